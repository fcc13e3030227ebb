"""The Pareto front of rate and fidelity, by the ε-constraint method (Haimes et al., 1971).

Each point is the fastest route that is cleaner than the point before it.
"""

import warnings
from collections.abc import Hashable, Iterator
from dataclasses import replace

from qroute.errors import NoPathError, NoPathFoundError
from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.routing.router import Ends, Router
from qroute.search.question import Question
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

# Fidelities this close are equal, and so are rates within this share. The proofs are finer.
_TIE = 1e-9


def pareto_routes(
    graph: AnyGraph,
    source: Hashable,
    target: Hashable,
    oracle: Oracle,
    *,
    weight: Hashable = "length",
    min_fidelity: float | None = None,
    bypass_loss_db: float | None = None,
    max_repeaters: int | None = None,
    max_queries: int | None = None,
    timeout: float | None = None,
) -> Iterator[Route]:
    """The routes that none beats in both rate and fidelity, fastest first, whether they have key
    or not. Of routes that are equal in both, it gives one.

    The arguments are those of `best_path`, so light bypasses no site by default, unlike in
    planning. Each route has the whole budget. When one overruns it, the routes end with a warning,
    and the last is not `optimal`.

    >>> import qroute
    >>> network = qroute.Network.from_edges(["a", "a", "b"], ["c", "b", "c"], [80, 50, 50])
    >>> for route in qroute.pareto_routes(network, "a", "c", qroute.Oracle(0.94, 10)):
    ...     print(f"{route.performance.rate:.0f} Hz at {route.performance.fidelity:.3f}")
    271 Hz at 0.885
    63 Hz at 0.940
    """
    if not isinstance(oracle, Oracle) or oracle._is_sampled:
        raise ValueError(
            "a Pareto front takes proofs, so it needs a qroute.Oracle that does not simulate: "
            "leave out samples, cutoff, continuous and synchronized"
        )
    if "best" in (oracle.deadline, oracle.distillation):
        raise ValueError(
            '"best" chooses for key alone, and not for rate or fidelity: give the deadline or the '
            "distillation as a number"
        )
    limit = TimeLimit(timeout, max_queries)
    question = Question("rate", min_fidelity, bypass_loss_db, max_repeaters)
    router = Router(graph, oracle, question, weight)
    ends = router.ends(source, target)
    return _front(router, ends, limit, router.best(ends, limit, "exact"))


def _front(router: Router, ends: Ends, limit: TimeLimit, route: Route) -> Iterator[Route]:
    """A route waits for the next, which beats it if the two are equally fast."""
    while route.optimal:
        assert route.performance
        try:
            cleaner = _fastest_above(router, ends, limit, route.performance.fidelity + _TIE)
        except NoPathFoundError:
            break
        if cleaner is None:
            yield route
            return
        slower = route.utility * (1 - _TIE)
        if cleaner.upper_bound is not None and cleaner.upper_bound < slower:
            yield route
        elif cleaner.utility < slower:  # an equally fast one is not ruled out
            break
        route = cleaner
    yield replace(route, optimal=False)
    warnings.warn("the budget ran out, so cleaner routes are left out: raise it", stacklevel=2)


def _fastest_above(router: Router, ends: Ends, limit: TimeLimit, floor: float) -> Route | None:
    """None proves that no route which delivers pairs is that clean."""
    if floor > 1:
        return None
    try:
        route = router.asking(min_fidelity=floor).best(ends, limit.afresh(), "exact")
    except NoPathFoundError:
        raise
    except NoPathError:
        return None
    return None if route.optimal and route.utility == 0 else route
