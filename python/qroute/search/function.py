"""A user's function as the oracle, watched for the noise that would void a proof."""

import math
from collections.abc import Sequence
from typing import Any

from qroute.search.question import Function
from qroute.util import checks

_MOST_REMEMBERED = 10_000
_VALUE = checks.Range(-math.inf, math.inf, "a number, or a pair of it and its standard error")
_ERROR = checks.Range(0, math.inf, "a number, 0 or more")


class WatchedFunction:
    """It is noisy once it has stated a standard error, or given two values for one chain."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._values: dict[tuple[float, ...], float] = {}
        self._best_routes: list[tuple[float, tuple[float, ...]]] = []
        self._is_noisy = self._is_tested = False
        # That of the latest value, if it came with one.
        self.error: float | None = None

    @property
    def is_exact(self) -> bool:
        """As far as `afresh` can tell."""
        return self._is_tested and not self._is_noisy

    def __call__(self, lengths: Sequence[float], *, is_route: bool = False) -> float:
        chain, self.error = tuple(lengths), None
        value = self._function(list(chain))
        if type(value) is not float or math.isnan(value):
            value = self._checked(chain, value)
        if chain in self._values:
            self._is_noisy |= not math.isclose(value, self._values[chain], rel_tol=1e-12)
        elif is_route and (len(self._best_routes) < 2 or value > self._best_routes[1][0]):
            self._best_routes = sorted([*self._best_routes, (value, chain)], reverse=True)[:2]
            self._values[chain] = value
        elif len(self._values) < _MOST_REMEMBERED:
            self._values[chain] = value
        return value

    def afresh(self, lengths: Sequence[float], *, for_proof: bool) -> float:
        """The value to report for a chosen route, since a search favours lucky values.

        A proof also asks again for the runner-up. A simulator may have a formula for some chains,
        such as a single link.
        """
        for _, rival in self._best_routes if for_proof else ():
            if rival != tuple(lengths) and not self._is_noisy:
                self(rival)
        value, self._is_tested = self(lengths), True
        return value

    def _checked(self, chain: tuple[float, ...], value: Any) -> float:
        # The chain is spelled out only for an error, as that takes longer than many functions.
        def number(allowed: checks.Range, name: str, given: Any) -> float:
            try:
                return allowed.check(name, given)
            except ValueError:
                return allowed.check(f"the oracle's {name} for {checks.shown(list(chain))}", given)

        if isinstance(value, tuple | list) and len(value) == 2:
            value, error = value
            self.error, self._is_noisy = number(_ERROR, "standard error", error), True
        return number(_VALUE, "value", value)
