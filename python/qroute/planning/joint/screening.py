"""Judges plans by a rough path flow on quick routes, which is far less work than a schedule.

It proves nothing. A flow promises more than a schedule gives, and quick routes may miss some key.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qroute import _core
from qroute.network.arrays import Floats
from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem
from qroute.planning.routes import NO_FAULT, Fault, Routers
from qroute.planning.sharing.columns import quick_work
from qroute.routing.router import Router, as_found
from qroute.search.inputs import Found
from qroute.search.time_limit import TimeLimit

# The congestion where there are no quick routes.
_ENDLESS = 1e100
# A price is this power of a load, and every site costs this share of the mean price more.
_STEEPNESS, _TOLL = 16, 0.2


class Judged(NamedTuple):
    plan: Repeaters
    # The max-min rate that was asked, and about the share of the time that the flow takes for it.
    rate: float
    congestion: float
    # The share of its time for which each site's repeaters, and then each pair, are busy.
    loads: Floats
    flow: _core.Assignment | None
    # If the plan must survive faults, the fields above sum up these.
    after: "Mapping[Fault, Judged] | None" = None

    @property
    def running(self) -> list[tuple[int, Found]]:
        return as_found(self.flow.running()) if self.flow else []

    @property
    def prices(self) -> Floats:
        """In the order of the loads. They rise steeply with those, and none is 0."""
        sites = len(self.plan)
        prices = (self.loads / (self.loads.max() or 1)) ** _STEEPNESS
        prices[:sites] /= np.maximum(self.plan, 1)
        mean = (prices[:sites] @ self.plan + prices[sites:].sum() or 1) / max(self.plan.sum(), 1)
        prices[:sites] += _TOLL * mean
        prices[sites:] += 1e-3 * mean
        return prices


class Screening:
    """In the network that a fault leaves."""

    def __init__(self, subproblem: Subproblem, routers: Routers, fault: Fault = NO_FAULT) -> None:
        self._subproblem, self._routers, self._fault = subproblem, routers, fault
        self._pool, self._weights = subproblem.pool, subproblem.weights

    @property
    def _router(self) -> Router:
        return self._routers.after(self._fault.cuts, is_narrow=True)

    def at_prices(self, plan: Repeaters, rate: float, prices: Floats, limit: TimeLimit) -> Judged:
        """Each pair takes the one route that costs least for its key."""
        return self._balanced(None, plan, rate, prices, limit)

    def afresh(self, plan: Repeaters, rate: float, limit: TimeLimit) -> Judged:
        prices = np.append(np.ones(len(plan)), np.full(len(self._pool.ends), 0.1))
        judged = self.at_prices(plan, rate, prices, limit)
        for _ in range(6):
            judged = self.again(judged, limit)
        return judged

    def again(self, judged: Judged, limit: TimeLimit, rate: float | None = None) -> Judged:
        """With one more search for routes, and perhaps for another rate."""
        return self._balanced(judged.flow, judged.plan, rate or judged.rate, judged.prices, limit)

    def beside(self, near: Judged, plan: Repeaters, limit: TimeLimit) -> Judged:
        """Starts from the flow of a plan that is like it."""
        prices, left = near.prices, np.maximum(near.plan - plan, 0)
        # A new site gets the price of the repeaters that have left, or else the mean.
        left = left if left.any() else near.plan
        of_sites = prices[: len(plan)]
        of_sites[near.plan == 0] = of_sites @ left / left.sum() if left.any() else 1.0
        return self._balanced(near.flow, plan, near.rate, prices, limit)

    def cheapest(
        self, pair: int, rate: float, time: float, prices: Floats, limit: TimeLimit
    ) -> list[int]:
        """The repeaters of a cheap route that gives the pair its key in this share of the time."""
        limit.check(0.2 + len(prices) / 200)
        need, direct = rate * self._weights[pair], self._pool.direct[pair]
        if need <= direct or not time:
            return []
        value = direct + (need - direct) / time
        found = self._router.quick_reaching(self._pool.ends[pair], value, limit, prices)
        return list(found.repeaters) if found else []

    def _balanced(
        self,
        flow: _core.Assignment | None,
        plan: Repeaters,
        rate: float,
        prices: Floats,
        limit: TimeLimit,
    ) -> Judged:
        counts, ends = plan.astype(np.float64), self._pool.ends
        counts[list(self._fault.failed)] = 0
        sites = np.flatnonzero(counts).tolist()
        limit.check(quick_work(len(ends), len(sites)) + len(ends) / 100)
        if not (problem := self._router.only(sites).whole_problem(ends[0], limit)):
            return Judged(plan, rate, _ENDLESS, 0 * prices, None)
        if not flow:
            direct = self._pool.after(self._fault.cuts, limit).direct
            flow = _core.Assignment(list(zip(ends, direct, self._weights, strict=True)))
        flow = flow.balanced(problem, counts, prices, rate, limit.left)
        return Judged(plan, rate, flow.congestion, flow.loads, flow)
