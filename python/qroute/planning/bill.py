"""Gives a result what its reader needs to know of the network: its costs and its km of fibre."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from qroute.network.fibres import ends
from qroute.network.names import Pair
from qroute.network.view import NetworkView
from qroute.planning.costs import Costs
from qroute.planning.results import Assessment, Bill, Placement
from qroute.search.route import Route

_Billed = TypeVar("_Billed", Placement, Assessment)


def billed(result: _Billed, network: NetworkView, costs: Costs) -> _Billed:
    counts = result.counts if isinstance(result, Placement) else result._context.counts
    then = plan._context.bill if (plan := result._context.plan) else None
    bill = Bill(
        {x: costs.as_stated(costs.of(network.number(x), n)) for x, n in counts.items()},
        costs.as_stated(costs.total_of(counts)),
        network.currency or (then.currency if then else ""),
        _km(network, result),
    )
    return replace(result, _context=replace(result._context, bill=bill, reading=network.reading))


def _km(network: NetworkView, result: Placement | Assessment) -> Mapping[Pair, float]:
    steps = {frozenset(step) for route in _routes(result) for step in pairwise(route.sites)}
    km: dict[Pair, float] = {}
    chosen = (network.graph.choices([*map(network.number, step)], 1)[0] for step in steps)
    for fibre in sorted(min(fibres, key=network.lengths.item) for fibres in chosen if fibres):
        a, b = ends(network, fibre)
        km[network.nodes[a], network.nodes[b]] = network.lengths.item(fibre)
    return km


def _routes(result: Placement | Assessment) -> Iterator[Route]:
    yield from result.routes.values()
    if schedule := result.schedule if isinstance(result, Placement) else result.together:
        yield from {id(x): x for _, running in schedule.slots for x in running.values()}.values()
