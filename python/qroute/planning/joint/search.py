"""The search for all pairs at once: a first plan, and then heuristics, bounds and proof in turn."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from qroute import _core
from qroute.errors import NoPathError
from qroute.planning.aim import Aim
from qroute.planning.costs import Costs
from qroute.planning.hints import hardware_hint
from qroute.planning.joint.annealing import Annealing
from qroute.planning.joint.benders_cuts import CutPool
from qroute.planning.joint.benders_master import Master
from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem, counts_in
from qroute.planning.joint.capacity_expansion import CapacityExpansion, most_within_budget
from qroute.planning.joint.result import finish, placement
from qroute.planning.placement import search as one_at_a_time
from qroute.planning.placement.diagnosis import despite, out_of_time
from qroute.planning.placement.problem import Problem
from qroute.planning.results import Ending, Placement
from qroute.planning.routes import Fault, Sites
from qroute.planning.sharing.initial_columns import add_first_routes
from qroute.planning.sharing.pricing_routes import RoutePricing
from qroute.planning.sharing.scaling import UnsolvedError
from qroute.routing.outcome import within_budget
from qroute.routing.router import Router
from qroute.search.progress import Reporter
from qroute.search.time_limit import TimeLimit
from qroute.util.words import key_rate

# The work of the first turn, and how the turns grow. A step that is cut short starts again.
_FIRST_TURN, _GROWTH = 300.0, 1.5
# The annealing and the capacity-expansion LP get so many times the work of the other steps.
_ANNEALING, _BOUNDING = 6, 3
# Below the first gap a proof is likely, and above the second it is not.
_SMALL_GAP, _LARGE_GAP = 1.2, 2.0
# The tolerances of that LP's bounds, and the queries for each pair's priced search in them.
_ROUGHEST, _FINEST, _QUERIES = 0.04, 0.001, 5000


def place_jointly(
    router: Router,
    aim: Aim,
    costs: Costs,
    limit: TimeLimit,
    progress: Callable[[Placement], object] | None,
) -> Placement:
    try:
        grace = limit.part(least=one_at_a_time.FIRST_PLAN_SECONDS)
        subproblem = Subproblem(router, aim, costs, grace)
    except _core.OutOfBudgetError:
        raise out_of_time(limit) from None

    def so_far(is_last: bool) -> Placement | None:
        if subproblem.incumbent.plan is None and aim.target is not None:
            return None
        return placement(subproblem, aim, limit, is_last=is_last)

    with Reporter(progress, so_far) as reporter:
        search = _Search(router, aim, subproblem, limit.part(0.96).reporting(reporter))
        search.start()
        if subproblem.incumbent.plan is None and aim.target is not None:
            raise out_of_time(limit)
        ending: Ending = "timeout"
        try:
            with within_budget():
                search.improve()
        except UnsolvedError:
            ending = "stall"
        with within_budget(), suppress(UnsolvedError):
            search.prune(limit.reporting(reporter).part(0.5))
        with within_budget():
            finish(subproblem, limit.reporting(reporter))
        return placement(subproblem, aim, limit, is_last=True, ending=ending)


class _Search:
    def __init__(self, router: Router, aim: Aim, subproblem: Subproblem, limit: TimeLimit) -> None:
        self._router, self._aim, self._limit = router, aim, limit
        self._subproblem, self._incumbent = subproblem, subproblem.incumbent
        # One pair at a time is a relaxation, so its plans are first guesses and its bounds hold.
        self._relaxed = Problem(router, aim, subproblem.costs, limit)
        self._annealing: Annealing | None = None
        self._relaxed_search, self._has_relaxed = one_at_a_time.HittingSet(self._relaxed), False

    def start(self) -> None:
        """Seeks a first plan for a target. Within a budget, no repeaters are one."""
        subproblem, incumbent = self._subproblem, self._incumbent
        self._relaxed.keep_to(limit := self._limit.part(least=one_at_a_time.FIRST_PLAN_SECONDS))
        with within_budget():
            self._relaxed_search.start()
            for plan, steps in ((self._most_at(self._relaxed.plan), 3), (subproblem.most, 99)):
                suffices, scheduled, fault, _ = subproblem.test(
                    plan, incumbent.min_rate, limit, steps
                )
                if incumbent.target is None or suffices:
                    if scheduled:
                        subproblem.offer(scheduled)
                    return
            if suffices is False:
                raise self._out_of_reach(fault)

    def improve(self) -> None:
        subproblem, incumbent, limit = self._subproblem, self._incumbent, self._limit
        work = _FIRST_TURN
        self._relaxed.keep_to(limit)
        self._relaxed_search.use_the_budget()
        self._solve_relaxed(work)
        # While some pair has next to nothing, no move of one repeater shows the way.
        while incumbent.plan is None and not self._relaxed.incumbent.is_proved:
            self._solve_relaxed(work := work * _GROWTH)
        if incumbent.is_proved:
            return
        most = counts_in(subproblem.most)
        if add_first_routes(subproblem.pool, most, limit):
            incumbent.none_better()
            return
        pricing = RoutePricing(subproblem.pool, subproblem.weights, most)
        expansion = CapacityExpansion(subproblem, pricing)
        annealing = self._annealing = Annealing(subproblem, self._relaxed)
        cuts = CutPool(
            subproblem, expansion, Problem(self._router, self._aim, subproblem.costs, limit)
        )
        master, tolerance = Master(subproblem, cuts), _ROUGHEST
        while not incumbent.is_proved:
            annealing.run(work * (1 if self._gap() < _SMALL_GAP else _ANNEALING), limit)
            if not self._relaxed.incumbent.is_proved:
                self._solve_relaxed(work)
            if tolerance > _FINEST and not incumbent.is_proved:
                with limit.turn(_BOUNDING * work) as turn:
                    self._bound(expansion, cuts, tolerance, turn)
                    tolerance /= 3
            with limit.turn(work if self._gap() < _LARGE_GAP else work / 4) as turn:
                while not incumbent.is_proved:
                    master.step(turn)
            if incumbent.target is not None and not incumbent.is_proved:
                master.bound(limit)
            limit.check()
            work *= _GROWTH

    def prune(self, limit: TimeLimit) -> None:
        if self._annealing:
            self._annealing.trials.prune(limit)

    def _gap(self) -> float:
        """The ratio of the cost to its bound. A rate is taken to grow as the cube of the cost."""
        incumbent = self._incumbent
        if incumbent.target is None:
            return math.cbrt(incumbent.rate_bound / incumbent.min_rate)
        return min(incumbent.max_cost, 10 * incumbent.cost_bound + 10) / max(
            incumbent.cost_bound, 1
        )

    def _most_at(self, sites: Sites) -> Repeaters:
        """As many repeaters as these sites can have."""
        plan, most = self._subproblem.free.copy(), self._subproblem.most
        plan[list(sites)] = most[list(sites)]
        return plan

    def _solve_relaxed(self, work: float) -> None:
        subproblem, incumbent, relaxed = self._subproblem, self._incumbent, self._relaxed
        before = relaxed.incumbent.plan if self._has_relaxed else None
        with within_budget(), self._limit.turn(work) as turn:
            relaxed.keep_to(turn)
            self._relaxed_search.improve()
        if incumbent.target is not None:
            incumbent.none_cheaper_than(relaxed.incumbent.cost_bound)
        elif relaxed.incumbent.is_proved:
            incumbent.none_faster_than(relaxed.incumbent.min_rate * (1 + 1e-9))
        else:
            incumbent.none_faster_than(relaxed.incumbent.rate_bound)
        self._has_relaxed = True
        if relaxed.incumbent.plan != before:
            plan = np.maximum(np.minimum(self._most_at(relaxed.plan), 1), subproblem.free)
            subproblem.sketch(plan, incumbent.target, self._limit)

    def _bound(
        self, expansion: CapacityExpansion, cuts: CutPool, tolerance: float, limit: TimeLimit
    ) -> None:
        """Solves the capacity-expansion LP, and takes the bound of its Benders cut."""
        subproblem, target, known = self._subproblem, self._incumbent.target, -1
        while known < len(subproblem.pool.columns):
            if target is None:
                flow = expansion.best_within(subproblem.affordable(), limit)
            else:
                flow = expansion.cheapest(target, subproblem.most, limit)
            known = len(subproblem.pool.columns)
            expansion.pricing.add_quick(flow.prices, flow, limit)
        cuts.all.append(cut := expansion.cut(flow, tolerance, _QUERIES, limit))
        if target is None:
            self._incumbent.none_faster_than(most_within_budget(cut, subproblem))
        else:
            Master(subproblem, cuts).bound(limit)

    def _out_of_reach(self, fault: Fault) -> NoPathError:
        subproblem, aim, most = self._subproblem, self._aim, ""
        with within_budget():
            counts, limit = counts_in(subproblem.most), TimeLimit(1.0)
            if solver := subproblem.solvers.solver(counts, 0.0, limit, fault):
                try:
                    solver.run(limit)
                finally:
                    rate = min(solver.bound, self._incumbent.min_rate)
                    most = f"; the weakest gets at most {key_rate(rate)}"

        def suffices(router: Router, limit: TimeLimit) -> bool:
            other = Subproblem(router, aim, subproblem.costs, limit)
            return bool(other.test(other.most, self._incumbent.min_rate, limit, 3).suffices)

        problem = (
            f"even with all the repeaters that the sites can hold, the pairs do not all get "
            f"{aim.wanted} at once{despite(self._router.network, fault)}{most}. Lower min_skr, "
            "raise the sites' repeater_count (a site of cost 0 holds 1 unless it states more), or "
            "improve the hardware"
        )
        hint = hardware_hint(self._router, aim, suffices, TimeLimit())
        return NoPathError(f"{problem}\n{hint}" if hint else problem)
