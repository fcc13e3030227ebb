"""The summary of requirements: each parameter's least demanding value, beside today's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from qroute.explain.caveats import overstatements
from qroute.hardware.parameters import HARDWARE, STEPS
from qroute.oracle import Oracle
from qroute.planning.results import Assessment, Requirement
from qroute.report.blocks import Block, Table, filled, lines
from qroute.report.faults import pair_name
from qroute.report.route import repeaters
from qroute.search.route import Route
from qroute.util.words import duration, key_rate, listed, pair_rate


@dataclass(frozen=True)
class Margin:
    need: Requirement
    # None for an older pickle, which does not know its oracle.
    today: float | None

    @classmethod
    def of(cls, need: Requirement, oracle: Oracle | None = None) -> "Margin":
        return cls(need, getattr(oracle or need._context.asked.oracle, need.figure, None))

    @property
    def name(self) -> str:
        return self.need.figure

    @property
    def is_met(self) -> bool:
        """Whether today's value is known to suffice."""
        need, sign = self.need, STEPS[self.name].sign
        if need.value is None or self.today is None:
            return need.any_value
        return need.any_value or sign * self.today >= sign * need.value

    @property
    def is_exhausted(self) -> bool:
        """Whether today's value is perfect, and proved not to be enough."""
        need, scale = self.need, STEPS[self.name]
        return need.value is None and need.optimal and self.today == scale.value(scale.perfect)

    @property
    def today_in_words(self) -> str:
        return "unknown" if self.today is None else self._amount(self.today)

    @property
    def in_words(self) -> str:
        """What follows the parameter's name, such as "may slip to 0.3 s"."""
        need = self.need
        if need.value is None:
            return "is not enough alone" if need.optimal else "was not found to be enough alone"
        value = self._amount(need.value)
        if need.any_value:
            words = "may be anything"
        elif self.today is None or (need.value == math.inf and not self.is_met):
            words = f"must be {value}"
        elif not self.is_met:
            words = f"must improve to {value}"
        elif need.value != self.today:
            words = f"may slip to {value}"
        else:
            words = f"must stay {value}" if need.optimal else "has no known margin"
        if need.optimal:
            return words
        fails = "" if need.bound is None else f"; {self._amount(need.bound)} fails"
        return f"{words} (not proved{fails})"

    def _amount(self, value: float) -> str:
        """With its unit, and with every digit, so that it can be typed in again."""
        if value == math.inf:
            return "unlimited"
        words = f"{value!r}".removesuffix(".0") + f" {HARDWARE[self.name].unit}".rstrip()
        return f"{words} ({duration(value)})" if self.name == "session" and value >= 120 else words


def margins_of(report: Assessment) -> list[Margin]:
    return [Margin.of(need, report._context.asked.oracle) for need in report.margins.values()]


class RequirementSummary:
    """Requirements on several parameters, for the same pairs and target."""

    def __init__(self, needs: Sequence[Requirement]) -> None:
        self.margins, self._aim = [Margin.of(need) for need in needs], needs[0]._context.aim
        self._enough = [need for need in needs if need.value is not None]

    @property
    def is_met(self) -> bool:
        """Whether today's hardware reaches the target."""
        return any(margin.is_met for margin in self.margins)

    @property
    def is_reachable(self) -> bool:
        return bool(self._enough)

    @property
    def title(self) -> str:
        nodes = self.margins[0].need.route.nodes
        ends, target = f"{nodes[0]} to {nodes[-1]}", "the target"
        if (pairs := len(self._aim.weights)) > 1:
            ends = f"Each of {pairs:,} pairs, one at a time,"
        if self._aim.target:
            target = self._aim.wanted
        is_proved = all(margin.need.optimal for margin in self.margins)
        if not self._enough:
            found = "" if is_proved else " was found that"
            return f"{ends.rstrip(',')}: no parameter{found} reaches {target} alone"
        state = f"has {target}" if self.is_met else f"needs better hardware for {target}"
        if self.margins[0].today is None:
            state = f"at {target}"
        return f"{ends} {state} ({'proved' if is_proved else 'not all proved'})"

    @property
    def warning(self) -> str:
        return overstatements(need.route for need in self._enough)

    def _which(self, route: Route) -> str:
        is_one = len(self._aim.weights) <= 1
        return repeaters(route) if is_one else pair_name((route.nodes[0], route.nodes[-1]))

    def blocks(self) -> list[Block]:
        """The rate is that at the required value, or at a perfect one if none is enough."""
        rate = key_rate if self._aim.min_rate is None else pair_rate
        rows = [
            [x.name, x.today_in_words, x.in_words, self._which(route), rate(route.utility)]
            for x in sorted(self.margins, key=lambda margin: margin.need.value is None)
            if not x.is_exhausted and (route := x.need.route)
        ]
        then = (
            "rate at that value" if len(self._enough) == len(rows) else "rate there, or if perfect"
        )
        heads = ["parameter", "today", "margin, all else fixed", "repeaters", then]
        if len(self._aim.weights) > 1:
            heads[3] = "weakest pair"
        notes = []
        whose = " of the weakest pair" * (len(self._aim.weights) > 1)
        if perfect := [margin for margin in self.margins if margin.is_exhausted]:
            notes.append(f"Today's best route{whose} gives {rate(perfect[0].need.route.utility)}.")
            notes.append(f"Already perfect: {listed(margin.name for margin in perfect)}.")
        return filled(lines(self.title), Table(heads, rows, left=4), lines(*notes, self.warning))
