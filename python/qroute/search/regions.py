"""Gives a search the bypass links that it needs, where a map is too large to have them all.

docs/algorithms/exact-search.md has the argument.
"""

import math
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from qroute import _core
from qroute.network.fibres import ends as ends_of
from qroute.oracle import Oracle
from qroute.search.state import JUST_BELOW, Pricing, Search

# The first region holds the routes above this share of the bound. The steps down grow.
_FIRST_SHARE = 0.7

# Without bounds, a search gets the first of these that takes no more work: the routes up to so
# many times the plainest one's km, over links of up to such a share of those.
_SURROUNDINGS: list[tuple[float, float]] = [
    (math.inf, math.inf),
    (3, 3),
    (1.5, 1.5),
    *((1.5, 2**-i) for i in range(1, 9)),
]
_LEAST_SURROUNDINGS = (1.2, 0.15)
_MOST_WORK = 100_000_000


class Regions:
    """Each holds all the routes between a search's ends that are worth more than some value."""

    def __init__(self, search: Search) -> None:
        links = search.inputs.links
        assert links.bypass
        assert isinstance(search.oracle, Oracle)
        self._fibres = links.bypass.fibres
        self._problem = search.problem_for(search.oracle, links.standing)
        self._least = self._fibres.least((search.source, search.target))
        joined = self._least[0] < math.inf
        self.upper_bound = self._fibres.upper_bound(self._problem, self._least) if joined else 0.0

    def longest(self, value: float) -> tuple[float, float]:
        """The most km and dB of a link in any route that is worth more."""
        if self.upper_bound <= value:
            return 0.0, 0.0
        return self._fibres.longest(self._problem, self._least, value)

    def above(self, value: float, seconds: float) -> _core.Graph:
        return self._fibres.above(self._problem, self._least, value, seconds)


def bounds_by_distance(search: Search, distances: Sequence[float]) -> list[float]:
    """On the routes between any two sites that are so many km of fibre apart."""
    links, oracle = search.inputs.links, search.oracle
    assert isinstance(oracle, Oracle)
    network, attenuation = links.network, oracle.attenuation
    if len(network.loss_db):
        own = network.loss_db[network.lengths > 0] / network.lengths[network.lengths > 0]
        attenuation = np.nanmin(own, initial=attenuation)
    # The ends count only through their shortest fibres, so these stand for any.
    problem = search.problem_for(
        oracle, links.standing, ends_of(network, network.lengths.argmin().item())
    )
    bounds = []
    for km in distances:
        search.limit.check()
        least = km * JUST_BELOW, km * JUST_BELOW * attenuation
        bounds.append(_core.Fibres.upper_bound(problem, least) if km < math.inf else 0.0)
    return bounds


def descending(value: float) -> Iterator[float]:
    """Ever lower values, and in the end 0."""
    value, share = min(value, sys.float_info.max), _FIRST_SHARE
    while value > 0:
        value, share = value * share, share**1.5
        yield value


def widening(search: Search) -> Iterator[None]:
    """Stops at each graph that is to be searched, until one is known to hold the best route."""
    if search.outside == -math.inf:
        yield
        return
    regions, incumbent = Regions(search), search.incumbent
    search.set_aside(regions.upper_bound)
    if regions.upper_bound <= incumbent.value * JUST_BELOW:
        search.outside = regions.upper_bound
        return
    _start_on_the_fibres(search)
    for value in descending(regions.upper_bound):
        if incumbent.threshold == math.inf:  # any route was enough
            return
        search.set_aside(regions.upper_bound)
        value = max(value, incumbent.value * JUST_BELOW)
        search.enter(regions.above(value, search.limit.left), value)
        incumbent.explore_above(value)
        yield
        if value <= incumbent.value:
            return


def _start_on_the_fibres(search: Search) -> None:
    """A swap at every site is a fair first route, should there be no time for a region."""
    fibres, ends = search.inputs.links.standing, (search.source, search.target)
    if path := fibres.cheapest(ends, (), Pricing(), len(search.network.nodes)):
        search.enter(search.inputs.links.fibres.at_stations(fibres.along(path)), math.inf)
        search.score_over(tuple(path), ())


def surround(search: Search, *, shortest: bool) -> None:
    """For a method with no bounds: every link that it could use, or else those on the way."""
    links, ends = search.inputs.links, (search.source, search.target)
    if search.outside == -math.inf or not links.bypass:
        return
    found = search.plainest()
    km = sum(length for _, length, *_ in links.fibres.links(found.course)) or 1
    fibres = links.bypass.fibres

    def entered(route: float, link: float) -> bool:
        most_km, seconds = (link * km, route * km * (1 + 1e-9)), search.limit.left / 2
        try:
            graph = fibres.near(links.standing, ends, most_km, _MOST_WORK, seconds)
        except _core.OutOfMemoryError:
            return False
        search.enter(graph, -math.inf if route == math.inf else math.inf)
        return True

    with suppress(_core.OutOfBudgetError):
        if shortest:  # it is no longer than that one, and is a direct link if light can pass
            entered(1, search.question.bypass_loss_db is None)
            return
        if search.limit.timeout is not None:  # should the time not last for a larger one
            entered(*_LEAST_SURROUNDINGS)
        any(entered(route, link) for route, link in _SURROUNDINGS)
    if search.outside == math.inf and not shortest:
        warnings.warn(
            "this map is too large, or the timeout too short, for all bypass links, and this "
            "search has no bounds to choose by: routes far from the direct way were left out",
            stacklevel=2,
        )
