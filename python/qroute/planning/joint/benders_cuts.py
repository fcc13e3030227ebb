"""The cuts of the Benders master: what every plan that beats the incumbent must meet.

A plan that fails leaves the first of three that rules it out: a cover constraint for a pair that
fails even alone, a Benders cut from the duals of the capacity-expansion LP, or a no-good cut. Under
faults, each is for the fault at which the plan has failed.
"""

from collections import defaultdict
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qroute.network.arrays import Floats
from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem, counts_in
from qroute.planning.joint.capacity_expansion import CapacityExpansion
from qroute.planning.placement.problem import Problem
from qroute.planning.placement.separation import CoverConstraint, halves
from qroute.planning.routes import NO_FAULT, Cuts, Fault
from qroute.planning.sharing.initial_columns import add_first_routes
from qroute.planning.sharing.lagrangian_bound import LinearBound
from qroute.planning.sharing.pricing_routes import RoutePricing
from qroute.planning.sharing.scaling import UnsolvedError
from qroute.search.time_limit import TimeLimit

# A no-good cut is a plan that fails, and says that some site must have more than it has there.
Cut: TypeAlias = CoverConstraint | LinearBound | Repeaters

_QUERIES, _STEPS = 10_000, 2
# A cut asks for this share less, so that it never refuses a plan that the subproblem would take.
_LENIENCE = 1e-8


class CutPool:
    def __init__(
        self, subproblem: Subproblem, expansion: CapacityExpansion, alone: Problem
    ) -> None:
        self._subproblem, self._alone = subproblem, alone
        self._expansions: dict[Cuts, CapacityExpansion] = {frozenset(): expansion}
        self._incumbent = subproblem.incumbent
        self.all: list[Cut] = []
        # Plans that give the rate, though at too high a cost, or only after some faults.
        self._sufficient: dict[Fault, list[tuple[float, Repeaters]]] = defaultdict(list)

    def allow(self, plan: Repeaters) -> bool:
        return all(self._allows(cut, plan) for cut in reversed(self.all))

    def scores(self, cut: Cut, sites: NDArray[np.intp], counts: NDArray[np.int64]) -> Floats:
        """For each count at each of the sites, beyond the repeaters that are free."""
        free = self._subproblem.free
        if isinstance(cut, CoverConstraint):
            if (lacking := cut.need - np.count_nonzero(free[list(cut.sites)])) <= 0:
                return np.ones((len(sites), len(counts)))
            is_new = np.isin(sites, list(cut.sites)) & (free[sites] == 0)
            return np.outer(is_new, counts > 0) / float(lacking)
        if not isinstance(cut, LinearBound):
            return (counts > (cut - free)[sites, None]).astype(np.float64)
        short = self._min_rate - cut.of(free)
        if short <= 0:
            return np.ones((len(sites), len(counts)))
        return np.minimum(cut.prices[sites, None] * counts, short) / short

    def examine(self, plan: Repeaters, limit: TimeLimit) -> None:
        """Either the plan becomes the incumbent, or a new cut refuses it."""
        subproblem = self._subproblem
        if self._add_covers(plan, limit) | self._add_benders_cut(plan, limit):
            return
        suffices, scheduled, fault, _ = subproblem.test(plan, self._incumbent.min_rate, limit)
        if suffices is None:
            raise UnsolvedError
        if not (suffices and scheduled):
            if fault == NO_FAULT or not self._add_benders_cut(plan, limit, fault):
                self.all.append(self._grown(plan, fault, limit))
            return
        subproblem.offer(scheduled)
        if self._incumbent.target is None:
            scheduled.solver.aim_at(None)
            scheduled.solver.run(limit)
            subproblem.offer(subproblem.scheduled(scheduled.solver))

    @property
    def _min_rate(self) -> float:
        return self._incumbent.min_rate * (1 - _LENIENCE)

    def _allows(self, cut: Cut, plan: Repeaters) -> bool:
        if isinstance(cut, CoverConstraint):
            return bool(np.count_nonzero(plan[list(cut.sites)]) >= cut.need)
        if isinstance(cut, LinearBound):
            return cut.of(plan) >= self._min_rate
        return bool((plan > cut).any())

    def _add_covers(self, plan: Repeaters, limit: TimeLimit) -> bool:
        """For each pair that fails even alone."""
        most, before = self._subproblem.affordable(), len(self.all)
        sites, candidates = frozenset(counts_in(plan)), frozenset(counts_in(most))
        self._alone.keep_to(limit)
        for demand in self._alone.demands:
            for cover in demand.violated_covers(sites, candidates, self._min_rate, self._alone.aim):
                self.all.append(cover)
                if len(cover.sites) < cover.need:
                    return True
        return len(self.all) > before

    def _expansion_after(self, cuts: Cuts, limit: TimeLimit) -> CapacityExpansion | None:
        subproblem = self._subproblem
        pool, most = subproblem.pool.after(cuts, limit), counts_in(subproblem.most)
        if cuts not in self._expansions and not add_first_routes(pool, most, limit):
            pricing = RoutePricing(pool, subproblem.weights, most)
            self._expansions[cuts] = CapacityExpansion(subproblem, pricing)
        return self._expansions.get(cuts)

    def _add_benders_cut(self, plan: Repeaters, limit: TimeLimit, fault: Fault = NO_FAULT) -> bool:
        """Repeaters that have failed add nothing to its bound."""
        if not (expansion := self._expansion_after(fault.cuts, limit)):
            return False
        works = ~np.isin(np.arange(len(plan)), list(fault.failed))
        for _ in range(4):
            flow = expansion.with_plan(plan * works, limit)
            if (rate := flow.max_min * expansion.available.scaling.scale) >= self._min_rate:
                return False
            # A plan that has next to no flow would leave the pairs no time duals to spare.
            flow = flow._replace(max_min=self._min_rate / expansion.available.scaling.scale)
            cut = expansion.cut(flow, min(1 - rate / self._min_rate, 0.1) / 4, _QUERIES, limit)
            cut = cut._replace(prices=cut.prices * works)
            if not self._allows(cut, plan):
                self.all.append(cut)
                return True
        return False

    def _grown(self, failing: Repeaters, fault: Fault, limit: TimeLimit) -> Repeaters:
        """Adds repeaters for as long as the plan still fails, which strengthens its no-good cut."""
        most, rest = self._subproblem.affordable(), []
        groups = [sorted(np.flatnonzero(failing < most).tolist(), key=lambda site: failing[site])]
        while groups:
            group, more = groups.pop(), failing.copy()
            more[group] = most[group]
            if self._fails(more, fault, limit):
                failing = more
            elif len(group) > 1:
                groups += halves(group)
            else:
                rest += group
        for site in rest:
            while failing[site] + 1 < most[site]:
                more = failing.copy()
                more[site] += 1
                if not self._fails(more, fault, limit):
                    break
                failing = more
        return failing

    def _fails(self, plan: Repeaters, fault: Fault, limit: TimeLimit) -> bool:
        """False if that is not soon proved."""
        min_rate, sufficient = self._incumbent.min_rate, self._sufficient[fault]
        if any(worst >= min_rate and (plan >= other).all() for worst, other in sufficient):
            return False
        verdict = self._subproblem.test(plan, min_rate, limit, _STEPS, only=fault)
        if verdict.suffices and verdict.scheduled:
            sufficient.append((verdict.worst, verdict.scheduled.plan))
        return verdict.suffices is False
