"""A route taken apart: its links, how long its repeaters wait, and where its error comes from.

The oracle gives only the product of the causes.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qroute.hardware.parameters import HARDWARE
from qroute.hardware.trees import Tree
from qroute.network.bypass import Optics
from qroute.network.fibres import Fibres, Stated, fibres_along
from qroute.network.links import Links
from qroute.network.packed import AnyGraph, view_of
from qroute.network.view import NetworkView
from qroute.oracle import Oracle, Performance
from qroute.search.asked import Asked
from qroute.search.route import Route
from qroute.util import checks

# A QBER cannot show a smaller Werner parameter than this.
_LEAST_WERNER = 1e-12


class _Hop(NamedTuple):
    sites: tuple[Hashable, ...]
    taken: tuple[Stated, ...]
    station: Hashable | None


@dataclass(frozen=True)
class NumberedLink:
    """A link whose sites and fibres are numbers."""

    sites: tuple[int, ...]
    fibres: tuple[int, ...]
    length: float
    loss_db: float
    fidelity: float
    # The chance of a pair in one round, over all modes.
    success: float
    arms: tuple[float, float]
    arm_loss_db: tuple[float, float]
    station: int | None
    bright_state: tuple[float, float] | None

    @property
    def key(self) -> Hashable:
        """The same in either direction."""
        return min(self.fibres, self.fibres[::-1]), self.station, max(self.bright_state or [0])


@dataclass(frozen=True)
class Chain:
    route: Route
    performance: Performance
    oracle: Oracle
    links: tuple[NumberedLink, ...]
    # Of the repeaters.
    coherence_times: tuple[float, ...]

    @property
    def nodes(self) -> list[int]:
        return [self.links[0].sites[0], *(link.sites[-1] for link in self.links)]

    def steps(self) -> list[int] | None:
        """The step at which each repeater swaps. None unless swaps are nested."""
        tree = self.performance.tree
        return None if tree is None else swap_steps(tree)

    def joins(self, place: int) -> tuple[int, int]:
        """The two places in `nodes` that share a pair after the nested swap at `place`."""
        steps = [math.inf, *(self.steps() or ()), math.inf]
        later = [i for i, step in enumerate(steps) if step > steps[place]]
        return max(i for i in later if i < place), min(i for i in later if i > place)

    def waits(self) -> list[float] | None:
        """The mean seconds that each repeater holds the qubits of a delivered pair, both added.

        None for nested swaps, and for the protocols that can only be simulated.
        """
        oracle = self.oracle
        if oracle.nested or not oracle._is_exact:
            return None
        seconds = oracle._model.round_time([link.arms for link in self.links])
        deadline = self.performance.deadline
        successes = pairwise(link.success for link in self.links)
        return [
            seconds * (_lag(p, q, deadline) + _lag(q, p, deadline)) + herald
            for (p, q), herald in zip(successes, self._heralds(), strict=True)
        ]

    def errors(self) -> dict[str, float] | None:
        """The QBER, shared out among its causes.

        Each cause multiplies 1 − 2·QBER by a factor, so their logarithms add up, and those give
        the shares. The memories have what the others leave, which holds for every protocol but
        distillation. That mixes the causes, so it gives None.
        """
        if self.performance.distillation:
            return None
        oracle, qber, swaps = self.oracle, self.performance.qber, len(self.links) - 1
        costs = {
            "links": sum(_cost((4 * link.fidelity - 1) / 3) for link in self.links),
            "swaps": swaps * _cost(1 - oracle.swap_noise),
            "memories": 0.0,
            **self._heralding_costs(),
        }
        # Nested swaps wait for more heralds, which cannot be told from the memories' other waits.
        if oracle.herald_delay and not oracle.nested:
            costs["heralds"] = _cost(self._kept_until_heralded())
        if swaps:
            costs["memories"] = max(0.0, _cost(1 - 2 * qber) - sum(costs.values()))
        total = sum(costs.values())
        return {cause: qber * cost / total if total else 0.0 for cause, cost in costs.items()}

    def _heralding_costs(self) -> dict[str, float]:
        """What each fault of the links' optics adds, when they are switched on one by one."""
        oracle = self.oracle
        without_dark = oracle._with(dark_counts=0) if oracle.dark_counts else oracle
        stages = {"dark counts": oracle}
        if oracle.visibility < 1 or (oracle._is_single_click and oracle.phase_noise):
            stages = {"interference": without_dark} | stages
        if oracle._is_single_click:
            stages = {"bright states": without_dark._with(visibility=1, phase_noise=0)} | stages
        costs, so_far, dimming = {}, 0.0, self.route._asked.dimming
        for cause, stage in stages.items():
            kept = [stage._model.link(link.arm_loss_db, dimming)[1] for link in self.links]
            costs[cause] = max(0.0, _cost(float(np.prod(kept, axis=0).mean())) - so_far)
            so_far += costs[cause]
        return costs

    def _heralds(self) -> list[float]:
        """The seconds for which each repeater's two qubits wait to hear of their links."""
        return self.oracle._model.heralding_delays([link.arms for link in self.links])

    def _kept_until_heralded(self) -> float:
        """The mean over both bases, of which only X dephases."""
        waits = self._heralds()
        z = math.exp(-sum(wait / t for wait, t in zip(waits, self.coherence_times, strict=True)))
        return z * (1 + math.exp(-sum(waits) / self.oracle.dephasing_time)) / 2


