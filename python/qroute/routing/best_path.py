"""The public calls for one pair: its best route by any method, and all its routes in order."""

from collections.abc import Hashable, Iterator

from qroute.methods.choose import AnyMethod
from qroute.network.packed import AnyGraph
from qroute.routing.router import Router
from qroute.routing.solve import Progress
from qroute.search.question import AnyOracle, Objective, Question
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit
from qroute.util import checks


def best_path(
    graph: AnyGraph,
    source: Hashable,
    target: Hashable,
    oracle: AnyOracle,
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
    progress: Progress | None = None,
) -> Route:
    """The best route from `source` to `target`. If none has key, one with the fewest links.

    Args:
        graph: An undirected networkx graph, which is not changed, or a `Network`.
        source: The label of one end.
        target: The label of the other.
        oracle: An `Oracle`, or any function from a list of lengths to a number. A noisy one may
            return that with its standard error, and its route is never `optimal`.
        method: A name, one of `qroute.methods` with its parameters, or your own function
            `f(graph, source, target, score)`. It gets the links that a route may take, and calls
            `score(path)` for the utility of a path from the source. Its best route is the answer.
        weight: The attribute that holds a link's length in km.
        objective: What to maximise: "skr", "rate", "fidelity", or a function of a
            `Performance`. That must be 0 or more, and must not fall as the rate rises or an
            error falls.
        min_fidelity: Only routes that deliver this fidelity count.
        bypass_loss_db: Lets light pass through a site without a swap, at this loss. The default
            is None, a swap at every site, whereas the planning calls default to 0.
        max_repeaters: Only routes that swap at no more sites count.
        max_queries: Stop after this many evaluations, with the best route so far.
        timeout: Stop after this many seconds, with the best route so far.
        seed: Fixes the choices of the metaheuristics.
        progress: Gets the best route so far about twice a second, and before a
            KeyboardInterrupt leaves the call.

    Raises:
        NoPathError: No route joins the ends, or none meets `min_fidelity` or `max_repeaters`.
        networkx.NodeNotFound: An end is not in the graph.
        ValueError: An argument, link or node has a bad value.

    >>> import qroute
    >>> network = qroute.Network.from_edges(["a", "a", "b"], ["c", "b", "c"], [80, 50, 50])
    >>> route = qroute.best_path(network, "a", "c", qroute.Oracle(0.94, 10))
    >>> route.nodes, round(route.skr, 2), route.optimal
    (('a', 'b', 'c'), 59.08, True)
    """
    limit = TimeLimit(timeout, max_queries)
    question = Question(objective, min_fidelity, bypass_loss_db, max_repeaters)
    router = Router(graph, oracle, question, weight)
    seed = checks.count("seed", seed)
    return router.best(router.ends(source, target), limit, method, seed=seed, progress=progress)


def best_paths(
    graph: AnyGraph,
    source: Hashable,
    target: Hashable,
    oracle: AnyOracle,
    *,
    weight: Hashable = "length",
    objective: Objective = "skr",
    min_fidelity: float | None = None,
    bypass_loss_db: float | None = None,
    max_repeaters: int | None = None,
    max_queries: int | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Iterator[Route]:
    """Every route with key, best first. Each is searched for only when it is asked for.

    The arguments are those of `best_path`, so light bypasses no site by default, unlike in
    planning. Each route has the whole budget, and when one overruns it the routes end with a
    warning. Only the first can be `optimal`.

    >>> import qroute
    >>> network = qroute.Network.from_edges(["a", "a", "b"], ["c", "b", "c"], [80, 50, 50])
    >>> [round(r.skr) for r in qroute.best_paths(network, "a", "c", qroute.Oracle(0.94, 10))]
    [59, 32]
    """
    limit = TimeLimit(timeout, max_queries)
    question = Question(objective, min_fidelity, bypass_loss_db, max_repeaters)
    router = Router(graph, oracle, question, weight)
    return router.ranked(router.ends(source, target), limit, progress)
