"""Key against the number of trusted sites: a bicriterion path problem over the hops."""

import math
import warnings
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from qroute import _core
from qroute.errors import UnfinishedWarning
from qroute.network.arrays import Indices
from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.planning.checks import exact_oracle
from qroute.planning.relays.data_sheet import DataSheet
from qroute.planning.relays.devices import Devices
from qroute.planning.relays.hops import Hops
from qroute.planning.results import Relay
from qroute.routing.router import Ends, Router
from qroute.search.question import USUAL_HARDWARE, Question
from qroute.search.time_limit import TimeLimit
from qroute.util import checks

# A further trusted site must gain more than rounding could.
_GAIN = 1 + 1e-10
# In seconds, for an answer once there is no time for a proof.
_LAST_EFFORT = 0.25


def relay_frontier(
    graph: AnyGraph,
    source: Hashable,
    target: Hashable,
    oracle: Oracle | None = None,
    *,
    qkd: Iterable[tuple[float, float]] | None = None,
    max_trusted: int | None = None,
    bypass_loss_db: float | None = 0.0,
    weight: Hashable = "length",
    timeout: float | None = None,
) -> list[Relay]:
    """The most key for each number of sites that are trusted to relay it.

    Both rise strictly along the list, which is empty if there is no key. A hop between trusted
    sites is the better of the best route under `oracle` and a point-to-point device, whose data
    sheet `qkd` has pairs of dB and bit/s. Either may be left out. A site whose `trusted` is False
    relays no key. After `timeout` seconds it warns, and returns the best that it has found.

    >>> import qroute
    >>> line = qroute.Network.from_edges([0, 1, 2, 3], [1, 2, 3, 4], [50] * 4)
    >>> oracle, qkd = qroute.Oracle(0.99, 1), [(10, 300_000), (30, 300)]
    >>> for relay in qroute.relay_frontier(line, 0, 4, oracle, qkd=qkd):
    ...     print(relay.trusted, round(relay.skr), [hop.nodes for hop in relay.hops])
    () 122 [(0, 1, 2, 3, 4)]
    (2,) 9487 [(0, 2), (2, 4)]
    (1, 2, 3) 300000 [(0, 1), (1, 2), (2, 3), (3, 4)]
    """
    limit = TimeLimit(timeout)
    if oracle is None and qkd is None:
        raise ValueError("give an oracle for repeaters, a device's data sheet as qkd, or both")
    hardware = USUAL_HARDWARE if oracle is None else exact_oracle(oracle, "relay_frontier")
    router = Router(graph, hardware, Question(bypass_loss_db=bypass_loss_db), weight)
    devices = None if qkd is None else Devices(router, DataSheet(qkd))
    most = math.inf if max_trusted is None else checks.count("max_trusted", max_trusted)
    ends, labels = router.ends(source, target), router.network.nodes
    hops = Hops(router if oracle else None, devices, _relaying(router, ends), len(labels))
    relays: list[Relay] = []

    def extend(limit: TimeLimit) -> bool:
        floor = relays[-1].skr if relays else 0.0
        try:
            for path in _frontier(hops, ends, most + 1, floor, limit):
                routes = tuple(map(hops.route, pairwise(path)))
                trusted, skr = tuple(labels[x] for x in path[1:-1]), min(x.skr for x in routes)
                relays.append(Relay(trusted, routes, skr, optimal=not hops.is_hurried))
        except _core.OutOfBudgetError:
            return False
        return True

    if oracle:
        router.prepare(limit.left)
    if not extend(limit.part(most=max(limit.left - _LAST_EFFORT, limit.left / 2))):
        hops.hurry()
        extend(limit.part(least=_LAST_EFFORT))
        warnings.warn(
            f"the search for relays between {checks.shown(source)} and {checks.shown(target)} "
            "ended early, at its limit of time or memory, so more key may be possible beyond "
            "those marked optimal: raise any timeout, or lower max_trusted",
            UnfinishedWarning,
            stacklevel=2,
        )
    return relays


def _relaying(router: Router, ends: Ends) -> Indices:
    """The ends, and the sites that may be trusted."""
    nodes = router.network.nodes
    allowed = np.ones(len(nodes), np.bool_)
    for site, value in enumerate(router.network.trusted):
        if value is not None:
            allowed[site] = checks.flag(f"'trusted' of the node {checks.shown(nodes[site])}", value)
    allowed[list(ends)] = True
    return np.flatnonzero(allowed).astype(np.uint32)


def _frontier(
    hops: Hops, ends: Ends, most_hops: float, floor: float, limit: TimeLimit
) -> Iterator[list[int]]:
    """Hansen's method for MINSUM-MAXMIN paths, with hops that are evaluated lazily."""
    while found := _widest_of_fewest(hops, ends, most_hops, floor * _GAIN, limit):
        bound, path = found
        if all(hops.settle(hop, floor, limit) >= bound for hop in pairwise(path)):
            yield path
            floor = bound


def _widest_of_fewest(
    hops: Hops, ends: Ends, most_hops: float, floor: float, limit: TimeLimit
) -> tuple[float, list[int]] | None:
    """By the bounds: of the paths above the floor with fewest hops, the one with the most key.

    Such a path goes from each layer of a breadth-first search to the next.
    """
    source, target = ends
    widths, parents, last = (
        np.full(hops.size, floor),
        np.full(hops.size, source),
        np.zeros(hops.size),
    )
    others, bounds = hops.row(target, floor, limit)
    last[others], widths[source] = bounds, math.inf
    is_seen, layer, length = np.arange(hops.size) == source, np.array([source]), 1
    while len(layer):
        whole = np.minimum(widths[layer], last[layer])
        if whole.max() > floor:
            path = [target, int(layer[whole.argmax()])]
            while path[-1] != source:
                path.append(int(parents[path[-1]]))
            return float(whole.max()), path[::-1]
        if length >= most_hops:
            break
        for site in layer.tolist():
            others, bounds = hops.row(site, floor, limit)
            through = np.minimum(bounds, widths[site])
            is_wider = (through > widths[others]) & ~is_seen[others] & (others != target)
            widths[others[is_wider]], parents[others[is_wider]] = through[is_wider], site
        layer, length = np.flatnonzero((widths > floor) & ~is_seen), length + 1
        is_seen[layer] = True
    return None
