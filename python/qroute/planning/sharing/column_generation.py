"""The loop of the column generation, on one set of repeaters.

Each step prices routes for the path flow, prices slots for the restricted master, and evaluates the
Lagrangian bound at the flow's duals. When that stalls with a gap left, it tightens the bound.
"""

import math
from collections.abc import Iterable

import numpy as np

from qroute.network.arrays import Floats
from qroute.planning.results import Ending
from qroute.planning.routes import Column
from qroute.planning.sharing.lagrangian_bound import MARGIN, MOST_EFFORT, LagrangianBound
from qroute.planning.sharing.master import RestrictedMaster
from qroute.planning.sharing.pricing_routes import RoutePricing
from qroute.planning.sharing.pricing_slots import CLOSE, SlotPricing
from qroute.planning.sharing.relaxation import FlowSolution, PathFlow
from qroute.planning.sharing.scaling import UnsolvedError
from qroute.search.time_limit import TimeLimit

# A max-min rate that falls short by this share has only been rounded.
ROUNDING = 1e-9
# The work for tightening the bound in the first step.
_TIGHTENING = 600.0
# In that step, quick routes are sought until so many rounds have gained less than this share.
_PATIENCE, _GAIN = 3, 0.003
# A sketch that misses its aim by less than this share goes on, up to this effort times pairs.
_NEAR, _SKETCHY = 0.025, 300


