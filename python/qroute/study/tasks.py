"""One search of a study."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from qroute.errors import NoPathError
from qroute.methods.own import OwnMethod
from qroute.oracle import Oracle
from qroute.routing.router import Router
from qroute.search.method import Method
from qroute.search.question import Question
from qroute.search.time_limit import TimeLimit
from qroute.study.columns import LATER_COLUMNS, stated
from qroute.study.identity import digest, spelled
from qroute.study.places import Place

Row: TypeAlias = dict[str, Any]

# The plan has warned of doubtful values already.
_ANY_ORACLE = Oracle(1, 1)


@dataclass(frozen=True)
class Setting:
    """What makes a routing problem, apart from the network."""

    identity: int
    # The preset or file that the parameters came from, if any. It is only a label.
    hardware: str | None
    parameters: dict[str, Any]
    goal: dict[str, Any]
    # Its identity while its preset did not yet have the heralding delay.
    former: int | None = None

    @property
    def cells(self) -> Row:
        return {"hardware": self.hardware} | self.parameters | self.goal


@dataclass(frozen=True)
class Approach:
    """How a problem is searched."""

    identity: int
    method: str | Method
    samples: int | None
    budget: dict[str, Any]

    @property
    def name(self) -> str:
        return self.method if isinstance(self.method, str) else self.method.name

    @property
    def parameters(self) -> str:
        values = parameters_of(self.method)
        return " ".join(f"{key}={str(values[key]).lower()}" for key in sorted(values))


def parameters_of(method: str | Method) -> dict[str, Any]:
    return {} if isinstance(method, str | OwnMethod) else vars(method)


class Task(NamedTuple):
    """One search. Its identity is also its seed."""

    identity: int
    instance: int
    place: Place
    setting: Setting
    approach: Approach
    # The samples with which a simulated route is scored, which are the same for a whole plan.
    final_samples: int

    def __str__(self) -> str:
        place = self.place
        shown = ", ".join(
            f"{name} = {value}"
            for name, value in stated(self.setting.cells).items()
            if name in ("F", "T") or name in LATER_COLUMNS
        )
        return (
            f"{self.approach.name} on {place.network} ({place.repeaters} repeaters, graph "
            f"{place.graph}, {place.source} to {place.target}) at {shown}"
        )

    def prepare(self) -> object:
        return self.place.load()

    def run(self) -> Row:
        return _run(self)


def _run(task: Task) -> Row:
    place, setting, approach = task.place, task.setting, task.approach
    oracle = _ANY_ORACLE._with(**setting.parameters, samples=approach.samples, seed=task.identity)
    router = Router(place.load(), oracle, Question(**setting.goal))
    ends = router.ends(place.source, place.target)
    router.prepare(searches=1)  # shared by the methods, so none is charged for it
    row: Row = {"task": spelled(task.identity), "instance": spelled(task.instance)}
    row |= {
        key: getattr(place, key) for key in ("network", "repeaters", "graph", "source", "target")
    }
    row |= setting.cells | approach.budget
    row |= {"samples": oracle.samples, "method": approach.name, "parameters": approach.parameters}
    row["graph_seed"] = None if place.pickled else place.identity
    # A search favours its lucky samples, and other samples for each route would look like a loss.
    samples = None if oracle._is_exact else task.final_samples
    judge = oracle._with(samples=samples, seed=digest(task.instance, "scoring"))
    row["scoring"] = f"{samples} shared samples" if samples else "exact"
    limit = TimeLimit(**approach.budget)
    try:
        route = router.best(ends, limit, approach.method, seed=task.identity)
    except NoPathError:
        nothing = {"skr": 0.0, "utility": 0.0, "links": 0, "optimal": False, "queries": 0}
        return row | nothing | {"seconds": round(limit.elapsed, 7)}
    found, utility = route.performance, route.utility
    if oracle._is_sampled:
        found, utility = router.with_oracle(judge).evaluate(route)
    assert found is not None
    row["route"] = " > ".join(map(str, route.nodes))
    row |= {"skr": found.skr, "utility": utility, "chosen_deadline": found.deadline}
    row |= {"chosen_distillation": found.distillation if oracle.nested else None}
    row |= {"links": len(route.lengths), "optimal": route.optimal}
    return row | {"queries": route.queries, "seconds": round(route.seconds, 7)}
