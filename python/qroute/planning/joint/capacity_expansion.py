"""The capacity-expansion LP: the path flow of `sharing.relaxation`, with the counts as variables.

Each site's count n_s may be a fraction, between the least and the most that the caller allows:

    maximise z, or minimise the cost for a given z
    subject to  the key and time rows of the path flow
                Σ_{r that swaps at s} x_r − n_s ≤ 0    for each site  (price π_s)
                Σ_s cost_s · (n_s − free_s) ≤ the cost

A site's own cost is spread over all the repeaters that it can get, which never overstates it.

At its duals, the Lagrangian bound is linear in the counts. That makes it a Benders cut.
"""

import math

import numpy as np

from qroute.network.arrays import Floats
from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem, counts_in
from qroute.planning.sharing.lagrangian_bound import MARGIN, LinearBound
from qroute.planning.sharing.pricing_routes import RoutePricing
from qroute.planning.sharing.relaxation import FlowSolution, PathFlow
from qroute.search.time_limit import TimeLimit


def most_within_budget(cut: LinearBound, subproblem: Subproblem) -> float:
    """The highest rate that a Benders cut allows, which is a fractional knapsack."""
    most, left = subproblem.affordable() - subproblem.free, 1.0
    shares = _slopes(subproblem, subproblem.affordable(), max(subproblem.incumbent.max_cost, 1))
    total = cut.of(subproblem.free)
    for site in sorted(shares, key=lambda site: shares[site] / (cut.prices[site] or 1e-300)):
        bought = min(most[site], left / shares[site]) if shares[site] else most[site]
        total += bought * cut.prices[site]
        left = max(left - bought * shares[site], 0.0)
    return float(total)


def _slopes(subproblem: Subproblem, most: Repeaters, unit: int) -> dict[int, float]:
    """The least mean cost of the repeaters that are bought at each site, up to 2 units."""
    return {
        site: min(subproblem.costs.of(site, int(most[site])), 2 * unit * bought) / (unit * bought)
        for site, bought in counts_in(most - subproblem.free).items()
    }


class CapacityExpansion(PathFlow):
    """Its pricing problem has every site that may hold a repeater."""

    def __init__(self, subproblem: Subproblem, pricing: RoutePricing) -> None:
        super().__init__(pricing.available)
        self.pricing, self._subproblem, lp = pricing, subproblem, self.lp
        self._sites = list(pricing.counts)
        self._unit = max(subproblem.incumbent.max_cost, 1)
        self._bought = list(lp.variables(np.zeros(len(self._sites))))
        self._column_at = dict(zip(self._sites, self._bought, strict=True))
        self._spent = lp.column(0.0, [])
        slopes = _slopes(subproblem, subproblem.most, self._unit)
        costs = [slopes.get(site, 0.0) for site in self._sites]
        free = float(subproblem.free[self._sites] @ costs)
        self._bill = lp.constrain([*self._bought, self._spent], [*costs, -1.0], most=free)
        self._costs = np.zeros(len(subproblem.most))
        self._costs[self._sites] = costs
        self._least_prices = 0 * self._costs

    def row_for(self, site: int) -> int:
        return self.lp.constrain([self._column_at[site]], -1.0, most=0)

    def least_prices(self, duals: Floats) -> Floats:
        """HiGHS may ask less for a site that nobody uses, which only tempts routes to go there."""
        return self._least_prices + self._costs * float(duals[self._bill])

    def with_plan(self, plan: Repeaters, limit: TimeLimit) -> FlowSolution:
        """The highest max-min rate on these repeaters, with a price at every site."""
        return self._ask(plan, plan, math.inf, math.inf, limit)

    def best_within(self, most: Repeaters, limit: TimeLimit) -> FlowSolution:
        """The highest max-min rate within the incumbent's `max_cost`."""
        spent = self._subproblem.incumbent.max_cost / self._unit
        return self._ask(self._subproblem.free, most, math.inf, spent, limit)

    def cheapest(self, worst: float, most: Repeaters, limit: TimeLimit) -> FlowSolution:
        """The least cost for this max-min rate, or the nearest to it."""
        max_min = worst / self.available.scaling.scale
        return self._ask(self._subproblem.free, most, max_min, math.inf, limit, pays=True)

    def cut(
        self, flow: FlowSolution, tolerance: float, queries: int, limit: TimeLimit
    ) -> LinearBound:
        """In bit/s. It holds for all routes. The arguments are those of `feasible_duals`."""
        duals, scaling = (
            self.pricing.feasible_duals(flow, tolerance, queries, limit),
            self.pricing.scaling,
        )
        return LinearBound.at(duals, scaling, scaling.scale * MARGIN)

    def _ask(
        self,
        least: Repeaters,
        most: Repeaters,
        max_min: float,
        spent: float,
        limit: TimeLimit,
        *,
        pays: bool = False,
    ) -> FlowSolution:
        lp, costs = self.lp, self._costs * pays
        if not self.available.scaling.need.any():  # every pair's best route has infinite key
            max_min = 0.0
        lp.set_ranges(self._bought, least[self._sites], most[self._sites])
        lp.set_ranges([self.max_min_variable, self._spent], 0, [max_min, spent])
        lp.set_costs(self._bought, costs[self._sites])
        lp.set_costs(
            [self.max_min_variable], -1 if max_min == math.inf else -1e3 / max(max_min, 1e-4)
        )
        self._least_prices = costs
        flow = self.solve(None, limit)
        return flow._replace(max_min=float(self.solution.values[self.max_min_variable]))
