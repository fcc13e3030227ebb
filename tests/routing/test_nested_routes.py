"""Routes under nested swaps and distillation, against brute force."""

import itertools
import math
import random
import warnings
from dataclasses import replace

import networkx as nx
import pytest
from support import assert_is_route, every_performance, lattice, linked, performance

import qroute
from qroute import NoPathError, Oracle, best_path, best_paths

DISTILLED = Oracle(0.96, 10, distillation=2)
NESTED = Oracle(0.995, 2, swap_success=0.5, nested=True)


def near(expected):
    return pytest.approx(expected, rel=1e-5)


def some_question(seed):
    """A small network, of which every other has parts with their own parameters, and an oracle."""
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(3, 7), 0.45, rng)
    nx.add_path(graph, range(len(graph)))
    for u, v, link in graph.edges(data=True):
        link["length"] = rng.choice([20, rng.uniform(0, 40)]) * abs(u - v)
        if seed % 2:
            link.update(loss_db=rng.uniform(0, 5) * abs(u - v) ** 2, fidelity=rng.uniform(0.97, 1))
    if seed % 2:
        nx.set_node_attributes(
            graph, {n: 10 ** rng.uniform(-2, 1) for n in graph}, "coherence_time"
        )
    oracle = Oracle(
        rng.choice([0.96, 0.995]),
        rng.choice([0.1, 10]),
        swap_success=rng.choice([1, 0.9, 0.5]),
        swap_noise=rng.choice([0, 0.005]),
        modes=rng.choice([1, 50]),
        dephasing_time=rng.choice([0.3, 1e9]),
        herald_delay=rng.random() < 0.5,
        nested=True,
        distillation=rng.choice([0, 0, 1, 2, 3, "best"]),
    )
    return nx.relabel_nodes(graph, {0: "s", len(graph) - 1: "t"}), oracle


def negativity(chain):
    return chain.rate * max(0, chain.fidelity - 0.5)


@pytest.mark.parametrize("seed", range(50))
def test_small_networks_are_proved_and_ranked(seed):
    """Later routes are found by the bounds alone, so the whole ranking tests them."""
    graph, oracle = some_question(seed)
    objective = ["skr", "skr", "rate", "fidelity", negativity][seed % 5]
    measure = objective if callable(objective) else lambda chain: getattr(chain, objective)
    values = sorted(filter(None, map(measure, every_performance(graph, oracle))), reverse=True)
    route = best_path(graph, "s", "t", oracle, objective=objective)
    assert_is_route(route, graph)
    assert route.optimal
    assert route.utility == near(max(values, default=0))
    ranked = best_paths(graph, "s", "t", oracle, objective=objective)
    assert [other.utility for other in ranked] == near(values)


@pytest.mark.parametrize("queries", [1, 3, 10])
def test_a_search_that_is_cut_short_claims_no_more_than_is_true(queries):
    for graph, oracle in map(some_question, range(20)):
        best = best_path(graph, "s", "t", oracle).skr
        route = best_path(graph, "s", "t", oracle, max_queries=queries)
        assert route.queries <= queries
        assert route.upper_bound is None or route.upper_bound >= best * (1 - 1e-5)


def test_distillation_goes_past_the_limit_on_links():
    line = linked(*[(a, b, 30) for a, b in itertools.pairwise("sabcdt")])
    assert best_path(line, "s", "t", Oracle(0.96, 10)).skr == 0
    for method in qroute.methods.choose.applicable(DISTILLED):
        assert round(best_path(line, "s", "t", DISTILLED, method=method).skr) == 407, method


def test_the_tree_follows_the_direction_of_the_route():
    line = linked(("s", "a", 15), ("a", "b", 20), ("b", "t", 70))
    table = qroute.routing_table(line, NESTED, [("s", "t"), ("t", "s")], method="exact")
    assert [route.performance.tree for route in table.values()] == [((0, 1), 2), (0, (1, 2))]
    assert next(best_paths(line, "t", "s", NESTED)).performance.tree == (0, (1, 2))


