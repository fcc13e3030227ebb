"""Whole routing tables against all-pairs Dijkstra, and relays, which share the same bounds."""

import functools
import itertools
import random

import networkx as nx
import pytest
import rustworkx

import qroute
from qroute import Oracle, routing_table

MAPS = {"sndlib/germany50": 1, "gabriel/200/0": 0.35}
CLEAN = {"oracle": Oracle(0.999, 10), "bypass_loss_db": 0.5}


@functools.cache
def map_of(name):
    graph = qroute.read_network(f"topohub:{name}")
    for link in graph.edges.values():
        link["length"] *= MAPS[name]
    return graph


@pytest.mark.parametrize("name", MAPS)
class TestAllPairs:
    @pytest.fixture
    def graph(self, benchmark, name):
        benchmark.group = f"all pairs of {name}"
        return map_of(name)

    @pytest.mark.parametrize(
        "options",
        [{"oracle": Oracle(0.99, 1)}, CLEAN, CLEAN | {"workers": 2}],
        ids=["plain", "bypass", "bypass on two workers"],
    )
    def test_routing_table(self, benchmark, graph, options):
        table = benchmark.pedantic(routing_table, (graph,), options, rounds=3)
        proved = [pair for pair, route in table.items() if route.optimal]
        assert proved == list(itertools.combinations(graph, 2))

    def test_networkx(self, benchmark, graph):
        paths = benchmark(lambda: dict(nx.all_pairs_dijkstra_path(graph, weight="length")))
        assert sum(map(len, paths.values())) == len(graph) ** 2

    def test_rustworkx(self, benchmark, graph):
        other, index = rustworkx.PyGraph(), {site: i for i, site in enumerate(graph)}
        other.add_nodes_from(list(graph))
        other.add_edges_from([(index[u], index[v], km) for u, v, km in graph.edges(data="length")])
        paths = benchmark(rustworkx.all_pairs_dijkstra_shortest_paths, other, float)
        assert sum(map(len, paths.values())) == len(graph) * (len(graph) - 1)


@pytest.mark.benchmark(group="60 pairs of germany50 with bypass")
@pytest.mark.parametrize("deadline", [None, "best"])
@pytest.mark.parametrize("preset", ["nv-future", "rubidium-future", "siv-future"])
def test_presets(benchmark, note, preset, deadline):
    graph = map_of("sndlib/germany50")
    pairs = random.Random(1).sample(list(itertools.combinations(graph, 2)), 60)
    oracle = Oracle.load(preset, F=0.99, deadline=deadline)
    table = benchmark(routing_table, graph, oracle, pairs, bypass_loss_db=0.5)
    assert [pair for pair, route in table.items() if route.optimal] == pairs
    note(f"{sum(route.skr for route in table.values()):9.4g} Hz in all")


@pytest.mark.benchmark(group="trusted relays across germany50, with a site every 40 km")
@pytest.mark.parametrize(
    "oracle",
    [None, Oracle(0.999, 10, modes=100), Oracle(0.999, 10, heralding="single-click")],
    ids=["devices alone", "repeaters", "best bright states"],
)
def test_relays(benchmark, note, oracle):
    question = qroute.subdivide(map_of("sndlib/germany50"), 40), "Flensburg", "Passau", oracle
    options = {"qkd": [(10, 3e5), (30, 300)], "bypass_loss_db": 0.5, "timeout": 120}
    relays = benchmark.pedantic(qroute.relay_frontier, question, options)
    assert relays[-1].skr == 3e5
    note(f"{sum(relay.optimal for relay in relays)} of {len(relays)} points proved")
