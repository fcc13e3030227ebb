"""The summary of an assessment's faults: those that cost its weakest pair key, worst first."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Set
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import networkx as nx

from qroute.network.names import Pair
from qroute.planning.results import AGREE, Assessment
from qroute.report.blocks import Table
from qroute.util.text import printable
from qroute.util.words import key_rate, some

_Part = TypeVar("_Part", bound=Hashable)
# Less than this share of the key is rounding.
_NO_LOSS = 1e-8
# A fault that costs less is not worth a row.
_SLIGHT = 0.001
_MOST_PLACES = 3


class FaultGroup(NamedTuple):
    """Faults that do the same harm, as the cuts along one stretch do."""

    worst: float
    kind: str
    places: list[str]
    # None for an older pickle.
    weakest: Pair | None


class FaultSummary:
    def __init__(self, report: Assessment) -> None:
        self._report, self._aim = report, report._context.aim
        aim = self._aim
        # A target that is missed anyway says nothing about a fault.
        self._target: float | None = None
        if aim.min_skr and report.worst >= (least := aim.min_skr * (1 - AGREE * aim.together)):
            self._target = least
        # A fault for which time ran out is known neither to be harmless nor to be a weak point.
        self.unsettled = report._context.unproved
        self.failures = self._costly(report.repeater_failures, self.unsettled.sites)
        self.cuts = self._costly(report.fibre_cuts, self.unsettled.cuts)
        self._least = min([*self.failures.values(), *self.cuts.values()], default=report.worst)
        every = len(report.repeater_failures) + len(report.fibre_cuts)
        self.harmless = every - sum(map(len, (*self.unsettled, self.failures, self.cuts)))

    def is_grave(self, worst: float) -> bool:
        """Whether a fault that leaves `worst` breaks what the plan is for."""
        return worst < self._target if self._target else worst == 0

    def is_marked(self, worst: float) -> bool:
        """A map marks the grave faults, or the worst where none is grave."""
        return self.is_grave(worst) or worst == self._least < self._report.worst

    @property
    def harm(self) -> str:
        """What a marked fault does."""
        harm = self._grave_harm if self.is_grave(self._least) else "costs most key"
        return f"{harm}, {self._aim.manner}"

    def groups(self) -> list[FaultGroup]:
        """Without the `slight` faults. A duct is one place, and so is a row of fibres."""
        alike: dict[tuple[float, str, Pair | None], dict[Any, float]] = defaultdict(dict)
        digits = 5 if self._aim.together else 9
        for kind, faults in (("failure", self.failures), ("cut", self.cuts)):
            for key, worst in faults.items():
                if not self._is_slight(worst):
                    rounded = float(f"{worst:.{digits}g}")
                    alike[rounded, kind, self._report.weakest.get(key)][key] = worst
        groups = []
        for (_, kind, pair), at in sorted(alike.items(), key=lambda group: group[0][:2]):
            places = self._places(list(at)) if kind == "cut" else list(map(printable, at))
            groups.append(FaultGroup(min(at.values()), kind, places, pair))
        return groups

    @property
    def slight(self) -> int:
        return sum(map(self._is_slight, [*self.failures.values(), *self.cuts.values()]))

    def _is_slight(self, worst: float) -> bool:
        return worst > self._report.worst * (1 - _SLIGHT) and not self.is_marked(worst)

    def _places(self, cuts: list[Pair]) -> list[str]:
        ducts = {edge: name for name, edges in self._report._context.ducts for edge in edges}
        places = list(
            dict.fromkeys(f"duct {printable(ducts[cut])}" for cut in cuts if cut in ducts)
        )
        fibres = nx.Graph(cut for cut in cuts if cut not in ducts)
        for sites in nx.connected_components(fibres):
            row = [cut for cut in cuts if cut not in ducts and cut[0] in sites]
            ends = [site for site in dict.fromkeys(chain(*row)) if fibres.degree[site] != 2]
            if len(row) > 1 and len(ends) == 2 and len(row) < len(sites):
                places.append(f"{' to '.join(map(printable, ends))} ({len(row):,} fibres)")
            else:
                places += map(pair_name, row)
        return places

    def weight_of(self, group: FaultGroup) -> float:
        return self._aim.weights.get(group.weakest, 1.0) if group.weakest else 1.0

    def outcome(self, fault: Hashable) -> str:
        """For a key of `failures` or `cuts`."""
        worst = dict[Hashable, float]([*self.failures.items(), *self.cuts.items()])[fault]
        pair = self._report.weakest.get(fault)
        who, weight = (pair_name(pair), self._aim.weights.get(pair, 1)) if pair else ("a pair", 1)
        return f"{who} has {key_rate(worst * weight)}, {self._aim.manner}"

    def table(self) -> Table:
        rows = []
        for group in self.groups():
            worst, kind, places, pair = group
            where = some(places, _MOST_PLACES)
            gets = key_rate(worst * self.weight_of(group))
            rows.append([kind, where, pair_name(pair) if pair else "", gets])
        heads = ["fault", "at any one of", "weakest pair", f"then gets, {self._aim.manner}"]
        return Table(heads, rows, left=4, is_ranking=True)

    def findings(self) -> list[str]:
        report, found = self._report, []
        if not report.worst:
            keyless = [route.optimal for route in report.routes.values() if not route.skr]
            has = "has no key" if any(keyless) or not keyless else "was not found to have key"
            return [f"A pair {has} with nothing broken, so no fault can be ranked."]
        parts = [
            f"{grave:,} of {len(every):,} {noun}"
            for noun, costly, every in (
                ("repeater sites", self.failures, report.repeater_failures),
                ("fibres", self.cuts, report.fibre_cuts),
            )
            if (grave := sum(map(self.is_grave, costly.values())))
        ]
        manner = self._aim.manner
        if parts:
            harm = f"Losing any one {self._grave_harm}."
            found.append(f"Weak points, {manner}: {' and '.join(parts)}. {harm}")
        if left := sum(map(len, self.unsettled)):
            found.append(f"Faults that the timeout left unsettled, and may be weak: {left:,}.")
        return found or [f"No single repeater failure or fibre cut {self._grave_harm}, {manner}."]

    @property
    def _grave_harm(self) -> str:
        return f"leaves a pair {'under the target' if self._target else 'with no key'}"

    def _costly(self, faults: Mapping[_Part, float], unsettled: Set[_Part]) -> dict[_Part, float]:
        ranked = sorted(faults.items(), key=lambda fault: fault[1])
        whole = self._report.worst * (1 - (AGREE if self._aim.together else _NO_LOSS))
        return {part: worst for part, worst in ranked if worst < whole and part not in unsettled}


def pair_name(pair: Pair) -> str:
    return " – ".join(map(printable, pair))
