"""The methods that others are measured against."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from qroute.search.inputs import Path
from qroute.search.method import Method, PaperMethod
from qroute.search.state import Search

# About as many routes as a metaheuristic would score.
FEW_ROUTES = 500


@dataclass(frozen=True, kw_only=True)
class Shortest(Method):
    """The least fibre, whatever key it gives."""

    name = "shortest"
    _symmetric = True

    def _run(self, search: Search) -> None:
        search.answer = path = search.shortest()
        search.choose_links(
            path, partial(search.score_over, path), search.graph.shortest_links(path)
        )


@dataclass(frozen=True, kw_only=True)
class Enumeration(PaperMethod):
    """Scores every route. Exact for any oracle, but hopeless beyond about ten repeaters."""

    name = "enumeration"

    def _run_pruned(self, search: Search) -> None:
        search.is_thorough = True
        for route in every_route(search):
            search.score(route)
        search.incumbent.tighten(-math.inf)


def every_route(search: Search) -> Iterator[Path]:
    """Depth first, holding only the current path.

    A node that led to no route stays blocked until a neighbour of it is freed (Johnson, 1975).
    So dead ends never take long, and a budget of queries also limits the time.
    """
    blocked: set[int] = set()
    waiting: dict[int, set[int]] = defaultdict(set)
    path: list[int] = []
    choices, fruitful = [iter([search.source])], [False]
    while True:
        search.incumbent.check_time()
        node = next(itertools.filterfalse(blocked.__contains__, choices[-1]), None)
        if node == search.target:
            fruitful[-1] = True
            yield (*path, node)
        elif node is not None and len(path) >= search.most_links:
            fruitful[-1] = True  # a shorter path may still get through, so nothing is blocked
        elif node is not None:
            path.append(node)
            blocked.add(node)
            # The target comes first, so that a small budget sees short routes.
            choices.append(iter(sorted(search.neighbours(node), key=search.target.__ne__)))
            fruitful.append(False)
        elif not path:
            return
        else:
            choices.pop()
            if fruitful.pop():
                fruitful[-1] = True
                _free(path.pop(), blocked, waiting)
            else:
                for neighbour in search.neighbours(dead_end := path.pop()):
                    waiting[neighbour].add(dead_end)


def few_routes(search: Search, most: int) -> list[Path]:
    """Every route, unless there are more than `most`, or than the budget has queries."""
    most = min(most, search.limit.max_queries or most)
    routes = list(itertools.islice(every_route(search), most + 1))
    return routes if len(routes) <= most else []


def _free(node: int, blocked: set[int], waiting: dict[int, set[int]]) -> None:
    freed = [node]
    while freed:
        if (node := freed.pop()) in blocked:
            blocked.remove(node)
            freed += waiting.pop(node, ())


@dataclass(frozen=True, kw_only=True)
class ExtendedDijkstra(PaperMethod):
    """Dijkstra's algorithm on the utility of whole prefixes.

    It keeps one prefix for each node, which is exact only if the utility is isotonic.
    """

    name = "extended-dijkstra"

    def _run_pruned(self, search: Search) -> None:
        best: dict[int, float] = {}
        settled = set()
        age = itertools.count()
        heap: list[tuple[float, int, Path]] = [(-math.inf, next(age), (search.source,))]
        while heap:
            *_, path = heapq.heappop(heap)
            if path[-1] == search.target:
                search.answer = path  # even if it has no key
                return
            if path[-1] in settled:
                continue
            settled.add(path[-1])
            for node in search.neighbours(path[-1]):
                if node not in settled and search.fits((*path, node)):
                    utility = search.score((*path, node))
                    if node not in best or utility > best[node]:
                        best[node] = utility
                        heapq.heappush(heap, (-utility, next(age), (*path, node)))