class Chains:
    """Takes apart the routes that one oracle found in one network."""

    def __init__(self, graph: AnyGraph, asked: Asked) -> None:
        oracle = asked.oracle
        if oracle is None:
            raise ValueError(
                "this result does not know its qroute.Oracle: give the oracle if it is from an "
                "older pickle. A function has no results to show, so use plot_route"
            )
        if not isinstance(oracle, Oracle):
            raise ValueError(
                f"oracle must be a qroute.Oracle, not {checks.shown(oracle)}: "
                "a function has no results to show, so draw its routes with plot_route"
            )
        self.network, self.oracle = view_of(graph, asked.weight), oracle
        self.bypass_loss_db = checks.optional(checks.LOSS.check)(
            "bypass_loss_db", asked.bypass_loss_db
        )
        self.fibres = Fibres(self.network, oracle)
        self.asked = asked
        self._spans = Links(self.network, Optics.of(oracle, self.bypass_loss_db)).fibres
        self._links: dict[object, NumberedLink] = {}

    def of(self, route: Route) -> Chain:
        if not isinstance(route, Route) or route.performance is None:
            raise ValueError(
                f"a route must be a Route that a qroute.Oracle found, not {checks.shown(route)}"
            )
        links = tuple(self._link(hop, route._asked.dimming) for hop in _hops(route))
        times = tuple(self.coherence_time(link.sites[0]) for link in links[1:])
        chain = Chain(route, route.performance, self.oracle, links, times)
        if not self._gives_its_results(chain):
            raise ValueError(
                f"the route from {route.nodes[0]!r} to {route.nodes[-1]!r} has other results here: "
                "give the graph, oracle, weight and bypass_loss_db of its search"
            )
        return chain

    def _link(self, hop: _Hop, dimming: int) -> NumberedLink:
        if (hop, dimming) not in self._links:
            sites = tuple(map(self.network.number, hop.sites))
            fibres = fibres_along(self.network, sites, hop.taken, self.oracle.attenuation)
            stations = [] if hop.station is None else [self.network.number(hop.station)]
            try:
                (span,) = self._spans.links((sites[0], [fibres], stations))
            except ValueError:
                raise ValueError(
                    "the route bypasses sites: give the bypass_loss_db of its search"
                ) from None
            _, length, loss_db, fidelity, arms, losses = span
            success, _, bright_state = self.oracle._model.link(losses, dimming)
            station = stations[0] if stations else None
            self._links[hop, dimming] = NumberedLink(
                sites,
                fibres,
                length,
                loss_db,
                fidelity,
                success,
                arms,
                losses,
                station,
                bright_state,
            )
        return self._links[hop, dimming]

    def coherence_time(self, site: int) -> float:
        stated = self.network.coherence_time
        return float(stated[site]) if len(stated) and stated[site] > 0 else self.oracle.T

    def _gives_its_results(self, chain: Chain) -> bool:
        """A page must not explain a route with another graph or other hardware."""
        oracle, found = self.oracle, chain.performance
        lengths = zip((link.length for link in chain.links), chain.route.lengths, strict=True)
        if not all(math.isclose(a, b, rel_tol=1e-6) for a, b in lengths):
            return False
        if oracle.samples is not None:
            return True
        if oracle.distillation == "best":
            oracle = oracle._with(distillation=found.distillation)
        again = oracle._evaluate(
            [link.arms for link in chain.links],
            loss_db=[link.arm_loss_db for link in chain.links],
            fidelities=[link.fidelity for link in chain.links],
            coherence_times=chain.coherence_times,
            tree=found.tree if oracle.nested else None,
            dimming=chain.route._asked.dimming,
        )
        # Nested swaps are solved to 10⁻⁴, and a key near its threshold would magnify that.
        names = ("rate", "fidelity") if oracle.nested else ("skr", "rate", "fidelity")
        tolerance = 1e-3 if oracle.nested else 1e-6
        return all(
            math.isclose(getattr(again, name), getattr(found, name), rel_tol=tolerance)
            for name in names
        )


