"""What every search method has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from qroute.search.regions import widening
from qroute.search.state import Search
from qroute.util import checks


class Needs(IntEnum):
    """What a method must know about the oracle. Each level includes those before it."""

    VALUES = 0
    MODEL = 1
    BOUNDS = 2


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A search method with its parameters."""

    name: ClassVar[str]
    _needs: ClassVar[Needs] = Needs.VALUES
    # Whether it works under nested swaps, where the formulas of swap-ASAP do not hold.
    _nests: ClassVar[bool] = True
    # Whether it works where each route gets its own bright states.
    _tunes: ClassVar[bool] = True
    # Whether A to B must give the reverse of B to A. It then always searches the same way round.
    _symmetric: ClassVar[bool] = False

    @abstractmethod
    def _run(self, search: Search) -> None:
        """Offers routes to the search's incumbent, and tightens its upper bound."""

    def _check(self, name: str, allowed: checks.Range) -> None:
        object.__setattr__(self, name, allowed.check(name, getattr(self, name)))

    def _check_count(self, name: str, least: int) -> None:
        object.__setattr__(self, name, checks.whole(name, getattr(self, name), least))


@dataclass(frozen=True, kw_only=True)
class PaperMethod(Method):
    """One of the paper's methods, which first drop the nodes that lie on no route if `prune`."""

    prune: bool = True

    def __post_init__(self) -> None:
        checks.flag("prune", self.prune)

    def _run(self, search: Search) -> None:
        search.fewest_links()  # raises at once if there is no route to look for
        for _ in widening(search) if self._needs == Needs.BOUNDS else [None]:
            if self.prune:
                search.prune()
            self._run_pruned(search)

    @abstractmethod
    def _run_pruned(self, search: Search) -> None: ...
