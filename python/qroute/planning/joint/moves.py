"""The neighbours of a plan, for the annealing."""

import heapq
from functools import cache

import numpy as np

from qroute.network.arrays import Floats
from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem, counts_in
from qroute.planning.joint.screening import Judged, Screening
from qroute.search.time_limit import TimeLimit

# A repeater is shifted to one of this many sites near it.
_NEAREST = 12
# The repeaters of least use, of which `lightened` tries each.
_DROPS = 4
# In `rebuilt`: the mean number of sites that are cleared, the most routes that are added, and the
# most repeaters that are then dropped to pay for them.
_RUINED, _ROUTES, _REPAID = 2.0, 4, 3


class Moves:
    def __init__(
        self, subproblem: Subproblem, screening: Screening, rng: np.random.Generator
    ) -> None:
        self._subproblem, self._screening, self._rng = subproblem, screening, rng
        self._km, self._near = cache(subproblem.pool.router.distances), cache(self._nearest)

    def lightened(self, state: Judged, is_rich: bool, limit: TimeLimit) -> Judged:
        """Without the repeater whose loss does least harm for its cost.

        If the plan `is_rich`, any that does little harm will do.
        """
        costs, options, sites = self._subproblem.costs, [], len(state.plan)
        saved = {
            site: costs.in_proportion(costs.of_last(site, int(state.plan[site])))
            for site in self._held(state.plan)
        }
        # What the last repeater at each site does: its share of the time, at its price.
        last = np.maximum((state.loads[:sites] - 1) * state.plan + 1, 0) * state.prices[:sites]
        for site in sorted(saved, key=lambda site: last[site] / saved[site])[:_DROPS]:
            plan = state.plan.copy()
            plan[site] -= 1
            judged = self._screening.beside(state, plan, limit)
            options.append(((judged.congestion - state.congestion) / saved[site], judged))
            if judged.congestion <= state.congestion * (1.03 if is_rich else 1.001):
                break
        return min(options, key=lambda option: option[0])[1]

    def shifted(self, state: Judged, max_cost: int, limit: TimeLimit) -> Judged:
        """Adds a repeater, and then takes others away until the cost is kept."""
        subproblem, rng, plan = self._subproblem, self._rng, state.plan.copy()
        held, kind, worth = self._held(plan), rng.random(), state.prices
        origin = held[rng.integers(len(held))] if held else None
        if origin is not None and kind < 0.7:
            goal = self._beside(origin)
        elif held and kind < 0.95:  # from a site of little use to where repeaters are scarce
            goal, origin = self._drawn(held, worth[held]), None
            goal = goal if rng.random() < 0.2 else self._beside(goal)
        else:
            goal, origin = int(rng.integers(len(plan))), None
        count = int(plan[goal])
        if count >= subproblem.most[goal] or subproblem.costs.of(goal, count + 1) > max_cost:
            return state
        plan[goal] += 1
        while origin is not None or subproblem.cost(plan) > max_cost:
            if origin is None:
                others = [site for site in self._held(plan) if site != goal] or [goal]
                origin = self._drawn(others, (worth[others].min() / worth[others]) ** 2)
            plan[origin], origin = plan[origin] - 1, None
        return state if (plan == state.plan).all() else self._screening.beside(state, plan, limit)

    def rebuilt(self, state: Judged, max_cost: int, limit: TimeLimit) -> Judged:
        """Ruin and recreate: clears a few sites, and adds routes for the pairs that suffer most.

        No single shift can change the spacing along a line of repeaters, or move it to other
        fibres.
        """
        subproblem, screening, rng, plan = (
            self._subproblem,
            self._screening,
            self._rng,
            state.plan.copy(),
        )
        if not (held := self._held(plan)):
            return state
        km, sites = self._km(held[rng.integers(len(held))]), len(plan)
        ruined = heapq.nsmallest(rng.geometric(1 / _RUINED), held, key=km.__getitem__)
        plan[ruined] = subproblem.free[ruined]
        judged, haste = screening.beside(state, plan, limit), rng.lognormal(0.2, 0.7)
        prices = subproblem.costs.relative * rng.uniform(1, 1.3, sites)
        prices[ruined] *= 1 + rng.exponential(0.5)
        for _ in range(_ROUTES):
            # The pair whose time has grown most gets about its former time back.
            pair = int(np.argmax(judged.loads[sites:] - state.loads[sites:]))
            time = min(float(state.loads[sites + pair]), 1.0) / haste
            route = screening.cheapest(pair, state.rate, time, np.where(plan > 0, 0, prices), limit)
            if plan[route].all():
                break
            plan = plan.copy()
            plan[route] = np.maximum(plan[route], np.minimum(subproblem.most[route], 1))
            judged = screening.beside(judged, plan, limit)
        if (plan == state.plan).all():
            return state
        for _ in range(_REPAID):
            if (
                subproblem.cost(judged.plan) > max_cost
                and judged.congestion < state.congestion * 1.1
            ):
                judged = self.lightened(judged, True, limit)
        return judged if subproblem.cost(judged.plan) <= max_cost else state

    def _held(self, plan: Repeaters) -> list[int]:
        """Its sites that cost something."""
        sites: list[int] = np.flatnonzero(plan > self._subproblem.free).tolist()
        return sites

    def _drawn(self, sites: list[int], weights: Floats) -> int:
        return sites[self._rng.choice(len(sites), p=weights / weights.sum())]

    def _beside(self, site: int) -> int:
        near = self._near(site)
        return self._drawn(near, 1 / np.arange(2, len(near) + 2))

    def _nearest(self, site: int) -> list[int]:
        km, others = self._km(site), counts_in(self._subproblem.most).keys() - {site}
        return heapq.nsmallest(_NEAREST, others, key=lambda other: (km[other], other)) or [site]
