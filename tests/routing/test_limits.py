"""Limits on repeaters, thresholds on the key rate, and reports of progress."""

import math
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, lattice, linked, networks, oracles, performance

import qroute
from qroute.methods.choose import METHODS
from qroute.routing.router import Router
from qroute.search import progress
from qroute.search.question import Question
from qroute.search.time_limit import TimeLimit


def rates(graph, oracle, most_links=None):
    paths = nx.all_simple_paths(graph, "s", "t", most_links)
    return sorted((performance(graph, path, oracle).skr for path in paths), reverse=True)


@given(networks(mixed=True), oracles, st.integers(0, 3))
def test_the_best_routes_within_a_limit_on_repeaters(graph, oracle, most):
    expected = rates(graph, oracle, most + 1)
    if not expected:
        with pytest.raises(qroute.NoPathError, match="raise max_repeaters"):
            qroute.best_path(graph, "s", "t", oracle, max_repeaters=most)
        assert qroute.routing_table(graph, oracle, [("s", "t")], max_repeaters=most) == {}
        return
    route = qroute.best_path(graph, "s", "t", oracle, max_repeaters=most)
    assert route.optimal
    assert route.skr == close(expected[0])
    ranked = qroute.best_paths(graph, "s", "t", oracle, max_repeaters=most)
    assert [route.skr for route in ranked] == close([skr for skr in expected if skr > 0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("most", [1, 2])
def test_every_method_keeps_to_the_limit(method, most):
    graph = nx.complete_graph(6)
    nx.set_edge_attributes(graph, {(u, v): 30.0 * (v - u) for u, v in graph.edges}, "length")
    graph.remove_edge(0, 5)
    route = qroute.best_path(
        graph, 0, 5, qroute.Oracle(0.999, 10), method=method, max_repeaters=most, max_queries=2000
    )
    assert 3 <= len(route.nodes) <= most + 2


@given(networks(mixed=True), oracles, st.sampled_from([0.3, 0.999, 1.001]), st.integers(0, 2**16))
def test_a_threshold_is_reached_if_any_route_over_the_chosen_sites_does(graph, oracle, share, bits):
    chosen = np.array([bits >> i & 1 for i in range(len(graph))], bool)
    kept = [node for node, keep in zip(graph, chosen, strict=True) if keep]
    best = max(rates(graph.subgraph(["s", "t", *kept]), oracle), default=0)
    if best == math.inf:
        return
    router = Router(graph, oracle, Question()).only(np.flatnonzero(chosen))
    found = router.reaching(router.ends("s", "t"), share * best, TimeLimit())
    assert (found is not None) == (share < 1 and best > 0)
    if found:
        nodes = [router.network.nodes[node] for node in found.path]
        assert set(nodes[1:-1]) <= set(kept)
        assert performance(graph, nodes, oracle).skr >= share * best


def test_progress_shows_ever_better_routes_and_their_bounds():
    graph, oracle, seen = qroute.waxman(60), qroute.Oracle(0.999, 1), []
    with mock.patch.object(progress, "_REPORT_SECONDS", 0):
        best = qroute.best_path(graph, "t", "s", oracle, progress=seen.append)
    assert seen
    assert [route.skr for route in seen] == sorted(route.skr for route in seen)
    assert all(route.nodes[0] == "t" for route in seen)
    assert all(route.skr <= best.skr <= route.upper_bound for route in seen)


def test_an_interrupted_search_reports_its_best_route():
    calls, seen = [], []

    def utility(lengths):
        calls.append(lengths)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return -sum(lengths)

    with pytest.raises(KeyboardInterrupt):
        qroute.best_path(lattice(3), "s", "t", utility, method="enumeration", progress=seen.append)
    assert seen[-1].skr == max(-sum(lengths) for lengths in calls[:3])


def test_a_table_counts_its_pairs():
    seen = []
    graph = linked(("a", "b", 10), ("b", "c", 10))
    qroute.routing_table(graph, qroute.Oracle(1, 1), progress=lambda *counts: seen.append(counts))
    assert seen == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.parametrize("ends", ["st", "ts"])
@pytest.mark.parametrize("options", [{"max_repeaters": 0}, {"min_fidelity": 0.999}])
def test_an_error_names_the_ends_as_they_were_given(ends, options):
    graph = linked(("s", "a", 10), ("a", "t", 10))
    with pytest.raises(qroute.NoPathError, match="between '{}' and '{}'".format(*ends)):
        qroute.best_path(graph, *ends, qroute.Oracle(0.99, 1), **options)
