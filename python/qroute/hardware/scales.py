"""How a parameter improves: its values from the worst to the perfect one.

A requirement takes fine steps. All but modes have four significant digits, so each is at most 0.1 %
from the next, and a value can be printed and typed in again without loss. Advice takes round ones.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

_DECADE = 9000


@dataclass(frozen=True)
class Steps:
    """`value` takes a step from 0, the worst, to `perfect`. `stride` is a sizeable change."""

    value: Callable[[int], float]
    perfect: int
    stride: int = _DECADE

    @property
    def sign(self) -> int:
        """1 if more is better, else -1."""
        return 1 if self.value(0) < self.value(self.perfect) else -1

    def step(self, value: float) -> int:
        """The first step that is at least as good as `value`, or else the last."""
        sign = self.sign
        return bisect_left(range(self.perfect), sign * value, key=lambda i: sign * self.value(i))


def _number(step: int) -> Decimal:
    """1, 1.001, ... 9.999, 10, 10.01, ... for the steps from 0, and so on below."""
    power, digits = divmod(step, _DECADE)
    return Decimal(f"{1000 + digits}e{power - 3}")


def powers(worst: int, best: int, perfect: float) -> Steps:
    """From one power of ten to another, which gives way to the perfect value."""
    steps, sign = abs(best - worst) * _DECADE, 1 if best > worst else -1
    return Steps(
        lambda i: perfect if i == steps else float(_number(worst * _DECADE + sign * i)), steps
    )


def toward_one(worst: float) -> Steps:
    """The digits are those of what is lacking to 1: from `worst`, below 0.9, to 1e-12."""
    first = round(10_000 * (1 - worst)) - 1000 - _DECADE
    steps = first + 12 * _DECADE
    return Steps(lambda i: 1.0 if i == steps else float(1 - Fraction(_number(first - i))), steps)


def ones_twos_and_fives(lowest_power: int, highest_power: int) -> list[float]:
    exponents = range(lowest_power, highest_power)
    return [float(f"{digit}e{power}") for power in exponents for digit in (1, 2, 5)]


PERCENTS = [step / 100 for step in range(1, 101)]


@dataclass(frozen=True, kw_only=True)
class Scale:
    # Its place in a list of remedies.
    rank: int
    # Without them, `requirement` does not take the parameter.
    fine: Steps | None = None
    # Without them, the advice does not try it. `opening` starts its sentence there.
    round: Sequence[float] = ()
    opening: str = ""
    # Under a deadline of so many rounds, a better value can lower a route's key.
    monotone_only_without_deadline: bool = False

    def beyond(self, value: float) -> list[float]:
        """The round values that are better."""
        sign = 1 if self.round[0] < self.round[-1] else -1
        return [step for step in self.round if sign * step > sign * value]


def of_memory(rank: int, opening: str) -> Scale:
    times = [*ones_twos_and_fives(-6, 7), math.inf]
    return Scale(rank=rank, fine=powers(-12, 24, math.inf), round=times, opening=opening)


def of_link_success(rank: int) -> Scale:
    return Scale(
        rank=rank,
        fine=powers(-18, 0, 1.0),
        round=[*ones_twos_and_fives(-6, -2), *PERCENTS],
        opening="Links with",
        monotone_only_without_deadline=True,
    )


def toward_zero(rank: int, opening: str, fine: Steps, lowest: int, highest: int) -> Scale:
    values = [*ones_twos_and_fives(lowest, highest)[::-1], 0]
    return Scale(rank=rank, fine=fine, round=values, opening=opening)
