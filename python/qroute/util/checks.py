"""What each kind of value may be, and the errors for values that are not."""

import math
import os
import reprlib
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray


class ClashError(ValueError):
    """Each value is allowed, but they do not go together. A study skips such a combination."""


@dataclass(frozen=True)
class Range:
    """The numbers from `least` to `most`, both included."""

    least: float
    most: float
    wanted: str
    # Whether it is in seconds, so that a timedelta will do.
    is_time: bool = False

    def check(self, name: str, value: Any) -> float:
        try:
            number = _in_seconds(value) if self.is_time else value
            if _is_number(type(number)) and self.least <= float(number) <= self.most:
                return float(number)
        except (OverflowError, TypeError):  # the latter for months, which have no fixed length
            pass
        raise ValueError(f"{name} must be {self.wanted}, not {shown(value)}")

    def check_all(
        self, name: Callable[[int], str], values: Sequence[Any] | NDArray[Any]
    ) -> NDArray[np.float64]:
        """The values as a new array. `name` says what the value at an index is."""
        # NumPy would read the text "5" as a number, so the types come first.
        if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiu":
            array = np.ma.filled(values.astype(np.float64), math.nan)
        elif set(map(type, values)) <= {float, np.float64}:
            array = np.array(values, np.float64)
        else:
            array = np.array([self._or_nan(value) for value in values])
        if len(array) and not self.least <= array.min() <= array.max() <= self.most:
            first = int(np.argmin((self.least <= array) & (array <= self.most)))
            self.check(name(first), values[first])
        return array

    def _or_nan(self, value: Any) -> float:
        try:
            return self.check("", value)
        except ValueError:
            return math.nan


_TINY, _HUGE = math.ulp(0), math.nextafter(math.inf, 0)

LENGTH = Range(0, _HUGE, "a finite number of km, 0 or more")
LOSS = Range(0, _HUGE, "a finite number of dB, 0 or more")
FIDELITY = Range(0.25, 1, "a fidelity from 0.25 to 1, such as 0.99")
COHERENCE_TIME = Range(
    _TINY, math.inf, "a number of seconds above 0 (inf for a perfect memory)", is_time=True
)
SECONDS = Range(0, math.inf, "a number of seconds, 0 or more", is_time=True)
SHARE = Range(0, 1, "a number from 0 to 1")
EFFICIENCY = Range(_TINY, 1, "a number above 0 and at most 1")
POSITIVE = Range(_TINY, _HUGE, "a finite number above 0")
NOT_NEGATIVE = Range(0, _HUGE, "a finite number, 0 or more")
ANY_NUMBER = Range(-math.inf, math.inf, "a number")


def whole(name: str, value: Any, least: int, most: int = 2**64 - 1) -> int:
    """`value` as an int. A float such as 1e6 counts."""
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if integral and _is_number(type(value)) and least <= int(value) <= most:
        return int(value)
    span = f"from {least} to {'2^64 - 1' if most == 2**64 - 1 else format(most, ',')}"
    raise ValueError(f"{name} must be a whole number {span}, not {shown(value)}")


def count(name: str, value: Any) -> int:
    return whole(name, value, least=0)


def keep(frozen: object, **checks: Callable[[str, Any], Any]) -> None:
    """Replaces fields of a frozen dataclass by their checked values. None passes."""
    for name, check in checks.items():
        if (value := getattr(frozen, name)) is not None:
            object.__setattr__(frozen, name, check(name, value))


def flag(name: str, value: Any) -> bool:
    """`value` as a bool. Text is refused, since "false" would count as true."""
    if isinstance(value, Integral | np.bool_) and value in (0, 1):
        return bool(value)
    raise ValueError(f"{name} must be True or False, not {shown(value)}")


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    import difflib  # only errors need it, and it would slow every import

    near = difflib.get_close_matches(str(value), options, n=1)
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    raise ValueError(f"{name} must be one of {', '.join(options)}, not {shown(value)}{hint}")


def path(name: str, value: Any, wanted: str = "the path of a file") -> str:
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    raise ValueError(f"{name} must be {wanted}, not {shown(value)}")


def callback(name: str, value: Any) -> None:
    if not (callable(value) or value is None or value is False):
        raise ValueError(f"{name} must be a function, such as print, or None, not {shown(value)}")


def collection(name: str, value: Any, of: str) -> list[Any]:
    """The items of a list or the like. Text is refused, since its letters would count."""
    if np.iterable(value) and not isinstance(value, str | bytes):
        return list(value)
    raise ValueError(f"{name} must be a list of {of}, not {shown(value)}")


def series_as_dict(name: str, value: Any) -> Any:
    """A pandas Series of numbers as a dict, since to iterate it would give those. Else `value`."""
    if isinstance(value, Mapping) or not (hasattr(value, "items") and hasattr(value, "index")):
        return value
    items = list(value.items())
    if not all(isinstance(number, Real | np.bool_) for _, number in items):
        return value
    for label, times in Counter(label for label, _ in items).most_common(1):
        if times > 1:
            raise ValueError(f"{name} has {shown(label)} in its index twice: give each once")
    return dict(items)


def optional(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    """`check`, but None passes."""
    return lambda name, value: None if value is None else check(name, value)


def shown(value: object) -> str:
    """A short repr, without NumPy's type names."""
    if isinstance(value, np.generic) and not isinstance(value, np.timedelta64):
        value = value.item()
    return _SHORT.repr(value)


_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 100


def _is_number(kind: type) -> bool:
    # NumPy counts a timedelta among its integers, whatever its unit.
    return kind is float or (
        kind not in (bool, np.timedelta64) and issubclass(kind, Real | Decimal)
    )


def _in_seconds(value: Any) -> Any:
    if isinstance(value, np.timedelta64):
        return value / np.timedelta64(1, "s")
    if isinstance(value, timedelta):
        # Only a division keeps the nanoseconds of pandas' subclass.
        return value / timedelta(seconds=1)
    return value
