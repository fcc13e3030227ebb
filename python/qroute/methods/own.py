"""A user's function as the search method."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

import networkx as nx

from qroute import _core
from qroute.errors import NoPathFoundError
from qroute.methods.along import value_along
from qroute.search.inputs import Path
from qroute.search.method import Method
from qroute.search.state import Search
from qroute.util import checks

Score: TypeAlias = Callable[[Sequence[Any]], float]
MethodFunction: TypeAlias = Callable[["nx.Graph[Any]", Any, Any, Score], object]


class _BudgetSpent(BaseException):
    """It is no `Exception`, so that a function which catches those still ends."""


@dataclass(frozen=True, kw_only=True)
class OwnMethod(Method):
    """docs/algorithms/methods.md says what the function gets, and what it may do."""

    function: MethodFunction
    name: str  # type: ignore[misc]

    def _run(self, search: Search) -> None:
        search.fewest_links()  # raises at once if there is no route to look for
        scorer, labels = _Scorer(search, self.name), search.network.nodes
        ends = labels[search.source], labels[search.target]
        try:
            returned = self.function(scorer.graph(), *ends, scorer.score)
            if not _is_no_path(returned):
                scorer.take(returned)
        except _BudgetSpent:
            if scorer.first is None:
                raise NoPathFoundError(
                    f"the budget ended before {self.name} had scored a whole route between "
                    f"{search.ends_in_words}: raise max_queries or timeout"
                ) from None
        if scorer.first is None:
            raise scorer.no_route()
        if search.incumbent.route is None:  # none is worth anything
            search.answer = scorer.first


def _is_no_path(returned: object) -> bool:
    """Nothing, or the utilities with which a short lambda ends."""
    values = returned if isinstance(returned, list) else [returned]
    return returned is None or all(type(x) is float and not math.isnan(x) for x in values)


class _Scorer:
    """Turns the function's paths of labels into the search's paths of numbers."""

    def __init__(self, search: Search, name: str) -> None:
        self._search, self._name = search, name
        labels = search.network.nodes
        self._numbers = {labels[i]: i for i, usable in enumerate(search.usable) if usable}
        self._routes: set[Path] = set()
        # The first whole route that keeps to the limit on repeaters.
        self.first: Path | None = None

    def graph(self) -> "nx.Graph[Any]":
        """The function's own copy. Of parallel links it has the shortest."""
        search = self._search
        graph: nx.Graph[Hashable] = nx.Graph()
        labels, positions = search.network.nodes, search.network.positions
        for label, site in self._numbers.items():
            is_placed = positions and positions[site] is not None
            graph.add_node(label, **{"pos": positions[site]} if is_placed else {})
        for label, site in self._numbers.items():
            near = search.neighbours(site).items()
            graph.add_edges_from((label, labels[n], {"length": km}) for n, km in near if n > site)
        return graph

    def score(self, path: Sequence[Any]) -> float:
        """The utility of a path of sites from the source, as one query."""
        return self._score(self._checked(path, "scored"))

    def take(self, returned: object) -> None:
        path = self._checked(returned, "returned")
        if path not in self._routes:
            self._note(path)  # it is an answer even if no query is left for it
            self._score(path)

    def no_route(self) -> Exception:
        between = f"between {self._search.ends_in_words}"
        if self._routes:
            return NoPathFoundError(
                f"each route of {self._name} {between} has too many repeaters: raise max_repeaters"
            )
        return ValueError(
            f"{self._name} gave no whole route {between}: it must score or return a path that "
            "ends at the target"
        )

    def _score(self, path: Path) -> float:
        try:
            value = value_along(self._search, path)
        except _core.OutOfBudgetError:
            raise _BudgetSpent from None
        self._note(path)
        return value

    def _note(self, path: Path) -> None:
        if path[-1] == self._search.target:
            self._routes.add(path)
            if self.first is None and self._search.fits(path):
                self.first = path

    def _checked(self, given: object, verb: str) -> Path:
        if isinstance(given, Iterable) and not isinstance(given, str | set | dict):
            given = list(given)
            if not (fault := self._fault(given)):
                return tuple([self._numbers[site] for site in given])
        else:
            fault = "a path is a list of sites"
            fault += ", and only score gives a value" if isinstance(given, Real) else ""
        raise ValueError(f"{self._name} {verb} {checks.shown(given)}, but {fault}")

    def _fault(self, sites: list[Any]) -> str:
        """Why these are no path from the source, if they are none."""
        search, labels = self._search, self._search.network.nodes
        try:
            path = [self._numbers[site] for site in sites]
        except (KeyError, TypeError):
            site = next(s for s in sites if not isinstance(s, Hashable) or s not in self._numbers)
            is_barred = isinstance(site, Hashable) and site in labels
            return f"{checks.shown(site)} {'has no repeater' if is_barred else 'is no site'}"
        if len(path) < 2 or path[0] != search.source:
            return f"a path starts at {labels[search.source]!r} and has at least one link"
        if len(set(path)) < len(path):
            return f"it visits {labels[next(n for n in path if path.count(n) > 1)]!r} twice"
        if search.target in path[:-1]:
            return f"it goes on beyond the target {labels[search.target]!r}"
        for a, b in pairwise(path):
            if b not in search.neighbours(a):
                return f"no link joins {labels[a]!r} and {labels[b]!r}"
        return ""
