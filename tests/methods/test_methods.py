import math
import random
from collections import Counter
from dataclasses import replace
from statistics import fmean

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RING, assert_is_route, best_skr, close, lattice, linked, networks, oracles

import qroute
from qroute import NoPathError, Oracle, best_path, methods
from qroute.methods.choose import METHODS, applicable
from qroute.methods.genetic import softmax
from qroute.routing.router import Router
from qroute.search import moves
from qroute.search.direction import DIRECTIONS, directions
from qroute.search.question import Question
from qroute.search.time_limit import TimeLimit

ORACLE = Oracle(0.96, 10)
MODEL_FREE = applicable(sum)
GRAPHS = [qroute.Network(qroute.waxman(25, seed)) for seed in range(20)]


def task_on(graph):
    router = Router(graph, ORACLE, Question())
    return router.search(router.ends("s", "t"), TimeLimit())


def mean_loss_and_queries(method, **options):
    routes = [best_path(graph, "s", "t", ORACLE, method=method, **options) for graph in GRAPHS]
    bests = [best_path(graph, "s", "t", ORACLE).skr for graph in GRAPHS]
    losses = [1 - route.skr / best for route, best in zip(routes, bests, strict=True)]
    return fmean(losses), fmean(route.queries for route in routes)


@given(
    networks() | networks(mixed=True),
    oracles,
    st.sampled_from([methods.BefsExact, methods.BefsUtility]),
    st.sampled_from(DIRECTIONS),
    st.booleans(),
)
def test_exact_methods_match_brute_force(graph, oracle, kind, direction, prune):
    for method in (kind(direction=direction, prune=prune), methods.Enumeration(prune=prune)):
        route = best_path(graph, "s", "t", oracle, method=method)
        assert_is_route(route, graph)
        assert route.optimal
        assert route.skr == close(best_skr(graph, oracle))


@settings(max_examples=25)
@given(networks(mixed=True), oracles, st.sampled_from([methods.BefsExact, methods.BefsUtility]))
def test_the_papers_merits_hold_under_the_best_deadline(graph, oracle, kind):
    oracle = replace(oracle, deadline="best")
    route = best_path(graph, "s", "t", oracle, method=kind())
    assert route.optimal
    assert route.skr == close(best_skr(graph, oracle))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=25)
