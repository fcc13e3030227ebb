"""How far schedules and plans for all pairs at once get in their 30 seconds. Each runs once."""

import random
import resource
import time
from itertools import combinations

import pytest

import qroute
from qroute import Network, Oracle, place_repeaters, share

ORACLE, BYPASS = Oracle(0.999, 10), 0.5


def question(sites, users):
    """germany50, or a synthetic fibre map shrunk so that its links average 35 km."""
    name = "sndlib/germany50" if sites == 50 else f"gabriel/{sites}/0"
    graph = qroute.read_network(f"topohub:{name}")
    for link in graph.edges.values():
        link["length"] *= 1 if sites == 50 else 0.35
    pairs = list(combinations(random.Random(1).sample(list(graph), users), 2))
    return Network(graph), ORACLE, pairs


def measured(benchmark, call, arguments, **options):
    """The result, and what it took. The memory is the peak of the whole process so far."""
    started = time.process_time()
    result = benchmark.pedantic(call, arguments, options | {"bypass_loss_db": BYPASS}, rounds=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    proof = "proved" if result.optimal else f"bound {result.bound:.4g}"
    seconds = time.process_time() - started
    return result, f"{result.worst:.4g} Hz, {proof}, {seconds:.1f} s of CPU, {megabytes} MB"


@pytest.mark.parametrize(("sites", "users"), [(50, 10), (50, 20), (200, 10), (200, 20)])
def test_a_planned_network(benchmark, note, sites, users):
    asked = question(sites, users)
    plan = place_repeaters(*asked, min_skr=1, bypass_loss_db=BYPASS, timeout=5)
    schedule, words = measured(benchmark, share, asked, sites=plan)
    assert 0 < schedule.worst <= plan.worst * (1 + 1e-9)
    note(f"{len(plan.sites)} repeaters, {words}")


@pytest.mark.parametrize(("sites", "users"), [(50, 6), (50, 10), (50, 20), (200, 10), (200, 20)])
def test_a_repeater_at_every_site(benchmark, note, sites, users):
    schedule, words = measured(benchmark, share, question(sites, users))
    assert schedule.worst > 0
    note(words)


@pytest.mark.parametrize(
    ("sites", "users", "goal"),
    [(50, users, {"min_skr": 1}) for users in (4, 10, 20)]
    + [(50, 10, {"budget": 20}), (200, 10, {"min_skr": 1}), (200, 20, {"min_skr": 1})]
    + [(50, users, {"min_skr": 1, "redundancy": 2}) for users in (4, 10)],
    ids=str,
)
def test_placement(benchmark, note, sites, users, goal):
    plan, words = measured(
        benchmark, place_repeaters, question(sites, users), together=True, **goal
    )
    assert plan.worst >= goal.get("min_skr", 0) * (1 - 1e-6)
    assert plan.cost <= goal.get("budget", plan.cost)
    note(f"{plan.cost:g} repeaters at {len(plan.sites)} sites, {words}")


def test_every_fault_with_all_pairs_running(benchmark, note):
    asked = question(50, 10)
    plan = place_repeaters(*asked, min_skr=1, bypass_loss_db=BYPASS)
    options = {"together": True, "bypass_loss_db": BYPASS}
    report = benchmark.pedantic(qroute.assess, (*asked, plan), options, rounds=1)
    assert 0 < report.worst <= plan.worst
    note(
        f"{len(report.repeater_failures) + len(report.fibre_cuts)} faults, proved: {report.optimal}"
    )


@pytest.mark.parametrize("together", [False, True])
def test_the_cost_frontier(benchmark, note, together):
    options = {"budget": 16, "together": together, "bypass_loss_db": BYPASS}
    plans = benchmark.pedantic(qroute.cost_frontier, question(50, 10), options, rounds=1)
    assert plans[0].worst < plans[-1].worst
    note(f"{sum(plan.optimal for plan in plans)} of {len(plans)} plans proved")
