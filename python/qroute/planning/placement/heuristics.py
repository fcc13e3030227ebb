"""Primal heuristics, which find good plans early. No proof rests on what they fail to find."""

import math

import numpy as np

from qroute.planning.incumbent import above
from qroute.planning.placement.problem import Problem
from qroute.planning.placement.ruin_and_recreate import RuinAndRecreate
from qroute.planning.placement.witnesses import WitnessedPlan
from qroute.planning.routes import Sites

# Within a budget, the next plan is to give this share more. It falls when that finds nothing.
_FIRST_STEP, _LAST_STEP = 0.1, 0.003


class Heuristic:
    """Offers the problem the plans that ruin and recreate finds."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._incumbent = problem, problem.incumbent
        self._search: RuinAndRecreate | None = None
        self._offered: WitnessedPlan | None = None
        self._step, self._rng = _FIRST_STEP, np.random.default_rng(0)
        self.is_spent = False

    def start(self) -> None:
        """If no plan reaches the target, the incumbent stays without one."""
        problem, incumbent = self._problem, self._incumbent
        if incumbent.target is not None:
            self._search = self._new(incumbent.target)
            self._offer(self._search)
            return
        incumbent.plan = problem.built
        if problem.serves(problem.free, incumbent.min_rate):
            problem.offer(problem.free)
        elif problem.router.question.bypass_loss_db is None or problem.aim.min_fidelity:
            self._offer(self._new(incumbent.min_rate))

    def bisect(self) -> None:
        """Within a budget, seeks the highest rate whose first plan is affordable, to about 10 %."""
        incumbent, high = self._incumbent, self._incumbent.rate_bound
        while not incumbent.is_proved and max(1.1 * incumbent.min_rate, 1e-300) < high < math.inf:
            middle = max(math.sqrt(incumbent.min_rate) * math.sqrt(high), high / 100)
            search = self._new(middle)
            if search.is_served and search.best.cost <= incumbent.max_cost:
                self._offer(search)
                self._search = search
            if incumbent.min_rate < middle:
                high = middle

    def run(self, work: float) -> None:
        """Goes on for about this much work, or until it `is_spent`."""
        incumbent, search, limit = self._incumbent, self._search, self._problem.limit.stage()
        self.is_spent |= not search
        while search and not (self.is_spent or incumbent.is_proved) and limit.work_done < work:
            if search.best is not self._offered and search.best.cost <= incumbent.max_cost:
                self._offer(search)
            if incumbent.target is None and search.best.min_rate < incumbent.min_rate:
                search.aim_at(incumbent.min_rate * (1 + self._step), limit)
            elif not search.is_stale:
                search.move(limit)
            elif incumbent.target is None and self._step > _LAST_STEP:
                self._step /= 3
                search.aim_at(incumbent.min_rate * (1 + self._step), limit)
            else:
                self.is_spent = True

    def _new(self, min_rate: float) -> RuinAndRecreate:
        return RuinAndRecreate(self._problem, min_rate, self._problem.limit, self._rng)

    def _offer(self, search: RuinAndRecreate) -> None:
        """Exact searches add what the quick routes have missed, which is seldom anything."""
        problem, sites, min_rate = self._problem, search.best.sites, self._incumbent.min_rate
        self._offered = search.best
        for demand in problem.demands:
            while violation := demand.violation(sites, min_rate, problem.aim):
                route = violation.demand.route(problem.candidates - violation.failed, min_rate)
                if not route:
                    return
                sites = sites.union(route.sites)
        problem.reasons |= search.best.reasons()
        problem.offer(sites)


def break_ties(problem: Problem) -> None:
    """Exchanges one site for another at no more cost, for as long as the max-min rate rises."""
    sites, incumbent = problem.plan, problem.incumbent
    for demand in problem.demands:
        demand.allow(len(sites))
    while (worst := problem.worst(sites)) < math.inf and (
        better := _exchanged(problem, sites, above(worst))
    ):
        incumbent.plan = sites = better
    # An exchange may leave a site that costs nothing with nothing to do.
    for site in sorted(sites & problem.free - problem.built):
        fewer = sites - {site}
        if problem.serves(fewer, incumbent.min_rate) and problem.worst(fewer) >= worst:
            incumbent.plan = sites = fewer


def _exchanged(problem: Problem, sites: Sites, min_rate: float) -> Sites | None:
    each, target = problem.costs.each, problem.incumbent.min_rate
    dearest = max((each[site] for site in sites), default=-1)
    # A site that does not help beside all the others cannot help in the place of one.
    others = frozenset(site for site in problem.candidates - sites if each[site] <= dearest)
    others = _completions(problem, sites, others, min_rate)
    for out in sorted(sites - problem.built):
        rest, affordable = sites - {out}, frozenset(s for s in others if each[s] <= each[out])
        plans = [rest | {s} for s in sorted(_completions(problem, rest, affordable, min_rate))]
        if plans := [plan for plan in plans if problem.serves(plan, target)]:
            return max(plans, key=lambda plan: _known_worst(problem, plan))
    return None


def _completions(problem: Problem, sites: Sites, others: Sites, min_rate: float) -> Sites:
    """Those of `others` of which any one, added to `sites`, gives every pair the rate."""
    for demand in list(problem.suspects):
        if others and not demand.route(sites, min_rate):
            others = demand.completions(sites, others, min_rate)
            problem.suspect(demand)
    return others


def _known_worst(problem: Problem, sites: Sites) -> float:
    """The max-min rate of the routes at hand, with no search."""
    routes = ((demand.best_known(sites), demand.weight) for demand in problem.demands)
    return min(route.rate / weight if route else 0.0 for route, weight in routes)
