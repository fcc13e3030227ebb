"""Makes a `Placement` of the incumbent for all pairs at once."""

from collections.abc import Hashable

from qroute.errors import NoPathError
from qroute.network.names import Pair
from qroute.planning.aim import Aim
from qroute.planning.joint.benders_subproblem import Scheduled, Subproblem, counts_in
from qroute.planning.placement.diagnosis import unaffordable
from qroute.planning.results import AGREE, Context, Ending, Placement, Schedule
from qroute.planning.sharing.column_generation import ColumnGeneration
from qroute.planning.sharing.pricing_routes import RoutePricing
from qroute.planning.sharing.schedule import GRACE_SECONDS, written
from qroute.routing.outcome import reverse
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit


def finish(subproblem: Subproblem, limit: TimeLimit) -> None:
    """Gives the plan its best schedule. Within a budget, it then sheds what that does not need."""
    incumbent = subproblem.incumbent
    if not incumbent.plan:
        return
    plan, solver = incumbent.plan = _on_its_own_repeaters(subproblem, incumbent.plan)
    solver.aim_at(None)
    solver.run(limit)
    if incumbent.target is not None:
        return
    for site in sorted(
        counts_in(plan), key=lambda site: -subproblem.costs.of_last(site, int(plan[site]))
    ):
        while plan[site] > subproblem.built[site]:
            fewer = plan.copy()
            fewer[site] -= 1
            other = subproblem.test(fewer, solver.worst, limit, steps=2).scheduled
            if not other or other.solver.worst < solver.worst * (1 - 1e-9):
                break
            other.solver.keep_below(solver)
            plan, _ = incumbent.plan = Scheduled(fewer, other.solver)
    incumbent.is_pruned = True


def placement(
    subproblem: Subproblem, aim: Aim, limit: TimeLimit, *, is_last: bool, ending: Ending = ""
) -> Placement:
    incumbent, costs = subproblem.incumbent, subproblem.costs
    grace = GRACE_SECONDS if is_last else 0.0
    plan = incumbent.plan.plan if incumbent.plan else subproblem.built
    routes = _routes(subproblem, list(counts_in(plan)), TimeLimit(grace))
    if incumbent.plan:
        solver = _on_its_own_repeaters(subproblem, incumbent.plan).solver
        seconds = min(limit.left, grace)
        schedule = written(solver, subproblem.demands, limit, seconds=seconds, grace=grace)
    else:
        schedule = _without_repeaters(subproblem, routes, limit)
    optimal = incumbent.is_proved
    if incumbent.target is not None:
        bound = costs.as_stated(incumbent.cost_bound)
    else:
        bound = schedule.worst if optimal else max(schedule.worst, incumbent.rate_bound)
        optimal = schedule.worst >= bound * (1 - AGREE)
    labels = subproblem.pool.router.network.nodes
    counts: dict[Hashable, int] = {labels[site]: n for site, n in counts_in(plan).items()}
    return Placement(
        sites=tuple(counts),
        counts=counts,
        cost=costs.as_stated(subproblem.cost(plan)),
        routes={(a, b): routes.get((a, b)) or reverse(routes[b, a]) for a, b in aim.weights},
        worst=schedule.worst,
        schedule=schedule,
        optimal=optimal,
        bound=bound,
        seconds=limit.elapsed,
        _context=Context(
            aim=aim,
            asked=subproblem.pool.users_router.asked,
            is_pruned=incumbent.needs_all,
            ending=ending,
        ),
    )


def _on_its_own_repeaters(subproblem: Subproblem, scheduled: Scheduled) -> Scheduled:
    """Its solver may have had repeaters that the plan does without."""
    plan, solver = scheduled
    if (counts := counts_in(plan)) == solver.pricing.counts:
        return scheduled
    other = ColumnGeneration(RoutePricing(subproblem.pool, subproblem.weights, counts))
    other.master.consider(solver.master.best.slots, 0.0)
    other.seed(solver)
    other.keep_below(solver)
    return Scheduled(plan, other)


def _routes(subproblem: Subproblem, sites: list[int], limit: TimeLimit) -> dict[Pair, Route]:
    """Each pair's best route alone, or the best that is known if the time is too short."""
    pool, routes = subproblem.pool, {}
    for done, (pair, cache) in enumerate(zip(subproblem.demands, pool.of, strict=True)):
        try:
            route = cache.route(pool.users_router, sites, limit.part(1 / (len(pool.of) - done)))
        except NoPathError as error:
            raise unaffordable(error, cache, subproblem.incumbent.is_proved) from None
        routes[pair] = route if pool.ends[done] == cache.ends else reverse(route)
    return routes


def _without_repeaters(
    subproblem: Subproblem, routes: dict[Pair, Route], limit: TimeLimit
) -> Schedule:
    """No plan was found that gives all pairs key. Those with a direct link still have that."""
    running = {pair: route for pair, route in routes.items() if route.skr and len(route.nodes) == 2}
    rates = {pair: route.skr if pair in running else 0.0 for pair, route in routes.items()}
    worst = min(rate / subproblem.demands[pair] for pair, rate in rates.items())
    alone = {pair: route.skr for pair, route in routes.items()}
    aim = Aim(together=True, weights=subproblem.demands)
    return Schedule(
        rates=rates,
        worst=worst,
        slots=[(1.0, running)] if running else [],
        busy={},
        optimal=True,
        bound=worst,
        seconds=limit.elapsed,
        _context=Context(aim=aim, asked=subproblem.pool.users_router.asked, alone=alone),
    )
