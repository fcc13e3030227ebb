"""A user's function as the search method."""

import contextlib
import itertools
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, lattice, linked, networks, oracles

import qroute
from qroute import NoPathError, Oracle, best_path

ORACLE = Oracle(0.99, 1)
GRAPH = linked(("s", "a", 30), ("a", "t", 30), ("s", "t", 90), ("t", "b", 5), ("s", "x", 1))
GRAPH.nodes["x"]["repeater"] = False


def every(graph, source, target, score):
    for path in nx.all_simple_paths(graph, source, target):
        score(path)


@given(networks(mixed=True).filter(lambda g: len(g) < 8), oracles, st.sampled_from([None, 0.5]))
def test_scoring_every_path_finds_the_best_route_in_one_query_each(graph, oracle, bypass):
    paths = []

    def counting(graph, source, target, score):
        every(graph, source, target, lambda path: paths.append(score(path)))

    route = best_path(graph, "s", "t", oracle, method=counting, bypass_loss_db=bypass)
    assert route.skr == close(best_path(graph, "s", "t", oracle, bypass_loss_db=bypass).skr)
    assert (route.queries, route.method) == (len(paths), "counting")
    assert route.optimal == (route.skr == math.inf)
    assert route.skr == close(max(paths))


def test_many_parallel_fibres_are_chosen_together():
    graph = nx.MultiGraph()
    for site, (km, fidelity) in itertools.product(range(7), [(20, 0.99), (30, 0.995), (45, 1)]):
        graph.add_edge(site, site + 1, length=km + site, fidelity=fidelity)

    def prefix_first(graph, source, target, score):
        assert score(range(7)) == close(best_path(whole, 0, 6, ORACLE).skr)
        return range(8)

    route = best_path(whole := graph, 0, 7, ORACLE, method=prefix_first)
    assert (route.links, route.queries) == (best_path(graph, 0, 7, ORACLE).links, 2)


def test_the_function_has_its_own_graph_without_barred_sites():
    def clearing(graph, source, target, score):
        assert set(graph) == {"s", "a", "t", "b"}
        assert graph["s"]["a"] == {"length": 30}
        graph.clear()
        return max([["s", "t"], ["s", "a", "t"]], key=score)

    route = best_path(GRAPH, "s", "t", ORACLE, method=clearing)
    assert (route.nodes, route.queries) == (("s", "a", "t"), 2)


@pytest.mark.parametrize("budget", [{"max_queries": 5}, {"timeout": 0.05}])
def test_the_budget_ends_a_function_that_catches_errors(budget):
    def stubborn(graph, source, target, score):
        while True:
            with contextlib.suppress(Exception):
                score(["s", "t"])

    assert best_path(GRAPH, "s", "t", ORACLE, method=stubborn, **budget).nodes == ("s", "t")


def test_the_answer_is_the_functions_even_without_key_or_queries():
    path = ("s", "a", "t")
    assert best_path(GRAPH, "s", "t", Oracle(0.9, 1), method=lambda *_: path).nodes == path
    assert best_path(GRAPH, "s", "t", ORACLE, method=lambda *_: path, max_queries=0).nodes == path
    assert best_path(GRAPH, "s", "t", sum, method=lambda g, s, t, score: score(path)).utility == 60


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (["s", "nowhere", "t"], "'nowhere' is no site"),
        ([["s", "t"]], "is no site"),
        (["s", "x"], "'x' has no repeater"),
        (["t", "s"], "starts at 's'"),
        (["s"], "at least one link"),
        (["s", "a", "s", "t"], "visits 's' twice"),
        (["s", "t", "b"], "beyond the target"),
        (["s", "b", "t"], "no link joins 's' and 'b'"),
        ("st", "a list of sites"),
        (math.nan, "a list of sites"),
    ],
)
def test_an_impossible_path_is_an_error_that_says_why(path, words):
    with pytest.raises(ValueError, match=f"scored .*{words}"):
        best_path(GRAPH, "s", "t", ORACLE, method=lambda graph, s, t, score: score(path))
    with pytest.raises(ValueError, match=f"returned .*{words}"):
        best_path(GRAPH, "s", "t", ORACLE, method=lambda *_: path)


@pytest.mark.parametrize(
    ("method", "options", "error", "words"),
    [
        (lambda *_: None, {}, ValueError, "gave no whole route"),
        (lambda *_: ["s", "a"], {}, ValueError, "gave no whole route"),
        (lambda *_: ["s", "a", "t"], {"max_repeaters": 0}, NoPathError, "too many repeaters"),
        (every, {"max_queries": 0}, NoPathError, "the budget ended before every"),
        (lambda *_: 1 / 0, {}, ZeroDivisionError, "division"),
        (qroute.methods.Exact, {}, ValueError, r"write Exact\(\)"),
    ],
)
def test_no_answer_is_an_error(method, options, error, words):
    with pytest.raises(error, match=words):
        best_path(GRAPH, "s", "t", ORACLE, method=method, **options)


def test_a_table_takes_a_function():
    found, best = (qroute.routing_table(lattice(3), ORACLE, method=m) for m in (every, "exact"))
    assert [r.skr for r in found.values()] == close([r.skr for r in best.values()])