@given(networks(mixed=True), oracles, st.integers(0, 60))
def test_every_method_is_honest_within_its_budget(method, graph, oracle, budget):
    route = best_path(graph, "s", "t", oracle, method=method, max_queries=budget)
    best = best_skr(graph, oracle)
    assert_is_route(route, graph)
    assert route.method == method
    assert route.queries <= budget
    assert not route.optimal or route.skr == close(best)
    assert route.upper_bound is None or route.upper_bound >= best * (1 - 1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_ends_on_time_and_reports_no_path(method):
    graph = qroute.waxman(60)
    assert_is_route(best_path(graph, "s", "t", Oracle(1, 1), method=method, timeout=0.01), graph)
    with pytest.raises(NoPathError):
        best_path(linked(("s", "a", 1), ("b", "t", 1)), "s", "t", ORACLE, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_sampled_route_has_fresh_results_and_no_proof(method):
    oracle = Oracle(0.99, 1, samples=300)
    route = best_path(lattice(3), "s", "t", oracle, method=method)
    assert (route.optimal, route.upper_bound) == (False, None)
    assert 0 < abs(route.skr - oracle.skr(route.lengths)) < 6 * route.performance.skr_error


@pytest.mark.parametrize("method", MODEL_FREE)
def test_queries_are_calls_of_the_oracle(method):
    calls = []

    def utility(lengths):
        calls.append(lengths)
        return -sum(lengths)

    graph = qroute.waxman(7, 3)
    route = best_path(graph, "s", "t", utility, method=method)
    assert 0 <= len(calls) - route.queries <= 2  # the test for noise
    assert route.utility == -sum(route.lengths)
    assert route.optimal == (method == "enumeration")
    if not method.endswith("-paper"):
        assert route.utility == close(-nx.dijkstra_path_length(graph, "s", "t", "length"))


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_a_function_sees_links_in_the_order_asked_for(direction):
    graph = linked(("s", "a", 1), ("a", "t", 5), ("s", "b", 4), ("b", "t", 1))
    method = methods.BefsUtility(direction=direction)
    route = best_path(
        graph, "s", "t", lambda km: -sum(km) - 9 * km[0] * (len(km) > 1), method=method
    )
    assert (route.nodes, route.utility) == (("s", "a", "t"), -15)


@pytest.mark.parametrize("method", ["auto", *MODEL_FREE])
@pytest.mark.parametrize("kind", [KeyError, StopIteration, KeyboardInterrupt])
def test_a_functions_exception_arrives_unchanged(method, kind):
    error = kind("mine")

    def failing(lengths):
        raise error

    with pytest.raises(kind) as caught:
        best_path(lattice(3), "s", "t", failing, method=method)
    assert caught.value is error


@pytest.mark.parametrize("value", [math.nan, None, "1"])
def test_a_function_must_return_a_number(value):
    with pytest.raises(ValueError, match="the oracle's value for"):
        best_path(lattice(2), "s", "t", lambda lengths: value)


@pytest.mark.parametrize("oracle", [sum, Oracle(0.99, 1, continuous=True)])
def test_a_method_that_cannot_apply_names_those_that_can(oracle):
    with pytest.raises(ValueError, match=r"does not apply.*enumeration"):
        best_path(lattice(2), "s", "t", oracle, method="exact")


@pytest.mark.parametrize(("side", "method"), [(3, "enumeration"), (6, "guided")])
def test_auto_is_sound_for_other_protocols(side, method):
    route = best_path(lattice(side), "s", "t", Oracle(0.99, 1, cutoff=0.01, samples=200))
    assert (route.method, route.optimal, len(route.lengths)) == (method, False, 2 * side - 2)


@given(networks(), st.booleans())
def test_enumeration_scores_each_route_once(graph, prune):
    route = best_path(graph, "s", "t", ORACLE, method=methods.Enumeration(prune=prune))
    assert route.queries == len(list(nx.all_simple_paths(graph, "s", "t")))


def test_enumeration_is_not_lost_in_dead_ends():
    graph = lattice(14)
    assert best_path(graph, "s", (0, 5), ORACLE, method="enumeration", max_queries=40).queries == 40


def test_extended_dijkstra_falls_for_the_papers_example():
    graph = linked(("s", "m", 80), ("s", "a", 50), ("a", "m", 50), ("m", "t", 50))
    assert best_path(graph, "s", "t", Oracle(0.94, 10), method="extended-dijkstra").skr == 0
    assert best_path(graph, "s", "t", Oracle(0.94, 10)).nodes == ("s", "m", "t")


def test_prefix_bounding_saves_queries_and_loses_next_to_nothing():
    loss, queries = mean_loss_and_queries("befs-heuristic")
    assert loss < 0.005
    assert queries < 0.7 * mean_loss_and_queries(methods.BefsHeuristic(prefix_bounding=False))[1]


def test_pruning_saves_queries():
    graph = linked(("s", "t", 60), ("s", "a", 1), ("a", "b", 1), ("b", "s", 1))
    variants = (methods.ExtendedDijkstra(), methods.ExtendedDijkstra(prune=False))
    assert [best_path(graph, "s", "t", ORACLE, method=m).queries for m in variants] == [1, 4]


@pytest.mark.parametrize("placed", [True, False])
def test_direction_starts_away_from_the_crowd(placed):
    xs = {"s": 0, "t": 100, "a": 55, "b": 56, "c": 2}
    graph = linked(*((end, n, abs(xs[end] - xs[n])) for end in "st" for n in "abc"))
    if placed:
        nx.set_node_attributes(graph, {n: (x, 0) for n, x in xs.items()}, "pos")
    found = [directions(task_on(graph), rule) for rule in DIRECTIONS]
    assert found == [[True], [False], [True], [True, False]]


@pytest.mark.parametrize("method", ["annealing", "genetic"])
def test_our_metaheuristics_are_good_on_dense_and_sparse_networks(method):
    assert mean_loss_and_queries(method, max_queries=500)[0] < 0.03
    ring, oracle = qroute.read_network(RING), Oracle(0.99, 1)
    route = best_path(ring, "Aachen", "Kassel", oracle, method=method)
    assert route.skr == close(best_path(ring, "Aachen", "Kassel", oracle).skr)


@pytest.mark.parametrize(
    ("short", "long"),
    [
        (methods.Annealing(steps=0), methods.Annealing(cooling="linear")),
        (methods.Genetic(generations=0, population=1), methods.Genetic(temperature=0)),
        (methods.AnnealingPaper(steps=0), methods.AnnealingPaper(cooling="exponential")),
        (methods.GeneticPaper(generations=0), methods.GeneticPaper()),
    ],
)
def test_searching_improves_on_the_start(short, long):
    assert mean_loss_and_queries(long)[0] < mean_loss_and_queries(short)[0] - 0.005


@pytest.mark.parametrize("method", ["annealing", "genetic", "annealing-paper", "genetic-paper"])
def test_the_seed_decides_the_search(method):
    def outcome(seed):
        route = best_path(GRAPHS[1], "s", "t", Oracle(0.99, 1), method=method, seed=seed)
        return route.nodes, route.queries

    assert outcome(1) == outcome(1)
    assert len({outcome(seed) for seed in range(8)}) > 1


def test_the_papers_mutation_is_uniform_over_additions_and_removals():
    search = task_on(linked(*((u, v, 1) for u, v in ["st", "sa", "at", "sb", "ba", "ac", "ct"])))
    s, t, a, b, c = range(5)
    rng = random.Random(0)
    seen = Counter(moves.paper_mutation(search, (s, a, t), rng) for _ in range(3000))
    assert seen.keys() == {(s, t), (s, b, a, t), (s, a, c, t)}
    assert min(seen.values()) > 900


def test_loops_are_removed():
    assert moves.without_loops((0, 1, 2, 3, 1, 4, 2, 5)) == (0, 1, 4, 2, 5)


def test_softmax():
    assert softmax([1, 3, 3], 0) == [0, 1, 1]
    assert softmax([5000, 5002], 2) == close([math.exp(-1), 1])


@pytest.mark.parametrize(
    ("kind", "parameter"),
    [
        (methods.Annealing, {"cooling": "fast"}),
        (methods.AnnealingPaper, {"steps": -1}),
        (methods.Genetic, {"population": 0}),
        (methods.GeneticPaper, {"mutation_rate": 2}),
        (methods.BefsExact, {"direction": "up"}),
    ],
)
def test_a_bad_parameter_is_named(kind, parameter):
    with pytest.raises(ValueError, match=f"^{next(iter(parameter))} must"):
        kind(**parameter)