class ColumnGeneration:
    """It may be stopped anywhere: `master.best` is always a schedule, and `bound` a bound.

    Its `worst` and `bound` are max-min rates in bit/s.
    """

    def __init__(self, pricing: RoutePricing) -> None:
        self.pricing, self.scaling = pricing, pricing.scaling
        self.master = RestrictedMaster(pricing.scaling, pricing.alone)
        self._relaxation, self._slots = (
            PathFlow(pricing.available),
            SlotPricing(pricing, self.master),
        )
        self._bound = LagrangianBound(self._slots)
        # Of a repeater's time at each site, in the latest path flow.
        self.prices: Floats = np.zeros_like(pricing.available.counts)
        self.is_stuck, self._effort = False, 1

    @property
    def worst(self) -> float:
        return self.master.best.max_min * self.scaling.scale

    @property
    def bound(self) -> float:
        value = self._bound.value
        return value * MARGIN * self.scaling.scale if value < math.inf else math.inf

    @property
    def is_settled(self) -> bool:
        return self._bound.settles

    @property
    def is_optimal(self) -> bool:
        return self._bound.is_tight

    @property
    def ending(self) -> Ending:
        """Why `run` has ended, if that was without a proof."""
        return "stall" if self.is_stuck else "timeout"

    @property
    def weakest(self) -> int:
        """Of the pairs that get just `worst`, the one whose key is dearest."""
        levels = self.master.levels(self.master.best.slots)
        dearness = self.master.key_duals * self.scaling.need
        return int(np.where(levels <= levels.min() * (1 + 1e-7), dearness, -1).argmax())

    def reaches(self, worst: float) -> bool:
        """A schedule may be too near the rate for its bound to tell. That counts."""
        least = worst * (1 - ROUNDING)
        return self.worst >= least or (self.is_optimal and self.bound >= least)

    def decide(self, worst: float, limit: TimeLimit, steps: float = math.inf) -> bool | None:
        """Whether some schedule has this max-min rate, or None if that stays open."""
        self.aim_at(worst * (1 - ROUNDING))
        while steps > 0 and not self.is_settled and not self.is_stuck:
            self.step(limit)
            steps -= 1
        return self.reaches(worst) or (False if self.is_settled else None)

    def aim_at(self, worst: float | None) -> None:
        """With a `worst`, all that is asked is whether some schedule has it."""
        self._bound.enough = None if worst is None else worst / self.scaling.scale

    def seed(self, other: "ColumnGeneration") -> None:
        """Adds the slots of another's schedule, as far as they fit these repeaters."""
        self._slots.seed(slot for _, slot in other.master.best.slots)

    def resume(self, slots: Iterable[tuple[float, Iterable[Column]]]) -> None:
        """Starts from what is left of a schedule. Other routes fill the gaps in its slots."""
        filled = [(share, self._slots.filled(slot)) for share, slot in slots]
        self.master.consider(filled, 0.0)
        for _, slot in filled:
            self.master.add(slot)

    def keep_below(self, other: "ColumnGeneration") -> None:
        """Takes the bound of one that has these repeaters and more."""
        if self.scaling.scale < math.inf:
            theirs = other._bound.value * (other.scaling.scale / self.scaling.scale)
            self._bound.value = min(self._bound.value, theirs)

    def search_alone(self, limit: TimeLimit, *, all_pairs: bool = True) -> None:
        """Finds each pair's best route alone, or just those that give the first bound."""
        self._bound.search_alone(limit, all_pairs=all_pairs)

    def start(self, limit: TimeLimit) -> None:
        """Makes a first schedule with no LP, in which all repeaters count alike."""
        self._slots.schedule(
            (np.sign(self.pricing.available.counts), 0 * self.scaling.need), 1.0, limit
        )

    def sketch(self, limit: TimeLimit) -> None:
        """Makes a schedule from quick routes alone, for as long as it may soon reach its aim."""
        if self.is_optimal:
            return
        flow, enough = self._price_routes(limit), self._bound.enough
        while not self.is_settled and (goal := enough or flow.max_min) <= flow.max_min:
            before = self.master.best.max_min
            is_gaining, found = self._price_slots(flow, limit), self.master.best.max_min
            if is_gaining and goal - found <= 3 * (found - before):
                continue
            # A near miss is worth more effort.
            is_dear = 2 * self._effort * len(self.scaling.need) > _SKETCHY or self._effort >= 4
            if not enough or goal - found > _NEAR * goal or is_dear:
                return
            self._effort *= 2
            flow = self._price_routes(limit)

    def run(self, limit: TimeLimit) -> None:
        while not self.is_settled and not self.is_stuck:
            self.step(limit)

    def rescaled(self) -> "ColumnGeneration | None":
        """One that goes on in better units, if a route has outgrown these."""
        old = self.pricing
        if not any(map(self.scaling.is_outgrown_by, old.best_known())):
            return None
        other = ColumnGeneration(RoutePricing(old.pool, old.weights, old.counts))
        other.master.consider(self.master.best.slots, 0.0)
        other.keep_below(self)
        return other

    def step(self, limit: TimeLimit) -> None:
        """Each step works twice as hard as the last."""
        try:
            is_gaining = self._generate(limit)
            changed = self.is_settled or is_gaining or self._tighten(limit)
        except UnsolvedError:
            self.is_stuck = True
            return
        self.is_stuck = not changed
        self._effort = min(2 * self._effort, MOST_EFFORT)

    def _tighten(self, limit: TimeLimit) -> bool:
        """Among many sites it may never end, so it takes turns. The cache keeps its searches."""
        with limit.turn(_TIGHTENING * self._effort) as turn:
            return self._bound.tighten(self._effort, turn)
        return True

    def _generate(self, limit: TimeLimit) -> bool:
        """Tells whether more columns are likely to pay better than a tighter bound."""
        for _ in range(2 + self._effort):
            flow, before = self._price_routes(limit), self.master.best.max_min
            is_gaining, bound = self._price_slots(flow, limit), self._bound
            if self.is_settled:
                return True
            found = self.master.best.max_min
            if found - before > 0.03 * (bound.value - found) and bound.value < 1.5 * flow.max_min:
                continue
            if not bound.evaluate(flow, self._effort, limit):
                return is_gaining or self._effort == 1
        return is_gaining or (self._bound.value > 1.02 * flow.max_min and self._effort < 16)

    def _price_routes(self, limit: TimeLimit) -> FlowSolution:
        """Solves the path flow, with new quick routes for as long as they help."""
        flow, rates = self._relaxation.max_min_flow(limit), [0.0] * _PATIENCE
        while flow.max_min > rates[-_PATIENCE] * (1 + _GAIN / self._effort):
            rates.append(flow.max_min)
            known = len(self.pricing.pool.columns)
            self.pricing.generate(flow, limit)
            if known == len(self.pricing.pool.columns):
                break
            flow = self._relaxation.max_min_flow(limit)
        self.prices = flow.prices
        return flow

    def _price_slots(self, flow: FlowSolution, limit: TimeLimit) -> bool:
        enough = math.inf if self._bound.enough is None else self._bound.enough
        goal = min(self._bound.value * (1 - CLOSE), enough)
        return self._slots.generate(flow, self._effort, goal, limit)
