"""The Benders master problem: the cheapest counts of repeaters that meet the known cuts.

A variable y_sn says that site s has n repeaters beyond its free ones, at cost_sn.
Each cut c gives each such choice a score a_csn:

    minimise    Σ cost_sn · y_sn
    subject to  Σ_n y_sn = 1              for each site
                Σ_sn a_csn · y_sn ≥ 1     for each cut  (dual u_c ≥ 0)

It is solved in one tree of branch and bound, which takes in new cuts as it goes (branch and check).
HiGHS only suggests the duals of the LP relaxation. Any u ≥ 0 gives a Lagrangian bound, which is
worked out here.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qroute.network.arrays import Floats
from qroute.planning.joint.benders_cuts import CutPool
from qroute.planning.joint.benders_subproblem import Repeaters, Subproblem
from qroute.planning.lp import LP
from qroute.search.time_limit import TimeLimit

# By site and count: whether a branch allows it.
_Allowed: TypeAlias = NDArray[np.bool_]

# Covers the rounding in a bound, whose terms are near 1.
_DOUBT = 1e-9
_PRICE_OF_SHORTFALL = 100.0


class Master:
    def __init__(self, subproblem: Subproblem, cuts: CutPool) -> None:
        self._subproblem, self._incumbent, self._cuts = subproblem, subproblem.incumbent, cuts
        most = subproblem.affordable() - subproblem.free
        self._sites = np.flatnonzero(most)
        self._counts = np.arange(most.max(initial=0) + 1)
        # Python's own whole numbers, which do not overflow.
        self._costs = np.zeros((len(self._sites), len(self._counts)), object)
        for place, site in enumerate(self._sites.tolist()):
            free = int(subproblem.free[site])
            self._costs[place] = [
                subproblem.costs.of(site, free + n) for n in self._counts.tolist()
            ]
        self._whole: _Allowed = self._counts <= most[self._sites, None]
        self._branches = [self._whole]
        self._min_rate = math.nan

    def bound(self, limit: TimeLimit) -> None:
        """Gives the incumbent the bound on the cost that the cuts show without branching."""
        max_cost = self._incumbent.max_cost
        if max_cost > 0 and (allowed := self._affordable(self._whole)) is not None:
            _, scores, base = self._relaxed(allowed, max_cost, limit)
            share = min(base + scores.min(1).sum() - _DOUBT, 2.0)
            self._incumbent.none_cheaper_than(-(-int(share * 2**40) * max_cost // 2**40))

    def step(self, limit: TimeLimit) -> None:
        """Works on one branch. If the time ends, the branch is still there."""
        parts = list(self._parts(self._branches[-1], limit))
        self._branches[-1:] = parts
        if not self._branches:
            self._incumbent.none_better()

    def _parts(self, branch: _Allowed, limit: TimeLimit) -> Iterator[_Allowed]:
        limit.check()
        subproblem = self._subproblem
        if (allowed := self._affordable(branch)) is None:
            return
        left = self._incumbent.max_cost - subproblem.cost(self._plan(allowed.argmax(1)))
        shares, scores, base = self._relaxed(allowed, max(left, 1), limit)
        room = 1 + _DOUBT - base - scores.min(1).sum()
        if room < 0:
            return
        allowed = allowed & (scores - scores.min(1, keepdims=True) <= room)
        is_open = allowed.sum(1) > 1
        counts = np.where(allowed, shares, -1).argmax(1)
        doubt = (1 - shares[np.arange(len(counts)), counts]) * is_open
        if doubt.max(initial=0) < 1e-6:
            plan = self._plan(counts)
            if subproblem.cost(plan) <= self._incumbent.max_cost and self._cuts.allow(plan):
                self._cuts.examine(plan, limit)
                yield allowed
                return
            if not is_open.any():
                return
        site = np.where(is_open, doubt + 1e-7 * (counts > 0), -1).argmax()
        options = np.flatnonzero(allowed[site])
        split = min(max(int(shares[site] @ self._counts), options[0]), options[-1] - 1)
        for side in (self._counts <= split, self._counts > split):
            part = allowed.copy()
            part[site] &= side
            yield part

    def _plan(self, counts: NDArray[np.intp]) -> Repeaters:
        plan = self._subproblem.free.copy()
        plan[self._sites] += counts
        return plan

    def _affordable(self, allowed: _Allowed) -> _Allowed | None:
        """In whole numbers, so that a cheap site counts beside the dearest."""
        least = allowed.argmax(1)
        left = self._incumbent.max_cost - self._subproblem.cost(self._plan(least))
        if left < 0:
            return None
        within: _Allowed = self._extra(allowed) <= left
        return allowed & within

    def _extra(self, allowed: _Allowed) -> NDArray[np.object_]:
        """What each count costs beyond the least that is allowed."""
        least = np.take_along_axis(self._costs, allowed.argmax(1)[:, None], 1)
        extra: NDArray[np.object_] = self._costs - least
        return extra

    def _relaxed(
        self, allowed: _Allowed, left: int, limit: TimeLimit
    ) -> tuple[Floats, Floats, float]:
        """The solution of the LP relaxation, and the parts of the Lagrangian bound.

        A plan costs at least the base and its counts' scores, in units of what is `left`.
        """
        tables, whole = self._tables(), self._whole
        costs = (np.where(allowed, self._extra(allowed), 0) / left).astype(np.float64)
        self._lp.set_costs(self._variables, costs[whole])
        self._lp.set_ranges(self._variables, 0, allowed[whole])
        shares, duals = allowed / allowed.sum(1, keepdims=True), np.zeros(len(tables))
        if solved := self._lp.solve(limit):
            shares[whole] = solved.values[self._variables]
            duals = np.fmin(np.fmax(solved.duals[len(whole) :], 0), _PRICE_OF_SHORTFALL)
        scores = costs.copy()
        for cut in np.flatnonzero(duals):
            scores -= duals[cut] * tables[cut]
        return shares, np.where(allowed, scores, np.inf), float(duals.sum())

    def _tables(self) -> list[Floats]:
        """Brings the LP up to date with the cuts."""
        whole = self._whole
        if self._min_rate != self._incumbent.min_rate:  # which makes the cuts stricter
            self._min_rate, self._lp = self._incumbent.min_rate, LP()
            self._scored: list[Floats] = []
            self._variables = np.array(self._lp.variables(np.zeros(whole.sum())), np.intp)
            self._shortfall = self._lp.column(_PRICE_OF_SHORTFALL, [])
            for site in range(len(whole)):
                self._lp.constrain(self._variables[whole.nonzero()[0] == site], least=1, most=1)
        for cut in self._cuts.all[len(self._scored) :]:
            self._scored.append(table := self._cuts.scores(cut, self._sites, self._counts))
            scores = table[whole]
            variables = np.append(self._variables[scores > 0], self._shortfall)
            self._lp.constrain(variables, np.append(scores[scores > 0], 1), least=1)
        return self._scored
