"""The max-min rate of given repeaters after each single fault."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from qroute.planning.routes import Fault, weighted
from qroute.planning.sharing.column_generation import ColumnGeneration
from qroute.planning.sharing.rescheduling import Rescheduling, ducts_used, repeaters_used
from qroute.routing.outcome import within_budget
from qroute.routing.router import Ends, Router
from qroute.search.inputs import Found
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

# Links among more sites than this take longer to list than they save.
_MOST_TO_LIST = 300
# The work for each fault's schedule in the first round, and how that grows.
_FIRST_TURN, _GROWTH = 400.0, 4


class Left(NamedTuple):
    """The max-min rate after a fault, and a pair that gets just that."""

    worst: float
    weakest: Ends


def single_faults(sites: Iterable[int], ducts: Iterable[int]) -> list[Fault]:
    failures = [Fault(frozenset([site])) for site in sorted(sites)]
    return failures + [Fault(cuts=frozenset([duct])) for duct in sorted(ducts)]


class Faults(ABC):
    """What runs outlasts the faults that it does not touch, which spares most searches.

    `left` starts with what that guarantees, and `settle` makes it exact.
    """

    def __init__(
        self, router: Router, pairs: list[Ends], whole: Left, touched: Mapping[Fault, Ends]
    ) -> None:
        """The router has only the sites that are assessed."""
        self._router, self._ends = router, pairs
        every = single_faults(router.candidates, router.network.ducts.fibres)
        self.left = {x: Left(0.0, touched[x]) if x in touched else whole for x in every}
        # Those that break something are at the end, and are settled first.
        self.unproved = sorted(every, key=touched.__contains__)

    @abstractmethod
    def settle(self, limit: TimeLimit) -> None: ...

    def _may_help(self, limit: TimeLimit) -> frozenset[int]:
        """The ducts whose cut may give a pair more key, though its best route does not touch them.

        Bypass leaves out a path that another matches. Once that other is cut, the path counts, and
        a slower link can mean less waiting. So these are the ducts under any link that routes have.
        """
        router = self._router
        stops = sorted(router.candidates.union(*self._ends))
        if len(stops) > _MOST_TO_LIST or not router.prepare(limit.left):
            return frozenset(router.network.ducts.fibres)
        graph = router.search(self._ends[0], TimeLimit()).graph

        def under_links() -> Iterator[int]:
            for ends in combinations(stops, 2):
                limit.check()
                for link in graph.choices(ends, 0)[0]:
                    yield from router.ducts(Found(0.0, ends, *graph.course(ends, [link])))

        return frozenset(under_links())


class _Pair(NamedTuple):
    ends: Ends
    weight: float
    # Of its best route, and the faults that break that.
    rate: float
    optimal: bool
    faults: frozenset[Fault]


class FaultsAlone(Faults):
    """For one pair at a time."""

    def __init__(
        self, router: Router, weights: Mapping[Ends, float], routes: Mapping[Ends, Route | None]
    ) -> None:
        self._pairs = []
        for ends, route in routes.items():
            if route and route.utility:
                found = router.found(route)
                faults = frozenset(single_faults(found.repeaters, router.ducts(found)))
                self._pairs.append(_Pair(ends, weights[ends], route.utility, route.optimal, faults))
            else:
                is_sure = bool(route and route.optimal)
                self._pairs.append(_Pair(ends, weights[ends], 0.0, is_sure, frozenset()))
        self._pairs.sort(key=lambda pair: pair.rate / pair.weight)
        touched = {fault: pair.ends for pair in self._pairs[::-1] for fault in pair.faults}
        first = self._pairs[0]
        super().__init__(router, list(routes), Left(first.rate / first.weight, first.ends), touched)

    def settle(self, limit: TimeLimit) -> None:
        with within_budget():
            may_help = self._may_help(limit) if self.unproved else frozenset()
            while self.unproved:
                fault = self.unproved[-1]
                self.left[fault] = self._after(fault, bool(fault.cuts & may_help), limit)
                self.unproved.pop()

    def _after(self, fault: Fault, may_help: bool, limit: TimeLimit) -> Left:
        @functools.cache
        def router() -> Router:
            if fault.cuts:
                return self._router.without(fault.cuts)
            return self._router.only(self._router.candidates - fault.failed)

        left = Left(math.inf, self._pairs[0].ends)
        for pair in self._pairs:
            is_broken = fault in pair.faults
            rate = 0.0 if is_broken else pair.rate
            if rate / pair.weight < left.worst and (is_broken or may_help or not pair.optimal):
                limit.check()
                enough = weighted(left.worst, pair.weight)
                if left.worst < math.inf and router().reaching(pair.ends, enough, limit):
                    continue
                better = router().best_above(pair.ends, rate, limit)
                rate = better.value if better else rate
            if rate / pair.weight < left.worst:
                left = Left(rate / pair.weight, pair.ends)
        return left


class FaultsTogether(Faults):
    """For all pairs at once. Each fault's schedule starts from the best one without a fault."""

    def __init__(self, router: Router, solver: ColumnGeneration) -> None:
        pricing, self._whole = solver.pricing, solver
        self._solvers, pairs = Rescheduling(pricing.pool, pricing.weights), list(pricing.pool.ends)
        whole = Left(solver.worst, pairs[solver.weakest])
        self._touched = frozenset(single_faults(repeaters_used(solver), ducts_used(solver)))
        self._open: dict[Fault, ColumnGeneration] = {}
        self._work = _FIRST_TURN
        super().__init__(router, pairs, whole, dict.fromkeys(self._touched, whole.weakest))

    def settle(self, limit: TimeLimit) -> None:
        """In rounds, so that one hard proof does not keep the other faults from a schedule."""
        with within_budget():
            may_help = self._may_help(limit) if self.unproved else frozenset()
            while faults := [fault for fault in self.unproved[::-1] if not self._is_stuck(fault)]:
                for fault in faults:
                    is_same = fault not in self._touched and not fault.cuts & may_help
                    if (is_same and self._whole.is_optimal) or self._reschedule(fault, limit):
                        self.unproved.remove(fault)
                        self._open.pop(fault, None)
                self._work *= _GROWTH

    def _is_stuck(self, fault: Fault) -> bool:
        return fault in self._open and self._open[fault].is_stuck

    def _reschedule(self, fault: Fault, limit: TimeLimit) -> bool:
        """Tells whether the best schedule after the fault is proved."""
        whole, solvers = self._whole, self._solvers
        if not (solver := self._open.get(fault)):
            if not (solver := solvers.solver(whole.pricing.counts, 0.0, limit, fault, whole)):
                self.left[fault] = Left(0.0, self._ends[solvers.suspects[0]])
                return True
            if not fault.cuts:
                solver.keep_below(whole)
            self._open[fault] = solver
        try:
            with limit.turn(self._work) as turn:
                solver.run(turn)
        finally:
            if solver.worst > self.left[fault].worst * (1 + 1e-7):
                self.left[fault] = Left(solver.worst, self._ends[solver.weakest])
        return solver.is_optimal
