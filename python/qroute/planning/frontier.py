"""The Pareto frontier of cost and key, by the ε-constraint method: one placement for each budget.

A plan that is proved best for a budget is also the best for every budget down to its own cost. So
the next budget to ask is one unit below that cost, until all have been covered. The first budgets
are spread over the range instead, and proofs take turns, so that a timeout leaves a whole curve.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from qroute import _core
from qroute.errors import NoPathError
from qroute.planning.aim import Aim
from qroute.planning.costs import Costs
from qroute.planning.incumbent import TIE, above
from qroute.planning.results import AGREE, Placement
from qroute.search.progress import Reporter
from qroute.search.time_limit import TimeLimit

# So many budgets get a quick plan first, with this much work each.
_SPREAD, _GLANCE = 12, 200.0
# The work for each budget's proof in the first round, and how that grows.
_FIRST_TURN, _GROWTH = 1000.0, 4


class _Answer(NamedTuple):
    """For one budget. Costs are whole units."""

    # None if it leaves some pair without key.
    plan: Placement | None
    cost: int
    # No plan within the budget gives more.
    bound: float
    # Whether it is proved. A search that has stalled is not asked again either.
    is_proved: bool
    has_stalled: bool = False


class Frontier:
    def __init__(
        self, place: Callable[[Aim, TimeLimit], Placement], aim: Aim, costs: Costs, most: int
    ) -> None:
        """`most` is the highest budget."""
        self._place, self._aim, self._costs, self._most = place, aim, costs, most
        self._tie = AGREE if aim.together else TIE
        self._answers: dict[int, _Answer] = {}

    def run(
        self, limit: TimeLimit, progress: Callable[[list[Placement]], object] | None
    ) -> list[Placement]:
        with Reporter(progress, lambda _: self.plans() or None) as reporter:
            limit = limit.reporting(reporter)
            with suppress(_core.OutOfBudgetError):
                self._ask(self._most, _GLANCE, limit, 1 / 4)
                if self._is_open(0):
                    self._ask(0, _GLANCE, limit, 1 / 4)
                self._spread(_GLANCE, limit)
                self._prove(limit)
        if not (plans := self.plans()) and self._is_open(0, self._most):
            raise TimeoutError(
                f"the search stopped after {limit.elapsed:.3g} s, before it had found a plan that "
                "gives every pair key: raise the timeout"
            )
        return [
            replace(plan, seconds=limit.elapsed, _context=replace(plan._context, ending="timeout"))
            if not plan.optimal and plan._context.ending != "stall"
            else plan
            for plan in plans
        ]

    def plans(self) -> list[Placement]:
        """Each is `optimal` once nothing is open between its two neighbours."""
        found = sorted(
            ((x.cost, x.plan) for x in self._answers.values() if x.plan),
            key=lambda point: (point[0], -point[1].worst),
        )
        kept: list[tuple[int, Placement]] = []
        for cost, plan in found:
            if not kept or plan.worst >= above(kept[-1][1].worst, self._tie):
                kept.append((cost, plan))
        edges, plans = [0, *(cost for cost, _ in kept), self._most + 1], []
        for (_, plan), before, after in zip(kept, edges, edges[2:], strict=False):
            optimal = not self._is_open(before, after - 1)
            bound = plan.worst if optimal else max(plan.worst, self._bound(after - 1))
            context = replace(plan._context, aim=replace(self._aim, budget=plan.cost), ending="")
            if any(x.has_stalled for x in self._answers.values()):
                context = replace(context, ending="stall")
            plans.append(replace(plan, optimal=optimal, bound=bound, _context=context))
        return plans

    def _spread(self, work: float, limit: TimeLimit) -> None:
        """Halves the widest gaps between known costs, on a scale on which they double evenly."""
        offset = self._costs.typical
        for done in range(_SPREAD):
            # A hasty plan for the whole budget may leave much of it unspent.
            top = min(2 * max(answer.cost for answer in self._answers.values()), self._most)
            known = {top, *self._answers, *(answer.cost for answer in self._answers.values())}
            known = {cost for cost in known if cost <= (top or self._most)}
            gaps = [
                (
                    Fraction(high + offset, low + offset),
                    math.isqrt((low + offset) * (high + offset)),
                )
                for low, high in pairwise(sorted({0, *known}))
                if high - low > offset and self._is_open(low + 1, high - 1)
            ]
            if not gaps:
                return
            limit.check()
            if (budget := max(gaps)[1] - offset) not in known:
                self._ask(budget, work, limit, 2 / (_SPREAD - done + 1))

    def _prove(self, limit: TimeLimit) -> None:
        """Cheap plans are the soonest proved, so each round begins with them."""
        work = _FIRST_TURN
        while self._worth_asking():
            asked = set[int]()
            while budgets := self._worth_asking() - asked:
                limit.check()
                asked.add(min(budgets))
                self._ask(min(budgets), work, limit)
            self._spread(work, limit)
            work *= _GROWTH

    def _worth_asking(self) -> set[int]:
        below = (x.cost - 1 for x in self._answers.values() if x.is_proved and x.cost)
        stalled = {budget for budget, answer in self._answers.items() if answer.has_stalled}
        return set(filter(self._is_open, {*self._answers, *below} - stalled))

    def _is_open(self, low: int, high: int | None = None) -> bool:
        """Whether some budget from `low` to `high` lacks a proof."""
        left = low if high is None else high
        for budget, answer in sorted(self._answers.items(), reverse=True):
            if answer.is_proved and answer.cost <= left <= budget:
                left = answer.cost - 1
        return left >= low

    def _bound(self, budget: int) -> float:
        return min((x.bound for b, x in self._answers.items() if b >= budget), default=math.inf)

    def _ask(self, budget: int, work: float, limit: TimeLimit, share: float = 1.0) -> None:
        aim = replace(self._aim, budget=self._costs.as_stated(budget))
        try:
            plan = self._place(aim, limit.part(share).stage(work))
        except NoPathError:  # some pair has not even a route without key
            if budget == self._most:
                raise
            new = _Answer(None, 0, 0.0, True)
        except TimeoutError:
            new = _Answer(None, 0, math.inf, False)
        else:
            number = self._costs.total_of(plan.counts) if plan.worst else 0
            stalled = plan._context.ending == "stall"
            new = _Answer(plan if plan.worst else None, number, plan.bound, plan.optimal, stalled)
        old = self._answers.get(budget, new)
        if not new.is_proved and old.plan and old.plan.worst > (new.plan.worst if new.plan else 0):
            new = new._replace(plan=old.plan, cost=old.cost)
        self._answers[budget] = new._replace(bound=min(old.bound, new.bound))
