"""What is asked of a route, checked once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from qroute.oracle import Oracle, Performance
from qroute.util import checks

# From a chain's lengths to its value, with or without a standard error.
Function: TypeAlias = Callable[[list[float]], float | tuple[float, float]]
AnyOracle: TypeAlias = Oracle | Function
Objective: TypeAlias = str | Callable[[Performance], float]

OBJECTIVES = ("skr", "rate", "fidelity")
# With a function as oracle, its attenuation decides between bypass paths.
USUAL_HARDWARE = Oracle(1, 1)


@dataclass(frozen=True)
class Question:
    """`best_path` says what each means."""

    objective: Objective = "skr"
    min_fidelity: float | None = None
    bypass_loss_db: float | None = None
    max_repeaters: int | None = None

    def __post_init__(self) -> None:
        if not callable(self.objective):
            try:
                checks.choice("objective", self.objective, OBJECTIVES)
            except ValueError as error:
                raise ValueError(f"{error}; in Python it may also be a function") from None
        checks.keep(self, min_fidelity=checks.SHARE.check, bypass_loss_db=checks.LOSS.check)
        checks.keep(self, max_repeaters=checks.count)

    def measure(self, performance: Performance) -> float:
        """The objective, with no floor."""
        if callable(self.objective):
            return float(self.objective(performance))
        return float(getattr(performance, self.objective))

    def check_against(self, oracle: AnyOracle) -> None:
        """Refuses what does not go together."""
        if not isinstance(oracle, Oracle):
            if not callable(oracle):
                raise ValueError(
                    "oracle must be a qroute.Oracle or a function of a list of lengths, "
                    f"not {checks.shown(oracle)}"
                )
            if self.objective != "skr" or self.min_fidelity is not None:
                raise ValueError(
                    "objective and min_fidelity need a qroute.Oracle: a function is its own "
                    "objective"
                )
        elif own := [
            n for n in ("skr", "evaluate") if getattr(type(oracle), n) is not getattr(Oracle, n)
        ]:
            raise ValueError(
                f"{type(oracle).__name__} overrides {' and '.join(own)}, which a search would "
                "never call: pass a plain qroute.Oracle, and give your own measure of a chain as "
                "objective="
            )
        elif oracle.deadline == "best" and (self.objective != "skr" or self.min_fidelity):
            raise checks.ClashError(
                'deadline="best" chooses for key alone, so it does not go with another objective '
                "or with min_fidelity: give the deadline as a number of rounds"
            )


def is_nested(oracle: AnyOracle) -> bool:
    return isinstance(oracle, Oracle) and oracle.nested


def is_sampled(oracle: AnyOracle) -> bool:
    """Whether the oracle simulates, or is the `skr` method of one that does."""
    return getattr(getattr(oracle, "__self__", oracle), "samples", None) is not None
