"""One search in progress: all that a method may ask about the graph and the oracle."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from qroute import _core
from qroute.errors import NoPathError
from qroute.oracle import Oracle, Performance
from qroute.search.function import WatchedFunction
from qroute.search.inputs import Found, Inputs, Path, Prices
from qroute.search.parallel import best_choice
from qroute.search.question import is_sampled
from qroute.search.time_limit import TimeLimit
from qroute.util.words import counted

_MOST_CHOICES_KEPT = 500_000

# Rounding in a bound must not lose a route that is worth just the value in hand.
JUST_BELOW = 1 - 1e-9

# Of a timeout, when the oracle simulates.
_SHARE_FOR_FINAL_SAMPLES = 0.25


class Pricing(NamedTuple):
    """A link costs (per_link + length^power) · e^(jitter·u), with u in [0, 1) fixed by the seed."""

    per_link: float = 0.0
    power: int = 1
    jitter: float = 0.0
    seed: int = 0


_FEWEST = Pricing(per_link=1e9)


class _WatchedIncumbent(_core.Incumbent):
    """Every method checks the time often, so work is counted and progress reported there."""

    limit: TimeLimit

    def check_time(self) -> None:
        super().check_time()
        self.limit.note(0.07)


class Search:
    """Nodes are numbers here. Every query goes through the incumbent, which keeps the best route
    and raises `OutOfBudgetError` when the budget is spent, so a method need not look after either.
    """

    def __init__(
        self,
        inputs: Inputs,
        ends: tuple[int, int],
        limit: TimeLimit,
        *,
        seed: int = 0,
        enough: float | None = None,
        prices: Prices | None = None,
        ordered: bool = False,
    ) -> None:
        """The first route above `enough` ends the search.

        If `ordered`, it starts at the end with the lower number, so that the answers for both
        directions agree to the last bit.
        """
        self.inputs, self.limit, self.seed, self._prices = inputs, limit, seed, prices
        links, oracle, question = inputs.links, inputs.oracle, inputs.question
        self.network, self.oracle, self.question = links.network, oracle, question
        self._function = None if isinstance(oracle, Oracle) else WatchedFunction(oracle)
        self.asked_ends, ends = ends, (min(ends), max(ends)) if ordered else ends
        self.source, self.target = ends
        repeaters = len(self.network.nodes)
        if question.max_repeaters is not None:
            repeaters = min(repeaters, question.max_repeaters)
        self.most_links = repeaters + 1
        least = 0.0 if isinstance(oracle, Oracle) else -math.inf
        seconds = limit.left * (1 - _SHARE_FOR_FINAL_SAMPLES * is_sampled(oracle))
        self.incumbent = (_WatchedIncumbent if limit.takes_notes else _core.Incumbent)(
            max_queries=limit.max_queries,
            seconds=seconds,
            threshold=least if enough is None else enough,
            first_suffices=enough is not None,
        )
        if isinstance(self.incumbent, _WatchedIncumbent):
            self.incumbent.limit = limit
        # Set by a method whose answer is not the best route that it has seen.
        self.answer: Path | None = None
        # Whether every choice of links along a path is scored, however many there are.
        self.is_thorough = False
        # The best route and the bound from the graphs before this one.
        self._earlier: Found | None = None
        self._earlier_bound = math.inf
        if whole := links.whole(limit.left):
            self.enter(whole, -math.inf)
        else:
            assert links.bypass
            self.enter(
                links.bypass.fibres.near(links.standing, ends, (0, 0), 0, math.inf), math.inf
            )
        self._first_graph = self.graph

    def enter(self, graph: _core.Graph, outside: float) -> None:
        """Goes on among these links. No route that needs others is worth more than `outside`."""
        self.graph, self.outside = graph, outside
        self._problem = self.problem_for(self.oracle) if isinstance(self.oracle, Oracle) else None
        self._usable: list[bool] | None = None
        self._neighbours: dict[int, dict[int, float]] = {}
        self._chosen: dict[Path, Sequence[int]] = {}

    def set_aside(self, bound: float) -> None:
        """Keeps what is known, before the graph changes. The next is to find the route again."""
        self._earlier_bound = min(self.upper_bound, bound)
        threshold = self.incumbent.value
        if self.incumbent.route:
            self._earlier, threshold = self.best, threshold * JUST_BELOW
        self.incumbent.restart(threshold)

    def forget_bounds(self) -> None:
        self.outside = self._earlier_bound = math.inf

    @property
    def best(self) -> Found | None:
        if (path := self.incumbent.route) is None:
            return self._earlier
        return self.found(path, self.incumbent.links, self.incumbent.value)

    def found(self, path: Sequence[int], links: Sequence[int], value: float = math.nan) -> Found:
        found = Found(value, tuple(path), *self.graph.course(path, links))
        return found if path[0] == self.source else found.backwards()

    def plainest(self) -> Found:
        """A route of fewest links, to show where none is worth anything."""
        graph = self._first_graph
        path = self._cheapest_in(graph, _FEWEST)
        return Found(math.nan, path, *graph.course(path, self._least_lossy(graph, path)))

    def _least_lossy(self, graph: _core.Graph, path: Path) -> list[int]:
        return [first for first, *_ in graph.choices(path, self.inputs.links.attenuation)]

    @property
    def upper_bound(self) -> float:
        """No route is worth more, unless it is the best one."""
        return min(self._earlier_bound, max(self.incumbent.upper_bound, self.outside))

    @property
    def is_proved(self) -> bool:
        """Whether no route can beat the best one."""
        bound, incumbent = self.upper_bound, self.incumbent
        return bound < math.inf and bound <= incumbent.threshold and self.outside <= incumbent.value

    @property
    def has_model(self) -> bool:
        return self._problem is not None

    @property
    def problem(self) -> _core.Problem:
        assert self._problem is not None, "only methods that need a model ask for it"
        return self._problem

    @property
    def function(self) -> WatchedFunction:
        assert self._function is not None, "only a search without a model has one"
        return self._function

    def problem_for(
        self, oracle: Oracle, graph: _core.Graph | None = None, ends: tuple[int, int] | None = None
    ) -> _core.Problem:
        """The same objective under any oracle."""
        assert self.inputs.objective
        ends, graph = ends or (self.source, self.target), graph or self.graph
        problem = _core.Problem(graph, oracle._model, self.inputs.objective, ends, self.most_links)
        return problem.priced(*self._prices) if self._prices else problem

    def fits(self, path: Sequence[int]) -> bool:
        """Whether a route along this path can keep to the limit on repeaters."""
        return len(path) - ({path[0], path[-1]} == {self.source, self.target}) <= self.most_links

    def links_along(self, path: Path) -> Sequence[int]:
        """Those that were chosen for it, or else those of least loss."""
        if not self.graph.has_parallel_links:
            return ()
        if path not in self._chosen:
            return self._least_lossy(self.graph, path)
        return self._chosen[path]

    def choose_links(
        self,
        path: Path,
        judge: Callable[[Sequence[int]], tuple[float, float]],
        choices: list[list[int]] | None = None,
    ) -> tuple[float, float]:
        """Of parallel links, takes those that the judge likes most, and returns its verdict."""
        if not self.graph.has_parallel_links:
            return judge(())
        if len(self._chosen) >= _MOST_CHOICES_KEPT:
            self._chosen.clear()
        choices = choices or self.graph.choices(path, self.inputs.links.attenuation)
        verdict, self._chosen[path] = best_choice(choices, judge, thorough=self.is_thorough)
        return verdict

    def score(self, path: Path) -> float:
        """The utility of a path from the source, as one query for each choice of links."""
        return self.score_in_full(path)[0]

    def score_in_full(self, path: Path) -> tuple[float, float]:
        """The utility and the Werner parameter, which is 1 where there is no model."""
        return self.choose_links(path, partial(self.score_over, path))

    def score_over(self, path: Path, links: Sequence[int]) -> tuple[float, float]:
        """The same over these links, or over the shortest if none are given."""
        self.incumbent.check_time()
        if not self.fits(path):
            return (0.0 if self._problem else -math.inf), 0.0
        if self._problem is not None:
            if len(path) > _core.MAX_LINKS + 1:
                self.incumbent.charge()
                return 0.0, 0.0
            return self._problem.score(path, links, self.incumbent)
        self.incumbent.charge()
        is_route = (path[0], path[-1]) == (self.source, self.target)
        utility = self.function(self.graph.lengths(path, links), is_route=is_route)
        if is_route:
            self.incumbent.offer(utility, path, links)
        return utility, 1.0

    def sample(self, path: Path, samples: int, seconds: float) -> Performance:
        """A path's performance from as many of `samples` as fit in the time, as one query.

        They are all 0 if no pair arrives. The incumbent is not offered the path.
        """
        self.incumbent.check_time()
        links = self.links_along(path)
        return Performance(**self.problem.sample(path, links, self.incumbent, samples, seconds))

    def prune(self) -> None:
        """Leaves out the nodes that lie on no route: the paper's biconnected-component pruning."""
        self._usable = self.graph.usable_nodes((self.source, self.target))
        self._neighbours.clear()

    @property
    def usable(self) -> list[bool]:
        """Whether a route may visit each node."""
        if self._usable is None:
            self._usable = self.graph.repeaters
            self._usable[self.source] = self._usable[self.target] = True
        return self._usable

    def neighbours(self, node: int) -> dict[int, float]:
        """The usable neighbours of a node and how far each is, nearest first."""
        if node not in self._neighbours:
            if len(self._neighbours) * self.graph.link_count > 2e6 * len(self.usable):
                self._neighbours.clear()  # about 400 MB
            usable = self.usable
            hops = self.graph.neighbours(node)
            self._neighbours[node] = near = {n: km for n, km in hops if usable[n]}
            if self.graph.has_parallel_links:
                near |= {n: km for n, km in reversed(hops) if usable[n]}
        return self._neighbours[node]

    def cheapest(self, pricing: Pricing) -> Path:
        """The route of least additive cost. It takes no query."""
        return self._cheapest_in(self.graph, pricing)

    def _cheapest_in(self, graph: _core.Graph, pricing: Pricing) -> Path:
        path = graph.cheapest((self.source, self.target), (), pricing, self.most_links)
        if path is None:
            raise self._no_path(graph)
        return tuple(path)

    def fewest_links(self) -> Path:
        """Of the routes with the fewest links, the shortest."""
        return self.cheapest(_FEWEST)

    def shortest(self) -> Path:
        """Of the shortest routes, the one with the fewest links."""
        return self.cheapest(Pricing(per_link=1e-10))

    @property
    def ends_in_words(self) -> str:
        return " and ".join(repr(self.network.nodes[end]) for end in self.asked_ends)

    def _no_path(self, graph: _core.Graph) -> NoPathError:
        nodes, ends = self.network.nodes, self.ends_in_words
        if path := graph.cheapest((self.source, self.target), (), _FEWEST, len(nodes)):
            remedy = "raise max_repeaters"
            if self.question.bypass_loss_db is None:
                remedy += ", or allow optical bypass with bypass_loss_db (--bypass DB)"
            least = counted(len(path) - 2, "repeater")
            return NoPathError(f"every route between {ends} needs at least {least}: {remedy}")
        if self.inputs.links.standing.distances(self.source)[self.target] < math.inf:
            return NoPathError(
                f"every path between {ends} crosses a site that has no repeater: allow optical "
                "bypass with bypass_loss_db (--bypass DB)"
            )
        return NoPathError(f"no fibre path joins {ends}: they lie in separate parts of the network")
