"""What given repeaters deliver: alone, together, after each fault, and with worse hardware."""

import functools
import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple, TypeAlias

from qroute.errors import NoPathError
from qroute.hardware.parameters import parameters_for, parameters_in_use
from qroute.network.view import NetworkView
from qroute.oracle import Oracle
from qroute.planning.aim import Aim
from qroute.planning.checks import Counts
from qroute.planning.requirement import Bisection
from qroute.planning.results import Assessment, Context, Requirement, Schedule, Unproved
from qroute.planning.routes import best_or_known, ducts, weighted
from qroute.planning.sharing.schedule import best_schedule
from qroute.routing.outcome import within_budget
from qroute.routing.router import Ends, Router
from qroute.search.inputs import Found
from qroute.search.progress import Reporter
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

# A site that fails, or two neighbours that are cut apart, the lower first.
Fault: TypeAlias = int | Ends

# Whatever the timeout, there is this long for the pairs' routes.
_ROUTES_SECONDS = 1.0
# Links among more sites than this take longer to list than they save.
_MOST_TO_LIST = 300


def assess_sites(
    whole: Router,
    aim: Aim,
    counts: Counts,
    limit: TimeLimit,
    progress: Callable[[Assessment], object] | None,
) -> Assessment:
    router, labels, oracle = whole.only(counts), whole.network.nodes, whole.oracle
    assert isinstance(oracle, Oracle)
    weights = {router.ends(*pair): weight for pair, weight in aim.weights.items()}
    router.prepare(limit.left / 2)
    routes = _routes(router, list(weights), limit.part(1 / 2, least=_ROUTES_SECONDS))
    worst = min(route.skr / weights[ends] if route else 0.0 for ends, route in routes.items())
    cuts = _neighbours(router.network)
    faults = _Faults(router, weights, routes, list(cuts))
    assessed = {labels[site]: count for site, count in counts.items()}
    together: Schedule | None = None
    margins: dict[str, Requirement] = {}

    def so_far(*, is_whole: bool = False) -> Assessment:
        proved = [part.optimal for part in (*routes.values(), *margins.values(), together) if part]
        unproved = Unproved(
            frozenset(labels[fault] for fault in faults.unproved if isinstance(fault, int)),
            frozenset(cuts[fault] for fault in faults.unproved if not isinstance(fault, int)),
        )
        return Assessment(
            routes={pair: route for pair in aim.weights if (route := routes[router.ends(*pair)])},
            worst=worst,
            together=together,
            repeater_failures={labels[site]: faults.worst[site] for site in counts},
            fibre_cuts={edge: faults.worst[cut] for cut, edge in cuts.items()},
            margins=dict(margins),
            optimal=is_whole and all(proved) and not faults.unproved,
            seconds=limit.elapsed,
            _context=Context(aim=aim, asked=router.asked, counts=assessed, unproved=unproved),
        )

    with Reporter(progress, lambda _: so_far()) as reporter:
        # Each part leaves time for the next, and the faults also get what is left in the end.
        faults.settle(limit.part(1 / 2))
        reporter.report()
        if worst:
            with suppress(TimeoutError):
                share = 1 / 2 if aim.min_skr or faults.unproved else 1
                together = best_schedule(whole, aim.weights, counts, limit.part(share))
            reporter.report()
        if aim.min_skr and all(routes.values()):
            names = [n for n in parameters_in_use(oracle) if n in parameters_for(oracle.deadline)]
            for done, name in enumerate(names):
                part = limit.part(1 / (len(names) - done))
                margins[name] = Bisection(router, aim, name, part).run()
                reporter.report()
        faults.settle(limit)
    return so_far(is_whole=bool(together or not worst))


def _routes(router: Router, pairs: list[Ends], limit: TimeLimit) -> dict[Ends, Route | None]:
    routes: dict[Ends, Route | None] = dict.fromkeys(pairs)
    for done, ends in enumerate(pairs):
        with suppress(NoPathError):
            routes[ends] = router.best(ends, limit.part(1 / (len(pairs) - done)))
    for ends, route in routes.items():  # the easy pairs have left time for the others
        if route and not route.optimal:
            routes[ends] = best_or_known(router, ends, route, limit.part())
    return routes


