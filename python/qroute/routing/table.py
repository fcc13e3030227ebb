"""The best routes between many pairs of sites."""

import itertools
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from qroute import _core
from qroute.errors import NoPathError, NoPathFoundError, UnknownPairsWarning
from qroute.methods.choose import AnyMethod, resolve
from qroute.methods.exact import Exact, take_turn
from qroute.network.names import Pair
from qroute.network.packed import AnyGraph
from qroute.result import RoutingTable
from qroute.routing.router import Router
from qroute.search.frontier import Frontier
from qroute.search.method import Method
from qroute.search.question import AnyOracle, Objective, Question
from qroute.search.route import Route
from qroute.search.state import Search
from qroute.search.time_limit import TimeLimit
from qroute.util import checks


def routing_table(
    graph: AnyGraph,
    oracle: AnyOracle,
    pairs: Iterable[Pair] | None = None,
    *,
    method: AnyMethod = "auto",
    weight: Hashable = "length",
    objective: Objective = "skr",
    min_fidelity: float | None = None,
    bypass_loss_db: float | None = None,
    max_repeaters: int | None = None,
    max_queries: int | None = None,
    timeout: float | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> dict[Pair, Route]:
    """The best route for each of `pairs`, by default every two nodes once, in the graph's order.

    The other arguments are those of `best_path`, so light bypasses no site by default, unlike in
    planning. Each pair has the whole budget. A pair is left out if no route joins it, or none
    meets `min_fidelity` or `max_repeaters`. A warning counts those that are left out only because
    none was found. `progress` gets the number of pairs that are done, and the number of all.

    >>> import qroute
    >>> network = qroute.Network.from_edges(["a", "b"], ["b", "c"], [50, 50])
    >>> table = qroute.routing_table(network, qroute.Oracle(0.94, 10))
    >>> {pair: round(route.skr) for pair, route in table.items()}
    {('a', 'b'): 206, ('a', 'c'): 59, ('b', 'c'): 206}
    """
    limit = TimeLimit(timeout, max_queries)
    question = Question(objective, min_fidelity, bypass_loss_db, max_repeaters)
    router = Router(graph, oracle, question, weight)
    checks.callback("progress", progress)
    wanted, routes, unknown = checked_pairs(router, pairs), {}, set()
    solved = _solved(router, wanted, limit, method, checks.count("seed", seed))
    for done, (pair, outcome) in enumerate(solved, 1):
        if isinstance(outcome, Route):
            routes[pair] = outcome
        elif isinstance(outcome, NoPathFoundError):
            unknown.add(pair)
        if progress:
            progress(done, len(wanted))
    if unknown:
        a, b = map(checks.shown, next(pair for pair in wanted if pair in unknown))
        warning = UnknownPairsWarning(
            f"it is unknown whether {len(unknown):,} of the pairs, such as {a} - {b}, have a "
            "route, as the search ended before it found one: raise max_queries or timeout, or "
            "try another method"
        )
        warning.pairs = frozenset(unknown)
        warnings.warn(warning, stacklevel=2)
    return RoutingTable((pair, routes[pair]) for pair in wanted if pair in routes)


def checked_pairs(router: Router, pairs: Iterable[Pair] | None) -> list[Pair]:
    """Each pair once. A wrong label is refused before any work is done."""
    if pairs is None:
        return list(itertools.combinations(router.network.nodes, 2))
    wanted = {}
    for pair in checks.collection("pairs", checks.series_as_dict("pairs", pairs), "pairs of sites"):
        sites = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else ()
        if len(sites) != 2:
            raise ValueError(f"pairs must hold (source, target) pairs, not {checks.shown(pair)}")
        wanted[router.ends(*sites)] = (sites[0], sites[1])
    return list(wanted.values())


def _solved(
    router: Router, pairs: list[Pair], limit: TimeLimit, method: AnyMethod, seed: int
) -> Iterator[tuple[Pair, Route | NoPathError]]:
    """Each pair with its route or the reason for none, in the order that is quickest."""
    # The exact search always runs toward the end with the higher number.
    by_target = defaultdict(list)
    for pair in pairs:
        by_target[max(router.ends(*pair))].append(pair)
    # Shared tables are for one deadline and one dimming, and for the whole network.
    share = resolve(method, router.oracle) == Exact()
    share &= getattr(router.oracle, "deadline", None) != "best"
    share &= not getattr(router.oracle, "_tunes", False)
    # Bypass is worked out once for all pairs, if their time together allows.
    share &= bool(pairs) and router.prepare(limit.afresh().left * len(pairs), len(pairs))
    for group in by_target.values():
        shared = _sharing(router, group, limit) if share else None
        for pair in group:
            try:
                route = router.best(router.ends(*pair), limit.afresh(), shared or method, seed=seed)
            except NoPathError as error:
                yield pair, error
            else:
                yield pair, route


@dataclass(frozen=True, kw_only=True)
class _SharedExact(Exact):
    """Tries tables that serve every source, before it pays for its own."""

    subproblem: _core.Subproblem

    def _run(self, search: Search) -> None:
        search.problem.score_direct_links(search.incumbent)
        frontier = Frontier(search.problem.exact_tree(self.subproblem), search.incumbent)
        frontier.dive()
        search.incumbent.tighten(frontier.merit)
        if take_turn(frontier):
            search.incumbent.tighten(-math.inf)
        else:
            super()._run(search)


def _sharing(router: Router, group: list[Pair], limit: TimeLimit) -> Method | None:
    """Shared tables cannot cut links, so they pay only for many sources on a sparse network."""
    nodes, (source, target) = len(router.network.nodes), sorted(router.ends(*group[0]))
    if len(group) < max(4, nodes / 50):
        return None
    search = router.search((source, target), limit.afresh())
    if search.graph.link_count > min(10 * nodes, 20_000):
        return None
    with suppress(_core.OutOfBudgetError):
        return _SharedExact(
            subproblem=_core.Subproblem.toward_target(search.problem, search.incumbent)
        )
    return None
