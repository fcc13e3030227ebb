"""The route cache: the routes that planning has met, and what its searches have proved of the rest.

A repeater may be left unused. So a route over some sites is also a route over any superset, and an
upper bound for some sites holds for every subset. Keeping both saves most route searches.

A set of sites is a frozenset, or a mask with one bit for each site.
"""

import functools
import math
from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from operator import or_
from typing import NamedTuple, TypeAlias

from qroute.errors import NoPathError
from qroute.routing.router import Ends, Router
from qroute.search.inputs import Found, Path
from qroute.search.method import Method
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

Sites: TypeAlias = frozenset[int]
# Ducts. A cut takes all the fibres in one.
Cuts: TypeAlias = frozenset[int]

# A router may hold a link for every two sites. This many are about 300 MB.
_LINKS_KEPT = 2_000_000
# Among more sites than this, a quick route is tried before the exact search.
_MANY_SITES = 24


class Fault(NamedTuple):
    """The sites whose repeaters have all failed, and the ducts that are cut."""

    failed: Sites = frozenset()
    cuts: Cuts = frozenset()


NO_FAULT = Fault()


@dataclass(frozen=True, eq=False, slots=True)
class Column:
    """A route as the LPs see it: its pair, its rate, and the sites of its repeaters."""

    pair: int
    rate: float
    sites: Path
    mask: int
    found: Found


class _UpperBound(NamedTuple):
    """No route that swaps only at `allowed` sites, and at `most` or fewer, has a higher rate."""

    rate: float
    allowed: int
    most: float


class RouteCache:
    """The routes of one pair, in the network that some cuts leave.

    `most` limits a route's number of repeaters. A search that runs out of time raises
    `OutOfBudgetError`, so None always proves that there is no such route.
    """

    def __init__(
        self,
        routers: "Routers",
        ends: Ends,
        cuts: Cuts = frozenset(),
        *,
        pair: int = 0,
        on_add: Callable[[Column], object] = lambda _: None,
    ) -> None:
        self.routers, self.ends, self.cuts = routers, (min(ends), max(ends)), cuts
        self._pair, self._on_add = pair, on_add
        # In the order in which they came, and with the best first.
        self.columns: list[Column] = []
        self._ranked: list[Column] = []
        # Sets of those columns, with a bit for each: by a site that they use, and for the latest
        # rate and `most` that were asked for.
        self.using: dict[int, int] = defaultdict(int)
        self._asked, self._qualified = (0.0, math.inf), 0
        # The lowest first.
        self._upper_bounds: list[_UpperBound] = []
        self.searches = 0

    @property
    def router(self) -> Router:
        return self.routers.after(self.cuts)

    def router_for(self, rate: float, most: float = math.inf) -> Router:
        """It may lack the routes below this rate."""
        is_narrow = rate >= self.routers.least.get(self.ends, math.inf) > 0
        return self.routers.after(self.cuts, most, is_narrow)

    def add(self, found: Found) -> Column:
        """Returns the route's column, or a known one that is as good and needs no other site."""
        mask = mask_of(found.repeaters)
        for known in self._ranked:
            if known.rate < found.value:
                break
            if not known.mask & ~mask:
                return known
        column = Column(self._pair, found.value, found.repeaters, mask, found)
        bit, (rate, most) = 1 << len(self.columns), self._asked
        for site in column.sites:
            self.using[site] |= bit
        if column.rate >= rate and len(column.sites) <= most:
            self._qualified |= bit
        self.columns.append(column)
        insort(self._ranked, column, key=lambda column: (-column.rate, len(column.sites)))
        self._on_add(column)
        return column

    def best_known(self, banned: int, most: float = math.inf) -> Column | None:
        """The best column that swaps at no site of the mask. It takes no search."""
        for column in self._ranked:
            if not column.mask & banned and len(column.sites) <= most:
                return column
        return None

    def known_reaching(self, sites: Sites, rate: float, most: float) -> int:
        """The bits of the columns over these sites that have this rate. It takes no search."""
        if (rate, most) != self._asked:
            self._asked = rate, most
            self._qualified = sum(
                1 << i
                for i, column in enumerate(self.columns)
                if column.rate >= rate and len(column.sites) <= most
            )
        if not self._qualified:
            return 0
        elsewhere = map(self.using.__getitem__, self.using.keys() - sites)
        return self._qualified & ~functools.reduce(or_, elsewhere, 0)

    def upper_bound(self, banned: int, most: float = math.inf) -> float:
        """On every route that swaps at no site of the mask, from the searches so far."""
        allowed = ~banned
        for rate, searched, longest in self._upper_bounds:
            if allowed & searched == allowed and most <= longest:
                return rate
        return math.inf

    def reaching(
        self, sites: Sites, rate: float, limit: TimeLimit, most: float = math.inf
    ) -> Column | None:
        """Any route over these sites that has this rate, which is much less work than the best."""
        if known := self.known_reaching(sites, rate, most):
            return self.columns[known.bit_length() - 1]
        sites = sites.difference(self.ends)
        allowed, most = mask_of(sites), most if most < len(sites) else math.inf
        if self.upper_bound(~allowed, most) < rate:
            return None
        router = self._searcher(sites, rate, most, limit)
        quick = router.quick_reaching(self.ends, rate, limit) if len(sites) > _MANY_SITES else None
        if found := quick or router.reaching(self.ends, rate, limit):
            return self.add(found)
        self._keep(math.nextafter(rate, 0), allowed, most)
        return None

    def best(
        self, sites: Collection[int], limit: TimeLimit, most: float = math.inf, above: float = 0.0
    ) -> Column | None:
        """The best route over these sites, if its rate is `above` this one."""
        allowed = mask_of(sites)
        best = self.best_known(~allowed, most)
        if best and best.rate > above:
            above = best.rate
        else:
            best = None
        if above < self.upper_bound(~allowed, most):
            if found := self._searcher(sites, above, most, limit).best_above(
                self.ends, above, limit
            ):
                best = self.add(found)
            self._keep(best.rate if best else above, allowed, most)
        return best

    def route(
        self, router: Router, sites: Collection[int], limit: TimeLimit, *, keep: bool = True
    ) -> Route:
        """The best route over these sites that the time allows, as `router` reports it.

        A report of progress must not `keep` it, or the clock would change the course of the search.
        """
        column = self.best_known(~mask_of(sites))
        known = router.route(column.found) if column else None
        route = best_or_known(router.only(sites), self.ends, known, limit)
        if keep and route.utility > (known.utility if known else 0):
            self.add(router.found(route))
        return route

    def _searcher(
        self, sites: Collection[int], rate: float, most: float, limit: TimeLimit
    ) -> Router:
        limit.check(0.15 + len(sites) / 100)
        self.searches += 1
        return self.router_for(rate, most).only(sites)

    def _keep(self, rate: float, allowed: int, most: float) -> None:
        """Takes in a new bound, and drops those that it implies."""
        self._upper_bounds = [
            old
            for old in self._upper_bounds
            if old.rate < rate or old.most > most or old.allowed & allowed != old.allowed
        ]
        insort(self._upper_bounds, _UpperBound(rate, allowed, most))


