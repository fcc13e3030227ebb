"""The best routes between many pairs of sites."""

import itertools
import warnings
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor
from contextlib import closing

from qroute.engines.choice import EngineChoice
from qroute.errors import NoPathFoundError, UnknownPairsWarning
from qroute.methods.choose import AnyMethod
from qroute.network.names import Pair
from qroute.network.packed import AnyGraph
from qroute.result import RoutingTable
from qroute.routing.router import Ends, Router
from qroute.routing.table_tasks import Job, pieces_of, run_on
from qroute.search.question import AnyOracle, Objective, Question
from qroute.search.route import Route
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
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> dict[Pair, Route]:
    """The best route for each of `pairs`, by default every two nodes once, in the graph's order.

    The other arguments are those of `best_path`, so light bypasses no site by default, unlike in
    planning. Each pair has the whole budget. A pair is left out if no route joins it, or none
    meets `min_fidelity` or `max_repeaters`. A warning counts those that are left out only because
    none was found. `progress` gets the number of pairs that are done, and the number of all.

    It runs in the caller's process, unless it is given `workers`, a Dask `scheduler` or an
    `executor`, as `run_study` takes them. The routes do not depend on that.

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
    engines, wanted = EngineChoice(workers, scheduler, executor), _numbered(router, pairs)
    job = Job(router, limit, method, checks.count("seed", seed), len(wanted))
    pieces, routes, unknown = pieces_of(job, list(wanted)), {}, set()
    solved = (one for piece in pieces for one in job.solve(piece.target, piece.pairs))
    if pieces and (workers not in (None, 1) or scheduler or executor):
        if not executor:
            job.packed()  # fails before any work is done
        solved = run_on(engines, pieces)
    with closing(solved):
        for done, (ends, outcome) in enumerate(solved, 1):
            if isinstance(outcome, Route):
                routes[ends] = outcome
            elif isinstance(outcome, NoPathFoundError):
                unknown.add(wanted[ends])
            if progress:
                progress(done, len(wanted))
    if unknown:
        a, b = map(checks.shown, next(pair for pair in wanted.values() if pair in unknown))
        warning = UnknownPairsWarning(
            f"it is unknown whether {len(unknown):,} of the pairs, such as {a} - {b}, have a "
            "route, as the search ended before it found one: raise max_queries or timeout, or "
            "try another method"
        )
        warning.pairs = frozenset(unknown)
        warnings.warn(warning, stacklevel=2)
    return RoutingTable((pair, routes[ends]) for ends, pair in wanted.items() if ends in routes)


def checked_pairs(router: Router, pairs: Iterable[Pair] | None) -> list[Pair]:
    """Each pair once. A wrong label is refused before any work is done."""
    return list(_numbered(router, pairs).values())


def _numbered(router: Router, pairs: Iterable[Pair] | None) -> dict[Ends, Pair]:
    if pairs is None:
        nodes = router.network.nodes
        every = (itertools.combinations(sites, 2) for sites in (range(len(nodes)), nodes))
        return dict(zip(*every, strict=True))
    wanted = {}
    for pair in checks.collection("pairs", checks.series_as_dict("pairs", pairs), "pairs of sites"):
        sites = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else ()
        if len(sites) != 2:
            raise ValueError(f"pairs must hold (source, target) pairs, not {checks.shown(pair)}")
        wanted[router.ends(*sites)] = (sites[0], sites[1])
    return wanted
