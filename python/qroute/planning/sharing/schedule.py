"""Runs the column generation, and makes a `Schedule` whose rates are the sums of its own routes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from qroute import _core
from qroute.network.names import Pair
from qroute.planning.aim import Aim, each_once
from qroute.planning.checks import Counts
from qroute.planning.results import AGREE, Context, Ending, Schedule
from qroute.planning.routes import Column, mask_of
from qroute.planning.sharing.column_generation import ColumnGeneration
from qroute.planning.sharing.initial_columns import keyed_pool
from qroute.planning.sharing.master import MasterSolution, Slot
from qroute.planning.sharing.pricing_routes import RoutePricing
from qroute.routing.outcome import within_budget
from qroute.routing.router import Router
from qroute.search.progress import Reporter
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

# Whatever the timeout, there is this long to find routes for pairs that would be idle.
GRACE_SECONDS = 1.0
# And this long for a first bound.
_FIRST_SECONDS = 0.2
# Of the timeout, for those routes.
_IDLE_SHARE = 0.05
# A schedule lists direct links, the strongest first, up to this many times. That is about 150 MB.
_MOST_ENTRIES = 3_000_000
# The scarcest sites at which one more repeater is tried, and the gain that counts as help.
_SITES_TRIED, _HELP = 8, 1e-4


class Background:
    """Older pickles name this and `Schedule` here. `Schedule.__setstate__` takes it apart."""


def best_schedule(
    router: Router,
    demands: Mapping[Pair, float],
    counts: Counts,
    limit: TimeLimit,
    progress: Callable[[Schedule], object] | None = None,
) -> tuple[Schedule, ColumnGeneration]:
    """The best schedule, and the solver from which those after faults can start."""
    demands = each_once(demands)
    pool = keyed_pool(router, [router.ends(*pair) for pair in demands], counts, limit)
    solver = ColumnGeneration(RoutePricing(pool, list(demands.values()), counts))

    def so_far(is_last: bool) -> Schedule:
        return written(solver, demands, limit, grace=GRACE_SECONDS if is_last else 0.0)

    with Reporter(progress, so_far) as reporter:
        part = limit.part(1 - _IDLE_SHARE).reporting(reporter)
        with within_budget():
            solver.search_alone(part.part(least=_FIRST_SECONDS), all_pairs=False)
        with within_budget():
            solver.start(part)
            solver.run(part)
            while rescaled := solver.rescaled():
                solver = rescaled
                solver.run(part)
        with within_budget():
            solver.search_alone(limit.part(0.5))
        seconds = min(limit.left, max(limit.elapsed, GRACE_SECONDS))
        grace, ending = max(limit.left, GRACE_SECONDS), solver.ending
        return written(solver, demands, limit, seconds=seconds, grace=grace, ending=ending), solver


def with_one_more(router: Router, schedule: Schedule, limit: TimeLimit) -> Schedule:
    """Tries one more repeater at each of the scarcest sites. Only beating the bound counts."""
    context, helps = schedule._context, {}
    sites = context.scarce[:_SITES_TRIED] if schedule.optimal else ()
    limit = limit.part(most=3 + _SITES_TRIED * schedule.seconds)
    counts = {router.network.number(site): count for site, count in context.counts.items()}
    for done, site in enumerate(sites):
        if limit.left:
            more = counts | {router.network.number(site): context.counts[site] + 1}
            part = limit.part(1 / (len(sites) - done))
            worst = best_schedule(router, context.aim.weights, more, part)[0].worst
            if worst > schedule.bound * (1 + _HELP):
                helps[site] = worst
    return replace(schedule, with_one_more=dict(sorted(helps.items(), key=lambda item: -item[1])))


def written(
    solver: ColumnGeneration,
    demands: Mapping[Pair, float],
    limit: TimeLimit,
    *,
    seconds: float = 0.0,
    grace: float = 0.0,
    ending: Ending = "",
) -> Schedule:
    """Idle pairs get the best free routes that `seconds` find, and any free route within `grace`.

    `limit` only tells how long the whole has taken.
    """
    pricing, solution, bound = solver.pricing, solver.master.best, solver.bound
    router, pairs = pricing.pool.users_router, list(demands)
    labels, routes = router.network.nodes, dict[Column, Route]()

    def route(column: Column) -> Route:
        if column not in routes:
            routes[column] = router.route(column.found, pricing.pool.ends[column.pair][0])
        return routes[column]

    pool = pricing.pool
    shares = _without_idling(
        pricing, solution, list(demands.values()), TimeLimit(seconds), TimeLimit(grace)
    )
    # A pair has its direct link whenever it has nothing else.
    direct = [column for cache in pool.of if (column := cache.best_known(~0))]
    direct.sort(key=lambda column: -column.rate / pricing.weights[column.pair])
    direct = sorted(direct[: _MOST_ENTRIES // len(shares)], key=lambda column: column.pair)
    usual = {pairs[column.pair]: route(column) for column in direct}
    slots, running = [], defaultdict[Pair, list[tuple[float, float]]](list)
    for slot, share in sorted(shares.items(), key=lambda item: -item[1]):
        own = {pairs[column.pair]: route(column) for column in slot}
        slots.append((share, usual | own))
        for pair, taken in own.items():
            running[pair].append((share, taken.skr))
    rates = {}
    for pair in pairs:
        if pair in usual and len(running[pair]) < len(slots):
            rest = math.fsum([*shares.values(), *(-share for share, _ in running[pair])])
            running[pair].append((rest, usual[pair].skr))
        rates[pair] = math.fsum(share * skr for share, skr in running[pair])
    work = dict.fromkeys(pricing.counts, 0.0)
    for slot, share in shares.items():
        for site, used in Counter(site for column in slot for site in column.sites).items():
            assert used <= pricing.counts[site]
            work[site] += share * used / pricing.counts[site]
    worst = min(rates[pair] / weight for pair, weight in demands.items())
    alone = pricing.best_known()
    return Schedule(
        rates=rates,
        worst=worst,
        slots=slots,
        busy={labels[site]: min(share, 1.0) for site, share in work.items()},
        optimal=worst >= bound * (1 - AGREE),
        bound=max(bound, worst),
        seconds=limit.elapsed,
        _context=Context(
            aim=Aim(together=True, weights=dict(demands)),
            asked=router.asked,
            ending=ending,
            alone={pairs[column.pair]: route(column).skr for column in alone},
            counts={labels[site]: count for site, count in pricing.counts.items()},
            scarce=tuple(labels[site] for site in _scarce(solver)),
        ),
    )


def _scarce(solver: ColumnGeneration) -> list[int]:
    """The sites that have no repeater to spare in some slot, dearest and busiest first."""
    full, prices = defaultdict[int, float](float), solver.prices
    for share, slot in solver.master.best.slots:
        for site, taken in Counter(site for column in slot for site in column.sites).items():
            if taken == solver.pricing.counts[site]:
                full[site] += share
    return sorted(full, key=lambda site: (-prices[site], -full[site]))


def _without_idling(
    pricing: RoutePricing,
    solution: MasterSolution,
    weights: list[float],
    soon: TimeLimit,
    grace: TimeLimit,
) -> dict[Slot, float]:
    """The pair that has least so far chooses first."""
    pool, shares = pricing.pool, defaultdict[Slot, float](float)
    got, no_direct = [0.0] * len(weights), [pair for pair, x in enumerate(pool.direct) if not x]
    for share, slot in solution.slots:
        for column in slot:
            got[column.pair] += share * column.rate / weights[column.pair]
    for share, slot in sorted(solution.slots, key=lambda item: -item[0]):
        running, free = {column.pair: column for column in slot}, dict(pricing.counts)
        _take(free, (site for column in slot for site in column.sites))
        idle = (
            set(range(len(weights)) if soon.left else no_direct if grace.left else ())
            - running.keys()
        )
        for pair in sorted(idle, key=got.__getitem__):
            best = pool.of[pair].best_known(~mask_of(free))
            if (limit := soon if best else grace).left:
                with suppress(_core.OutOfBudgetError):
                    best = pool.of[pair].best(free, limit)
            if best:
                running[pair] = best
                got[pair] += share * best.rate / weights[pair]
                _take(free, best.sites)
        shares[tuple(running[pair] for pair in sorted(running))] += share
    return shares


def _take(free: dict[int, int], sites: Iterable[int]) -> None:
    for site in sites:
        free[site] -= 1
        if not free[site]:
            del free[site]
