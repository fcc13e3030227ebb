"""The restricted master problem: the best schedule that the known slots give.

Slot k runs for a share t_k of the time, and z is the max-min rate (see `scaling`):

    maximise    z
    subject to  need_p · z − Σ_k gain_pk · t_k ≤ base_p    for each pair  (key dual λ_p)
                Σ_k t_k ≤ 1                                               (dual w)

A slot is worth Σ_p λ_p · gain_pk, and w is the worth of the slots in use. A slot that is worth more
has a positive reduced cost, and `pricing_slots` looks for those.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qroute.network.arrays import Floats
from qroute.planning.routes import Column
from qroute.planning.sharing.relaxation import new_lp, solved
from qroute.planning.sharing.scaling import Scaling
from qroute.search.time_limit import TimeLimit

# The routes that run side by side, by pair.
Slot: TypeAlias = tuple[Column, ...]

# No slot is shorter. A pair that needs less gets more.
_SHORTEST = 1e-13
_KEPT_FOR_EACH_PAIR, _KEPT = 4, 150


class MasterSolution(NamedTuple):
    """The shares add up to 1. Its max-min rate is added up from its slots, not taken from HiGHS."""

    slots: list[tuple[float, Slot]]
    max_min: float


class RestrictedMaster:
    def __init__(self, scaling: Scaling, alone: list[Column]) -> None:
        self._scaling, self._alone = scaling, alone
        self._restart([])
        # Each pair in turn needs no solver, so there is a schedule however soon the time ends.
        self.best = self._topped_up([], 1.0)
        self.key_duals = scaling.normalised(np.ones(len(alone)))
        # The dual w.
        self.worth = 0.0

    def add(self, slot: Slot) -> bool:
        """Tells whether it is new."""
        if slot in self._slots:
            return False
        pairs, gains = self._slots[slot] = self._gains(slot)
        self._lp.column(0.0, [*pairs.tolist(), len(self._alone)], np.append(-gains, 1.0))
        return True

    def worth_of(self, slot: Slot, key_duals: Floats) -> float:
        pairs, gains = self._gains(slot)
        return float(key_duals[pairs] @ gains)

    def solve(self, limit: TimeLimit) -> None:
        """Renews the duals and `best`. When the LP grows large, the slots worth least leave it."""
        solution = solved(self._lp, limit)
        slots, shares = list(self._slots), solution.values[1:]
        self.key_duals = self._scaling.normalised(-solution.duals[:-1])
        used = [(float(shares[i]), slots[i]) for i in np.flatnonzero(shares > _SHORTEST)]
        self.worth = max((self.worth_of(slot, self.key_duals) for _, slot in used), default=0.0)
        self.consider(used, -solution.cost)
        kept = _KEPT + _KEPT_FOR_EACH_PAIR * len(self._alone)
        if len(slots) > 3 * kept:
            slots.sort(key=lambda slot: -self.worth_of(slot, self.key_duals))
            self._restart([*(slot for _, slot in used), *slots[:kept]])

    def consider(self, slots: list[tuple[float, Slot]], max_min: float) -> None:
        """Keeps them if they are the best so far, once stretched to fill the time.

        They are then said to have this max-min rate.
        """
        if (found := self._topped_up(_whole(slots), max_min)).max_min >= self.best.max_min:
            self.best = found

    def _restart(self, slots: list[Slot]) -> None:
        self._lp = lp = new_lp()
        self._slots: dict[Slot, tuple[NDArray[np.intp], Floats]] = {}
        max_min = lp.column(-1.0, [])
        for need, base in zip(self._scaling.need, self._scaling.base, strict=True):
            lp.constrain([max_min], need, most=base)
        lp.constrain([], most=1)
        for slot in slots:
            self.add(slot)

    def _topped_up(self, slots: list[tuple[float, Slot]], max_min: float) -> MasterSolution:
        """A pair that falls short of the rate, if only by a tolerance, gets a slot of its own."""
        need = self._scaling.need
        got = self._shares(slots)
        short = np.flatnonzero((got < max_min * need * (1 - 1e-8)) | (got == 0)).tolist()
        missing = np.maximum(max_min * need - got, _SHORTEST).tolist()
        slots = _whole([*slots, *((missing[pair], (self._alone[pair],)) for pair in short)])
        return MasterSolution(slots, float(self.levels(slots).min()))

    def levels(self, slots: list[tuple[float, Slot]]) -> Floats:
        """Each pair's rate over its weight, in the LP's units."""
        with np.errstate(all="ignore"):
            need = self._scaling.need
            return np.where(need > 0, self._shares(slots) / need, np.inf)

    def _shares(self, slots: list[tuple[float, Slot]]) -> Floats:
        got: Floats = self._scaling.base * sum(share for share, _ in slots)
        for share, slot in slots:
            pairs, gains = self._gains(slot)
            got[pairs] += share * gains
        return got

    def _gains(self, slot: Slot) -> tuple[NDArray[np.intp], Floats]:
        return self._slots.get(slot) or self._scaling.gains(slot)


def _whole(slots: list[tuple[float, Slot]]) -> list[tuple[float, Slot]]:
    """Stretched to fill the time."""
    total = sum(share for share, _ in slots)
    return [(share / total, slot) for share, slot in slots] or [(1.0, ())]
