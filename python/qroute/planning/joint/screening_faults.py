"""Judges a plan by its most congested fault, with one rough path flow for each."""

from collections.abc import Callable

import numpy as np

from qroute.planning.joint.benders_subproblem import Repeaters, counts_in
from qroute.planning.joint.screening import Judged, Screening
from qroute.planning.routes import NO_FAULT, Fault
from qroute.search.time_limit import TimeLimit

# A neighbour is not judged to the end once a fault is this many times as congested as before.
_HOPELESS = 1.3
# The weight of the mean beside the worst fault. It lets a move gain where several faults tie.
_MEAN = 0.1
# Of the faults that have ruled out a plan, so many stay under watch.
_CRITICAL = 20


class ScreeningThroughFaults(Screening):
    """It watches each single fault that touches the flow, and those that have ruled out a plan."""

    def afresh(self, plan: Repeaters, rate: float, limit: TimeLimit) -> Judged:
        whole = self._after(NO_FAULT).afresh(plan, rate, limit)
        return self.again(self.again(whole, limit), limit)

    def again(self, judged: Judged, limit: TimeLimit, rate: float | None = None) -> Judged:
        def step(screening: Screening, near: Judged) -> Judged:
            return screening.beside(near._replace(rate=rate or judged.rate), judged.plan, limit)

        return self._each(judged, step, np.inf)

    def beside(self, near: Judged, plan: Repeaters, limit: TimeLimit) -> Judged:
        def step(screening: Screening, part: Judged) -> Judged:
            return screening.beside(part._replace(rate=near.rate), plan, limit)

        return self._each(near, step, _HOPELESS * near.congestion)

    def _after(self, fault: Fault) -> Screening:
        return Screening(self._subproblem, self._routers, fault)

    def _each(
        self, near: Judged, step: Callable[[Screening, Judged], Judged], most: float
    ) -> Judged:
        before = near.after or {NO_FAULT: near}
        whole = step(self._after(NO_FAULT), before[NO_FAULT])
        # A flow from the whole network may run over a cut, so only its prices are a start.
        after = {x: before.get(x) or whole._replace(flow=None) for x in self._watched(whole)}
        judged = [whole]
        for fault in sorted(after, key=lambda fault: -after[fault].congestion):
            if judged[-1].congestion > most:
                break
            part = step(self._after(fault), after[fault])
            for _ in range(0 if fault in before else 2):
                part = step(self._after(fault), part)
            judged.append(part)
            after[fault] = part
        congestions = [part.congestion for part in judged]
        return whole._replace(
            congestion=(1 - _MEAN) * max(congestions) + _MEAN * sum(congestions) / len(judged),
            loads=np.max([part.loads for part in judged], axis=0),
            after=after | {NO_FAULT: whole},
        )

    def _watched(self, whole: Judged) -> list[Fault]:
        aim, sites = self._subproblem.aim, counts_in(whole.plan).keys()
        faults = [x for x in self._subproblem.critical[:_CRITICAL] if x.failed <= sites]
        if aim.redundancy > 1:
            faults += [Fault(frozenset([site])) for site in sites if whole.loads[site]]
        if aim.fibre_cuts:
            ducts = frozenset().union(*(self._router.ducts(found) for _, found in whole.running))
            faults += [Fault(cuts=frozenset([duct])) for duct in sorted(ducts)]
        return faults
