"""The column pool: the routes with key that have been met. Pairs are numbers here."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from qroute.network.arrays import Floats
from qroute.planning.routes import Column, Cuts, RouteCache, Routers, mask_of
from qroute.planning.sharing.scaling import Scaling
from qroute.routing.router import Ends, Router
from qroute.search.inputs import Found
from qroute.search.time_limit import TimeLimit


class ColumnPool:
    """A route cache for each pair. It outlives any one set of repeaters."""

    def __init__(
        self,
        router: Router,
        ends: Sequence[Ends],
        limit: TimeLimit,
        users_router: Router | None = None,
    ) -> None:
        """Give the `users_router` if `router` asks a narrower question than the user did."""
        self.ends, self.users_router = ends, users_router or router
        self._fill(Routers(router), frozenset(), limit)

    def after(self, cuts: Cuts, limit: TimeLimit) -> "ColumnPool":
        """The pool of the network that these cuts leave. It gets the routes that they spare.

        It gives none back, since its detours may count as links only once a better path is cut.
        """
        if not cuts:
            return self
        if cuts not in self._after:
            other = copy.copy(self)
            other._fill(self._routers, cuts, limit)
            self._after[cuts] = other, 0
        other, offered = self._after[cuts]
        other.router.prepare(limit.left)
        other.add((x.pair, x.found) for x in self.columns[offered:] if self.spares(cuts, x))
        self._after[cuts] = other, len(self.columns)
        return other

    def spares(self, cuts: Cuts, column: Column) -> bool:
        return not cuts or cuts.isdisjoint(self.users_router.ducts(column.found))

    @property
    def router(self) -> Router:
        return self._routers.after(self._cuts)

    def _fill(self, routers: Routers, cuts: Cuts, limit: TimeLimit) -> None:
        self._routers, self._cuts = routers, cuts
        # The pools after cuts, and how many of these columns each has been offered.
        self._after: dict[Cuts, tuple[ColumnPool, int]] = {}
        # Those of all pairs, in the order in which they came.
        self.columns: list[Column] = []
        keep = self.columns.append
        self.of = [
            RouteCache(routers, x, cuts, pair=i, on_add=keep) for i, x in enumerate(self.ends)
        ]
        if cuts:
            limit.check(1 + len(self.router.network.nodes) ** 2 / 2000)
            self.router.prepare(limit.left)
        direct = [cache.best((), limit) for cache in self.of]
        self.direct = [column.rate if column else 0.0 for column in direct]

    @property
    def searches(self) -> int:
        return sum(cache.searches for cache in self.of)

    def add_quick(
        self, router: Router, prices: Floats, fixed: Floats, above: Floats, limit: TimeLimit
    ) -> list[Column]:
        """Adds each pair's quick route on the router's sites, if its yield is `above` the pair's.

        An infinite `above` skips a pair.
        """
        pairs = np.flatnonzero(above < np.inf).tolist()
        limit.check(quick_work(len(pairs), len(router.candidates)))
        asked = list(zip(self.ends, self.direct, fixed.tolist(), above.tolist(), strict=True))
        routes = router.quick_priced(prices, [asked[pair] for pair in pairs], limit)
        return self.add((pairs[place], found) for place, found in routes)

    def add(self, routes: Iterable[tuple[int, Found]]) -> list[Column]:
        return [self.of[pair].add(found) for pair, found in routes]


def quick_work(pairs: int, sites: int) -> float:
    """That of one search for quick routes."""
    return 0.2 + pairs / 100 + math.sqrt(pairs) * sites / 150


class OpenColumns:
    """The pool's columns that these repeaters allow and that beat the direct link, as arrays."""

    def __init__(self, pool: ColumnPool, counts: Mapping[int, int], scaling: Scaling) -> None:
        self._pool, self.scaling, self._closed, self._seen = pool, scaling, ~mask_of(counts), 0
        self.counts = np.zeros(len(pool.router.network.nodes))
        self.counts[list(counts)] = list(counts.values())
        self.columns: list[Column] = []
        self.pairs, self.gains = np.empty(0, np.intp), np.empty(0)
        # Each repeater of each column, and which column that is.
        self._sites, self._owners = np.empty(0, np.intp), np.empty(0, np.intp)

    def update(self) -> None:
        if self._seen == len(self._pool.columns):
            return
        fresh, self._seen = self._pool.columns[self._seen :], len(self._pool.columns)
        fresh = [column for column in fresh if column.sites and not column.mask & self._closed]
        pairs, gains = self.scaling.gains(fresh)
        if new := list(compress(fresh, gains > 0)):
            owners = np.arange(len(self.columns), len(self.columns) + len(new))
            self.columns += new
            self.pairs = np.append(self.pairs, pairs[gains > 0])
            self.gains = np.append(self.gains, gains[gains > 0])
            self._sites = np.append(self._sites, [site for column in new for site in column.sites])
            self._owners = np.append(
                self._owners, owners.repeat([len(column.sites) for column in new])
            )

    def paid(self, prices: Floats) -> Floats:
        """The prices of each column's sites."""
        self.update()
        return np.bincount(self._owners, prices[self._sites], len(self.columns)).astype(np.float64)

    def profits(self, key_duals: Floats, prices: Floats) -> Floats:
        """What each column's key is worth at these duals, less the prices of its sites."""
        paid = self.paid(prices)
        return key_duals[self.pairs] * self.gains - paid

    def best_yields(self, prices: Floats, fixed: Floats) -> Floats:
        """Each pair's highest gain for each unit of `fixed` and of the sites' prices, or 0."""
        paid = self.paid(prices)
        return self.best(self.gains / (fixed[self.pairs] + paid))

    def best(self, scores: Floats) -> Floats:
        """Each pair's highest score, or 0."""
        best = np.zeros(len(self.scaling.need))
        np.maximum.at(best, self.pairs, scores)
        return best

    def leading(self, scores: Floats, least: float, most: int) -> NDArray[np.intp]:
        """Of each pair, the `most` columns with the highest scores above `least`."""
        chosen = np.flatnonzero(scores > least)
        chosen = chosen[np.lexsort((-scores[chosen], self.pairs[chosen]))]
        pairs = self.pairs[chosen]
        return chosen[np.arange(len(chosen)) - np.searchsorted(pairs, pairs) < most]
