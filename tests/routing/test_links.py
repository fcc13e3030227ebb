"""Parallel fibres and bypass paths against brute force, on whole maps and in regions."""

import itertools
import json
import math
import pickle
import random
from contextlib import nullcontext
from dataclasses import asdict, replace
from unittest import mock

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import close, lattice, linked, networks, oracles, run

import qroute
from qroute import NoPathError, Oracle, best_path, best_paths
from qroute.methods.choose import METHODS
from qroute.network import bypass
from qroute.routing.router import Router
from qroute.search import regions
from qroute.search.question import Question
from qroute.search.time_limit import TimeLimit
from qroute.util.words import key_rate

TWO_FIBRES = nx.MultiGraph(
    [("a", "b", {"length": 50, "fidelity": 0.85}), ("a", "b", {"length": 51, "fidelity": 0.99})]
)


def in_regions(wanted=True):
    return mock.patch.object(bypass, "_WORK_FOR_A_SEARCH", 0) if wanted else nullcontext()


@st.composite
def multigraphs(draw):
    rng, graph = random.Random(draw(st.integers(0, 2**32))), nx.MultiGraph()
    sites = ["s", *range(rng.randint(1, 3)), "t"]
    for a, b in [*itertools.pairwise(sites), *(rng.sample(sites, 2) for _ in range(3))]:
        length = rng.uniform(5, 60)
        parameters = {
            "loss_db": length * rng.uniform(0.1, 0.4),
            "fidelity": rng.choice([0.96, 0.999]),
        }
        graph.add_edge(
            a, b, length=length, **{k: v for k, v in parameters.items() if rng.random() < 0.6}
        )
    for site in graph.nodes.values():
        parameters = {
            "bypass_loss_db": rng.uniform(0, 3),
            "repeater": False,
            "coherence_time": 0.05,
        }
        site.update({name: value for name, value in parameters.items() if rng.random() < 0.2})
    return graph


def every_link(graph, a, b, oracle, patch_db):
    """The km, dB and infidelity of each fibre, and of each path that nothing matches."""
    found = []
    for path in nx.all_simple_edge_paths(graph, a, b):
        patches = [graph.nodes[edge[0]].get("bypass_loss_db", patch_db) for edge in path[1:]]
        fibres = [graph.edges[edge] for edge in path]
        if None not in patches:
            loss = sum(f.get("loss_db", oracle.attenuation * f["length"]) for f in fibres)
            worst = min(f.get("fidelity", oracle.F) for f in fibres)
            found.append(
                (len(path), (sum(f["length"] for f in fibres), loss + sum(patches), -worst))
            )
    return [
        link
        for count, link in found
        if count == 1
        or not any(
            other != link and all(map(float.__le__, map(float, other), map(float, link)))
            for _, other in found
        )
    ]


def brute_force(graph, oracle, patch_db):
    """The most key for each sequence of sites."""
    links = {
        pair: every_link(graph, *pair, oracle, patch_db)
        for pair in itertools.permutations(graph, 2)
    }
    repeaters = [
        s for s, may in graph.nodes(data="repeater", default=True) if may and s not in ("s", "t")
    ]
    best = {}
    for count in range(len(repeaters) + 1):
        for inner in itertools.permutations(repeaters, count):
            nodes = ("s", *inner, "t")
            times = [graph.nodes[site].get("coherence_time", oracle.T) for site in inner]
            for chain in itertools.product(*map(links.get, itertools.pairwise(nodes))):
                km, losses, noises = zip(*chain, strict=True)
                parts = {
                    "loss_db": losses,
                    "fidelities": [-x for x in noises],
                    "coherence_times": times,
                }
                best[nodes] = max(best.get(nodes, 0), oracle.evaluate(km, **parts).skr)
    return best


patches = st.sampled_from([None, 0.0, 0.5, 2.0])