def best_or_known(
    router: Router,
    ends: Ends,
    known: Route | None,
    limit: TimeLimit,
    method: str | Method = "auto",
    seed: int = 0,
) -> Route:
    """The best route that a search finds in time, or the `known` one if that is better."""
    if known and not limit.left:
        return known
    try:
        route = router.best(ends, limit, method, seed=seed)
    except NoPathError:  # as when a search is cut short before it meets the fidelity floor
        if known is None:
            raise
        return known
    if known is None or known.utility <= route.utility:
        return route
    bound = None if route.upper_bound is None else max(route.upper_bound, known.utility)
    spent = replace(known, queries=route.queries, seconds=route.seconds)
    return replace(spent, optimal=route.optimal, upper_bound=bound)


class Routers:
    """The routers after cuts. It keeps the latest, since each works out its bypass links anew."""

    def __init__(self, router: Router) -> None:
        # For routes with these rates or more, the narrow routers are as good as the others.
        self.least: Mapping[Ends, float] = {}
        self._whole = self._narrow = _variants(router, len(router.network.nodes) ** 2)

    def narrow(self, least: Mapping[Ends, float], limit: TimeLimit) -> None:
        router = self.after(frozenset()).narrowed(least, limit)
        router.prepare(limit.left)
        self.least, self._narrow = least, _variants(router, 2 * router.link_count())

    def after(self, cuts: Cuts, most: float = math.inf, is_narrow: bool = False) -> Router:
        """For routes with at most so many repeaters."""
        return (self._narrow if is_narrow else self._whole)(cuts, most)


def _variants(router: Router, links: int) -> Callable[[Cuts, float], Router]:
    kept = max(4, _LINKS_KEPT // max(links, 1))
    without = functools.lru_cache(kept)(router.without)

    @functools.lru_cache(kept)
    def variant(cuts: Cuts, most: float) -> Router:
        return with_at_most(without(cuts) if cuts else router, most)

    return variant


def with_at_most(router: Router, repeaters: float) -> Router:
    """The router for routes with no more repeaters than this, nor than the user allows."""
    asked = router.question.max_repeaters
    if repeaters >= (math.inf if asked is None else asked):
        return router
    return router.asking(max_repeaters=repeaters)


def mask_of(sites: Iterable[int]) -> int:
    return sum(1 << site for site in sites)


def weighted(min_rate: float, weight: float) -> float:
    """The least rate that is `min_rate` or more when it is divided by `weight`."""
    rate = min_rate * weight
    if weight != 1:  # the product may round either way
        below, above = math.nextafter(rate, 0), math.nextafter(rate, math.inf)
        rate = below if below / weight >= min_rate else rate if rate / weight >= min_rate else above
    return rate
