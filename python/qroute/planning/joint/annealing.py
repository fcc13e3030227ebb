"""Simulated annealing over plans, which seeks the least congestion within a cost.

A plan that promises to beat the incumbent waits as the *candidate*, while the search goes on as if
it had. Only now and then does one get a real schedule, which is a hundred times as much work.
"""

import math

import numpy as np

from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem, counts_in
from qroute.planning.joint.moves import Moves
from qroute.planning.joint.screening import Judged, Screening
from qroute.planning.joint.screening_faults import ScreeningThroughFaults
from qroute.planning.joint.slope_scaling import slope_scaled
from qroute.planning.joint.trials import Trials
from qroute.planning.placement.problem import Problem
from qroute.planning.placement.ruin_and_recreate import RuinAndRecreate
from qroute.search.time_limit import TimeLimit

# It starts again after this many moves for each site of the plan that bring nothing.
_PATIENCE = 30
# Each start that brings nothing leaves a run this share of its work.
_DECAY = 0.85
# The share of the moves that rebuild a part of the plan.
_REBUILDS = 0.2
# A move may add about this share to the congestion, over the number of repeaters.
_TEMPERATURE = 0.3
# Congestion grows as about this power of the money that is saved.
_ELASTICITY = 1.5
# In repeaters.
_LONG_STEP = 6