def _neighbours(network: NetworkView) -> dict[Ends, tuple[Hashable, Hashable]]:
    """Each two that a fibre joins, with their labels in the order that the graph has."""
    edges = dict[Ends, tuple[Hashable, Hashable]]()
    for a, b in zip(network.sources.tolist(), network.targets.tolist(), strict=True):
        if a != b:
            edges.setdefault((min(a, b), max(a, b)), (network.nodes[a], network.nodes[b]))
    return edges


class _Pair(NamedTuple):
    ends: Ends
    weight: float
    # Of its best route, and the faults that break that.
    rate: float
    optimal: bool
    faults: frozenset[Fault]


class _Faults:
    """The max-min rate after each fault.

    A route outlasts the faults that it does not touch, which spares most searches. `worst` starts
    with what those routes guarantee, and `settle` makes it exact.
    """

    def __init__(
        self,
        router: Router,
        weights: Mapping[Ends, float],
        routes: Mapping[Ends, Route | None],
        cuts: list[Ends],
    ) -> None:
        """The router has only the sites that are assessed."""
        self._router, self._pairs = router, []
        for ends, route in routes.items():
            if route and route.utility:
                found = router.found(route)
                faults = frozenset[Fault]([*found.repeaters, *ducts(router, found)])
                self._pairs.append(_Pair(ends, weights[ends], route.utility, route.optimal, faults))
            else:
                is_sure = bool(route and route.optimal)
                self._pairs.append(_Pair(ends, weights[ends], 0.0, is_sure, frozenset()))
        self._pairs.sort(key=lambda pair: pair.rate / pair.weight)
        touched = frozenset().union(*(pair.faults for pair in self._pairs))
        least = self._pairs[0].rate / self._pairs[0].weight
        every: list[Fault] = [*sorted(router.candidates), *cuts]
        self.worst = {fault: 0.0 if fault in touched else least for fault in every}
        # Those that break a route are at the end, and are settled first.
        self.unproved = sorted(every, key=touched.__contains__)

    def settle(self, limit: TimeLimit) -> None:
        with within_budget():
            on_links = frozenset(self._on_links(limit)) if self.unproved else frozenset()
            while self.unproved:
                fault = self.unproved[-1]
                self.worst[fault] = self._after(fault, fault in on_links, limit)
                self.unproved.pop()

    def _after(self, fault: Fault, may_help: bool, limit: TimeLimit) -> float:
        router: Callable[[], Router] = functools.cache(
            lambda: (
                self._router.only(self._router.candidates - {fault})
                if isinstance(fault, int)
                else self._router.without([fault])
            )
        )
        worst = math.inf
        for pair in self._pairs:
            is_broken = fault in pair.faults
            rate = 0.0 if is_broken else pair.rate
            if rate / pair.weight < worst and (is_broken or may_help or not pair.optimal):
                limit.check()
                enough = weighted(worst, pair.weight)
                if worst < math.inf and router().reaching(pair.ends, enough, limit):
                    continue
                better = router().best_above(pair.ends, rate, limit)
                rate = better.value if better else rate
            worst = min(worst, rate / pair.weight)
        return worst

    def _on_links(self, limit: TimeLimit) -> Iterator[Fault]:
        """The cuts that may give a pair more key, though its best route does not touch them.

        Bypass leaves out a path that another matches. Once that other is cut, the path counts, and
        a slower link can mean less waiting. So these are the cuts under any link that routes have.
        """
        router = self._router
        stops = sorted(router.candidates.union(*(pair.ends for pair in self._pairs)))
        if len(stops) > _MOST_TO_LIST or not router.prepare(limit.left):
            yield from (fault for fault in self.worst if not isinstance(fault, int))
            return
        graph = router.search(self._pairs[0].ends, TimeLimit()).graph
        for ends in combinations(stops, 2):
            limit.check()
            for link in graph.choices(ends, 0)[0]:
                yield from ducts(router, Found(0.0, ends, *graph.course(ends, [link])))
