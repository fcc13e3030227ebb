"""Gives screened plans real schedules, and learns how much congestion a schedule can bear."""

import math

import numpy as np

from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem, counts_in
from qroute.planning.joint.screening import Judged, Screening
from qroute.planning.routes import NO_FAULT
from qroute.search.time_limit import TimeLimit

# A plan that is more congested is taken to have no schedule.
_HOPELESS = 1.15
# A quick schedule with this share of the target deserves a second attempt.
_NEAR = 0.98


class Trials:
    """A plan whose congestion is `tolerable` is expected to beat the incumbent."""

    def __init__(self, subproblem: Subproblem, screening: Screening) -> None:
        self._subproblem, self._incumbent = subproblem, subproblem.incumbent
        self._screening = screening
        # It is cautious at first, and rises by the step after each success.
        self.tolerable, self._step = 0.8, 0.08
        self._scheduled: set[bytes] = set()
        # The plans that have just missed the target, with their rates.
        self._missed: list[tuple[float, Repeaters]] = []
        # An incumbent, and the sites at which one repeater fewer has been tried.
        self._pruned: tuple[object, set[int]] = None, set()

    def is_new(self, plan: Repeaters) -> bool:
        return plan.tobytes() not in self._scheduled

    def expect(self, start: Judged) -> None:
        """Before a new start, whose fibres may allow better schedules."""
        # A pair that needs nearly all of its time keeps every plan congested.
        least = self.tolerable * 1.01 if self._scheduled else start.congestion
        self.tolerable = min(max(self.tolerable, least), _HOPELESS)

    def schedule(self, judged: Judged, limit: TimeLimit) -> bool:
        """Tells whether the plan has become the incumbent."""
        before, target = self._incumbent.plan, self._incumbent.target
        if 0 < (worst := self._sketch(judged, limit)) < math.inf:
            borne = self._screening.again(judged, limit, worst).congestion
            if target and worst >= target:  # it stopped there, and might have gone further
                hope = max(borne * 1.005, self.tolerable * (1 + self._step))
                self.tolerable, self._step = min(hope, _HOPELESS), max(self._step / 2, 0.01)
            else:  # it may have given up at once, which says little
                least = 0.96 * judged.congestion if target else 0.0
                self.tolerable, self._step = max(borne * 1.005, least), 0.01
        return self._incumbent.plan is not before

    def settle_near_miss(self, limit: TimeLimit) -> None:
        """Gives the plan that has come nearest to the target a full column generation."""
        subproblem, incumbent = self._subproblem, self._incumbent
        self._missed = [x for x in self._missed if subproblem.cost(x[1]) <= incumbent.max_cost]
        if self._missed and not incumbent.is_proved:
            self._missed.sort(key=lambda miss: miss[0])
            verdict = subproblem.test(self._missed.pop()[1], incumbent.min_rate, limit)
            if verdict.suffices and verdict.scheduled:
                subproblem.offer(verdict.scheduled)

    def prune(self, limit: TimeLimit) -> None:
        """For a target, tries the incumbent without each of its repeaters."""
        incumbent = self._incumbent
        while (best := incumbent.plan) and incumbent.target and not incumbent.needs_all:
            if self._pruned[0] is not best:
                self._pruned = best, set()
            plan, tried = np.maximum(best.plan, self._subproblem.free), self._pruned[1]
            state = self._screening.afresh(plan, incumbent.target, limit)
            for site in sorted(counts_in(best.plan - self._subproblem.built).keys() - tried):
                self._try_without(site, state, limit)
                if incumbent.plan is not best:
                    break
                tried.add(site)
            else:
                incumbent.is_pruned = True

    def _try_without(self, site: int, state: Judged, limit: TimeLimit) -> None:
        screening, plan = self._screening, state.plan.copy()
        plan[site] -= 1
        if self._subproblem.cost(plan) <= self._incumbent.max_cost and self.is_new(plan):
            judged = screening.again(screening.beside(state, plan, limit), limit)
            # If even the incumbent looks hopeless, quick routes are lacking.
            if judged.congestion < _HOPELESS or state.congestion > 2:
                self._sketch(judged, limit)

    def _sketch(self, judged: Judged, limit: TimeLimit) -> float:
        subproblem, target = self._subproblem, self._incumbent.target
        for fault, part in (judged.after or {NO_FAULT: judged}).items():
            subproblem.pool.after(fault.cuts, limit).add(part.running)
        worst = subproblem.sketch(judged.plan, target, limit)
        self._scheduled.add(judged.plan.tobytes())
        if target and _NEAR * target < worst < target:
            self._missed.append((worst, judged.plan))
        return worst