def fibres_of(network: NetworkView, route: Route) -> list[int]:
    """Those that a route runs through, in order. Unlike `Chains`, this needs no oracle."""
    attenuation = getattr(route._asked.oracle, "attenuation", HARDWARE["attenuation"].default)
    return [
        fibre
        for sites, taken, _ in _hops(route)
        for fibre in fibres_along(network, list(map(network.number, sites)), taken, attenuation)
    ]


def swap_steps(tree: Tree) -> list[int]:
    """For each repeater in turn, its step: one more than that of any swap that it waits for.

    >>> swap_steps((((0, 1), 2), (3, 4)))
    [1, 2, 3, 1]
    """
    steps: dict[int, int] = {}
    # The last link and the last step of each finished part. A tree can be too deep for recursion.
    done: list[tuple[int, int]] = []
    waiting: list[Tree | None] = [tree]
    while waiting:
        if (part := waiting.pop()) is None:
            (last, right), (joint, left) = done.pop(), done.pop()
            steps[joint] = max(left, right) + 1
            done.append((last, steps[joint]))
        elif isinstance(part, int):
            done.append((part, 0))
        else:
            waiting += [None, part[1], part[0]]
    return [steps[joint] for joint in sorted(steps)]


def _hops(route: Route) -> list[_Hop]:
    """An older pickle has only the sites."""
    if route.links:
        return [_Hop(link.sites, link._fibres, link.station) for link in route.links]
    stops = [0]
    for node in route.nodes[1:]:
        stops.append(route.sites.index(node, stops[-1] + 1))
    return [_Hop(route.sites[a : b + 1], (), None) for a, b in pairwise(stops)]


def _cost(factor: float) -> float:
    return abs(math.log(max(factor, _LEAST_WERNER)))


def _lag(p: float, q: float, deadline: int | None) -> float:
    """E[max(X − Y, 0)] for rounds X and Y that succeed with p and q, both within the deadline."""
    a, b = 1 - p, 1 - q
    if deadline is None:
        return a * (q / (p + a * q)) / p
    # Σ over y < x ≤ K of a^(x−1) b^(y−1) (x − y) counts the walks through four states. Its closed
    # form cancels when pK is small, while a power of their matrix has only positive terms.
    steps = np.diag([a * b, a, a, 1]) + np.diag([1, 1, 1], 1)
    total = a * float(np.linalg.matrix_power(steps, deadline + 1)[0, 3])
    return total * _first_round(p, deadline) * _first_round(q, deadline)


def _first_round(p: float, deadline: int) -> float:
    """The chance that a link which meets the deadline succeeds at once."""
    return p / -math.expm1(deadline * math.log1p(-p)) if p < 1 else 1.0