@settings(max_examples=settings().max_examples // 2)
@given(multigraphs(), oracles, patches, st.booleans())
def test_routes_come_in_the_order_of_brute_force(graph, oracle, patch_db, regional):
    rates = brute_force(graph, oracle, patch_db)
    with in_regions(regional):
        if not rates:
            with pytest.raises(NoPathError):
                best_path(graph, "s", "t", oracle, bypass_loss_db=patch_db)
            return
        best = best_path(graph, "s", "t", oracle, bypass_loss_db=patch_db)
        routes = list(best_paths(graph, "s", "t", oracle, bypass_loss_db=patch_db))
        back = best_path(graph, "t", "s", oracle, bypass_loss_db=patch_db)
    assert (best.optimal, best.skr) == (True, close(max(rates.values())))
    assert [r.skr for r in routes] == close(sorted(filter(None, rates.values()), reverse=True))
    assert all(route.skr == close(rates[route.nodes]) for route in routes)
    assert [link.sites[::-1] for link in back.links[::-1]] == [link.sites for link in best.links]


@settings(max_examples=settings().max_examples // 4)
@given(multigraphs(), oracles, patches, st.booleans(), st.sampled_from([0.3, 1 - 1e-9, 1.001]))
def test_a_router_keeps_to_its_masks(graph, oracle, patch_db, regional, share):
    cut = random.Random(len(graph) + graph.size()).choice(list(graph.edges()))
    left = graph.copy()
    left.remove_edges_from([cut] * graph.number_of_edges(*cut))
    left.nodes[0]["repeater"] = False
    best = max(brute_force(left, oracle, patch_db).values(), default=0)
    router = Router(graph, oracle, Question(bypass_loss_db=patch_db))
    ends = router.ends("s", "t")
    ducts = router.network.ducts
    severed = [duct for duct in ducts.fibres if {*ducts.edges(duct)[0]} == {*cut}]
    masked = router.only(router.candidates - {router.network.number(0)}).without(severed)
    with in_regions(regional):
        some, most = (
            ask(ends, share * best, TimeLimit()) for ask in (masked.reaching, masked.best_above)
        )
    assert (some is not None) == (most is not None) == (share < 1 and best > 0)
    reached, highest = (found.value if found else 0 for found in (some, most))
    wanted = best if share < 1 else 0
    assert share * wanted <= reached <= highest * (1 + 1e-9)
    assert highest == close(wanted)
    assert (most and masked.found(masked.route(most, ends[1]))) == most


@settings(max_examples=settings().max_examples // 8)
@given(multigraphs(), patches, st.booleans())
def test_every_method_that_proves_takes_every_fibre(graph, patch_db, regional):
    oracle = Oracle(0.99, 0.1)
    rates = brute_force(graph, oracle, patch_db)
    assume(rates)  # the test fails if this never holds
    for method in ("enumeration", "befs-exact", "befs-utility"):
        with in_regions(regional):
            route = best_path(graph, "s", "t", oracle, bypass_loss_db=patch_db, method=method)
        assert (route.optimal, route.skr) == (True, close(max(rates.values())))


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"shortest"}))
def test_every_method_finds_the_cleaner_fibre(method):
    route = best_path(TWO_FIBRES, "a", "b", Oracle(0.9, 1), method=method)
    assert route.skr == close(Oracle(0.99, 1).skr([51]))
    plain = ("a", "b", ("a", "b"), 51, close(10.2), 0.99, close(10**-1.02))
    assert route.links == (qroute.Link(*plain, (25.5, 25.5), close((5.1, 5.1))),)


def test_a_simulated_protocol_and_a_function_choose_among_fibres_too():
    assert best_path(TWO_FIBRES, "a", "b", Oracle(0.9, 1, cutoff=1), method="guided").lengths == (
        51,
    )
    with pytest.warns(UserWarning, match="objective="):
        assert best_path(TWO_FIBRES, "a", "b", sum).lengths == (51,)
    assert best_path(TWO_FIBRES, "a", "b", Oracle(0.9, 1), method="shortest").lengths == (50,)


def test_the_command_and_the_page_show_the_fibre_that_was_taken(tmp_path):
    (tmp_path / "n.csv").write_text("from,to,km,fidelity\na,b,50,0.85\na,b,51,0.99\n")
    words = ["route", tmp_path / "n.csv", "a", "b", "-T", 1]
    output = run(*words, "--plot", tmp_path / "p.html").output
    assert "proved optimal" in output
    assert key_rate(Oracle(0.99, 1).skr([51])) in output
    assert json.loads(run(*words, "--json").stdout)["links"][0]["fidelity"] == 0.99
    assert key_rate(Oracle(0.99, 1).skr([51])) in (tmp_path / "p.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "others",
    [3, [51], [{"km": 51}], [{"length": -1}], [{"length": 5, "parallel": [{"length": 6}]}]],
)
def test_a_bad_parallel_fibre_names_its_link(others):
    graph = linked(("Aa", "Bb", 50))
    graph["Aa"]["Bb"]["parallel"] = others
    with pytest.raises(ValueError, match=r"parallel.*'Aa' - 'Bb'"):
        qroute.Network(graph)


