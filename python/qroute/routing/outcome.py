"""Turns what a search has found into a `Route`."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import repeat

from qroute import _core
from qroute.hardware.trees import mirrored
from qroute.network.fibres import stated
from qroute.oracle import Oracle, Performance
from qroute.search.asked import Asked
from qroute.search.inputs import Found, Inputs
from qroute.search.question import is_sampled
from qroute.search.route import Link, Route
from qroute.search.state import Search


@contextmanager
def within_budget() -> Iterator[None]:
    """Ends a search quietly when its budget is spent."""
    try:
        yield
    except _core.OutOfMemoryError:
        warnings.warn(
            "the search stopped at its memory limit of about 2 GB, so a better route may exist: "
            "try another method, or a smaller network",
            stacklevel=2,
        )
    except _core.OutOfBudgetError:
        pass


def describe(
    inputs: Inputs,
    found: Found,
    name: str,
    search: Search | None = None,
    *,
    trusted: bool = False,
    seconds: float | None = None,
    proof: tuple[int, float] | None = None,
) -> Route | None:
    """None if it misses the fidelity floor, unless a search has seen it pass.

    Without its `search`, or the queries and seconds of a `proof`, it claims nothing of other
    routes. A simulation gets `seconds`, or else what is left of the timeout. A function is asked
    again only if no `seconds` are given.
    """
    oracle = inputs.oracle
    asked, is_exact = _with_coherence_times(inputs, found), not is_sampled(oracle)
    if isinstance(oracle, Oracle):
        assert inputs.objective
        if seconds is None:
            seconds = search.limit.left if search else math.inf
        model = oracle._with_fresh_samples()._model
        results, utility, reaches_floor, dimming = inputs.links.fibres.evaluate(
            found.course, model, inputs.objective, seconds
        )
        if not (reaches_floor or trusted):
            return None
        links, performance = _links(inputs, found, dimming), Performance(**results)
        asked = replace(asked, dimming=dimming) if dimming else asked
        skr = performance.skr
        if not reaches_floor:  # fresh samples may fall just short
            utility = inputs.question.measure(performance)
    else:
        assert search
        function, performance, utility = search.function, None, found.value
        links = _links(inputs, found, 0)
        if seconds is None or not trusted:
            utility = function.afresh([x.length for x in links], for_proof=search.is_proved)
            asked = replace(asked, standard_error=function.error)
        skr, is_exact = utility, is_exact and function.is_exact

    bound, optimal = math.inf, bool(proof) and is_exact
    if search and is_exact:
        bound, optimal = search.upper_bound, search.is_proved or utility == math.inf
    queries, elapsed = (
        (search.incumbent.queries, search.limit.elapsed) if search else proof or (0, 0.0)
    )
    sites = [links[0].source]
    for link in links:
        sites += link.sites[1:]
    return Route(
        nodes=(sites[0], *[link.target for link in links]),
        lengths=tuple([link.length for link in links]),
        sites=tuple(sites),
        skr=skr,
        performance=performance,
        utility=utility,
        optimal=optimal,
        upper_bound=utility if optimal else max(utility, bound) if bound < math.inf else None,
        queries=queries,
        seconds=elapsed,
        method=name,
        links=links,
        _asked=asked,
    )


def _links(inputs: Inputs, found: Found, dimming: int) -> tuple[Link, ...]:
    """Routes have most of their links in common, so each is described once."""
    known, stations = inputs.described, found.stations or repeat(None)
    keys = zip(found.path, map(tuple, found.fibres), stations, repeat(dimming))
    return tuple([known.get(key) or known.setdefault(key, _link(inputs, *key)) for key in keys])


def _link(
    inputs: Inputs, start: int, fibres: tuple[int, ...], station: int | None, dimming: int
) -> Link:
    network, oracle = inputs.links.network, inputs.oracle
    labels, own = network.nodes, (network.loss_db, network.fidelity, network.bypass_loss_db)
    is_recorded = network.graph.has_parallel_links or any(map(len, own))
    model = oracle._model if isinstance(oracle, Oracle) else None
    (span,) = inputs.links.fibres.links((start, [fibres], [] if station is None else [station]))
    numbers, length, loss_db, fidelity, arms, arm_loss_db = span
    sites = tuple([labels[site] for site in numbers])
    success, _, bright_state = model.link(arm_loss_db, dimming) if model else (None,) * 3
    return Link(
        sites[0],
        sites[-1],
        sites,
        length,
        loss_db,
        fidelity if model else None,
        success,
        arms,
        arm_loss_db,
        None if station is None else labels[station],
        bright_state,
        tuple([stated(network, fibre) for fibre in fibres]) if is_recorded else (),
    )


def _with_coherence_times(inputs: Inputs, found: Found) -> Asked:
    network = inputs.links.network
    if not len(times := network.coherence_time):
        return inputs.asked
    own = {network.nodes[site]: times[site].item() for site in found.repeaters if times[site] > 0}
    return replace(inputs.asked, coherence_times=own)


def reverse(route: Route) -> Route:
    links = [
        Link(
            x.target,
            x.source,
            x.sites[::-1],
            x.length,
            x.loss_db,
            x.fidelity,
            x.success_probability,
            x.arms[::-1],
            x.arm_loss_db[::-1],
            x.station,
            x.bright_state and x.bright_state[::-1],
            x._fibres[::-1],
        )
        for x in reversed(route.links)
    ]
    performance = route.performance
    if performance and performance.tree is not None:
        performance = replace(performance, tree=mirrored(performance.tree, len(route.lengths)))
    return replace(
        route,
        performance=performance,
        nodes=route.nodes[::-1],
        lengths=route.lengths[::-1],
        sites=route.sites[::-1],
        links=tuple(links),
    )