def test_parallel_fibres_and_limits_count():
    graph = nx.MultiGraph(linked(("s", "a", 40), ("a", "b", 40), ("b", "t", 40), ("s", "b", 90)))
    graph.add_edge("s", "a", length=41, fidelity=0.9999)
    route = best_path(graph, "s", "t", Oracle(0.98, 10, nested=True))
    assert route.optimal
    assert route.lengths == (41, 40, 40)
    assert best_path(graph, "s", "t", DISTILLED, max_repeaters=1).nodes == ("s", "b", "t")
    assert len(list(best_paths(graph, "s", "t", DISTILLED))) == 2


def test_where_no_proof_closes_the_route_says_so():
    graph = lattice(9)
    route = best_path(graph, "s", "t", DISTILLED)
    assert not route.optimal
    assert route.upper_bound > route.skr == near(DISTILLED.skr([20] * 16))
    with pytest.warns(UserWarning, match="too many routes"):
        keys = [other.skr for other in best_paths(graph, "s", "t", DISTILLED)]
    assert keys == sorted(keys, reverse=True)
    assert len(keys) > 10


def test_the_exact_search_keeps_its_best_route_at_the_timeout():
    route = best_path(lattice(12), "s", "t", NESTED, method="exact", timeout=0.3)
    assert not route.optimal
    assert route.skr == near(performance(lattice(12), route.nodes, NESTED).skr)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert len(list(best_paths(lattice(12), "s", "t", NESTED, max_queries=2))) == 1


def test_samples_check_the_route_that_the_sums_find():
    graph, _ = some_question(4)
    exact = best_path(graph, "s", "t", NESTED)
    sampled = best_path(graph, "s", "t", replace(NESTED, samples=5000))
    assert (sampled.nodes, sampled.optimal) == (exact.nodes, False)
    assert 0 < abs(sampled.skr - exact.skr) < 5 * sampled.performance.skr_error


def test_the_bound_of_swap_asap_is_refused():
    with pytest.raises(ValueError, match="nested swaps"):
        best_path(lattice(2), "s", "t", NESTED, method="befs-exact")


@pytest.mark.parametrize("oracle", [NESTED, DISTILLED])
@pytest.mark.parametrize("seed", [2, 6, 7])
def test_the_papers_heuristic_comes_near_the_best(oracle, seed):
    graph = qroute.waxman(10, seed)
    found, best = (
        best_path(graph, "s", "t", oracle, method=m) for m in ("befs-heuristic", "exact")
    )
    assert 0 < 0.9 * best.skr <= found.skr
    assert not found.optimal


def test_planning_refuses():
    with pytest.raises(ValueError, match="nested swaps or distillation"):
        qroute.place_repeaters(lattice(3), DISTILLED, ["s", "t"], min_skr=1)


def test_a_first_look_at_a_route_never_stands_for_its_value():
    # These routes are so long that scouting runs out of steps while it settles one.
    rng, graph = random.Random(1), nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 32))
    for link in graph.edges.values():
        link.update(length=rng.randint(5, 30), fidelity=rng.uniform(0.95, 0.99))
    oracle = Oracle(0.97, math.inf, swap_noise=0.01, swap_success=0.8, distillation="best")
    path = nx.dijkstra_path(
        graph, 0, 63, lambda *ends: -math.log((4 * ends[2]["fidelity"] - 1) / 3)
    )
    route = best_path(graph, 0, 63, oracle, objective="fidelity")
    cleanest = best_path(graph.edge_subgraph(nx.utils.pairwise(path)), 0, 63, oracle)
    assert (route.upper_bound or 1) >= cleanest.performance.fidelity * (1 - 1e-6)
    with pytest.raises(NoPathError, match=r"fidelity 0\.6"):
        best_path(graph, 0, 63, oracle, objective="rate", min_fidelity=0.6)


@pytest.mark.parametrize("ends", [(0, 3), (3, 0)])
def test_trees_that_tie_are_chosen_alike_by_the_search_and_the_oracle(ends):
    graph = linked((0, 1, 40), (1, 2, 80), (2, 3, 80))
    nx.set_edge_attributes(graph, {(0, 1): 0, (1, 2): 4, (2, 3): 1}, "loss_db")
    oracle = Oracle(1, 0.71, efficiency=0.01, session=17, distillation=1)
    route = best_path(graph, *ends, oracle, objective="fidelity")
    assert (route.optimal, route.skr) == (True, 0)
    assert route.utility == near(performance(graph, route.nodes, oracle).fidelity)
