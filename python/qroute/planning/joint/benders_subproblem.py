"""The Benders subproblem: whether a plan's repeaters have a schedule that beats the incumbent.

If the aim has faults, there must be one after each of them too.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qroute.planning.aim import Aim, each_once
from qroute.planning.costs import Costs
from qroute.planning.incumbent import Incumbent
from qroute.planning.routes import NO_FAULT, Fault, with_at_most
from qroute.planning.sharing.column_generation import ColumnGeneration
from qroute.planning.sharing.columns import ColumnPool
from qroute.planning.sharing.rescheduling import Rescheduling, ducts_used, repeaters_used
from qroute.routing.router import Router
from qroute.search.time_limit import TimeLimit

# A plan: the count of repeaters at every site of the network.
Repeaters: TypeAlias = NDArray[np.int64]

# Within a budget, a plan is better if it gives this share more. It is less than `optimal` allows.
_TIE = 6e-7


class Scheduled(NamedTuple):
    plan: Repeaters
    # With no fault.
    solver: ColumnGeneration


class Verdict(NamedTuple):
    """Whether a plan gives a rate, with a proof either way, or None if that stays open."""

    suffices: bool | None
    # The repeaters that its schedules use. None if a fault or a single pair rules it out.
    scheduled: Scheduled | None = None
    # Unless it suffices: the fault at which the test has ended, and the max-min rate found there.
    fault: Fault = NO_FAULT
    worst: float = 0.0


class Subproblem:
    """All plans draw on one column pool, and only real schedules make one the incumbent."""

    def __init__(self, router: Router, aim: Aim, costs: Costs, limit: TimeLimit) -> None:
        self.aim, self.demands, self.costs = aim, each_once(aim.weights), costs
        self.weights = list(self.demands.values())
        pairs, asked = [router.ends(*pair) for pair in self.demands], router
        self.built: Repeaters = np.zeros(len(costs.each), np.int64)
        self.built[list(costs.built)] = list(costs.built.values())
        # More repeaters than there are pairs to use them are no help.
        self.most = self.built.copy()
        for site in router.candidates:
            users = sum(site not in ends for ends in pairs)
            held = router.network.stated_count(site) or (users if costs.further[site] else 1)
            self.most[site] = max(min(held, users), self.built[site])
        self.free = self.within(0)
        self.incumbent = Incumbent[Scheduled](aim, costs, self.cost(self.most), _TIE)
        if aim.budget is not None:  # no plan has the sites for a longer route
            self.most = self.affordable()
            longest = costs.most_sites(counts_in(self.most), self.incumbent.max_cost)
            router = with_at_most(router, longest)
        self.pool = ColumnPool(router, pairs, limit, asked)
        self.solvers = Rescheduling(self.pool, self.weights)
        # The faults that have ruled out a plan, the latest first.
        self.critical: list[Fault] = []

    def cost(self, plan: Repeaters) -> int:
        return sum(self.costs.of(site, count) for site, count in counts_in(plan).items())

    def affordable(self) -> Repeaters:
        """The most that each site can have in a plan that beats the incumbent."""
        return self.within(max(self.incumbent.max_cost, 0))

    def within(self, cost: int) -> Repeaters:
        """The most that each site can have for this cost."""
        most, costs = self.most.copy(), self.costs
        for site, count in counts_in(most).items():
            if (left := cost - costs.each[site]) < 0:
                most[site] = 0
            elif further := costs.further[site]:
                most[site] = min(count, costs.built.get(site, 1) + left // further)
        return most

    def sketch(self, plan: Repeaters, min_rate: float | None, limit: TimeLimit) -> float:
        """Offers quick schedules that aim at this rate, and returns the least max-min rate."""

        def quickly(solver: ColumnGeneration) -> bool:
            solver.aim_at(min_rate)
            try:
                solver.sketch(limit)
            finally:
                if not self.aim.has_faults:
                    self.offer(self.scheduled(solver))
            return solver.reaches(min_rate or 0.0)

        verdict = self._through_faults(plan, 0.0, quickly, limit)
        if verdict.scheduled and self.aim.has_faults:
            self.offer(verdict.scheduled)
        return verdict.worst

    def test(
        self,
        plan: Repeaters,
        min_rate: float,
        limit: TimeLimit,
        steps: float = math.inf,
        only: Fault | None = None,
    ) -> Verdict:
        """Through every fault of the aim, or `only` one, whose verdict is not to be offered."""

        def decide(solver: ColumnGeneration) -> bool | None:
            return solver.decide(min_rate, limit, steps)

        if only is None:
            return self._through_faults(plan, min_rate, decide, limit)
        if not (solver := self.solvers.solver(counts_in(plan), min_rate, limit, only)):
            return Verdict(False, fault=only)
        return Verdict(decide(solver), self.scheduled(solver), only, solver.worst)

    def offer(self, scheduled: Scheduled) -> None:
        """Takes the plan if it beats the incumbent."""
        (plan, solver), incumbent = scheduled, self.incumbent
        if solver.reaches(incumbent.min_rate) and self.cost(plan) <= incumbent.max_cost:
            incumbent.replace(scheduled, self.cost(plan), solver.worst)

    def scheduled(self, solver: ColumnGeneration) -> Scheduled:
        """With the repeaters that its schedule uses, and those that are built."""
        plan, used = np.zeros_like(self.most), repeaters_used(solver)
        plan[list(used)] = list(used.values())
        return Scheduled(np.maximum(plan, self.built), solver)

    def _through_faults(
        self,
        plan: Repeaters,
        least: float,
        decide: Callable[[ColumnGeneration], bool | None],
        limit: TimeLimit,
    ) -> Verdict:
        """A schedule outlasts the faults that it does not touch, so this branches on the others."""
        counts = counts_in(plan)
        if not (first := self.solvers.solver(counts, least, limit)):
            return Verdict(False)
        suffices = decide(first)
        if not (suffices and self.aim.has_faults):
            scheduled = None if self.aim.has_faults else self.scheduled(first)
            return Verdict(suffices, scheduled, NO_FAULT, first.worst)
        used, worst, seen = self.scheduled(first).plan, first.worst, {NO_FAULT}
        cases = [(fault, first) for fault in self._beyond(NO_FAULT, first)]
        cases += [(x, first) for x in self.critical[::-1] if x.failed <= counts.keys()]
        while cases:
            fault, before = cases.pop()
            if fault in seen:
                continue
            seen.add(fault)
            solver = self.solvers.solver(counts, least, limit, fault, before)
            if not (suffices := decide(solver) if solver else False) or not solver:
                self.critical = [fault, *(other for other in self.critical if other != fault)]
                return Verdict(suffices, None, fault, solver.worst if solver else 0.0)
            used, worst = np.maximum(used, self.scheduled(solver).plan), min(worst, solver.worst)
            cases += [(more, solver) for more in self._beyond(fault, solver)]
        return Verdict(True, Scheduled(used, first), NO_FAULT, worst)

    def _beyond(self, fault: Fault, solver: ColumnGeneration) -> Iterator[Fault]:
        """The faults of the aim that are this one and one more, which breaks the schedule."""
        if not fault.cuts and len(fault.failed) < self.aim.redundancy - 1:
            yield from (Fault(fault.failed | {site}) for site in sorted(repeaters_used(solver)))
        if not fault.failed and len(fault.cuts) < self.aim.fibre_cuts:
            yield from (Fault(cuts=fault.cuts | {duct}) for duct in sorted(ducts_used(solver)))


def counts_in(plan: Repeaters) -> dict[int, int]:
    sites = np.flatnonzero(plan)
    return dict(zip(sites.tolist(), plan[sites].tolist(), strict=True))
