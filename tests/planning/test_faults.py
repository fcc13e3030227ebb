"""Assessments, and plans that survive cuts, against a new search of each damaged network."""

import math
import pickle
import random
from dataclasses import replace
from itertools import combinations
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RING, close, linked, networks, oracles

import qroute
from qroute import NoPathError, Oracle, assess, place_repeaters
from qroute.planning import faults
from qroute.report.requirement import Margin

ORACLE = Oracle(0.99, 1)


def worst(graph, oracle, weights, sites, cuts=(), **options):
    damaged = graph.copy()
    damaged.remove_edges_from(cuts)
    nx.set_node_attributes(damaged, {site: site in sites for site in graph}, "repeater")
    table = qroute.routing_table(damaged, oracle, list(weights), **{"bypass_loss_db": 0} | options)
    return min(table[pair].utility / w if pair in table else 0.0 for pair, w in weights.items())


@settings(max_examples=settings().max_examples // 4)
@given(
    networks(mixed=True),
    oracles,
    st.sampled_from([0.0, 0.5, None]),
    st.sampled_from([0, 300]),
    st.integers(0, 2**32),
)
def test_every_fault_costs_what_a_new_search_finds(graph, oracle, bypass, most_to_list, seed):
    rng = random.Random(seed)
    users = dict.fromkeys(["t", "s", rng.choice(list(graph))])
    weights = {pair: rng.choice([1, 1, 0.3, 7]) for pair in combinations(users, 2)}
    sites = {site for site in graph if rng.random() < 0.5}
    options = {"bypass_loss_db": bypass, "max_repeaters": rng.choice([None, None, 1])}
    graph.edges[rng.choice(list(graph.edges))]["parallel"] = [{"length": rng.uniform(1, 40)}]
    with (
        mock.patch.object(faults, "_MOST_TO_LIST", most_to_list),
        mock.patch("qroute.planning.assessment.best_schedule"),
    ):
        report = assess(graph, oracle, weights, sites, **options)
    assert report.optimal
    assert report.worst == close(worst(graph, oracle, weights, sites, **options))
    assert report.repeater_failures == close(
        {site: worst(graph, oracle, weights, sites - {site}, **options) for site in sites}
    )
    assert report.fibre_cuts == close(
        {edge: worst(graph, oracle, weights, sites, [edge], **options) for edge in graph.edges}
    )


def with_a_detour():
    """From s to m, the path through a matches that through b, whose slower link gives more key.

    The best route goes through n, and so touches neither.
    """
    graph = linked(("s", "a", 1), ("a", "m", 1), ("s", "b", 50), ("b", "m", 50), ("m", "t", 150))
    graph.add_weighted_edges_from([("s", "n", 90), ("n", "t", 150)], "length")
    graph.add_nodes_from("ab", repeater=False, bypass_loss_db=0)
    return graph, Oracle(1, 3), {("s", "t"): 1}


def test_a_cut_that_no_best_route_touches_can_give_more_key():
    graph, oracle, weights = with_a_detour()
    report = assess(graph, oracle, weights, ["m", "n"], bypass_loss_db=None)
    assert report.routes["s", "t"].sites == ("s", "n", "t")
    after = worst(graph, oracle, weights, {"m", "n"}, [("s", "a")], bypass_loss_db=None)
    assert report.fibre_cuts["s", "a"] == close(after)
    assert after > 1.01 * report.worst


def test_a_plan_does_not_count_on_a_detour_that_only_a_cut_opens():
    graph, oracle, weights = with_a_detour()
    target = 1.005 * worst(graph, oracle, weights, {"m", "n"}, bypass_loss_db=None)
    with pytest.raises(NoPathError):
        place_repeaters(graph, oracle, weights, min_skr=target, fibre_cuts=1, bypass_loss_db=None)


@pytest.mark.parametrize("seed", range(6))
def test_plans_for_cuts_weights_and_pairs_are_those_of_brute_force(seed):
    rng, graph, oracle = random.Random(seed), nx.circular_ladder_graph(4), Oracle(0.999, 0.3)
    for link in graph.edges.values():
        link["length"] = rng.uniform(25, 60)
    allowed = rng.sample(list(graph), 5)
    for site, data in graph.nodes(data=True):
        data.update(repeater=site in allowed, repeater_cost=rng.choice([1, 1, 2]))
    weights = {(0, 6): 1, (5, 3): rng.choice([1, 0.1, 3])}
    redundancy, floor = [(1, None), (2, None), (1, 0.97)][seed % 3]
    options = {"bypass_loss_db": 0.5, "min_fidelity": floor}
    objective = "skr" if floor is None else "rate"

    def level(sites, cut=()):
        return worst(graph, oracle, weights, sites, cut, objective=objective, **options)

    def cost(sites):
        return sum(graph.nodes[site]["repeater_cost"] for site in sites)

    whole = {frozenset(s): level(s) for n in range(6) for s in combinations(allowed, n)}
    keeps = {
        sites: min(
            whole[sites],
            *(level(sites, [edge]) for edge in graph.edges),
            *(whole[sites - {site}] for site in sites if redundancy > 1),
        )
        for sites in whole
    }
    options |= {"redundancy": redundancy, "fibre_cuts": 1}
    for target in {x * (1 - 1e-9) for x in keeps.values() if x}:
        plan = place_repeaters(graph, oracle, weights, **{f"min_{objective}": target}, **options)
        least = min(cost(sites) for sites, kept in keeps.items() if kept >= target)
        assert (plan.cost, plan.optimal) == (least, True)
        assert keeps[frozenset(plan.sites)] >= target
        assert plan.worst == close(whole[frozenset(plan.sites)])
    too_much = {f"min_{objective}": max(keeps.values()) * 1.001 or 1e-9}
    with pytest.raises(NoPathError, match="even with every site"):
        place_repeaters(graph, oracle, weights, **too_much, **options)


def test_two_cuts_take_three_ways():
    graph = linked(*[(end, middle, 60) for end in "st" for middle in "abc"])
    for cuts in (0, 1, 2):
        plan = place_repeaters(graph, ORACLE, [("s", "t")], min_skr=50, fibre_cuts=cuts)
        assert len(plan.sites) == cuts + 1
    with pytest.raises(NoPathError, match=r"has no route when '.' - '.', .* are cut"):
        place_repeaters(graph, ORACLE, [("s", "t")], min_skr=50, fibre_cuts=3)


def test_a_cut_that_no_plan_survives_is_named():
    graph = linked(("s", "a", 40), ("s", "b", 40), ("a", "b", 40), ("b", "t", 40))
    with pytest.raises(NoPathError, match="'s' - 't' has no route when 'b' - 't' is cut"):
        place_repeaters(graph, ORACLE, [("s", "t")], min_skr=1, fibre_cuts=1)


def ring(**options):
    graph, sites = qroute.read_network(RING), {"Köln", "Marburg", "Olpe"}
    weights = {("Aachen", "Kassel"): 1, ("Kassel", "Frankfurt"): 2}
    return graph, weights, sites, assess(graph, ORACLE, weights, sites, **options)


@pytest.mark.parametrize("target", [4, 12])
def test_a_margin_serves_every_pair_and_its_bound_does_not(target):
    graph, weights, sites, report = ring(min_skr=target)
    assert report.optimal
    for parameter, need in report.margins.items():
        for value, suffices in ((need.value, True), (need.bound, False)):
            if value is not None:
                level = worst(graph, replace(ORACLE, **{parameter: value}), weights, sites)
                assert (level >= target) == suffices, parameter
    words = Margin.of(report.margins["attenuation"]).in_words
    assert words.startswith("may slip to 0.2" if target < report.worst else "must improve to 0.1")


def test_a_report_has_the_schedule_and_pickles():
    graph, weights, sites, report = ring()
    assert report.together.worst == close(qroute.share(graph, ORACLE, weights, sites=sites).worst)
    assert pickle.loads(pickle.dumps(report)) == replace(report)
    assert report.margins == {}


def test_with_no_time_every_rate_is_one_that_is_kept():
    whole, hasty = ring()[-1], ring(timeout=0, min_skr=4)[-1]
    assert not hasty.optimal
    assert hasty._context.unproved.sites == set(whole.repeater_failures)
    assert all(hasty.fibre_cuts[edge] <= x for edge, x in whole.fibre_cuts.items())
    assert max(hasty.fibre_cuts.values()) == whole.worst


def test_no_key_and_no_route_are_findings():
    graph = linked(("s", "m", 40), ("m", "t", 40), ("x", "y", 1))
    report = assess(graph, ORACLE, [("s", "t"), ("s", "x")], ["m"], min_skr=1)
    assert (report.worst, report.together, report.optimal) == (0, None, True)
    assert (list(report.routes), report.margins) == ([("s", "t")], {})
    report = assess(graph, Oracle(0.7, 1), [("s", "t")], ["m"], min_skr=1)
    assert (report.worst, report.together) == (0, None)
    assert report.margins["F"].value > 0.7
    assert "no key" in report._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"min_skr": math.nan}, "min_skr must be"),
        ({"sites": "m"}, "sites must be"),
        ({"demands": {("s", "t"): 0}}, "weight"),
        ({"oracle": Oracle(0.99, 1, cutoff=0.1)}, "simulates"),
        ({"timeout": -1}, "timeout must be"),
    ],
)
def test_bad_arguments(arguments, words):
    usual = {"oracle": ORACLE, "demands": [("s", "t")], "sites": ["m"]}
    with pytest.raises(ValueError, match=words):
        assess(linked(("s", "m", 40), ("m", "t", 40)), **usual | arguments)


def test_ducts_that_are_spelt_nearly_alike_are_told():
    graph = nx.cycle_graph("abc")
    nx.set_edge_attributes(graph, 10, "length")
    nx.set_edge_attributes(graph, {("a", "b"): "River.", ("a", "c"): "river"}, "duct")
    with pytest.warns(UserWarning, match=r"'River\.' and 'river' count as two"):
        assess(graph, Oracle(0.99, 1), [("a", "b")], [])
