"""The best routes from many sources to one target, on bounds that they share."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from qroute import _core
from qroute.errors import NoPathError
from qroute.methods.choose import AnyMethod, resolve
from qroute.methods.exact import Exact
from qroute.oracle import Oracle
from qroute.routing.router import Ends, Router
from qroute.search.inputs import Found
from qroute.search.regions import bounds_by_distance
from qroute.search.route import Route
from qroute.search.state import Search
from qroute.search.time_limit import TimeLimit

# A search with bounds of its own takes about as long as shared bounds do on this many arcs.
_ARCS_FOR_A_SEARCH = 500
_LEAST_SOURCES = 4
# Shared bounds are given up once they have failed this much more often than they have served.
_MOST_FAILURES = 4


def can_share(router: Router, method: AnyMethod = "auto") -> bool:
    """Over all deadlines or dimmings, shared bounds are too loose to settle much."""
    oracle = router.oracle
    is_fixed = isinstance(oracle, Oracle) and oracle.deadline != "best" and not oracle._tunes
    return is_fixed and resolve(method, oracle) == Exact()


def shared_bounds(router: Router, target: int, sources: Sequence[int]) -> _core.TowardTarget | None:
    """None if they would not pay, or if the map is too large for all its bypass links."""
    if len(sources) < max(_LEAST_SOURCES, len(router.network.nodes) / 50):
        return None
    problem = router.whole_problem((sources[0], target), TimeLimit())
    return problem and _core.TowardTarget(problem, _ARCS_FOR_A_SEARCH * len(sources))


def upper_bounds(
    router: Router, target: int, sources: Sequence[int], enough: float, limit: TimeLimit
) -> list[float]:
    """On each source's best route, without a search. One below `enough` may be rough."""
    if problem := router.whole_problem((sources[0], target), limit):
        arcs = _ARCS_FOR_A_SEARCH * len(sources)
        return _core.TowardTarget.upper_bounds(problem, sources, enough, arcs, limit.left)
    km = router.distances(target)
    return bounds_by_distance(router.search((sources[0], target), limit), [km[x] for x in sources])


def routes_toward(
    router: Router,
    target: int,
    pairs: Sequence[Ends],
    limit: TimeLimit,
    method: AnyMethod,
    seed: int,
    *,
    share: bool,
) -> Iterator[tuple[Ends, Route | NoPathError]]:
    """Each pair with its route or the reason for none. The target is at either end of each."""
    sources = {ends: ends[ends[0] == target] for ends in pairs}
    shared = shared_bounds(router, target, list(sources.values())) if share else None
    if shared:  # the near ones need only short links, and so build the bounds in order
        km = router.distances(target)
        pairs = sorted(pairs, key=lambda ends: km[sources[ends]])
        graph = router.search(pairs[0], TimeLimit()).graph
    failures, unlimited = 0, limit.timeout is None
    for ends in pairs:
        own, chosen = limit if unlimited else limit.afresh(), method
        if shared and failures < _MOST_FAILURES:
            started, is_settled = time.perf_counter(), False
            incumbent = _core.Incumbent(
                max_queries=own.max_queries, seconds=own.timeout, threshold=0, first_suffices=False
            )
            with suppress(_core.OutOfBudgetError):
                is_settled = shared.settle(sources[ends], incumbent)
            failures += -1 if is_settled else 1
            if is_settled and (path := incumbent.route):
                found = Found(incumbent.value, tuple(path), *graph.course(path, incumbent.links))
                spent = incumbent.queries, time.perf_counter() - started
                yield ends, router.proved(found, ends[0], spent)
                continue
            chosen = _GoingOn(before=incumbent, is_settled=is_settled)
        try:
            yield ends, router.best(ends, own.afresh() if unlimited else own, chosen, seed=seed)
        except NoPathError as error:
            yield ends, error


@dataclass(frozen=True, kw_only=True)
class _GoingOn(Exact):
    """Starts from what shared bounds have found, and pays for its own only if they fell short."""

    before: _core.Incumbent
    is_settled: bool

    def _run(self, search: Search) -> None:
        if path := self.before.route:
            step = 1 if path[0] == search.source else -1
            search.incumbent.offer(self.before.value, path[::step], self.before.links[::step])
        search.incumbent.charge(self.before.queries)
        if self.is_settled:
            search.incumbent.tighten(-math.inf)
        else:
            super()._run(search)
