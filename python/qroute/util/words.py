"""Numbers and lists in words, the same in a terminal, a page and a notebook."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_MOST_IN_A_ROW = 24
_YEAR = 365.25 * 86_400
_SPANS = {
    "trillion years": 1e12 * _YEAR,
    "billion years": 1e9 * _YEAR,
    "million years": 1e6 * _YEAR,
    "years": _YEAR,
    "days": 86_400,
    "hours": 3600,
    "minutes": 60,
    "seconds": 1,
}


def digits(rate: float) -> str:
    return f"{rate:.0f}" if 9999 < rate < 1e9 else f"{rate:.4g}"


def key_rate(rate: float, error: float = 0.0, *, short: bool = False) -> str:
    """With its unit. Unless it is to be `short`, a rate below 1 bit/s is also given as a wait.

    >>> key_rate(59.0837), key_rate(9.3e-5), key_rate(0)
    ('59.08 bit/s', '9.3e-05 bit/s (one bit in 3 hours)', 'no key')
    """
    return _rate(rate, error, "bit/s", None if short else "bit") if rate else "no key"


def pair_rate(rate: float, error: float = 0.0, *, short: bool = False) -> str:
    return _rate(rate, error, "Hz", None if short else "pair")


def _rate(rate: float, error: float, unit: str, event: str | None) -> str:
    words = f"{digits(rate)} ± {error:.2g} {unit}" if error else f"{digits(rate)} {unit}"
    return f"{words} (one {event} in {duration(1 / rate)})" if event and 0 < rate < 1 else words


def qber(x: float, z: float) -> str:
    """One number, or that of each basis where they differ."""
    in_x, in_z = f"{x:.2%}", f"{z:.2%}"
    return in_x if in_x == in_z else f"{in_x} in X, {in_z} in Z"


def both(arms: Sequence[float], spec: str) -> str:
    """A value for each arm of a link.

    >>> both((82.8, 19.14), ".1f")
    '82.8 | 19.1'
    """
    return " | ".join(format(value, spec) for value in arms)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def money(amount: float, currency: str) -> str:
    """With its currency, if that is known.

    >>> money(500_000, "€"), money(1250.5, "CHF"), money(3, "")
    ('€500,000', '1,250.50 CHF', '3')
    """
    number = f"{amount:,.15g}"
    if not currency:
        return number
    number += "0" * (number[-2:-1] == ".")
    return f"{number} {currency}" if currency[-1].isalpha() else f"{currency}{number}"


def duration(seconds: float) -> str:
    """To two digits, in the largest unit of which there are about two or more."""
    if seconds >= 995 * _SPANS["trillion years"]:
        return "over 10^15 years"
    unit = next((name for name, span in _SPANS.items() if seconds >= 1.95 * span), "seconds")
    count = float(f"{seconds / _SPANS[unit]:.2g}")
    return "1 second" if count == 1 else f"{count:,.7g} {unit}"


def distilled(levels: int) -> str:
    """With what it takes.

    >>> distilled(2)
    'twice on each link, with 4 times the memories and modes'
    """
    times = ("once", "twice", "three times")[levels - 1]
    return f"{times} on each link, with {2**levels} times the memories and modes"


def assignments(values: Mapping[str, Any], declared: Mapping[str, Any]) -> str:
    """Parameters with their units, in their declared order: F = 0.99 and T = 1 s."""

    def said(name: str, value: Any, unit: str) -> str:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return f"{name} = {value}"
        return f"{name} = {value:.7g} {unit}".rstrip() if value < math.inf else f"{name} unlimited"

    return listed(said(n, values[n], f.unit) for n, f in declared.items() if n in values)


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def some(items: Sequence[object], most: int = 15) -> str:
    """The items as a list short enough for a message."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def abridged(sites: Sequence[object]) -> str:
    """A row of sites, without its middle if it is long.

    >>> abridged(range(1000))
    '0, 1, (996 more), 998, 999'
    """
    if len(sites) > _MOST_IN_A_ROW:
        sites = [*sites[:2], f"({len(sites) - 4:,} more)", *sites[-2:]]
    return ", ".join(map(str, sites))
