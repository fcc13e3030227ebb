"""What a plan was made for, or is judged by."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from qroute.network.names import Pair
from qroute.util.words import money


@dataclass(frozen=True, kw_only=True)
class Aim:
    """The arguments of a planning call that no route remembers."""

    min_skr: float | None = None
    min_rate: float | None = None
    min_fidelity: float | None = None
    budget: float | None = None
    redundancy: int = 1
    fibre_cuts: int = 0
    together: bool = False
    # Of every pair, in the order in which they were given.
    weights: Mapping[Pair, float] = field(default_factory=dict)
    # For the sites that state none.
    repeater_cost: float = 1.0
    site_cost: float = 0.0
    # The repeaters that stand already.
    built: Mapping[Hashable, int] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"built": {}} | state)

    @property
    def target(self) -> float | None:
        """Of key in bit/s, or of pairs in Hz."""
        return self.min_skr if self.min_rate is None else self.min_rate

    @property
    def objective(self) -> str:
        return "skr" if self.min_rate is None else "rate"

    @property
    def is_weighted(self) -> bool:
        return any(weight != 1 for weight in self.weights.values())

    @property
    def has_faults(self) -> bool:
        return self.redundancy > 1 or self.fibre_cuts > 0

    @property
    def manner(self) -> str:
        return "all pairs at once" if self.together else "one pair at a time"

    @property
    def faults(self) -> str:
        """What the plan survives, as in "even if ...". Empty if nothing."""
        spares, cuts = self.redundancy - 1, self.fibre_cuts
        failing = "any one repeater fails" if spares == 1 else f"any {spares} repeaters fail"
        cut = "any one fibre is cut" if cuts == 1 else f"any {cuts} fibres are cut"
        return " or ".join(words for words, count in ((failing, spares), (cut, cuts)) if count)

    @property
    def wanted(self) -> str:
        return self._rate + self._floor

    @property
    def _rate(self) -> str:
        unit = "bit/s" if self.min_rate is None else "Hz of entanglement"
        least, most = (
            (self.target or 0) * end(self.weights.values(), default=1) for end in (min, max)
        )
        if least == most:
            return f"{most:.12g} {unit}"
        return f"the target for its weight ({least:.12g} to {most:.12g} {unit})"

    @property
    def _floor(self) -> str:
        return f" at a fidelity of {self.min_fidelity:.12g}" if self.min_fidelity else ""

    def sentence(self, currency: str = "") -> str:
        """Empty if there is neither a target nor a budget.

        >>> Aim(min_skr=5, fibre_cuts=1).sentence()
        'Every pair gets 5 bit/s or more, one pair at a time, even if any one fibre is cut.'
        """
        if self.budget is not None:
            worst = f"the weakest pair{' for its weight' * self.is_weighted}{self._floor}"
            budget = money(self.budget, currency)
            return f"The most key for {worst}, {self.manner}, within a budget of {budget}."
        if self.target is None:
            return ""
        despite = f", even if {self.faults}" if self.faults else ""
        return f"Every pair gets {self._rate} or more{self._floor}, {self.manner}{despite}."


def each_once(demands: Mapping[Pair, float]) -> dict[Pair, float]:
    """A pair that is there in both directions keeps the first, and the larger weight."""
    once: dict[Pair, float] = {}
    for (a, b), weight in demands.items():
        pair = (b, a) if (b, a) in once else (a, b)
        once[pair] = max(weight, once.get(pair, 0.0))
    return once