class Annealing:
    """`relaxed` is the same problem for one pair at a time."""

    def __init__(self, subproblem: Subproblem, relaxed: Problem) -> None:
        self._subproblem, self._incumbent = subproblem, subproblem.incumbent
        self._relaxed, self._rng = relaxed, np.random.default_rng(0)
        self._screening = (ScreeningThroughFaults if subproblem.aim.has_faults else Screening)(
            subproblem, relaxed.routers
        )
        self._moves = Moves(subproblem, self._screening, self._rng)
        self.trials = Trials(subproblem, self._screening)
        # A site that is built is no longer free once it needs more repeaters.
        further = [subproblem.costs.in_proportion(cost) / 2 for cost in subproblem.costs.further]
        can_grow = (subproblem.built > 0) & (subproblem.most > subproblem.free)
        self._prices = np.where(can_grow, further, subproblem.costs.relative)
        self._state: Judged | None = None
        self._candidate: Judged | None = None
        # The least congestion at this cost, and the moves since then and since the start.
        self._record, self._idle, self._age = math.inf, 0, 0
        self._starts = self._fruitless = 0
        # A plan for one pair at a time needs about this many times the rate to serve all at once.
        self._surplus = math.sqrt(len(subproblem.weights))

    def run(self, work: float, limit: TimeLimit) -> None:
        """Does about this much work. The first run has one start only, as a proof may be near."""
        limit, is_first = limit.stage(), not self._starts
        while not self._incumbent.is_proved and limit.work_done < work * _DECAY**self._fruitless:
            if self._is_stale:
                self._start(limit)
            self._anneal(work * _DECAY**self._fruitless, limit)
            if is_first:
                break
        for last_step in (self.trials.settle_near_miss, self.trials.prune):
            with limit.turn(work / 6) as turn:
                last_step(turn)

    @property
    def _is_stale(self) -> bool:
        """A later start that has not beaten the incumbent gets little credit for its records."""
        age = self._age / 2 if self._fruitless and self._starts > 1 else 0
        sites = len(counts_in(self._state.plan)) if self._state else -1
        return max(self._idle, age) >= _PATIENCE * (sites + 1)

    @property
    def _max_cost(self) -> int:
        if self._candidate and self._incumbent.target:
            return min(self._subproblem.cost(self._candidate.plan) - 1, self._incumbent.max_cost)
        return self._incumbent.max_cost

    def _start(self, limit: TimeLimit) -> None:
        """From slope scaling, a plan for one pair at a time, and the incumbent, in turn."""
        subproblem, best, rate = self._subproblem, self._incumbent.plan, self._incumbent.min_rate
        # Slope scaling knows no faults, and gathers the load where a failure hurts most.
        if self._starts % 3 == 1 or (self._starts % 3 == 0 and subproblem.aim.has_faults):
            plan = self._relaxed_plan(limit)
        elif self._starts % 3 == 2 and best:
            plan = np.maximum(best.plan, subproblem.free)
        else:
            costs = self._prices * self._rng.uniform(1, 1.3, len(subproblem.most))
            plan = slope_scaled(subproblem, self._screening, 1.1 * rate, costs, limit)
        self.trials.expect(state := self._screening.afresh(plan, rate, limit))
        self._enter(state, is_new=True)
        self._starts, self._fruitless, self._age = self._starts + 1, self._fruitless + 1, 0

    def _relaxed_plan(self, limit: TimeLimit) -> Repeaters:
        """With as many repeaters at each of its sites as the load there asks."""
        subproblem, rate = self._subproblem, self._incumbent.min_rate
        search = RuinAndRecreate(self._relaxed, rate * self._surplus, limit, self._rng)
        for _ in range(3 * len(search.best.sites)):
            if not search.is_stale:
                search.move(limit)
        is_cheap = search.is_served and search.best.cost <= self._max_cost
        self._surplus *= self._rng.uniform(1, 2) ** (1 if is_cheap else -2)
        plan = subproblem.free.copy()
        plan[list(search.best.sites - self._relaxed.free)] = 1
        plan = np.minimum(plan, subproblem.most)
        loads = self._screening.afresh(plan, rate, limit).loads[: len(plan)] * plan
        return np.maximum(plan, np.ceil(np.minimum(loads, subproblem.most)).astype(np.int64))

    def _anneal(self, work: float, limit: TimeLimit) -> None:
        subproblem, incumbent, due = self._subproblem, self._incumbent, limit.work_done
        while (state := self._state) and not incumbent.is_proved:
            is_too_dear = subproblem.cost(state.plan) > self._max_cost
            is_over = self._is_stale or limit.work_done > work
            if is_too_dear and self._max_cost >= 0:
                is_rich = state.congestion < 0.7 * self.trials.tolerable
                lighter = self._moves.lightened(state, is_rich, limit)
                self._enter(self._screening.again(lighter, limit), is_new=True)
            elif self._candidate and (is_over or is_too_dear or limit.work_done > due):
                before = limit.work_done
                self._schedule(self._candidate, limit)
                # Schedules get a third of the work.
                due = limit.work_done + 2 * (limit.work_done - before)
            elif state.rate != incumbent.min_rate:
                self._enter(self._screening.again(state, limit, incumbent.min_rate), is_new=True)
            elif is_over:
                return
            else:
                self._move(state, limit)

    def _schedule(self, candidate: Judged, limit: TimeLimit) -> None:
        best, self._candidate = self._incumbent.plan, None
        if self.trials.schedule(candidate, limit):
            self._fruitless = 0
        elif best and self._incumbent.target:
            # Moves add repeaters slowly, so after a long step it is quicker to step down afresh.
            if not self._fruitless and best.plan.sum() - candidate.plan.sum() > _LONG_STEP:
                plan = np.maximum(best.plan, self._subproblem.free)
                candidate = self._screening.afresh(plan, candidate.rate, limit)
            self._enter(candidate, is_new=True)

    def _move(self, state: Judged, limit: TimeLimit) -> None:
        subproblem, rng = self._subproblem, self._rng
        limit.check(0.1)
        self._idle, self._age = self._idle + 1, self._age + 1
        move = self._moves.rebuilt if rng.random() < _REBUILDS else self._moves.shifted
        if (judged := move(state, self._max_cost, limit)) is state:
            return
        # A cheaper plan may be more congested, as it leaves money for a later move.
        saved = (subproblem.cost(state.plan) - subproblem.cost(judged.plan)) / max(
            self._max_cost, 1
        )
        heat = _TEMPERATURE / (state.plan.sum() + 1) * rng.exponential()
        most = state.congestion * math.exp(_ELASTICITY * saved + heat)
        # One more search for routes may gain a few percent.
        if judged.congestion <= 1.03 * most:
            self._consider(judged := self._screening.again(judged, limit))
            if judged.congestion <= most:
                self._enter(judged)

    def _enter(self, state: Judged, *, is_new: bool = False) -> None:
        self._state = state
        if is_new or state.congestion < 0.999 * self._record:
            self._record, self._idle = state.congestion, 0
        self._consider(state)

    def _consider(self, judged: Judged) -> None:
        most = self.trials.tolerable
        if self._candidate and not self._incumbent.target:
            most = self._candidate.congestion
        is_affordable = self._subproblem.cost(judged.plan) <= self._max_cost
        if is_affordable and judged.congestion <= most and self.trials.is_new(judged.plan):
            self._candidate = judged
