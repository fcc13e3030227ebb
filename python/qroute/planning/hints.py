"""What would bring a target within reach. Every hint has been tried."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import networkx as nx

from qroute import _core
from qroute.hardware.parameters import HARDWARE, SCALES, parameters_in_use
from qroute.network.arrays import Floats
from qroute.network.subdivide import subdivide
from qroute.network.view import NetworkView
from qroute.oracle import Oracle
from qroute.planning.aim import Aim
from qroute.planning.placement.separation import Demand
from qroute.planning.routes import RouteCache, Routers
from qroute.routing.router import Ends, Router
from qroute.search.time_limit import TimeLimit
from qroute.util.words import assignments

_SPACINGS = (100, 50, 25, 10)
# These are only hints, so each gets little time, and no map that would take long to build.
_HINT_SECONDS, _MOST_FIBRES = 2.0, 20_000


def hints(router: Router, aim: Aim, limit: TimeLimit) -> list[str]:
    """For one pair at a time. A spacing that helps only some pairs is the last resort."""
    hardware = hardware_hint(router, aim, lambda better, part: serves_all(better, aim, part), limit)
    return list(filter(None, [hardware, spacing_hint(router, aim, limit, in_part=not hardware)]))


def serves_all(router: Router, aim: Aim, limit: TimeLimit) -> bool:
    """Whether each pair alone reaches the target, with a repeater at every site of the router."""
    return not any(_failing(router, _weights(router, aim), aim, limit))


def hardware_hint(
    router: Router, aim: Aim, suffices: Callable[[Router, TimeLimit], bool], limit: TimeLimit
) -> str:
    """Each parameter that `suffices` alone, at the least round value that was seen to."""
    oracle, limit = router.oracle, limit.part(most=_HINT_SECONDS)
    assert isinstance(oracle, Oracle)

    def works(name: str, value: float) -> bool:
        with suppress(_core.OutOfBudgetError):
            return suffices(router.with_oracle(oracle._with(**{name: value})), limit.part(1 / 4))
        return False

    found = []
    for name in parameters_in_use(oracle):
        steps = SCALES[name].beyond(getattr(oracle, name)) if SCALES[name].round else []
        if steps and limit.left and works(name, steps[-1]):
            place = bisect_left(steps, True, hi=len(steps) - 1, key=partial(works, name))
            found.append(assignments({name: steps[place]}, HARDWARE))
    return (
        f"Any one of these brings {aim.wanted} within reach: {'; '.join(found)}." if found else ""
    )


def _weights(router: Router, aim: Aim) -> dict[Ends, float]:
    return {router.ends(*pair): weight for pair, weight in aim.weights.items()}


def spacing_hint(router: Router, aim: Aim, limit: TimeLimit, *, in_part: bool = True) -> str:
    """If some pairs miss the target even with every site: the widest spacing that serves most."""
    network, oracle, question = router.network, router.oracle, router.question
    lengths, limit = network.lengths, limit.part(most=_HINT_SECONDS)
    longest, (served, spacing) = lengths.max(initial=0), (0, 0)
    with suppress(_core.OutOfBudgetError):
        failing = dict(_failing(router, _weights(router, aim), aim, limit))
        for km in _SPACINGS:
            fibres = len(lengths) + (lengths / km).clip(max=_MOST_FIBRES).sum()
            if served < len(failing) and km < longest and fibres <= _MOST_FIBRES:
                # The old sites come first, so they keep their numbers.
                finer = Router(subdivide(_graph(network), km), oracle, question)
                helped = len(failing) - len(list(_failing(finer, failing, aim, limit)))
                served, spacing = max((served, spacing), (helped, km))
    if not served or (served < len(failing) and not in_part):
        return ""
    whom = (
        "" if served == len(failing) else f" for {served} of the {len(failing)} pairs that miss it"
    )
    return (
        f"The longest link is {longest:,.0f} km long. New sites at most {spacing} km apart "
        f"bring {aim.wanted} within reach{whom}: add them with --spacing {spacing}, or "
        "qroute.subdivide."
    )


def _failing(
    router: Router, weights: Mapping[Ends, float], aim: Aim, limit: TimeLimit
) -> Iterator[tuple[Ends, float]]:
    assert aim.target is not None
    routers, sites = Routers(router), router.candidates
    for ends, weight in weights.items():
        if Demand(RouteCache(routers, ends), weight, limit).violation(sites, aim.target, aim):
            yield ends, weight


def _graph(network: NetworkView) -> "nx.MultiGraph[int]":
    """All that decides a route, with sites as numbers."""

    def stated(place: int, *names: str) -> dict[str, Any]:
        columns: dict[str, Floats] = {name: getattr(network, name) for name in names}
        return {
            k: v[place].item() for k, v in columns.items() if len(v) and not math.isnan(v[place])
        }

    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for site, repeater in enumerate(network.repeater.tolist()):
        graph.add_node(site, repeater=repeater, **stated(site, "coherence_time", "bypass_loss_db"))
    fibres = zip(
        network.sources.tolist(), network.targets.tolist(), network.lengths.tolist(), strict=True
    )
    for fibre, (a, b, length) in enumerate(fibres):
        duct = network.ducts.of[fibre] if network.duct else None
        graph.add_edge(a, b, length=length, duct=duct, **stated(fibre, "loss_db", "fidelity"))
    return graph
