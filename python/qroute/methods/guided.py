"""A search for simulated protocols, guided by the exact ones. See docs/algorithms/methods.md."""

import math
import random
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from qroute import _core
from qroute.methods.annealing import Annealing
from qroute.methods.baselines import FEW_ROUTES, few_routes
from qroute.methods.exact import solve
from qroute.methods.ranking import Ranking
from qroute.oracle import Oracle
from qroute.search import moves
from qroute.search.estimates import Estimates, exactly
from qroute.search.inputs import Path
from qroute.search.method import Method, Needs
from qroute.search.state import Search

# A guide need not finish its proof. It gets these queries, and this share of the budget left.
_GUIDE_QUERIES = 20_000
_GUIDE_SHARE = 0.15
_MOST_ROUNDS = 4


@dataclass(frozen=True, kw_only=True)
class Guided(Method):
    """Simulates the best `routes` of each of the nearest exact models, and improves on the winner
    by rounds of annealing with this many `steps`.
    """

    routes: int = 6
    steps: int = 400

    name = "guided"
    _needs = Needs.MODEL
    _symmetric = True

    def __post_init__(self) -> None:
        self._check_count("routes", 1)
        self._check_count("steps", 0)

    def _run(self, search: Search) -> None:
        oracle = search.oracle
        assert isinstance(oracle, Oracle)
        estimates, rng = Estimates(search, oracle), random.Random(search.seed)
        estimates.of(search.fewest_links())
        asked: set[Oracle] = set()

        def consult(guides: list[Oracle]) -> None:
            for guide in guides:
                if guide not in asked:
                    asked.add(guide)
                    for path in _best_routes(search, guide, self.routes):
                        estimates.of(path)

        consult(_guides(oracle))
        for path in moves.starting_routes(search):
            estimates.of(path)
        search.prune()
        for _ in range(_MOST_ROUNDS):
            consult(_deadline_guides(search, oracle, estimates.favourite()))
            estimates.race()
            leader = estimates.leader
            if every := few_routes(search, FEW_ROUTES):
                for path in every:
                    estimates.of(path)
            elif self.steps:
                # With no route that is worth anything, the guides have failed: search widely.
                annealing = Annealing(steps=self.steps, temperature=0.1) if leader else Annealing()
                annealing._walk(search, estimates.favourite(), estimates.fitness, rng)
            estimates.race()
            if every or estimates.leader == leader:
                return


def _guides(oracle: Oracle) -> list[Oracle]:
    """Each protocol changes how long qubits wait, much as other memories would."""
    plain = exactly(oracle)
    if oracle._is_exact:
        return [plain]
    return [
        replace(plain, T=plain.T * factor, dephasing_time=plain.dephasing_time * factor)
        for factor in (1, math.inf, 3, 0.5)
    ]


def _deadline_guides(search: Search, oracle: Oracle, path: Path) -> list[Oracle]:
    """Global cutoffs of 1 to 2 times the cutoff, in the rounds of a route like this one."""
    lengths = search.problem.parameters_along(path, search.links_along(path))["lengths"]
    round_time = oracle._model.round_time(lengths)
    if oracle.cutoff is None or not oracle.cutoff < 1e9 * round_time:
        return []
    # Steps of √2, so that routes with much the same rounds share their guides.
    step = round(2 * math.log2(max(1, oracle.cutoff / round_time)))
    return [exactly(oracle)._with(deadline=math.ceil(2 ** ((step + i) / 2))) for i in (1, 2, 0)]


def _best_routes(search: Search, guide: Oracle, count: int) -> list[Path]:
    """Best first, as far as a share of the search's budget goes."""
    queries, left = _GUIDE_QUERIES, search.limit.left
    if (most := search.limit.max_queries) is not None:
        queries = min(queries, int(_GUIDE_SHARE * (most - search.incumbent.queries)))
    problem = search.problem_for(guide)
    incumbent = _core.Incumbent(
        max_queries=queries,
        seconds=_GUIDE_SHARE * left,
        threshold=0.0,
        first_suffices=False,
    )
    routes: list[Path] = []
    with suppress(_core.OutOfBudgetError):
        try:
            solve(problem, incumbent)
        finally:
            routes += [tuple(incumbent.route)] if incumbent.route else []
        if routes:
            ranking = Ranking(routes[0], incumbent.value)
            following = iter(lambda: ranking.next(problem, incumbent), None)
            routes += (walk.path for walk in islice(following, count - 1))
    for _ in range(incumbent.queries):
        search.incumbent.charge()
    return routes
