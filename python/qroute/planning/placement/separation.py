"""The separation problem: which fault makes some sites fail a pair, and which cover constraint that
violates.
"""

import math
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from qroute.planning.aim import Aim
from qroute.planning.routes import Column, Cuts, RouteCache, Sites, mask_of, weighted
from qroute.search.inputs import Found, Path
from qroute.search.state import Search
from qroute.search.time_limit import TimeLimit

# Trying this many neighbours in a repeater's place takes about a tenth as long as a route search.
_STAND_INS = 6


class Violation(NamedTuple):
    """A fault under which a pair misses its rate."""

    # The pair in the network that the cuts leave, and the sites that have failed.
    demand: "Demand"
    failed: Sites
    # How many sites a plan must hold of each cover constraint in that network.
    need: int


class CoverConstraint(NamedTuple):
    """Every plan holds at least `need` of these sites."""

    sites: Sites
    need: int


class Demand:
    """A pair of users with its weight. Every `min_rate` here is for each unit of that weight.

    A test that runs out of time raises `OutOfBudgetError`, so it never counts as a no.
    """

    def __init__(self, cache: RouteCache, weight: float, limit: TimeLimit) -> None:
        self.cache, self.ends, self.weight, self._limit = cache, cache.ends, weight, limit
        self._km = cache.router.distances(self.ends[0])
        self._most = math.inf
        # The same pair after cuts, and how many of this one's columns each has been offered.
        self._after: dict[Cuts, tuple[Demand, int]] = {}
        self._ducts: dict[Column, Cuts] = {}

    def allow(self, repeaters: int, spares: int = 0) -> None:
        """From now on, tests leave out the routes that no plan of this size can rely on."""
        self._most = max(repeaters - spares, 0)
        for demand, _ in self._after.values():
            demand.allow(repeaters)

    def keep_to(self, limit: TimeLimit) -> None:
        self._limit = limit
        for demand, _ in self._after.values():
            demand.keep_to(limit)

    def route(self, sites: Sites, min_rate: float) -> Column | None:
        """A route over `sites` that has the rate, or None if there is none."""
        self._limit.check()
        return self.cache.reaching(sites, weighted(min_rate, self.weight), self._limit, self._most)

    def best_rate(self, sites: Sites) -> float:
        best = self.cache.best(sites, self._limit)
        return best.rate / self.weight if best else 0.0

    def best_known(self, sites: Sites) -> Column | None:
        return self.cache.best_known(~mask_of(sites))

    def violation(self, sites: Sites, min_rate: float, aim: Aim) -> Violation | None:
        """A fault that the aim covers, or no fault at all, under which the pair misses the rate."""
        if (failed := self._fatal_failures(sites, min_rate, aim.redundancy - 1)) is not None:
            return Violation(self, failed, aim.redundancy)
        if aim.fibre_cuts and (severed := self._fatal_cuts(sites, min_rate, aim.fibre_cuts)):
            return Violation(severed, frozenset(), 1)
        return None

    def violated_covers(
        self, sites: Sites, candidates: Sites, min_rate: float, aim: Aim
    ) -> Iterator[CoverConstraint]:
        """Constraints on the candidates that `sites` violate, up to one that no plan meets."""
        while violation := self.violation(sites, min_rate, aim):
            demand, failed, need = violation
            cover = demand._minimal_cover(sites - failed, candidates, min_rate)
            yield CoverConstraint(cover, need)
            if len(cover) < need:
                return
            sites |= cover  # so that the next one lies elsewhere

    def completions(self, failing: Sites, candidates: Sites, min_rate: float) -> Sites:
        """The candidates of which any one, added to `failing`, gives the pair the rate."""
        rate = weighted(min_rate, self.weight)
        lacking = (
            set(column.sites) - failing
            for column in self.cache.columns
            if column.rate >= rate and len(column.sites) <= self._most
        )
        found = candidates & {site for sites in lacking if len(sites) == 1 for site in sites}
        groups = [sorted(candidates - found, key=self._km.__getitem__)]
        while groups:
            if (group := groups.pop()) and (route := self.route(failing.union(group), min_rate)):
                if len(new := set(route.sites) - failing) == 1:
                    found |= new
                    groups.append([site for site in group if site not in new])
                else:
                    groups += halves(group)
        return found

    def _fatal_failures(self, sites: Sites, min_rate: float, most: int) -> Sites | None:
        """At most `most` of `sites` whose failure takes the pair below the rate, if there are any.

        They must break any one route. So it branches on that route's repeaters, and each branch
        spares those of the branches before it.
        """
        cases: list[tuple[Sites, Sites]] = [(frozenset(), frozenset())]
        while cases:
            failed, spared = cases.pop()
            if not (route := self.route(sites - failed, min_rate)):
                return failed
            if len(failed) < most:
                for site in set(route.sites) - spared:
                    cases.append((failed | {site}, spared))
                    spared |= {site}
        return None

    def _fatal_cuts(self, sites: Sites, min_rate: float, most: int) -> "Demand | None":
        """The pair after at most `most` cuts that take it below the rate, if there are such.

        A route stays a route when a fibre that it does not use is cut, so it branches likewise.
        """
        cases: list[tuple[Cuts, Cuts]] = [(frozenset(), frozenset())]
        while cases:
            cuts, spared = cases.pop()
            demand = self.without(cuts)
            if not (route := demand.route(sites, min_rate)):
                return demand
            if len(cuts) < most:
                for duct in sorted(demand._ducts_of(route) - spared):
                    cases.append((cuts | {duct}, spared))
                    spared |= {duct}
        return None

    def without(self, cuts: Cuts) -> "Demand":
        """The pair after these cuts. It gets the routes that they spare, but gives none back.

        Its own may take detours, which count as links only once a better path has been cut.
        """
        if not cuts:
            return self
        if cuts not in self._after:
            cache = RouteCache(self.cache.routers, self.ends, cuts)
            self._after[cuts] = Demand(cache, self.weight, self._limit), 0
        demand, offered = self._after[cuts]
        for column in self.cache.columns[offered:]:
            if cuts.isdisjoint(self._ducts_of(column)):
                demand.cache.add(column.found)
        self._after[cuts] = demand, len(self.cache.columns)
        return demand

    def _ducts_of(self, column: Column) -> Cuts:
        if column not in self._ducts:
            self._ducts[column] = self.cache.router.ducts(column.found)
        return self._ducts[column]

    def _minimal_cover(self, failing: Sites, candidates: Sites, min_rate: float) -> Sites:
        """Candidates outside `failing` of which every route needs one, with none to spare."""
        rate = weighted(min_rate, self.weight)
        removed = self._break_every_route(failing, candidates, min_rate)
        left, groups = candidates.difference(removed), [removed]
        while groups:  # puts back all that can be put back, a group at a time
            group = [
                site
                for site in groups.pop()
                if not self.cache.known_reaching(left | {site}, rate, self._most)
            ]
            if group and not self.route(left.union(group), min_rate):
                left = left.union(group)
            elif len(group) > 1:
                groups += halves(group)
        return candidates - left

    def _break_every_route(self, spared: Sites, sites: Sites, min_rate: float) -> list[int]:
        """Removes a repeater from one route after another, until the pair misses the rate.

        It starts with the one that most known routes share, and goes on with those about as far
        along the way. A cover straight across the routes is small, and so rules out many plans.
        """
        removed: list[int] = []
        cache, km, rate = self.cache, self._km, weighted(min_rate, self.weight)
        scorer = cache.router_for(rate).search(self.ends, TimeLimit())
        while route := self.route(sites, min_rate):
            known = cache.known_reaching(sites, rate, self._most)
            choices = [site for site in route.sites if site not in spared]
            if removed:
                lost = min(choices, key=lambda site: abs(km[site] - km[removed[0]]))
            else:
                lost = max(choices, key=lambda site: (known & cache.using[site]).bit_count())
            removed.append(lost)
            sites -= {lost}
            is_last = not known & ~cache.using[lost]
            if is_last and (other := _with_stand_in(scorer, route.found.path, lost, sites, rate)):
                cache.add(other)
        return removed


def halves(group: list[int]) -> list[list[int]]:
    """For a stack, from which the first half then comes first."""
    return [group[len(group) // 2 :], group[: len(group) // 2]]


def _with_stand_in(
    scorer: Search, path: Path, lost: int, sites: Sites, rate: float
) -> Found | None:
    """A route with the rate that has no site, or a near one, in the place of `lost`.

    That costs far less than a route search, but seldom works without bypass.
    """
    if scorer.question.bypass_loss_db is None or scorer.outside != -math.inf:
        return None
    place = path.index(lost)
    near = (site for site in scorer.neighbours(lost) if site in sites and site not in path)
    for stand_in in [(), *zip(islice(near, _STAND_INS))]:
        changed = (*path[:place], *stand_in, *path[place + 1 :])
        if not all(b in scorer.neighbours(a) for a, b in pairwise(changed[place - 1 : place + 2])):
            continue
        if (value := scorer.problem.score(changed, (), scorer.incumbent)[0]) >= rate:
            return scorer.found(changed, (), value)
    return None
