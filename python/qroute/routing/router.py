"""The one object that answers questions about routes. Sites are numbers here."""

import copy
import math
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self, TypeAlias

import numpy as np

from qroute import _core
from qroute.methods import choose
from qroute.methods.choose import AnyMethod
from qroute.methods.exact import Exact
from qroute.network.arrays import Floats
from qroute.network.bypass import MANY_SEARCHES, Optics
from qroute.network.fibres import fibres_along
from qroute.network.links import Links
from qroute.network.packed import AnyGraph, view_of
from qroute.network.view import NetworkView
from qroute.oracle import Oracle, Performance
from qroute.routing.in_order import in_order, nested_in_order
from qroute.routing.outcome import describe, reverse, within_budget
from qroute.routing.solve import Progress, solve
from qroute.search.asked import Asked
from qroute.search.inputs import Found, Prices, gathered
from qroute.search.method import Needs
from qroute.search.question import USUAL_HARDWARE, AnyOracle, Question, is_nested
from qroute.search.regions import Regions
from qroute.search.route import Route
from qroute.search.state import JUST_BELOW, Search
from qroute.search.time_limit import TimeLimit
from qroute.util.words import listed

Ends: TypeAlias = tuple[int, int]

# What a route pays beside its sites, where only those matter.
_NEXT_TO_NOTHING = 0.01


