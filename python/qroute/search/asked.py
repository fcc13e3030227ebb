"""What a result remembers of its question, so that nobody has to give it again."""

import enum
from collections.abc import Hashable, Mapping
from dataclasses import InitVar, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Annotated, Any, Final, TypeAlias, TypeVar

from qroute.oracle import Oracle
from qroute.search.question import AnyOracle, Question

# What a result remembers is an InitVar, which survives `replace` and stays out of `asdict`, `repr`
# and `==`. The result keeps it as an attribute, which type checkers must be told.
if TYPE_CHECKING:
    _Type = TypeVar("_Type")
    Remembered: TypeAlias = Annotated[_Type, "InitVar"]
else:
    Remembered = InitVar


class AsAsked(enum.Enum):
    """The default of an argument that a result knows. None will not do, as it means no bypass."""

    AS_ASKED = enum.auto()

    def __repr__(self) -> str:
        return "<as asked>"


AS_ASKED: Final = AsAsked.AS_ASKED
OWN_OBJECTIVE = "own objective"


@dataclass(frozen=True)
class Asked:
    """It holds no function and no network, so that a route pickles and stays small."""

    # None for a function.
    oracle: Oracle | None = None
    # A name, or `OWN_OBJECTIVE`.
    objective: str = "skr"
    min_fidelity: float | None = None
    bypass_loss_db: float | None = None
    max_repeaters: int | None = None
    weight: Hashable = "length"
    # Of the route's repeaters that state their own.
    coherence_times: Mapping[Hashable, float] = field(default_factory=dict)
    # The step of the route's bright states, if the search chose them.
    dimming: int = 0
    # Of the route's value, if a function as oracle stated one.
    standard_error: float | None = None
    # False for a result from an older pickle, or one that was put together by hand.
    is_known: bool = True

    @classmethod
    def of(cls, oracle: AnyOracle, question: Question, weight: Hashable) -> "Asked":
        if isinstance(oracle, Oracle) and type(oracle) is not Oracle:
            # A subclass may not pickle.
            oracle = Oracle(1, 1)._with(**{f.name: getattr(oracle, f.name) for f in fields(Oracle)})
        return cls(weight=weight).unless(
            oracle if isinstance(oracle, Oracle) else None, **vars(question)
        )

    def unless(self, oracle: Any = None, **given: Any) -> "Asked":
        """With the arguments that a caller has given in place of these."""
        changes = {name: value for name, value in given.items() if value is not AS_ASKED}
        if callable(changes.get("objective")):
            changes["objective"] = OWN_OBJECTIVE
        return replace(self, oracle=self.oracle if oracle is None else oracle, **changes)


UNKNOWN: Final = Asked(is_known=False)
