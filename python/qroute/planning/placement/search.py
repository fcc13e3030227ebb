"""The hitting-set loop, and the `Placement` that is made of its incumbent.

The loop is that of Moreno-Centeno and Karp, "The implicit hitting set approach to solve
combinatorial optimization problems" (Operations Research, 2013). Here a constraint may need several
sites, and within a budget the rate that is asked of a plan rises as the search goes on.
"""

import math
from collections.abc import Callable

from qroute.errors import NoPathError
from qroute.planning.aim import Aim
from qroute.planning.costs import Costs
from qroute.planning.placement import bounds, diagnosis, heuristics
from qroute.planning.placement.cover import Cover
from qroute.planning.placement.problem import Problem
from qroute.planning.results import Context, Ending, Placement
from qroute.planning.routes import Sites, weighted
from qroute.routing.outcome import reverse, within_budget
from qroute.routing.router import Ends, Router
from qroute.search.progress import Reporter
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

# Whatever the timeout, there is this long for a first plan, and for the routes of the last.
FIRST_PLAN_SECONDS, _ROUTES_SECONDS = 5.0, 1.0
# The routes of a plan that may soon be beaten get less.
_PASSING_SECONDS = 0.05
# The work of the first turns, and how the turns grow.
_FIRST_TURN, _GROWTH = 600.0, 1.5
# While the heuristic finds nothing, its turns shrink to this share of those of the proof.
_LEAST_SHARE = 0.25
# With more constraints, the time may end before the cheapest cover is found, so an LP comes first.
_FEW_COVERS = 100


def place(
    router: Router,
    aim: Aim,
    costs: Costs,
    limit: TimeLimit,
    progress: Callable[[Placement], object] | None,
) -> Placement:
    problem = Problem(router, aim, costs, limit)
    writer, search = _Writer(router, problem), HittingSet(problem)

    def so_far(is_last: bool) -> Placement | None:
        if problem.incumbent.plan is None:
            return None
        return writer.placement(_ROUTES_SECONDS if is_last else _PASSING_SECONDS)

    with Reporter(progress, so_far) as reporter:
        problem.keep_to(limit.part(least=FIRST_PLAN_SECONDS).reporting(reporter))
        with within_budget():
            search.start()
            problem.keep_to(limit.reporting(reporter))
            search.improve()
            if aim.target is not None:
                heuristics.break_ties(problem)
        if problem.incumbent.plan is None:
            raise diagnosis.out_of_time(limit)
        return writer.placement(max(limit.left, _ROUTES_SECONDS), "timeout")