class Router:
    """Made once from a network, an oracle and a question. Its variants share its work."""

    def __init__(
        self,
        graph: "AnyGraph | NetworkView",
        oracle: AnyOracle,
        question: Question,
        weight: Hashable = "length",
    ) -> None:
        question.check_against(oracle)
        self.network = view_of(graph, weight)
        self._take(Links(self.network, _optics(oracle, question)), oracle, question)
        if not isinstance(oracle, Oracle):
            _warn_of_what_a_function_misses(self.network, question)

    def only(self, repeaters: Iterable[int]) -> Self:
        """The same, but only these of the network's repeaters may swap."""
        return self._among(self._inputs.links.only(repeaters))

    def without(self, ducts: Iterable[int]) -> Self:
        """The same, but with every fibre in these ducts cut.

        Bypass is then worked out anew, so keep it for all the searches that need it.
        """
        return self._among(self._inputs.links.without(ducts))

    def narrowed(self, least: Mapping[Ends, float], limit: TimeLimit) -> Self:
        """The same for routes that are worth their pair's `least` or more, and for no others.

        It has only the bypass links that those can use, which may be a tenth of all.
        """
        links, longest = self._inputs.links, []
        if not links.bypass:
            return self
        for ends, value in least.items():
            limit.check(0.3)
            longest.append(Regions(self.search(ends, limit)).longest(value * JUST_BELOW))
        return self._among(links.up_to(*map(max, zip(*longest, strict=True))))

    def asking(self, **changes: Any) -> Self:
        """The same, with some of the question changed."""
        return self._under(self.oracle, replace(self.question, **changes))

    def with_oracle(self, oracle: Oracle) -> Self:
        return self._under(oracle, self.question)

    def ends(self, source: Hashable, target: Hashable) -> Ends:
        ends = self.network.number(source), self.network.number(target)
        if ends[0] == ends[1]:
            raise ValueError(f"source and target are both {source!r}: choose two different sites")
        return ends

    @property
    def candidates(self) -> frozenset[int]:
        """The sites that may swap."""
        return frozenset(np.flatnonzero(self._inputs.links.repeaters).tolist())

    @property
    def asked(self) -> Asked:
        """What its results remember of their question."""
        return self._inputs.asked

    def distances(self, site: int) -> list[float]:
        """The km of fibre to each site."""
        return self._inputs.links.standing.distances(site)

    def neighbours(self, site: int) -> list[int]:
        """The sites one fibre away."""
        return list(dict(self._inputs.links.standing.neighbours(site)))

    def link_count(self) -> int:
        """That a search keeps in memory."""
        links = self._inputs.links
        return (links.whole(0.0) or links.standing).link_count

    def prepare(self, seconds: float = math.inf, searches: int = MANY_SEARCHES) -> bool:
        """Works out all bypass links, for many searches. False if the map or the time forbids it.

        Each search then makes those that it needs, and leaves its work to the next.
        """
        return self._inputs.links.whole(seconds, searches) is not None

    def best(
        self,
        ends: Ends,
        limit: TimeLimit,
        method: AnyMethod = "auto",
        *,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> Route:
        """The best route that the budget finds. If none is worth anything, one of fewest links."""
        chosen = choose.resolve(method, self.oracle)
        search, route = solve(self._inputs, ends, limit, chosen, seed, progress)
        return route if search.source == ends[0] else reverse(route)

    def reaching(self, ends: Ends, value: float, limit: TimeLimit) -> Found | None:
        """The first route found that is worth `value`, and more than 0. None proves there is none.

        That is much less work than the best. Raises `OutOfBudgetError` if the budget ends first.
        """
        return self._proved(self.search(ends, limit, ordered=True, enough=math.nextafter(value, 0)))

    def best_above(self, ends: Ends, value: float, limit: TimeLimit) -> Found | None:
        """The best route, if it is worth more than `value`. Otherwise it is like `reaching`."""
        search = self.search(ends, limit, ordered=True)
        search.incumbent.restart(value)
        return self._proved(search)

    def best_priced(
        self, ends: Ends, prices: Prices, above: float, tolerance: float, limit: TimeLimit
    ) -> tuple[Found | None, float]:
        """The route of the highest yield, if that is `above` this, and a bound on all yields.

        Both may be out by the share `tolerance`. The bound is true however early the budget ends.
        """
        search = self.search(ends, limit, ordered=True, prices=prices)
        search.incumbent.restart(above * (1 + tolerance))
        search.incumbent.tolerate(tolerance)
        with within_budget():
            self._proved(search)
        best = search.best
        bound = max(search.upper_bound, search.incumbent.threshold, best.value if best else above)
        return best and self.valued(best), bound

    def quick_priced(
        self, prices: Floats, pairs: Sequence[tuple[Ends, float, float, float]], limit: TimeLimit
    ) -> list[tuple[int, Found]]:
        """A heuristic for `best_priced`, which takes each pair's ends, `free`, `fixed` and `above`.

        It returns the routes that it finds, with their pairs' places.
        On a map that is too large for all its bypass links, it finds none.
        """
        return self._quick(prices, pairs, limit, cheapest=False)

    def quick_reaching(
        self, ends: Ends, value: float, limit: TimeLimit, prices: Floats | None = None
    ) -> Found | None:
        """A heuristic for `reaching`, which seeks the route whose sites' prices add up to least.

        The prices should be 0 or about 1. None proves nothing.
        """
        prices = np.zeros(len(self.network.nodes)) if prices is None else prices
        pair = ends, max(math.nextafter(value, 0), 0.0), _NEXT_TO_NOTHING, 0.0
        routes = self._quick(prices, [pair], limit, cheapest=True)
        return routes[0][1] if routes else None

    def ranked(
        self, ends: Ends, limit: TimeLimit, progress: Progress | None = None
    ) -> Iterator[Route]:
        """Every route that is worth anything, best first. Each has the whole budget."""
        if is_nested(self.oracle):
            routes = nested_in_order(self._inputs, ends, limit, progress)
        elif choose.offered(self.oracle) == Needs.BOUNDS:
            routes = in_order(*solve(self._inputs, ends, limit, Exact(), 0, progress))
        else:
            raise ValueError(
                "ranking routes takes the exact search, so it needs a qroute.Oracle with "
                "synchronised attempts and no cutoff or continuous operation: ask for the best "
                "route alone"
            )
        return routes if ends[0] < ends[1] else map(reverse, routes)

    def found(self, route: Route) -> Found:
        """The same fibres in numbers, with their value under this oracle and question."""
        return self.valued(self._in_numbers(route))

    def evaluate(self, route: Route) -> tuple[Performance, float]:
        """What the same fibres deliver under this oracle, and their value."""
        results, value = self._evaluated(self._in_numbers(route))
        return Performance(**results), value

    def _in_numbers(self, route: Route) -> Found:
        links, number = self._inputs.links, self.network.number
        fibres = [
            list(
                fibres_along(
                    self.network,
                    list(map(number, link.sites)),
                    link._fibres,
                    links.attenuation,
                )
            )
            for link in route.links
        ]
        stations = [number(link.station) for link in route.links if link.station is not None]
        found = Found(0.0, tuple(map(number, route.nodes)), fibres, stations)
        return found if found.path[0] < found.path[-1] else found.backwards()

    def route(self, found: Found, source: int | None = None) -> Route:
        """All about a route from `source` on, with no claim on how good others are."""
        route = describe(self._inputs, found, Exact.name, trusted=True)
        assert route is not None
        return reverse(route) if source == found.path[-1] else route

    def proved(self, found: Found, source: int, spent: tuple[int, float]) -> Route:
        """The same for a route that is proved best, with the queries and seconds of its proof."""
        found = found if found.path[0] < found.path[-1] else found.backwards()
        route = describe(self._inputs, found, Exact.name, trusted=True, proof=spent)
        assert route is not None
        return route if source == found.path[0] else reverse(route)

    def ducts(self, found: Found) -> frozenset[int]:
        """Those whose cut would break it."""
        of = self.network.ducts.of
        return frozenset(of[fibre] for link in found.fibres for fibre in link)

    def search(self, ends: Ends, limit: TimeLimit, **how: Any) -> Search:
        """For a method to run on."""
        return Search(self._inputs, ends, limit, **how)

    def whole_problem(self, ends: Ends, limit: TimeLimit) -> _core.Problem | None:
        """With every link, which serves for any ends. None if the map is too large for that."""
        search = self.search(ends, limit)
        return search.problem if search.outside == -math.inf else None

    def _quick(
        self,
        prices: Floats,
        pairs: Sequence[tuple[Ends, float, float, float]],
        limit: TimeLimit,
        *,
        cheapest: bool,
    ) -> list[tuple[int, Found]]:
        if not pairs or not (problem := self.whole_problem(pairs[0][0], limit)):
            return []
        return as_found(problem.quick_routes(prices, pairs, cheapest, limit.left))

    def valued(self, found: Found) -> Found:
        """With its value under this oracle and question."""
        return found._replace(value=self._evaluated(found)[1])

    def _evaluated(self, found: Found) -> tuple[dict[str, Any], float]:
        assert isinstance(self.oracle, Oracle)
        assert self._inputs.objective
        model, objective = self.oracle._model, self._inputs.objective
        fibres = self._inputs.links.fibres
        return fibres.evaluate(found.course, model, objective, math.inf)[:2]

    def _proved(self, search: Search) -> Found | None:
        if is_nested(self.oracle):
            raise ValueError("this takes proofs on any network: leave out nested and distillation")
        Exact()._run(search)
        return search.best

    def _take(self, links: Links, oracle: AnyOracle, question: Question) -> None:
        self.oracle, self.question = oracle, question
        self._inputs = gathered(links, oracle, question)

    def _among(self, links: Links) -> Self:
        other = copy.copy(self)
        other._inputs = self._inputs._replace(links=links)
        return other

    def _under(self, oracle: AnyOracle, question: Question) -> Self:
        other = copy.copy(self)
        other._take(self._inputs.links.under(_optics(oracle, question)), oracle, question)
        return other


def as_found(
    routes: Iterable[tuple[int, float, list[int], tuple[list[list[int]], list[int]]]],
) -> list[tuple[int, Found]]:
    """The core's quick routes, with their pairs' places."""
    return [(pair, Found(value, tuple(path), *behind)) for pair, value, path, behind in routes]


def _optics(oracle: AnyOracle, question: Question) -> Optics:
    hardware = oracle if isinstance(oracle, Oracle) else USUAL_HARDWARE
    return Optics.of(hardware, question.bypass_loss_db)


def _warn_of_what_a_function_misses(network: NetworkView, question: Question) -> None:
    missed = {
        "the loss of bypassed sites": question.bypass_loss_db or (network.bypass_loss_db > 0).any(),
        "links' own losses": len(network.loss_db),
        "links' fidelities": len(network.fidelity),
        "sites' coherence times": len(network.coherence_time),
    }
    if names := [name for name, present in missed.items() if present]:
        warnings.warn(
            f"a function as oracle sees only lengths, so it ignores {listed(names)}: pass a "
            "qroute.Oracle, and give your own measure of a chain as objective=",
            stacklevel=4,
        )
