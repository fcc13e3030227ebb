"""Placement against brute force over every set of sites."""

import math
import pickle
import random
from dataclasses import asdict, replace
from fractions import Fraction
from itertools import combinations, permutations
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, lattice, linked, networks, oracles, placed

import qroute
from qroute import Network, NoPathError, Oracle, _core, place_repeaters
from qroute.planning import routes
from qroute.planning.placement import search as hitting_set
from qroute.routing.router import Router
from qroute.search import progress

ORACLE = Oracle(0.99, 10)
COSTS = [
    [1],
    [0, 1, 1, 2, 3],
    [0.1, 0.2, 0.3, 0.7],
    [1e-9, 2e-9, 1, 1e9],
    [1e9, 1e9 + 1, 1e9 + 2],
    [1, 1 / 3, math.pi, 0.1 + 0.2],
]


class Question:
    """A small network with three users, and what every set of sites gives its worst pair."""

    def __init__(self, graph, oracle, bypass, seed):
        self.rng = rng = random.Random(seed)
        self.graph, self.oracle, self.bypass = graph, oracle, bypass
        self.options = {"bypass_loss_db": bypass, "max_repeaters": rng.choice([None, None, 1, 2])}
        users = ["s", "t", *rng.sample([n for n in graph if n not in ("s", "t")] or ["s"], 1)]
        self.pairs = [
            pair[:: rng.choice([1, -1])] for pair in combinations(dict.fromkeys(users), 2)
        ]
        prices, stretch = rng.choice(COSTS), rng.choice([1, 2, 3])
        for link in graph.edges.values():
            link["length"] *= stretch
        allowed = rng.sample(list(graph), min(len(graph), 6))
        for node, site in graph.nodes(data=True):
            site.update(repeater=node in allowed, repeater_cost=rng.choice(prices))
        sets = [frozenset(s) for n in range(7) for s in combinations(allowed, n)]
        self.worst = {sites: min(self.rates(sites)) for sites in sets}

    def rates(self, sites):
        only = self.graph.copy()
        nx.set_node_attributes(only, {node: node in sites for node in only}, "repeater")
        table = qroute.routing_table(only, self.oracle, self.pairs, **self.options)
        return [table[pair].skr if pair in table else 0.0 for pair in self.pairs]

    def cost(self, sites):
        return float(sum(Fraction(str(self.graph.nodes[n]["repeater_cost"])) for n in sites))

    def keeps(self, sites, failures):
        lost = combinations(sites, min(failures, len(sites)))
        return min(self.worst[sites.difference(failed)] for failed in lost)

    def place(self, **goal):
        plan = place_repeaters(self.graph, self.oracle, self.pairs, **self.options, **goal)
        assert list(plan.routes) == self.pairs
        assert [(r.nodes[0], r.nodes[-1]) for r in plan.routes.values()] == self.pairs
        assert [r.skr for r in plan.routes.values()] == close(self.rates(plan.sites))
        assert all(set(r.nodes[1:-1]) <= set(plan.sites) for r in plan.routes.values())
        assert plan.worst == min(r.skr for r in plan.routes.values())
        assert (plan.cost, plan.optimal) == (self.cost(plan.sites), True)
        return plan, frozenset(plan.sites)