@pytest.mark.parametrize(
    "parameter", [{"bypass_loss_db": -1}, {"bypass_loss_db": math.nan}, {"repeater_count": 1.5}]
)
def test_a_bad_parameter_names_its_site(parameter):
    graph = linked(("Aa", "Bb", 50))
    graph.nodes["Bb"].update(parameter)
    with pytest.raises(ValueError, match=f"{next(iter(parameter))}.*'Bb'"):
        qroute.Network(graph)


def test_a_route_knows_its_question_and_stays_plain_data():
    graph, oracle = nx.path_graph("sabt"), Oracle(0.96, 0.01)
    nx.set_edge_attributes(graph, 90, "km")
    asked = {"weight": "km", "bypass_loss_db": 0.5}
    route = replace(
        pickle.loads(pickle.dumps(best_path(graph, "t", "s", oracle, **asked))), seconds=0
    )
    assert qroute.advice(graph, route) == qroute.advice(graph, route, oracle, **asked) != []
    assert "bypass loss" in qroute.route_page(graph, route).html
    with pytest.raises(ValueError, match="other results"):
        qroute.route_page(graph, route, bypass_loss_db=1)
    assert json.loads(json.dumps(asdict(route)))["links"][0]["source"] == "t"
    own = best_path(graph, "s", "t", lambda lengths: -sum(lengths), weight="km")
    assert pickle.loads(pickle.dumps(own)) == own


@settings(max_examples=settings().max_examples // 4)
@given(multigraphs(), st.sampled_from([0.0, 2.0]))
def test_the_shortest_route_needs_no_other_links(graph, patch_db):
    with in_regions():
        route = best_path(
            graph, "s", "t", Oracle(0.99, 1), bypass_loss_db=patch_db, method="shortest"
        )
    assert sum(route.lengths) == close(nx.dijkstra_path_length(graph, "s", "t", "length"))


def test_a_method_without_bounds_reaches_far_repeaters_or_says_that_it_cannot():
    graph, oracle = lattice(30, 10), Oracle(0.99, 10)
    ends, asked = (
        ((5, 5), (15, 5)),
        {"bypass_loss_db": 0, "method": "enumeration", "max_queries": 99},
    )
    with (
        mock.patch.object(regions, "_MOST_WORK", 10**5),
        pytest.warns(UserWarning, match="left out"),
    ):
        assert not best_path(graph, *ends, oracle, **asked).optimal
    nx.set_node_attributes(
        graph, {s: s in [(5, 11), (10, 13), (15, 11)] for s in graph}, "repeater"
    )
    route = best_path(graph, *ends, oracle, **asked)
    assert (route.optimal, route.skr) == (
        True,
        best_path(graph, *ends, oracle, bypass_loss_db=0).skr,
    )


def test_a_weight_that_parallel_fibres_lack_leaves_them_out_aloud():
    graph = linked(("a", "b", 50))
    graph["a"]["b"].update(km=65, parallel=[{"length": 51}])
    with pytest.warns(UserWarning, match="no 'km'"):
        assert best_path(graph, "a", "b", Oracle(0.99, 1), weight="km").lengths == (65,)


def test_no_bound_shows_an_objective_a_rate_of_zero():
    with in_regions():
        asked = {"bypass_loss_db": 0.5, "objective": lambda chain: 1 / (1 + 1 / chain.rate)}
        assert best_path(lattice(3), "s", "t", Oracle(0.99, 1), **asked).optimal


@given(networks(mixed=True), oracles, oracles, st.sampled_from([None, 0.5]))
def test_a_route_under_other_hardware_keeps_what_its_network_stated(graph, former, other, bypass):
    route = qroute.best_path(graph, "s", "t", former, bypass_loss_db=bypass)
    assert former.skr(route) == close(route.skr)
    fibres = [[graph[u][v] for u, v in itertools.pairwise(link.sites)] for link in route.links]
    expected = other.evaluate(
        route.lengths,
        loss_db=[
            sum(x.get("loss_db", other.attenuation * x["length"]) + 0.5 for x in link) - 0.5
            for link in fibres
        ],
        fidelities=[min(x.get("fidelity", other.F) for x in link) for link in fibres],
        coherence_times=[graph.nodes[n].get("coherence_time", other.T) for n in route.nodes[1:-1]],
    )
    found = other.evaluate(pickle.loads(pickle.dumps(route)))
    assert (found.rate, found.fidelity) == close((expected.rate, expected.fidelity))
    assert other.evaluate(route, fidelities=[0.25] * len(route.links)).skr == 0
