"""The searches against each other and against Dijkstra. A search keeps nothing for the next."""

import functools
import itertools
from dataclasses import replace

import networkx as nx
import pytest
import rustworkx
from networks import EVERY_PARAMETER, SINGLE_CLICK, graph_of

import qroute
from qroute import Network, Oracle, best_path
from qroute.methods.choose import METHODS

SETTINGS = [(0.96, 10), (0.96, 0.3), (0.98, 0.05), (0.99, 10), (0.99, 0.1), (0.995, 1), (0.999, 1)]
PAPERS = Oracle(0.96, 10)
# Beyond these sizes a method takes too long to repeat.
LARGEST = {"enumeration": 10, "befs-utility": 100}


@functools.cache
def network_of(repeaters):
    return Network(graph_of(repeaters))


def key_along(graph, path, oracle):
    assert (path[0], path[-1]) == ("s", "t")
    return oracle.skr([graph[u][v]["length"] for u, v in itertools.pairwise(path)])


def measure(benchmark, note, repeaters, oracle, method, packed=True):
    graph = network_of(repeaters) if packed else graph_of(repeaters)
    route = benchmark(best_path, graph, "s", "t", oracle, method=method)
    exact = replace(oracle, samples=None)
    key, best = (
        key_along(graph_of(repeaters), route.nodes, exact),
        best_path(graph, "s", "t", exact),
    )
    assert best.optimal
    assert key == pytest.approx(best.skr) if route.optimal else key <= best.skr * (1 + 1e-9)
    note(f"{key:9.4g} Hz, {route.queries:,} queries")


@pytest.mark.parametrize(
    ("repeaters", "method"),
    [(n, name) for n in (10, 25, 100, 1000) for name in METHODS if n <= LARGEST.get(name, n)],
)
def test_method(benchmark, note, repeaters, method):
    benchmark.group = f"every method, {repeaters:4} repeaters"
    measure(benchmark, note, repeaters, PAPERS, method)


@pytest.mark.benchmark(group="the paper's methods on its 10,000-sample oracle, 100 repeaters")
@pytest.mark.parametrize(
    "method",
    [
        "exact",
        "befs-exact",
        "befs-heuristic",
        "extended-dijkstra",
        "annealing-paper",
        "genetic-paper",
    ],
)
def test_sampled(benchmark, note, method):
    oracle = PAPERS if method == "exact" else Oracle(0.96, 10, samples=10_000)
    measure(benchmark, note, 100, oracle, method)


@pytest.mark.benchmark(group="against Dijkstra, 1,000 repeaters")
class TestAgainstDijkstra:
    @pytest.mark.parametrize(("F", "T"), SETTINGS)
    def test_packed(self, benchmark, note, F, T):
        measure(benchmark, note, 1000, Oracle(F, T), "exact")

    def test_every_parameter(self, benchmark, note):
        measure(benchmark, note, 1000, EVERY_PARAMETER, "exact")

    def test_herald_and_session(self, benchmark, note):
        oracle = replace(EVERY_PARAMETER, herald_delay=True, session="1h")
        measure(benchmark, note, 1000, oracle, "exact")

    @pytest.mark.parametrize("bright_state", [0.015, "best"])
    def test_single_click(self, benchmark, note, bright_state):
        measure(benchmark, note, 1000, replace(SINGLE_CLICK, bright_state=bright_state), "exact")

    def test_own_objective(self, benchmark, note):
        def negativity(chain):
            return chain.rate * max(0, chain.fidelity - 0.5)

        route = benchmark(best_path, network_of(1000), "s", "t", PAPERS, objective=negativity)
        assert route.optimal
        note(f"{route.skr:9.4g} Hz, {route.queries:,} queries")

    @pytest.mark.parametrize("deadline", [10, "best"])
    def test_deadline(self, benchmark, note, deadline):
        measure(benchmark, note, 1000, Oracle(0.99, 0.02, deadline=deadline), "exact")

    @pytest.mark.parametrize("method", ["exact", "befs-heuristic"])
    def test_from_networkx(self, benchmark, note, method):
        measure(benchmark, note, 1000, PAPERS, method, packed=False)

    def test_networkx(self, benchmark, note):
        path = benchmark(nx.dijkstra_path, graph_of(1000), "s", "t", "length")
        self.check(path, note)

    def test_rustworkx(self, benchmark, note):
        graph, labels = rustworkx.PyGraph(), list(graph_of(1000))
        index = dict(zip(labels, graph.add_nodes_from(labels), strict=True))
        graph.add_edges_from(
            [(index[u], index[v], km) for u, v, km in graph_of(1000).edges(data="length")]
        )
        paths = benchmark(rustworkx.dijkstra_shortest_paths, graph, index["s"], index["t"], float)
        self.check([labels[i] for i in paths[index["t"]]], note)

    def check(self, path, note):
        assert tuple(path) == best_path(network_of(1000), "s", "t", PAPERS, method="shortest").nodes
        keys = (key_along(graph_of(1000), path, Oracle(F, T)) for F, T in SETTINGS)
        note(", ".join(f"{key:.4g}" for key in keys) + " Hz")


@pytest.mark.benchmark(group="single-click on SURFnet, with bypass")
@pytest.mark.parametrize("stations", ["middle", "sites"])
def test_stations(benchmark, note, stations):
    network = Network(qroute.read_network("topohub:topozoo/Surfnet"))
    oracle = replace(SINGLE_CLICK, stations=stations)
    route = benchmark(best_path, network, "Delft", "Groningen", oracle, bypass_loss_db=0.5)
    assert route.optimal
    note(f"{route.skr:9.4g} Hz, {route.queries:,} queries")


@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.parametrize("F", [0.995, 0.999])
def test_clean_links(benchmark, note, F, seed):
    benchmark.group = f"eight graphs of 1,000 repeaters, F = {F} and T = 1"
    network = Network(qroute.waxman(1000, seed))
    route = benchmark(best_path, network, "s", "t", Oracle(F, 1))
    assert route.optimal
    note(f"{route.skr:9.4g} Hz over {len(route.lengths)} links, {route.queries:,} queries")
