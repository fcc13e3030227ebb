"""How a chain is run, and how it is simulated. Each option is declared once, like a parameter."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from qroute.hardware.parameters import Parameters, about, parameters_of
from qroute.util import checks

MAX_SAMPLES = 10**9
DEFAULT_SAMPLES = 10_000
MOST_DISTILLATION = 3


def _cutoff(name: str, value: Any) -> float | None:
    return None if value is None or (s := checks.SECONDS.check(name, value)) == math.inf else s


def _deadline(name: str, value: Any) -> int | str | None:
    if value is None or (isinstance(value, str) and value == "best"):
        return value
    try:
        return checks.whole(name, value, least=1)
    except ValueError:
        raise ValueError(
            f'{name} must be a whole number of rounds, 1 or more, or "best", '
            f"not {checks.shown(value)}"
        ) from None


def _distillation(name: str, value: Any) -> int | str:
    if isinstance(value, str) and value == "best":
        return value
    try:
        return checks.whole(name, value, least=0, most=MOST_DISTILLATION)
    except ValueError:
        raise ValueError(
            f'{name} must be 0, 1, 2 or 3 levels, or "best", not {checks.shown(value)}'
        ) from None


@dataclass(frozen=True, kw_only=True, repr=False)
class Protocol(Parameters):
    synchronized: bool = field(
        default=True,
        metadata=about(checks.flag, "", "Every attempt lasts as long as one on the longest link."),
    )
    continuous: bool = field(
        default=False,
        metadata=about(checks.flag, "", "An inner link starts again once its repeaters are free."),
    )
    cutoff: float | None = field(
        default=None,
        metadata=about(_cutoff, "s", "A repeater discards a qubit that waits longer."),
    )
    deadline: int | Literal["best"] | None = field(
        default=None,
        metadata=about(
            _deadline,
            "rounds",
            'Global cutoff, after which all links start again. "best" picks it for each chain.',
        ),
    )
    nested: bool = field(
        default=False,
        metadata=about(
            checks.flag, "", "Swap in the best order, and restart only what a failed swap has lost."
        ),
    )
    distillation: int | Literal["best"] = field(
        default=0,
        metadata=about(
            _distillation,
            "",
            'Distil each link 0 to 3 times, and nest the swaps. "best" picks for each chain.',
        ),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.distillation:
            self._set(nested=True)
        if self.nested:
            self._refuse_what_cannot_nest()
        if self.deadline is not None and not self._is_exact:
            raise checks.ClashError(
                "a deadline does not go with a cutoff, continuous operation or unsynchronised "
                "attempts: leave out one or the other"
            )

    def _refuse_what_cannot_nest(self) -> None:
        others = {
            "a deadline": self.deadline is not None,
            "a cutoff": self.cutoff is not None,
            "continuous operation": self.continuous,
            "unsynchronised attempts (synchronized=False)": not self.synchronized,
        }
        if clashes := [words for words, is_set in others.items() if is_set]:
            own = "distillation, with its nested swaps," if self.distillation else "nested"
            raise checks.ClashError(
                f"{own} does not go with {' or '.join(clashes)}: leave out one or the other"
            )

    @property
    def _is_exact(self) -> bool:
        """Whether a chain can be evaluated without sampling."""
        return self.synchronized and not self.continuous and self.cutoff is None

    @property
    def _is_bounded(self) -> bool:
        """Whether the bounds of the exact search for swap-ASAP hold."""
        return self._is_exact and not self.nested


@dataclass(frozen=True, kw_only=True, repr=False)
class Sampling(Parameters):
    samples: int | None = field(
        default=None,
        metadata=about(
            checks.optional(partial(checks.whole, least=2, most=MAX_SAMPLES)),
            "",
            "Simulate this many pairs.",
        ),
    )
    seed: int = field(
        default=0, metadata=about(partial(checks.whole, least=0), "", "Fixes the simulation.")
    )

    @property
    def _is_sampled(self) -> bool:
        return self.samples is not None


PROTOCOL = parameters_of(Protocol) | parameters_of(Sampling)
