"""Costs of sites, built repeaters, faults with all pairs running and the frontier, against every
plan.
"""

import os
import random
import re
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product
from unittest import mock

import networkx as nx
import pytest
from schedules import assert_runs, best_worst, every_route, near
from support import RING, linked

import qroute
from qroute import NoPathError, Oracle, assess, cost_frontier, place_repeaters
from qroute.planning import frontier
from qroute.planning.joint.annealing import Annealing
from qroute.planning.placement.search import HittingSet

SEEDS = range(int(os.environ.get("QROUTE_EXAMPLES", 200)) // 10)


class Case:
    """A ring with a chord or two, so that most faults can be survived."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.graph = graph = nx.cycle_graph(5)
        graph.add_edges_from(rng.sample(list(nx.non_edges(graph)), rng.randint(1, 2)))
        for link in graph.edges.values():
            link.update(length=rng.uniform(40, 90), duct=rng.choice([None] * 7 + ["a", 0]))
        pairs = rng.sample(list(combinations(graph, 2)), rng.randint(2, 3))
        self.demands = {pair: rng.choice([1, 1, 0.4, 3]) for pair in pairs}
        self.built = {site: rng.choice([1, 1, 2]) for site in rng.sample(range(5), seed % 3)}
        for site in graph.nodes.values():
            site["repeater_count"] = rng.choice([1, 2, 2])
            site["repeater_cost"] = rng.choice([None, 0, 1, 2, 5])
            site["site_cost"] = rng.choice([None, 0, 4, 1e9 if seed % 5 == 0 else 1])
        self.oracle, self.options = Oracle(0.995, rng.choice([0.5, 10])), {"bypass_loss_db": 0.5}
        self.prices = {"built": self.built, "repeater_cost": 3, "site_cost": rng.choice([0, 2])}
        self.asked = (graph, self.oracle, self.demands)
        ducts = {}
        for *edge, duct in graph.edges(data="duct"):
            ducts.setdefault(tuple(edge) if duct is None else duct, []).append(tuple(edge))
        self.ducts = list(map(tuple, ducts.values()))
        self.rates, self.worst = cache(self._rates), cache(self._worst)

    def plans(self, together):
        def counts(site, most):
            least = self.built.get(site, 0)
            return range(least, max(least, most if together else 1) + 1)

        every = product(*(counts(*site) for site in self.graph.nodes(data="repeater_count")))
        return sorted(every, key=self.cost)

    def cost(self, plan):
        def price(site, name):
            stated = self.graph.nodes[site][name]
            return self.prices[name] if stated is None else stated

        return sum(
            (n - self.built.get(site, 0)) * price(site, "repeater_cost")
            + (site not in self.built) * price(site, "site_cost")
            for site, n in enumerate(plan)
            if n
        )

    def _rates(self, cut):
        left = self.graph.copy()
        left.remove_edges_from(cut)
        return every_route(left, self.oracle, self.demands, self.options)

    def _worst(self, plan, together, cut=()):
        rates = self.rates(cut)
        if together:
            return best_worst(rates, self.demands, dict(enumerate(plan)))
        ways = {p: [x for s, x in rates[p].items() if all(plan[i] for i in s)] for p in rates}
        return min(max(ways[pair], default=0) / weight for pair, weight in self.demands.items())

    def after_faults(self, plan, together, redundancy, fibre_cuts):
        failures = (x for n in range(redundancy) for x in combinations(range(5), n))
        left = [tuple(n * (site not in x) for site, n in enumerate(plan)) for x in failures]
        cuts = [self.worst(plan, together, duct) for duct in self.ducts if fibre_cuts]
        return min([*(self.worst(x, together) for x in left), *cuts])

    def held(self, placement):
        assert all(placement.counts[site] >= count for site, count in self.built.items())
        plan = tuple(placement.counts.get(site, 0) for site in self.graph)
        assert placement.cost == self.cost(plan) == placement.to_dict()["bill"]["cost"]
        return plan


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_cheapest_plan_through_faults(seed, together):
    case = Case(seed)
    faults = [(2, 0), (1, 1), (2, 1), (3, 0), (1, 0)][seed % 5]
    plans = case.plans(together)
    options = dict(zip(["redundancy", "fibre_cuts"], faults, strict=True), together=together)

    def keeps(plan):
        return case.after_faults(plan, together, *faults)

    def place(target):
        hidden = together and seed % 2  # the heuristics would hide a wrong proof
        with (
            mock.patch.object(Annealing, "run") if hidden else nullcontext(),
            mock.patch.object(HittingSet, "improve") if hidden else nullcontext(),
        ):
            return place_repeaters(
                *case.asked, min_skr=target, **options, **case.prices, **case.options
            )

    top = keeps(max(plans, key=sum))
    with (
        mock.patch("qroute.planning.hints._HINT_SECONDS", 0),
        pytest.raises(NoPathError, match="even with"),
    ):
        place(top * 1.0001 or 1e-200)
    for target in {top * 0.9999, keeps(case.rng.choice(plans)) * 0.9999} - {0}:
        plan = place(target)
        least = next(case.cost(plan) for plan in plans if keeps(plan) >= target)
        assert (plan.cost, plan.bound, plan.optimal) == (least, least, True)
        assert keeps(case.held(plan)) >= target
        assert plan.worst == near(case.worst(case.held(plan), together))
        if together:
            assert_runs(plan.schedule, case.demands, plan.counts)


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_frontier_is_that_of_all_plans(seed, together):
    case, best = Case(seed), {}
    budget = case.rng.choice([None, None, 9, 14.5])
    for plan in case.plans(together):
        worst, cost = case.worst(plan, together), case.cost(plan)
        if cost <= (budget or 1e99) and worst > max(best.values(), default=0) * (1 + 1e-6):
            best[cost] = worst
    # With little work for a turn, proofs are cut short and asked again.
    with mock.patch.object(frontier, "_FIRST_TURN", 2.0 if seed % 2 else 3000.0):
        plans = cost_frontier(
            *case.asked, budget=budget, together=together, **case.prices, **case.options
        )
    assert {plan.cost: plan.worst for plan in plans} == pytest.approx(best, rel=3e-6)
    assert all(a.cost < b.cost and a.worst < b.worst for a, b in pairwise(plans))
    for plan in plans:
        assert (plan.optimal, plan.worst) == (True, near(case.worst(case.held(plan), together)))


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_fault_leaves_the_best_that_is_left(seed, together):
    case = Case(seed)
    plan = case.rng.choice(case.plans(together))
    report = assess(*case.asked, dict(enumerate(plan)), together=together, **case.options)
    assert (report.optimal, report.worst) == (True, near(case.worst(plan, together)))
    without = {site: (*plan[:site], 0, *plan[site + 1 :]) for site, n in enumerate(plan) if n}
    assert report.repeater_failures == near(
        {s: case.worst(x, together) for s, x in without.items()}
    )
    cuts = {edge: duct for duct in case.ducts for edge in duct}
    assert report.fibre_cuts == near({e: case.worst(plan, together, x) for e, x in cuts.items()})
    assert report.weakest.keys() == without.keys() | cuts.keys()
    for edge, duct in cuts.items():
        ways = case.rates(duct)[pair := report.weakest[edge]]
        alone = max((x for s, x in ways.items() if all(plan[i] for i in s)), default=0)
        if not (together and report.fibre_cuts[edge]):
            assert alone / case.demands[pair] == near(report.fibre_cuts[edge])


def ring():
    pairs = list(combinations(["Aachen", "Kassel", "Frankfurt", "Essen"], 2))
    return qroute.read_network(RING), Oracle(0.99, 1, modes=10), pairs


@pytest.mark.parametrize("target", [8, 20])
def test_margins_with_all_pairs_running(target):
    (graph, oracle, pairs), sites = ring(), ["Köln", "Marburg", "Olpe"]
    report = assess(graph, oracle, pairs, sites, min_skr=target, together=True)
    assert report.optimal
    for name, need in report.margins.items():
        for value, suffices in ((need.value, True), (need.bound, False)):
            if value is not None:
                worst = 0
                with nullcontext() if suffices else suppress(NoPathError):
                    other = replace(oracle, **{name: value})
                    worst = qroute.share(graph, other, pairs, sites=sites).worst
                assert (worst >= target * (1 - 1e-6)) == suffices, name
    alone = assess(graph, oracle, pairs, sites, min_skr=target).margins["modes"].value
    assert alone < report.margins["modes"].value


def test_with_no_time_a_schedule_claims_only_what_it_keeps():
    asked = (*ring(), ["Köln", "Marburg", "Olpe"])
    whole, hasty = (assess(*asked, together=True, timeout=seconds) for seconds in (None, 0))
    assert (whole.optimal, hasty.optimal) == (True, False)
    assert all(hasty.fibre_cuts[edge] <= x * (1 + 1e-6) for edge, x in whole.fibre_cuts.items())


@pytest.mark.parametrize("together", [False, True])
def test_a_frontier_that_is_cut_short_spans_the_range_and_its_bounds_hold(together):
    asked, options = ring(), {"budget": 8, "together": together}
    whole = cost_frontier(*asked, **options | {"together": False})
    with (
        mock.patch.object(frontier, "_GLANCE", 200.0 if together else 30.0),
        mock.patch.object(frontier.Frontier, "_prove"),
    ):
        hasty = cost_frontier(*asked, **options)
    assert (hasty[0].cost, hasty[-1].cost >= 6, len(hasty) >= 4) == (0, True, True)
    assert not all(plan.optimal for plan in hasty)
    for plan, dearer in pairwise(hasty):
        best = max(other.worst for other in whole if other.cost < dearer.cost)
        assert plan.worst <= best * (1 + 1e-6)
        assert together or plan.bound >= best * (1 - 1e-9)


def test_no_plan_within_the_budget_gives_key():
    graph, oracle = linked(("a", "b", 150), ("b", "c", 150)), Oracle(0.99, 10, dark_counts=1e-4)
    assert cost_frontier(graph, oracle, [("a", "c")], budget=0) == []
    (plan,) = cost_frontier(graph, oracle, [("a", "c")], bypass_loss_db=None)
    assert (plan.cost, plan.optimal) == (1, True)


def parallel(*ducts):
    return nx.MultiGraph([("s", "t", {"length": 60, "duct": duct}) for duct in ducts])


@pytest.mark.parametrize("spacing", [100, 40])
@pytest.mark.parametrize(
    ("ducts", "survives"),
    [((None, None), False), (("x", None), False), ((1, 1), False), (("x", "y"), True)],
)
def test_parallel_fibres_survive_a_cut_only_in_ducts_of_their_own(ducts, survives, spacing):
    asked = (qroute.subdivide(parallel(*ducts), spacing), Oracle(0.99, 10), [("s", "t")])
    assert (min(assess(*asked, None).fibre_cuts.values()) > 0) == survives
    with nullcontext() if survives else pytest.raises(NoPathError, match="cut") as error:
        place_repeaters(*asked, min_skr=1, fibre_cuts=1)
    assert survives or "--spacing" not in str(error.value)


@pytest.mark.parametrize("duct", [True, ["a", "b"]])
def test_a_bad_duct_is_named_once_it_matters(duct):
    graph, oracle = parallel(duct), Oracle(0.99, 10)
    assert qroute.best_path(graph, "s", "t", oracle).optimal
    with pytest.raises(ValueError, match="'duct' of the link 's' - 't' must be"):
        assess(graph, oracle, [("s", "t")], [])


@pytest.mark.parametrize("together", [False, True])
def test_the_hardware_that_an_error_suggests_reaches_the_target(together):
    graph = linked(*((user, "hub", 80) for user in "abcd"))
    graph.nodes["hub"]["repeater_count"] = 1
    asked, target = (graph, Oracle(0.99, 1), [("a", "b"), ("c", "d")]), 25 if together else 100
    with pytest.raises(NoPathError, match=r"within reach: .*modes = \d+") as error:
        place_repeaters(*asked, min_skr=target, together=together)
    better = Oracle(0.99, 1, modes=int(re.search(r"modes = (\d+)", str(error.value))[1]))
    assert place_repeaters(graph, better, asked[2], min_skr=target, together=together).optimal
