"""The Pareto front of rate and fidelity."""

import pytest
from hypothesis import given
from support import every_performance, lattice, linked, networks, oracles

import qroute
from qroute import Oracle, pareto_routes


def assert_is_the_front(graph, oracle):
    routes = list(pareto_routes(graph, "s", "t", oracle))
    front, others = [route.performance for route in routes], every_performance(graph, oracle)
    assert all(route.optimal for route in routes)
    assert [p.rate for p in front] == sorted({p.rate for p in front}, reverse=True)
    for other in others:
        assert any(
            p.rate >= other.rate * (1 - 1e-8) and p.fidelity > other.fidelity - 1e-8 for p in front
        )
        assert not any(other.rate >= p.rate and other.fidelity > p.fidelity + 1e-8 for p in front)


@given(networks(mixed=True), oracles)
def test_against_every_route(graph, oracle):
    assert_is_the_front(graph, oracle)


def test_of_equally_fast_routes_only_the_cleanest_counts():
    graph = lattice(3)
    for i, link in enumerate(graph.edges.values()):
        link["fidelity"] = 0.9 + i / 200
    assert len(list(pareto_routes(graph, "s", "t", Oracle(1, 1)))) == 1
    assert_is_the_front(graph, Oracle(1, 1))


def test_a_budget_ends_the_front_with_a_warning():
    with pytest.warns(UserWarning, match="the budget ran out"):
        routes = list(pareto_routes(qroute.waxman(60), "s", "t", Oracle(0.99, 1), max_queries=3))
    assert not routes[-1].optimal


@pytest.mark.parametrize(
    ("oracle", "words"),
    [
        (sum, "needs a qroute.Oracle"),
        (Oracle(1, 1, cutoff=1), "simulate"),
        (Oracle(1, 1, deadline="best"), "as a number"),
    ],
)
def test_what_has_no_proved_front_is_refused(oracle, words):
    with pytest.raises(ValueError, match=words):
        pareto_routes(linked(("s", "t", 1)), "s", "t", oracle)
