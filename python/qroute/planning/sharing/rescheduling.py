"""Solvers for other repeaters or after a fault, which start from the routes and slots at hand."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from qroute.planning.routes import NO_FAULT, Column, Cuts, Fault
from qroute.planning.sharing.column_generation import ROUNDING, ColumnGeneration
from qroute.planning.sharing.columns import ColumnPool
from qroute.planning.sharing.pricing_routes import RoutePricing
from qroute.search.time_limit import TimeLimit


class Rescheduling:
    def __init__(self, pool: ColumnPool, weights: Sequence[float]) -> None:
        self.pool, self._weights = pool, weights
        # The pair that failed last comes first, since the next question will be much like this one.
        self.suspects = list(range(len(weights)))

    def solver(
        self,
        counts: Mapping[int, int],
        least: float,
        limit: TimeLimit,
        fault: Fault = NO_FAULT,
        start: ColumnGeneration | None = None,
    ) -> ColumnGeneration | None:
        """None if some pair has no key, or less than `least` times its weight, even alone.

        Most faults leave most of a schedule standing, so give the one before the fault as `start`.
        """
        pool = self.pool.after(fault.cuts, limit)
        counts = {site: count for site, count in counts.items() if site not in fault.failed}
        for pair in self.suspects:
            limit.check()
            column = pool.of[pair].best(counts, limit)
            if not column or column.rate / self._weights[pair] < least * (1 - ROUNDING):
                self.suspects.remove(pair)
                self.suspects.insert(0, pair)
                return None
        solver = ColumnGeneration(RoutePricing(pool, self._weights, counts))
        solver.search_alone(limit, all_pairs=False)
        if start:
            solver.resume(
                (share, [pool.of[x.pair].add(x.found) for x in slot if pool.spares(fault.cuts, x)])
                for share, slot in start.master.best.slots
            )
        return solver


def repeaters_used(solver: ColumnGeneration) -> Counter[int]:
    """The most that its schedule takes at once at each site."""
    used = Counter[int]()
    for _, slot in solver.master.best.slots:
        used |= Counter(site for column in slot for site in column.sites)
    return used


def ducts_used(solver: ColumnGeneration) -> Cuts:
    """By its schedule, in which a pair has its direct link whenever it has nothing else."""
    pool = solver.pricing.pool

    def columns() -> Iterator[Column | None]:
        yield from {column for _, slot in solver.master.best.slots for column in slot}
        yield from (cache.best_known(~0) for cache in pool.of)

    return frozenset().union(*(pool.users_router.ducts(x.found) for x in columns() if x))