@st.composite
def chains_with_shortcuts(draw):
    """Long enough that plans need several repeaters."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    graph = nx.Graph()
    for a, b in combinations(range(7), 2):
        if b == a + 1 or (b == a + 2 and rng.random() < 0.6):
            graph.add_edge(a, b, length=rng.uniform(10, 25) * (b - a))
    return nx.relabel_nodes(graph, {0: "s", 6: "t"})


questions = st.builds(
    Question,
    networks(mixed=True) | chains_with_shortcuts(),
    oracles | st.sampled_from([Oracle(0.999, 10), Oracle(0.995, 0.05, deadline="best")]),
    st.sampled_from([0.0, 0.5, 3.0, None]),
    st.integers(0, 2**32),
)


@settings(max_examples=settings().max_examples // 8)
@given(questions, st.booleans(), st.booleans())
def test_plans_are_those_of_brute_force(question, has_quick_routes, is_interrupted):
    """Quick routes settle most small cases, which would hide a wrong proof."""
    quick = Router.quick_reaching if has_quick_routes else lambda *_: None
    with (
        mock.patch.object(Router, "quick_reaching", quick),
        mock.patch.object(routes, "_MANY_SITES", 0),
        mock.patch.object(hitting_set, "_FIRST_TURN", 0.1 if is_interrupted else 200),
    ):
        check_cheapest_plans(question)
        check_plans_for_budgets(question)


def check_cheapest_plans(question):
    for redundancy in (1, 2, 3):
        keeps = {sites: question.keeps(sites, redundancy - 1) for sites in question.worst}
        levels = sorted({skr for skr in keeps.values() if 0 < skr < math.inf})
        for level in [*levels[-1:], *question.rng.sample(levels, min(1, len(levels)))]:
            target = level * (1 - 1e-7)
            plan, sites = question.place(min_skr=target, redundancy=redundancy)
            least = min(question.cost(other) for other, skr in keeps.items() if skr >= target)
            assert plan.cost == plan.bound == least
            assert keeps[sites] >= target
            for site in sites:
                rest = sites - {site}
                assert keeps[rest] < target or question.worst[rest] < plan.worst
            for other, skr in keeps.items():
                exchanged = len(other) == len(sites) == len(other & sites) + 1
                if exchanged and skr >= target and question.cost(other) == least:
                    assert question.worst[other] <= plan.worst * (1 + 2e-9)
        if (most := max(keeps.values())) < math.inf:
            with pytest.raises(NoPathError, match="even with every site"):
                question.place(min_skr=most * 1.001 or 1e-200, redundancy=redundancy)


def check_plans_for_budgets(question):
    some = question.cost(question.rng.choice(list(question.worst)))
    for budget in (0, some, math.nextafter(some, 0), math.inf):
        best = max(skr for sites, skr in question.worst.items() if question.cost(sites) <= budget)
        if best == 0 and question.bypass is None:
            continue
        plan, sites = question.place(budget=budget)
        assert plan.cost <= budget
        assert plan.worst == plan.bound == pytest.approx(best, rel=2e-9, abs=0)
        assert all(question.worst[sites - {site}] < plan.worst for site in sites)


@pytest.mark.parametrize("seed", range(3))
def test_plans_with_many_sites_are_those_of_brute_force(seed):
    """Here the first plan is seldom the best, so covers, cuts and the cap on routes all count."""
    rng, graph, oracle = random.Random(seed), nx.grid_2d_graph(2, 6), Oracle(0.999, 10)
    for link in graph.edges.values():
        link["length"] = rng.uniform(20, 50)
    users = [(0, 0), (1, 5), (1, 0), (0, 4)]
    pairs = list(combinations(users, 2))
    sites = rng.sample(list(graph), 9)
    nx.set_node_attributes(graph, {site: site in sites for site in graph}, "repeater")
    worst = {
        frozenset(chosen): placed(graph, users, chosen, oracle).worst
        for count in range(10)
        for chosen in combinations(sites, count)
    }
    spared = {s: min((worst[s - {site}] for site in s), default=worst[s]) for s in worst}
    for redundancy, keeps in ((1, worst), (2, spared)):
        levels = [max(skr for s, skr in keeps.items() if len(s) <= most) for most in range(10)]
        for level in set(levels):
            goal = {"min_skr": level * (1 - 1e-9), "redundancy": redundancy}
            plan = place_repeaters(graph, oracle, pairs, **goal)
            assert (plan.cost, plan.optimal) == (levels.index(level), True)
            assert keeps[frozenset(plan.sites)] == close(level)
    for budget in range(1, 6):
        best = max(skr for chosen, skr in worst.items() if len(chosen) <= budget)
        assert place_repeaters(graph, oracle, pairs, budget=budget).worst == close(best)


def parallel(**costs):
    graph = linked(*[(end, middle, 60.0) for end in "st" for middle in costs])
    nx.set_node_attributes(graph, costs, "repeater_cost")
    return graph


def test_a_rate_that_is_only_just_reached_counts():
    skr, graph = ORACLE.skr([60, 60]), parallel(a=1)
    assert place_repeaters(graph, ORACLE, [("s", "t")], min_skr=skr).sites == ("a",)
    with pytest.raises(NoPathError):
        place_repeaters(graph, ORACLE, [("s", "t")], min_skr=math.nextafter(skr, math.inf))


def test_costs_survive_packing_and_pickling():
    network = pickle.loads(pickle.dumps(Network(parallel(a=5, b=2.5, c=None, d=0.75))))
    with pytest.warns(UserWarning, match="'c' has no repeater_cost.* up to 5"):
        plan = place_repeaters(network, ORACLE, [("s", "t"), ("t", "s")], min_skr=50, redundancy=3)
    assert (plan.sites, plan.cost) == (("b", "c", "d"), 4.25)
    assert plan.routes["t", "s"].nodes == plan.routes["s", "t"].nodes[::-1]
    assert pickle.loads(pickle.dumps(plan)) == plan


@pytest.mark.parametrize("cost", [-1, math.nan, math.inf, "2", True, [1]])
def test_a_bad_cost_is_an_error_only_in_planning(cost):
    network = Network(parallel(a=1, b=cost))
    assert qroute.best_path(network, "s", "t", ORACLE).optimal
    with pytest.raises(ValueError, match="'repeater_cost' of the node 'b' must be"):
        place_repeaters(network, ORACLE, [("s", "t")], min_skr=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"min_skr": None}, "either min_skr"),
        ({"budget": 2}, "not both"),
        ({"min_skr": 0}, "min_skr must be"),
        ({"min_skr": None, "budget": -1}, "budget must be"),
        ({"min_skr": None, "budget": 2, "redundancy": 2}, "not with budget"),
        ({"min_rate": 1}, "not both min_skr and min_rate"),
        ({"min_skr": None, "budget": 2, "fibre_cuts": 1}, "not with budget"),
        ({"fibre_cuts": -1}, "fibre_cuts must be"),
        ({"site_cost": -1}, "site_cost must be"),
        ({"repeater_cost": "5"}, "repeater_cost must be"),
        ({"built": "a"}, "built must be"),
        ({"together": True, "min_fidelity": 0.9}, "together shares out key"),
        ({"together": "no"}, "together must be"),
        ({"pairs": {("s", "t"): -1}}, "the weight of 's' - 't'"),
        ({"redundancy": 0}, "redundancy must be"),
        ({"max_repeaters": -1}, "max_repeaters must be"),
        ({"timeout": -1}, "timeout must be"),
        ({"pairs": []}, "at least one"),
        ({"pairs": None}, "at least one"),
        ({"pairs": ["s", "t"]}, r"\(source, target\) pairs"),
        ({"pairs": [("s", "s")]}, "two different sites"),
        ({"oracle": Oracle(0.99, 1, cutoff=0.1)}, "simulates"),
        ({"oracle": Oracle(0.99, 1, samples=100)}, "simulates"),
        ({"oracle": sum}, "needs a qroute.Oracle"),
    ],
)
def test_bad_arguments(arguments, words):
    usual = {"oracle": ORACLE, "pairs": [("s", "t")], "min_skr": 1}
    with pytest.raises(ValueError, match=words):
        place_repeaters(parallel(a=1), **usual | arguments)


def test_an_unknown_user():
    with pytest.raises(nx.NodeNotFound, match="did you mean 't'"):
        place_repeaters(parallel(a=1), ORACLE, [("s", "T")], min_skr=1)


def test_an_impossible_target_says_what_each_failing_pair_can_get():
    graph = linked(("s", "a", 60), ("a", "t", 60), ("s", "b", 70), ("b", "t", 70), ("x", "y", 1))
    pairs = [("s", "t"), ("s", "a"), ("s", "x")]
    with pytest.raises(NoPathError) as caught:
        place_repeaters(graph, ORACLE, pairs, min_skr=130, redundancy=2)
    assert str(caught.value).splitlines()[1:3] == [
        "  no fibre path joins 's' and 'x': they lie in separate parts of the network",
        f"  's' - 't' gets at most {ORACLE.skr([70, 70]):.4g} bit/s without 'a'",
    ]
    with pytest.raises(NoPathError, match="no fibre path"):
        place_repeaters(graph, ORACLE, pairs, budget=3)


def test_long_links_are_blamed_only_when_new_sites_would_do():
    graph, pairs = linked(("s", "t", 300)), [("s", "t")]
    with pytest.raises(NoPathError, match=r"is 300 km long.* --spacing 50,"):
        place_repeaters(graph, ORACLE, pairs, min_skr=20)
    assert place_repeaters(qroute.subdivide(graph, 50), ORACLE, pairs, min_skr=20).worst >= 20
    with pytest.raises(NoPathError) as caught:
        place_repeaters(graph, Oracle(0.8, 10), pairs, min_skr=20)
    assert "spacing" not in str(caught.value)


@pytest.mark.parametrize("order", list(permutations([60, 65, 70])))
def test_of_sites_that_cost_the_same_the_best_is_chosen(order):
    graph = linked(*[(end, km, km) for km in order for end in "st"])
    assert place_repeaters(graph, ORACLE, [("s", "t")], min_skr=20).sites == (60,)


@pytest.mark.parametrize("weight", [0.1, 3, 7, 1e-9])
def test_a_weight_counts_in_a_target_and_within_a_budget(weight):
    graph, level = parallel(a=1), ORACLE.skr([60, 60]) / weight
    for goal in ({"min_skr": level}, {"budget": 1}):
        plan = place_repeaters(graph, ORACLE, {("s", "t"): weight, ("t", "s"): weight / 2}, **goal)
        assert (plan.sites, plan.worst, plan.optimal) == (("a",), level, True)
    with pytest.raises(NoPathError, match="has the weight"):
        place_repeaters(graph, ORACLE, {("s", "t"): weight}, min_skr=level * (1 + 1e-15))


def test_a_plan_that_is_changed_by_hand_has_counts_to_match():
    plan = place_repeaters(parallel(a=1, b=2), ORACLE, [("s", "t")], min_skr=50)
    assert (plan.counts, plan.schedule) == ({"a": 1}, None)
    assert replace(plan, sites=("b",)).counts == {"b": 1}
    assert pickle.loads(pickle.dumps(replace(plan)))._context.aim.min_skr == 50
    assert "_aim" not in asdict(plan)


def test_a_budget_that_buys_no_key():
    graph = parallel(a=1)
    plan = place_repeaters(graph, Oracle(0.7, 1), [("s", "t")], budget=1)
    assert (plan.sites, plan.worst, plan.optimal) == ((), 0, True)
    with pytest.raises(NoPathError, match="without bypass"):
        place_repeaters(graph, ORACLE, [("s", "t")], budget=0, bypass_loss_db=None)


def test_a_want_of_time_is_not_blamed_on_the_budget():
    graph, options = parallel(a=1), {"budget": 1, "bypass_loss_db": None, "timeout": 0}
    assert place_repeaters(graph, ORACLE, [("s", "t")], **options).sites == ("a",)
    with (
        mock.patch("qroute.planning.placement.search.FIRST_PLAN_SECONDS", 0),
        pytest.raises(TimeoutError, match="raise the timeout"),
    ):
        place_repeaters(graph, ORACLE, [("s", "t")], **options)


def uneven_lattice():
    graph, rng = lattice(4), random.Random(1)
    for link in graph.edges.values():
        link["length"] = rng.uniform(20, 45)
    return Network(graph), [("s", "t"), ((0, 3), (3, 0)), ("s", (3, 0))]


@pytest.mark.parametrize("goal", [{"min_skr": 30}, {"min_skr": 20, "redundancy": 2}, {"budget": 3}])
def test_whenever_time_runs_out_the_plan_and_its_bound_hold(goal):
    network, pairs = uneven_lattice()
    best = place_repeaters(network, ORACLE, pairs, **goal)
    search, exhaust, unproved = Router.reaching, hitting_set.HittingSet.improve, 0
    for allowed in (0, 1, 2, 4, 8, 16, 32):

        def improve(goal, allowed=allowed):
            left = iter(range(allowed))

            def limited(*arguments):
                if next(left, None) is None:
                    raise _core.OutOfBudgetError
                return search(*arguments)

            with mock.patch.object(Router, "reaching", limited):
                exhaust(goal)

        with mock.patch.object(hitting_set.HittingSet, "improve", improve):
            plan = place_repeaters(network, ORACLE, pairs, **goal)
        unproved += not plan.optimal
        if "budget" in goal:
            assert plan.cost <= 3
            assert plan.worst <= best.worst <= plan.bound
            assert plan.worst == best.worst or not plan.optimal
        else:
            assert plan.worst >= goal["min_skr"]
            assert plan.bound <= best.cost <= plan.cost
            assert plan.cost == best.cost or not plan.optimal
    assert unproved >= 3


def test_no_time_at_all_still_gives_a_plan():
    network, pairs = uneven_lattice()
    plan = place_repeaters(network, ORACLE, pairs, min_skr=30, timeout=0)
    assert (plan.worst >= 30, plan.optimal, plan.bound) == (True, False, 0)
    with (
        mock.patch("qroute.planning.placement.search.FIRST_PLAN_SECONDS", 0),
        pytest.raises(TimeoutError, match="before it had found any plan"),
    ):
        place_repeaters(network, ORACLE, pairs, min_skr=30, timeout=0)


def test_progress_gets_the_best_plan_also_on_ctrl_c():
    (network, pairs), seen = uneven_lattice(), []
    with mock.patch.object(progress, "_REPORT_SECONDS", 0):
        best = place_repeaters(network, ORACLE, pairs, min_skr=30, progress=seen.append)
    assert seen
    assert all(plan.bound <= best.cost <= plan.cost and plan.worst >= 30 for plan in seen)
    seen.clear()
    with (
        mock.patch("qroute.planning.lp.LP.solve", side_effect=KeyboardInterrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        place_repeaters(network, ORACLE, pairs, min_skr=30, progress=seen.append)
    assert (seen[-1].worst >= 30, seen[-1].optimal) == (True, False)
