"""The covering problem, with costs that HiGHS's tolerances would blur."""

import math
import random
import signal
import sys
from itertools import combinations
from unittest import mock

import networkx as nx
import numpy as np
import pytest

from qroute import _core
from qroute.network.packed import view_of
from qroute.planning.aim import Aim
from qroute.planning.costs import Costs
from qroute.planning.lp import LP, Solved
from qroute.planning.placement.cover import Cover, cover_by_local_search
from qroute.search.time_limit import TimeLimit

PRICES = {
    "equal": lambda rng: 1,
    "any": lambda rng: rng.uniform(0.5, 3),
    "tiny": lambda rng: rng.uniform(1, 3) * 1e-200,
    "nearly equal": lambda rng: 1e12 + rng.randrange(4),
    "far apart": lambda rng: rng.choice([0, 1e-12, 1, 1e12]),
}


def costs_of(prices):
    graph = nx.empty_graph(len(prices))
    nx.set_node_attributes(graph, dict(enumerate(prices)), "repeater_cost")
    return Costs(view_of(graph), Aim())


def random_cover(rng, prices, constraints, size, need):
    cover = Cover(costs_of(prices))
    for _ in range(constraints):
        cover.require(frozenset(rng.sample(range(len(prices)), size)), rng.choice([1, need]))
    return cover


def covers(cover, sites):
    return all(
        len(constraint.intersection(sites)) >= need for constraint, need in cover.needs.items()
    )


def least_cost(cover, costs):
    every = (sites for n in range(11) for sites in combinations(range(10), n))
    return min(costs.total(sites) for sites in every if covers(cover, sites))


@pytest.mark.parametrize("kind", PRICES)
@pytest.mark.parametrize("seed", range(4))
def test_a_cover_is_found_exactly_when_one_fits(kind, seed):
    rng, need = random.Random(seed), 1 + seed % 2
    prices = [PRICES[kind](rng) for _ in range(10)]
    cover, costs = random_cover(rng, prices, 14, 4, need), costs_of(prices)
    least = least_cost(cover, costs)
    assert covers(cover, cover.extended(frozenset()))
    assert cover.bound(TimeLimit()) <= least
    assert cover.cheapest(sum(costs.each), TimeLimit()).bound == least
    found = cover.cheapest(least, TimeLimit())
    assert (covers(cover, found.sites), costs.total(found.sites)) == (True, least)
    assert cover.cheapest(least - 1, TimeLimit()) is None


@pytest.mark.parametrize("kind", PRICES)
@pytest.mark.parametrize("lie", ["infeasible", "nonsense"])
def test_no_proof_rests_on_what_highs_says(kind, lie):
    rng, noise = random.Random(5), np.random.default_rng(0)
    prices = [PRICES[kind](rng) for _ in range(10)]
    cover, costs = random_cover(rng, prices, 14, 4, 2), costs_of(prices)

    def solve(program, budget):
        duals = noise.choice([-1, 0, 0.1, 0.5, 1e30, math.nan], program._highs.getNumRow())
        values = noise.random(program._highs.getNumCol())
        return Solved(values, duals, 1e9) if lie == "nonsense" else None

    with mock.patch.object(LP, "solve", solve):
        assert cover.bound(TimeLimit()) <= least_cost(cover, costs)
        assert costs.total(cover.cheapest(sum(costs.each), TimeLimit()).sites) == least_cost(
            cover, costs
        )


@pytest.mark.parametrize("kind", PRICES)
@pytest.mark.parametrize("need", [1, 2])
def test_as_constraints_are_added_covers_fit_and_bounds_hold(kind, need):
    rng = random.Random(need)
    prices = [PRICES[kind](rng) for _ in range(10)]
    cover, costs = random_cover(rng, prices, 0, 4, need), costs_of(prices)
    for _ in range(12):
        cover.require(frozenset(rng.sample(range(10), 4)), need)
        found = cover.cheapest(sum(costs.each), TimeLimit())
        assert covers(cover, found.sites)
        assert found.bound <= least_cost(cover, costs)


@pytest.mark.parametrize("need", [1, 2])
def test_exchanges_find_a_cheapest_cover_and_none_below_it(need):
    cover, costs = random_cover(random.Random(0), [1] * 14, 40, 5, need), costs_of([1] * 14)
    least = len(cover.cheapest(14, TimeLimit()).sites)
    found = cover_by_local_search(cover.needs, costs, least, frozenset(), TimeLimit())
    assert (len(found), covers(cover, found)) == (least, True)
    assert cover_by_local_search(cover.needs, costs, least - 1, found, TimeLimit()) is None


def test_covers_that_share_no_site_add_up_in_the_first_bound():
    cover = Cover(costs_of([3, 5, 7, 2, 2]))
    cover.require(frozenset([0, 1]), 1)
    cover.require(frozenset([2, 3, 4]), 2)
    assert cover.bound(TimeLimit()) == 7


def test_costs_add_up_as_written():
    costs = costs_of([0.1, 0.2, 0.7])
    assert costs.as_stated(costs.total([0, 1])) == 0.3
    assert costs.total([0, 1]) == costs.within(0.3, 99) > costs.within(math.nextafter(0.3, 0), 99)


def endless_cover(budget):
    random_cover(random.Random(0), [1] * 300, 600, 8, 1).cheapest(300, budget)


def test_the_timeout_ends_the_search_for_a_cover():
    with pytest.raises(_core.OutOfBudgetError):
        endless_cover(TimeLimit(0.2))


def test_highs_gets_the_time_that_is_left():
    rng, program = random.Random(0), LP()
    program.variables([1] * 3000)
    for _ in range(9000):
        program.constrain(rng.sample(range(3000), 8), least=1)
    with pytest.raises(_core.OutOfBudgetError):
        program.solve(TimeLimit(0.1))


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_ends_the_search_for_a_cover():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            endless_cover(TimeLimit())
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def test_a_program_is_solved_again_after_a_change():
    program = LP()
    row = program.constrain(program.variables([3]), least=2)
    assert program.solve(TimeLimit()).duals.tolist() == [3]
    cheaper = program.column(1, [row], 2)
    assert program.solve(TimeLimit()).values.tolist() == [0, 1]
    program.set_ranges([0, cheaper], 0, 0.5)
    assert program.solve(TimeLimit()) is None