class HittingSet:
    """When the problem's limit ends `improve`, it can go on from there under another."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._incumbent = problem, problem.incumbent
        self._heuristic, self._cover = heuristics.Heuristic(problem), Cover(problem.costs)
        self._work, self._share, self._has_bounds = _FIRST_TURN, 0.5, False
        # The sites that are being separated.
        self._sites: Sites | None = None

    def start(self) -> None:
        """Gives the incumbent a plan, or raises an error that says why there is none."""
        problem = self._problem
        if (target := self._incumbent.target) is not None:
            least = {demand.ends: weighted(target, demand.weight) for demand in problem.demands}
            problem.routers.narrow(least, problem.limit)
        self._heuristic.start()
        if self._incumbent.plan is None:
            raise diagnosis.out_of_reach(problem)

    def use_the_budget(self) -> None:
        """Gives the incumbent a first bound on the rate, and a plan that spends its budget."""
        if self._incumbent.target is None and not self._has_bounds:
            bounds.bound_the_rate(self._problem)
            self._heuristic.bisect()
            self._has_bounds = True

    def improve(self) -> None:
        """Goes on until a plan is proved optimal. The heuristic takes turns until it is spent."""
        problem, heuristic, limit = self._problem, self._heuristic, self._problem.limit
        problem.prune()
        self.use_the_budget()
        while not self._incumbent.is_proved:
            with limit.turn(math.inf if heuristic.is_spent else self._work) as turn:
                problem.keep_to(turn)
                self._prove()
            problem.keep_to(limit)
            problem.prune()
            if not self._incumbent.is_proved:
                self._take_bound()
                before = self._incumbent.plan
                heuristic.run(self._share * self._work)
                is_fruitful = self._incumbent.plan != before
                self._share = 1.0 if is_fruitful else max(self._share / 2, _LEAST_SHARE)
                self._work *= _GROWTH
                limit.check()

    def _prove(self) -> None:
        problem, incumbent, cover = self._problem, self._incumbent, self._cover
        if not self._has_bounds:
            bounds.bound_the_cost(problem)
            self._has_bounds = True
        while not incumbent.is_proved:
            if self._sites is None:
                if len(cover.needs) > _FEW_COVERS:
                    self._take_bound()
                if not (cheapest := cover.cheapest(incumbent.max_cost, problem.limit)):
                    incumbent.none_better()
                    return
                incumbent.none_cheaper_than(cheapest.bound)
                self._sites = cheapest.sites | problem.free
            # While they are cheap enough, greedy covers find new constraints as well as the
            # cheapest.
            while problem.costs.total(sites := self._sites) <= incumbent.max_cost:
                if not self._separate(sites):
                    problem.offer(sites)
                    break
                if incumbent.is_proved:
                    return
            self._sites = None

    def _take_bound(self) -> None:
        if self._incumbent.target is not None:
            self._incumbent.none_cheaper_than(self._cover.bound(self._problem.limit))

    def _separate(self, sites: Sites) -> bool:
        """Adds the constraints that the sites violate, if there are any, and extends the sites."""
        problem, cover, first = self._problem, self._cover, sites
        for demand in problem.demands:
            min_rate, is_violated = self._incumbent.min_rate, False
            covers = demand.violated_covers(sites, problem.candidates, min_rate, problem.aim)
            for members, need in covers:
                if len(members) < need:
                    self._incumbent.none_better()
                    return True
                cover.require(members, need)
                is_violated = True
            if is_violated:
                self._sites = sites = cover.extended(sites)
        return sites != first


class _Writer:
    """Makes a `Placement` of the incumbent. It keeps the routes from one report to the next."""

    def __init__(self, router: Router, problem: Problem) -> None:
        self._router, self._problem, self._limit = router, problem, problem.limit
        self._sites: Sites | None = None
        self._routes: dict[Ends, Route] = {}

    def placement(self, seconds: float, ending: Ending = "") -> Placement:
        problem, incumbent = self._problem, self._problem.incumbent
        found, routes = self._best_routes(seconds), {}
        for pair in problem.aim.weights:
            a, b = self._router.ends(*pair)
            routes[pair] = found[a, b] if a < b else reverse(found[b, a])
        worst = min(routes[pair].utility / weight for pair, weight in problem.aim.weights.items())
        optimal = incumbent.is_proved and all(route.optimal for route in routes.values())
        if incumbent.target is None:
            bound = worst if optimal else max(worst, incumbent.rate_bound)
        else:
            bound = problem.costs.as_stated(incumbent.cost_bound)
        return Placement(
            sites=tuple(self._router.network.nodes[site] for site in sorted(problem.plan)),
            counts=dict(problem.aim.built),
            cost=problem.costs.as_stated(problem.costs.total(problem.plan)),
            routes=routes,
            worst=worst,
            optimal=optimal,
            bound=bound,
            seconds=self._limit.elapsed,
            _context=Context(
                aim=problem.aim,
                asked=self._router.asked,
                is_pruned=incumbent.needs_all,
                ending=ending,
            ),
        )

    def _best_routes(self, seconds: float) -> dict[Ends, Route]:
        problem, sites, limit = self._problem, self._problem.plan, TimeLimit(seconds)
        if sites != self._sites:
            self._sites, self._routes = sites, {}
        for done, demand in enumerate(problem.demands):
            known = self._routes.get(demand.ends)
            if not known or (seconds > _PASSING_SECONDS and not known.optimal):
                part = limit.part(1 / (len(problem.demands) - done))
                try:
                    self._routes[demand.ends] = demand.cache.route(
                        self._router, sites, part, keep=False
                    )
                except NoPathError as error:
                    is_proved = problem.incumbent.is_proved
                    raise diagnosis.unaffordable(error, demand.cache, is_proved) from None
        return self._routes
