"""The prefixes and merits of the paper's best-first searches, where the oracle is a function.

`rust/core/src/search/paper.rs` has them for an `Oracle`.
"""

import functools
import math
from collections.abc import Callable

from qroute import _core
from qroute.search.inputs import Path
from qroute.search.state import Search

# Where the function is 0, each try has this many times the links of the last.
_STRIDE = 1.3


class UtilityTree:
    """A prefix's merit is its own value."""

    root = 0

    def __init__(self, search: Search, forwards: bool) -> None:
        # The function sees lengths in the user's direction, whichever way the search runs.
        self.search, self.order = search, 1 if forwards else -1
        start, self.goal = (search.source, search.target)[:: self.order]
        self.paths: list[Path] = [(start,)]
        self.size = 0

    def children(self, prefix: int, incumbent: _core.Incumbent) -> list[tuple[float, int]]:
        path, children = self.paths[prefix], []
        for node in self.search.neighbours(path[-1]):
            if node in path:
                continue
            child = (*path, node)
            merit = self.search.score(child[:: self.order])
            if node != self.goal and merit > -math.inf:
                children.append((merit, self._add(child)))
        return children

    def _add(self, path: Path) -> int:
        self.paths.append(path)
        self.size += 64 + 8 * len(path)
        return len(self.paths) - 1


class HeuristicTree(UtilityTree):
    """A prefix's merit is its value when the best number of equal links lead on to the goal."""

    def __init__(self, search: Search, forwards: bool, bounding: bool) -> None:
        super().__init__(search, forwards)
        self._distances = search.graph.distances(self.goal, search.usable)
        # It numbers the prefixes as `paths` does.
        self._poset = _core.Poset() if bounding else None
        self._shortest, self._longest = search.graph.length_range
        # No value is known to be worthless, so without a route to beat no prefix could be dropped.
        search.score(search.fewest_links())
        self._most_links = self._link_limit()

    def children(self, prefix: int, incumbent: _core.Incumbent) -> list[tuple[float, int]]:
        path, distances = self.paths[prefix], self._distances
        has_room = len(path) < self._most_links
        steps = [
            (node, km)
            for node, km in self.search.neighbours(path[-1]).items()
            if node == self.goal or (has_room and node not in path and distances[node] < math.inf)
        ]
        numbers = [self._add((*path, node)) for node, _ in steps]
        if self._poset:
            numbers = self._poset.replace(prefix, [(km, distances[node]) for node, km in steps])
        children = []
        for number in numbers:
            if (child := self.paths[number])[-1] == self.goal:
                self.search.score(child[:: self.order])
            elif (merit := self._merit(child)) > incumbent.threshold:
                children.append((merit, number))
        return children

    def _merit(self, path: Path) -> float:
        lengths, rest = self.search.graph.lengths(path), self._distances[path[-1]]

        @functools.cache
        def continued(links: int) -> float:
            return self._value([*lengths, *[rest / (links or 1)] * links])

        # Fewer links would be longer than any in the graph, which a simulator may not manage.
        least = math.ceil(rest / self._longest - 1e-9) if rest > self._longest else 1
        if least > (most := self._most_links - len(lengths)):
            return -math.inf
        # Long links can leave no key where more and shorter ones do, unless the prefix has none.
        while continued(least) == 0 and least < most and continued(0) != 0:
            least = min(max(least + 1, int(_STRIDE * least)), most)
        if continued(least) == 0:
            return 0.0
        return continued(_last(lambda n: continued(n) > continued(n - 1), least, most))

    def _link_limit(self) -> int:
        """The paper's limit: as many of the shortest link as can be worth anything."""
        search = self.search
        most = min(search.most_links, sum(search.usable) - 1, _core.MAX_LINKS)
        shortest = [self._shortest]
        # A function need not take a link of 0 km, and only a positive value can fall to nothing.
        if shortest == [0] or self._value(shortest) <= 0:
            return most
        return _last(lambda links: self._value(shortest * links) != 0, 1, most)

    def _value(self, lengths: list[float]) -> float:
        self.search.incumbent.check_time()
        self.search.incumbent.charge()
        return self.search.function(lengths[:: self.order])


def _last(holds: Callable[[int], bool], low: int, most: int) -> int:
    """The last number up to `most` for which it holds, given that it does for `low`.

    The steps double until one overshoots, and then halve.
    """
    step, high = 1, most + 1
    while high - low > 1:
        probe = min(low + step, most) if high > most else (low + high) // 2
        low, high, step = (probe, high, 2 * step) if holds(probe) else (low, probe, step)
    return low
