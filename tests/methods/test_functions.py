"""A user's function as the oracle."""

import itertools
import math
import random

import pytest
from support import close, linked

import qroute
from qroute import Oracle, best_path

ORACLE = Oracle(0.96, 10)
GRAPH = qroute.waxman(7, 7, side=150)


def test_an_exact_function_keeps_its_proof_for_two_more_calls():
    calls = []
    route = best_path(GRAPH, "s", "t", lambda km: calls.append(km) or ORACLE.skr(km))
    assert (route.optimal, route.upper_bound) == (True, route.utility)
    assert len(calls) == route.queries + 2


@pytest.mark.parametrize("method", qroute.methods.applicable(sum))
def test_a_noisy_function_proves_nothing_and_is_asked_afresh(method):
    rng, values = random.Random(1), []

    def simulator(km):
        values.append(ORACLE.skr(km) * rng.uniform(0.7, 1.3))
        return values[-1]

    route = best_path(GRAPH, "s", "t", simulator, method=method)
    assert (route.optimal, route.upper_bound, route.utility) == (False, None, values[-1])


def test_a_standard_error_voids_the_proof_and_is_shown():
    route = best_path(GRAPH, "s", "t", lambda km: (ORACLE.skr(km), 0.25))
    assert route.utility == close(best_path(GRAPH, "s", "t", ORACLE).skr)
    assert (route.optimal, route.upper_bound) == (False, None)
    assert "± 0.25" in route._repr_html_()


def test_noise_shows_though_the_best_route_has_none():
    graph, noise = linked(("s", "t", 10), ("s", "a", 20), ("a", "t", 20)), itertools.count()
    route = best_path(graph, "s", "t", lambda km: 100 if len(km) == 1 else next(noise))
    assert (route.nodes, route.optimal) == (("s", "t"), False)


@pytest.mark.parametrize(
    ("value", "part"),
    [((math.nan, 1), "value"), ((1, 2, 3), "value"), ((1, math.nan), "error"), ((1, -1), "error")],
)
def test_a_bad_pair_is_named_with_its_chain(value, part):
    with pytest.raises(ValueError, match=rf"{part} for \[.*\] must be a number"):
        best_path(GRAPH, "s", "t", lambda km: value)


@pytest.mark.parametrize("oracle", [ORACLE, Oracle(0.96, 0.3), Oracle(0.99, 0.1)])
@pytest.mark.parametrize("direction", ["none", "race"])
def test_the_heuristic_finds_with_a_function_what_it_finds_with_its_oracle(oracle, direction):
    method, calls, queries = qroute.methods.BefsHeuristic(direction=direction), [], 0
    for seed in range(12):
        graph = qroute.waxman(30, seed)
        native = best_path(graph, "s", "t", oracle, method=method)
        found = best_path(
            graph, "s", "t", lambda km: calls.append(km) or oracle.skr(km), method=method
        )
        assert found.utility == pytest.approx(native.skr, rel=0.01)
        assert found.queries <= 3 * native.queries + 20
        queries += found.queries + 1
    assert len(calls) == queries


def test_the_heuristic_shows_the_lengths_in_order_from_either_end():
    graph = linked(("s", "a", 10), ("a", "t", 30), ("s", "b", 30), ("b", "t", 10), ("a", "b", 50))
    for direction in ("none", "race", "mean"):
        method = qroute.methods.BefsHeuristic(direction=direction)
        route = best_path(graph, "s", "t", lambda km: -sum(km) - km[0], method=method)
        assert route.nodes == ("s", "a", "t")


def test_the_heuristic_soon_gives_up_where_nothing_has_key():
    route = best_path(qroute.waxman(60), "s", "t", lambda km: 0, method="befs-heuristic")
    assert (route.utility, route.optimal) == (0, False)
    assert route.queries < 100
