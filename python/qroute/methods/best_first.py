"""The paper's best-first searches, which differ only in their merit."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from qroute.methods.function_trees import HeuristicTree, UtilityTree
from qroute.search.direction import DIRECTIONS, directions
from qroute.search.frontier import Frontier, Tree, check_memory
from qroute.search.method import Needs, PaperMethod
from qroute.search.question import is_nested
from qroute.search.state import Search
from qroute.util import checks


@dataclass(frozen=True, kw_only=True)
class _BestFirst(PaperMethod):
    direction: str = "none"

    _merit: ClassVar[Literal["utility", "perfect-memory", "real-memory"]]

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("direction", self.direction, DIRECTIONS)

    def _run_pruned(self, search: Search) -> None:
        # Under nested swaps, one more link can help.
        upper_bounds = search.has_model and self._merit != "real-memory"
        upper_bounds &= not is_nested(search.oracle)
        frontiers = [
            Frontier(self._tree(search, forwards), search.incumbent)
            for forwards in directions(search, self.direction)
        ]
        while True:  # a race takes turns, and ends with the first to finish
            check_memory(frontiers)
            for frontier in frontiers:
                if upper_bounds:
                    search.incumbent.tighten(frontier.merit)
                if not frontier.step():
                    return

    def _tree(self, search: Search, forwards: bool) -> Tree:
        if not search.has_model and self._merit == "utility":
            return UtilityTree(search, forwards)
        if not search.has_model:
            return HeuristicTree(search, forwards, self._bounds_prefixes())
        problem = search.problem if forwards else search.problem.reversed()
        return problem.paper_tree(self._merit, self._bounds_prefixes(), search.usable)

    def _bounds_prefixes(self) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class BefsUtility(_BestFirst):
    """The merit of a prefix is its own utility. That is exact if one more link never helps.

    `direction` picks the end to start from: "none" (the source), "mean", "median" or "race".
    """

    name = "befs-utility"
    _merit = "utility"


@dataclass(frozen=True, kw_only=True)
class BefsExact(_BestFirst):
    """The merit is the utility after an ideal continuation with perfect memories."""

    name = "befs-exact"
    _merit = "perfect-memory"
    _needs = Needs.BOUNDS
    _nests = _tunes = False


@dataclass(frozen=True, kw_only=True)
class BefsHeuristic(_BestFirst):
    """The ideal continuation has real memories, so the merit is tighter but no bound.

    It asks only for the values of chains, so it takes any protocol, and a function as oracle.
    With `prefix_bounding`, a prefix waits for as long as another dominates it.
    """

    prefix_bounding: bool = True

    name = "befs-heuristic"
    _merit = "real-memory"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.flag("prefix_bounding", self.prefix_bounding)

    def _bounds_prefixes(self) -> bool:
        return bool(self.prefix_bounding)
