"""Runs a method on one pair of sites, and settles on an answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from qroute.errors import NoPathError, NoPathFoundError
from qroute.methods import choose
from qroute.methods.baselines import Shortest
from qroute.oracle import Oracle
from qroute.routing.outcome import describe, reverse, within_budget
from qroute.search.inputs import Inputs, gathered
from qroute.search.method import Method, Needs
from qroute.search.progress import Reporter
from qroute.search.regions import surround
from qroute.search.route import Route
from qroute.search.state import Search
from qroute.search.time_limit import TimeLimit

Progress: TypeAlias = Callable[[Route], object]

# For the samples of a route that is only shown.
_SECONDS_FOR_A_REPORT = 0.05


def solve(
    inputs: Inputs,
    ends: tuple[int, int],
    limit: TimeLimit,
    method: Method | None,
    seed: int,
    progress: Progress | None,
) -> tuple[Search, Route]:
    """The finished search, and its route from the end at which it started.

    `method` is None for "auto" where that depends on the graph.
    """

    def so_far(is_last: bool) -> Route | None:
        if not method:
            return None
        if is_last and callable(inputs.question.objective):
            search.forget_bounds()  # Ctrl-C may have struck inside one
        best, seconds = search.best, _SECONDS_FOR_A_REPORT
        found = best or search.plainest()
        route = describe(inputs, found, method.name, search, trusted=bool(best), seconds=seconds)
        return reverse(route) if route and search.source != ends[0] else route

    # Unlike an Oracle, a function may care about the order of the links.
    symmetric = method is not None and method._symmetric and isinstance(inputs.oracle, Oracle)
    reporter = Reporter(progress, so_far)
    search = Search(inputs, ends, limit.reporting(reporter), seed=seed, ordered=symmetric)
    if method is None or method._needs < Needs.BOUNDS:
        surround(search, shortest=isinstance(method, Shortest))
    method = method or choose.without_bounds(search)
    with reporter:
        with within_budget():
            method._run(search)
        return search, _conclude(search, method) or _despite_floor(search, method)


def _conclude(search: Search, method: Method) -> Route | None:
    """The method's own answer, else its best route, else one to show that none has key."""
    best, path = search.best, search.answer
    for found in (path and search.found(path, search.links_along(path)), best):
        if found and (
            route := describe(search.inputs, found, method.name, search, trusted=found is best)
        ):
            return route
    return describe(search.inputs, search.plainest(), method.name, search)


def _despite_floor(search: Search, method: Method) -> Route:
    """When no route so far reaches the floor: one that does though none has key, or an error."""
    links, oracle, question, *_ = search.inputs
    inputs = gathered(links, oracle, replace(question, objective="fidelity", min_fidelity=None))
    ends, auto = search.asked_ends, choose.resolve("auto", oracle)
    other, cleanest = solve(inputs, ends, search.limit, auto, search.seed, None)
    if search.is_proved and (found := other.best):
        found = found if other.source == search.source else found.backwards()
        if route := describe(search.inputs, found, method.name, search):
            return route
    floor, best = question.min_fidelity or 0, cleanest.utility
    between = f"between {search.ends_in_words}"
    known = f"the best fidelity {'on offer' if cleanest.optimal else 'found'} is {best:.6f}"
    if cleanest.upper_bound is not None and cleanest.upper_bound < floor:
        raise NoPathError(
            f"no route {between} reaches fidelity {floor:g}; {known}: lower min_fidelity"
        )
    raise NoPathFoundError(
        f"{method.name} found no route {between} that reaches fidelity {floor:g}; {known}: "
        "lower min_fidelity, or try another method or a larger budget"
    )
