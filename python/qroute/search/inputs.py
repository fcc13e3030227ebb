"""All that a search needs but its ends and its budget."""

from typing import Any, NamedTuple, TypeAlias

from qroute import _core
from qroute.network.arrays import Floats
from qroute.network.links import Links
from qroute.oracle import Oracle, Performance
from qroute.search.asked import Asked
from qroute.search.question import AnyOracle, Objective, Question
from qroute.search.route import Link

Path: TypeAlias = tuple[int, ...]


class Found(NamedTuple):
    """A route in numbers. It is far cheaper than a `Route`, and holds in any graph of links."""

    value: float
    # Its ends and repeaters.
    path: Path
    # Those of each link, in order.
    fibres: list[list[int]]
    # The site of each link's station. Empty if they stand in the middle.
    stations: list[int]

    @property
    def course(self) -> tuple[int, list[list[int]], list[int]]:
        """As the core takes it."""
        return self.path[0], self.fibres, self.stations

    @property
    def repeaters(self) -> Path:
        return self.path[1:-1]

    def backwards(self) -> "Found":
        fibres = [link[::-1] for link in reversed(self.fibres)]
        return Found(self.value, self.path[::-1], fibres, self.stations[::-1])


class Prices(NamedTuple):
    """With these, a search maximises the *yield*: (value − free) / (fixed + the sites' prices).

    Each site's price is finite and 0 or more, and `fixed` is above 0.
    """

    sites: Floats
    free: float
    fixed: float


class Inputs(NamedTuple):
    links: Links
    oracle: AnyOracle
    question: Question
    # None with a function as oracle.
    objective: _core.Objective | None
    # What each route will remember.
    asked: Asked
    # The links of the routes so far.
    described: dict[object, Link]


def gathered(links: Links, oracle: AnyOracle, question: Question) -> Inputs:
    objective = None
    if isinstance(oracle, Oracle):
        objective = _core.Objective(
            oracle._model, _measure(question.objective), question.min_fidelity or 0
        )
    asked = Asked.of(oracle, question, links.network.weight)
    return Inputs(links, oracle, question, objective, asked, {})


def _measure(objective: Objective) -> object:
    """A name as it is, or a function of the core's results."""
    if isinstance(objective, str):
        return objective

    def of_results(results: dict[str, Any]) -> float:
        # A search calls this for every bound, and `__init__` would take most of its time.
        performance = object.__new__(Performance)
        object.__setattr__(performance, "__dict__", results)
        return objective(performance)

    return of_results
