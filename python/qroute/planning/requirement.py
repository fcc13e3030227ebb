"""Bisection for the least demanding value of a parameter at which every pair gets its rate.

A value that fails speaks for all worse ones only where the rate is monotone in the parameter.
docs/reference/planning.md lists the exceptions, with their reasons.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from qroute.errors import NoPathError
from qroute.hardware.parameters import STEPS
from qroute.methods.exact import Exact
from qroute.oracle import Oracle
from qroute.planning.aim import Aim, each_once
from qroute.planning.checks import Counts
from qroute.planning.results import Context, Requirement
from qroute.planning.routes import best_or_known, weighted
from qroute.planning.sharing.column_generation import ColumnGeneration
from qroute.planning.sharing.columns import ColumnPool
from qroute.planning.sharing.rescheduling import Rescheduling
from qroute.routing.outcome import within_budget
from qroute.routing.router import Ends, Router
from qroute.search.inputs import Found
from qroute.search.method import Method
from qroute.search.progress import Reporter
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

# A value has this long whatever the timeout, so that there is always something to return.
_LEAST_SECONDS = 0.1
# What bypassed sites may add to a link beyond the loss of its own fibres. More attenuation first
# helps a chain at about twice this.
_SLACK_DB = 2.0

_EXACT = Exact()


class _Enough(NamedTuple):
    step: int
    router: Router
    routes: dict[Ends, Found | Route]

    def route(self, ends: Ends) -> Route:
        known = self.routes[ends]
        return known if isinstance(known, Route) else self.router.route(known, ends[0])


class Bisection:
    """Keeps a step of the parameter's scale that suffices, and one that is proved to fail."""

    def __init__(
        self,
        router: Router,
        aim: Aim,
        parameter: str,
        limit: TimeLimit,
        method: Method = _EXACT,
        seed: int = 0,
        *,
        counts: Counts | None = None,
    ) -> None:
        """If the aim is for pairs that run together, they share these `counts` of repeaters."""
        assert aim.target is not None
        self._router, self._aim, self._limit = router, aim, limit
        self._rates = {router.ends(*p): weighted(aim.target, w) for p, w in aim.weights.items()}
        self._method, self._seed = method, seed
        self._parameter, self._scale = parameter, STEPS[parameter]
        # The pair that failed last comes first.
        self._suspects = list(self._rates)
        self._enough: _Enough | None = None
        self._failing = -1
        self._counts = counts if aim.together else None
        self._latest: ColumnGeneration | None = None

    def run(self, progress: Callable[[Requirement], object] | None = None) -> Requirement:
        with Reporter(progress, self._so_far) as reporter:
            self._narrow(self._limit.reporting(reporter))
            return self._conclude()

    def _so_far(self, _: bool) -> Requirement | None:
        if not (enough := self._enough):
            return None
        return self._result(enough.step, {ends: enough.route(ends) for ends in self._rates})

    def _narrow(self, limit: TimeLimit) -> None:
        """Works outward from today's value, since searches at far-fetched ones can be slow."""
        scale = self._scale
        today = scale.step(getattr(self._router.oracle, self._parameter))
        if self._suffices(today):
            low, high = -1, today
        elif today < scale.perfect and self._suffices(scale.perfect):
            low, high = today, scale.perfect
        else:
            return
        reach = scale.stride
        with within_budget():
            while high - low > 1:
                limit.check()
                step = min(max((low + high) // 2, today - reach), today + reach)
                low, high = (low, step) if self._suffices(step) else (step, high)
                reach *= 2

    def _conclude(self) -> Requirement:
        enough = self._enough
        step = enough.step if enough else self._scale.perfect
        router, limit, routes = self._at(step), self._limit.part(least=_LEAST_SECONDS), {}
        for ends in self._suspects:
            routes[ends] = self._best(router, ends, enough and enough.route(ends), limit)
        short = [route for ends, route in routes.items() if route.utility < self._rates[ends]]
        if any(route.optimal for route in short):
            self._failing = step
        return self._result(
            None if short or (self._counts is not None and not enough) else step, routes
        )

    def _result(self, step: int | None, routes: dict[Ends, Route]) -> Requirement:
        scale = self._scale
        weakest = min(self._rates, key=lambda ends: routes[ends].utility / self._rates[ends])
        # A value that fails speaks for all worse ones, and "any value" for the whole range.
        failing = scale.value(self._failing) if self._failing >= 0 else None
        since = scale.value(scale.perfect) if failing is None else failing
        holds = _is_monotone(self._router, self._parameter, since) or self._fails_without_decay()
        is_tight = self._failing == (scale.perfect if step is None else step - 1)
        return Requirement(
            figure=self._parameter,
            value=None if step is None else scale.value(step),
            route=routes[weakest],
            optimal=holds and is_tight and all(route.optimal for route in routes.values()),
            bound=failing if holds else None,
            any_value=step == 0,
            seconds=self._limit.elapsed,
            _context=Context(aim=self._aim, asked=self._router.asked),
        )

    def _fails_without_decay(self) -> bool:
        """Whether even perfect memories miss a rate at the attenuation that fails.

        More attenuation can only help by shortening waits, so then all worse values fail too.
        """
        has_own = len(self._router.network.coherence_time)
        if self._parameter != "attenuation" or self._failing < 0 or has_own:
            return False
        router = self._at(self._failing, T=math.inf, dephasing_time=math.inf)
        limit = self._limit.part(least=_LEAST_SECONDS)
        with within_budget():
            return any(self._reaching(router, ends, limit) == (None, True) for ends in self._rates)
        return False

    def _suffices(self, step: int) -> bool:
        """A search that is cut short counts as a no, but proves nothing."""
        # It leaves time to go on, on the side of the values that are more likely to suffice.
        router, limit, routes = self._at(step), self._limit.part(1 / 3, least=_LEAST_SECONDS), {}
        with within_budget():
            for place, ends in enumerate(self._suspects):
                route, proved = self._reaching(router, ends, limit)
                if route is None:
                    self._suspects.insert(0, self._suspects.pop(place))
                    self._failing = step if proved else self._failing
                    return False
                routes[ends] = route
            if self._counts is not None and not (shared := self._shares(router, limit)):
                self._failing = self._failing if shared is None else step
                return False
            self._enough = _Enough(step, router, routes)
            return True
        return False

    def _shares(self, router: Router, limit: TimeLimit) -> bool | None:
        """Whether a schedule reaches the target, or None if that stays open."""
        assert self._counts is not None
        assert self._aim.target is not None
        demands = each_once(self._aim.weights)
        router.prepare(limit.left)
        pool = ColumnPool(router, [router.ends(*pair) for pair in demands], limit)
        solvers = Rescheduling(pool, list(demands.values()))
        if not (solver := solvers.solver(self._counts, self._aim.target, limit)):
            return False
        # The last schedule still runs, unless another attenuation has changed the bypass links.
        if self._latest and self._parameter != "attenuation":
            slots = self._latest.master.best.slots
            found = {x: router.valued(x.found) for _, slot in slots for x in slot}
            new = {x: pool.of[x.pair].add(route) for x, route in found.items() if route.value}
            solver.resume((share, [new[x] for x in slot if x in new]) for share, slot in slots)
        self._latest = solver
        return solver.decide(self._aim.target, limit)

    def _reaching(
        self, router: Router, ends: Ends, limit: TimeLimit
    ) -> tuple[Found | Route | None, bool]:
        """A route with the pair's rate. If none is found, whether it is proved that none exists."""
        rate = self._rates[ends]
        if self._method == _EXACT:
            return router.reaching(ends, rate, limit), True
        try:
            route = self._best(router, ends, None, limit)
        except NoPathError:
            return None, False
        proved = route.upper_bound is not None and route.upper_bound < rate
        return route if route.utility >= rate else None, proved

    def _best(self, router: Router, ends: Ends, known: Route | None, limit: TimeLimit) -> Route:
        return best_or_known(router, ends, known, limit.part(), self._method, self._seed)

    def _at(self, step: int, **changes: Any) -> Router:
        assert isinstance(self._router.oracle, Oracle)
        changes[self._parameter] = self._scale.value(step)
        return self._router.with_oracle(self._router.oracle._with(**changes))


def _is_monotone(router: Router, parameter: str, value: float) -> bool:
    """Whether no route gains as one of `parameters_for` gets worse, from this value on."""
    assert isinstance(router.oracle, Oracle)
    # False heralds count as pairs, and worse optics can help pairs that are not entangled.
    is_separable = router.oracle._is_single_click and 0 < (router.question.min_fidelity or 0) <= 0.5
    if router.question.objective != "skr" and (parameter == "dark_counts" or is_separable):
        return False
    return parameter != "attenuation" or _loss_follows_length(router, value)


def _loss_follows_length(router: Router, attenuation: float) -> bool:
    """Otherwise attenuation may slow only a route's quick links, whose qubits then wait less."""
    network, bypass = router.network, router.question.bypass_loss_db or 0.0
    if len(network.loss_db):
        return not np.isnan(network.loss_db).any()
    patches = np.full(len(network.nodes), bypass)
    if len(own := network.bypass_loss_db):
        patches = np.where(np.isnan(own), patches, own)
    # Light that passes a site takes two of its fibres. Half of each counts for that site.
    ends, km = np.concatenate([network.sources, network.targets]), np.tile(network.lengths, 2)
    order = np.lexsort((km, ends))
    ends, km = ends[order], km[order]
    sites, first, fibres = np.unique(ends, return_index=True, return_counts=True)
    sites, first = sites[fibres > 1], first[fibres > 1]
    excess = patches[sites] - attenuation * (km[first] / 2 + km[first + 1] / 2)
    return bool(excess[excess > 0].sum() <= _SLACK_DB)
