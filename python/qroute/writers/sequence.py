"""A route's chain as a configuration for SeQUeNCe's `RouterNetTopo`, as of its version 1.3.1.

SeQUeNCe counts in metres and picoseconds. docs/reference/simulators.md compares the two models.
"""

import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import combinations
from pathlib import Path
from typing import Any, Literal, get_args

from qroute.hardware.trees import Tree
from qroute.oracle import Oracle, Performance
from qroute.search.route import Link, Route
from qroute.util import checks
from qroute.util.files import atomic
from qroute.util.text import printable

Timing = Literal["real", "matched"]
_Entry = dict[str, Any]

# Any other parameter must be at its default, so a new one is refused until it has a meaning here.
_CARRIED = frozenset(
    {
        *("F", "T", "attenuation", "efficiency", "speed", "attempt_overhead", "swap_success"),
        *("synchronized", "herald_delay", "nested", "samples", "seed"),
        "phase_noise",  # it does nothing to double-click links
    }
)
# A file cannot set how fast its photons go.
_PHOTON_KM_PER_SECOND = 200_000
_PICOSECOND = 1e-12
# Photons leave on a clock of 12.5 ns, which adds over 1 % to an attempt that is shorter than this.
_SHORT_ATTEMPT_SECONDS = 1e-6
_LEAST_FIDELITY = 0.5


def write_sequence(path: str | os.PathLike[str], route: Route, timing: Timing = "real") -> None:
    """Writes the route's chain for the simulator SeQUeNCe, with our rate and fidelity.

    `examples/run_in_sequence.py` runs the file. An attempt there takes several classical messages.
    With `timing="real"` they travel through the fibre, and with `"matched"` an attempt lasts just
    as long as in our model.

    Raises:
        ValueError: A parameter has no counterpart in SeQUeNCe. Nothing is written.

    >>> import qroute
    >>> graph = qroute.read_network("examples/ring.gml")
    >>> route = qroute.best_path(graph, "Aachen", "Kassel", qroute.Oracle(0.99, 1))
    >>> qroute.write_sequence("chain.json", route, timing="matched")
    """
    path = checks.path("path", path)
    checks.choice("timing", timing, get_args(Timing))
    oracle = _oracle_of(route)
    check_parameters(oracle)
    for link in route.links:
        _check_link(link)
    # SeQUeNCe opens the file in the locale's encoding, which only ASCII is sure to survive.
    text = json.dumps(_Chain(route, oracle, timing).config(), indent=1, allow_nan=False)
    with atomic(Path(path)) as file:
        file.write(f"{text}\n".encode("ascii"))


def check_parameters(oracle: Oracle) -> None:
    """Refuses the parameters that a file for SeQUeNCe cannot hold."""
    others = [f for f in fields(oracle) if f.name not in _CARRIED]
    lost = [f for f in others if getattr(oracle, f.name) != f.default]
    if lost:
        given = ", ".join(f"{f.name}={getattr(oracle, f.name)!r}" for f in lost)
        usual = ", ".join(f"{f.name}={f.default!r}" for f in lost)
        raise ValueError(
            f"a file for SeQUeNCe has no counterpart for {given}: find the route with {usual}"
        )


def _oracle_of(route: Route) -> Oracle:
    if not isinstance(route, Route):
        raise ValueError(f"route must be what best_path returns, not {checks.shown(route)}")
    if not route.links:
        raise ValueError("this route is from an older qroute and has no links: find it again")
    if (oracle := route._asked.oracle) is None:
        raise ValueError("a function as oracle states no hardware: find the route with an Oracle")
    return oracle


def _check_link(link: Link) -> None:
    if link.length == 0:
        raise ValueError(
            f"{_named(link)} has length 0, and SeQUeNCe counts loss and time by the metre: "
            "give it a length"
        )
    if link.fidelity is not None and link.fidelity < _LEAST_FIDELITY:
        raise ValueError(
            f"{_named(link)} has fidelity {link.fidelity:g}, "
            f"and SeQUeNCe needs an F of {_LEAST_FIDELITY} or more"
        )


def _named(link: Link) -> str:
    return f"the link from {printable(link.source)} to {printable(link.target)}"


@dataclass(frozen=True)
class _Chain:
    """Router i is at the start of link i, and station i is in its middle."""

    route: Route
    oracle: Oracle
    timing: Timing

    @property
    def _performance(self) -> Performance:
        assert self.route.performance is not None
        return self.route.performance

    def config(self) -> _Entry:
        routers, stations = range(len(self.route.nodes)), range(len(self.route.links))
        return {
            "qroute": {
                "rate": self._performance.rate,
                "fidelity": self._performance.fidelity,
                "notes": list(self._notes()),
            },
            "formalism": "bell_diagonal",
            "nodes": self._nodes(),
            "templates": {
                **{self._router(i): self._router_template(i) for i in routers},
                "station": self._station_template(),
            },
            "qchannels": [self._half_link(i, end) for i in stations for end in (i, i + 1)],
            "cconnections": [
                *(self._heralds(i, end) for i in stations for end in (i, i + 1)),
                *(self._messages(*ends) for ends in combinations(routers, 2)),
            ],
        }

    def _router(self, i: int) -> str:
        """The order of two names decides who leads their link, so they sort along the route."""
        return f"{i:0{len(str(len(self.route.links)))}} {printable(self.route.nodes[i])}"

    def _station(self, i: int) -> str:
        return f"BSM {i}-{i + 1}"

    def _nodes(self) -> list[_Entry]:
        last = len(self.route.links)
        nodes: list[_Entry] = [
            {
                "name": self._router(i),
                "type": "QuantumRouter",
                "template": self._router(i),
                "memo_size": 1 if i in (0, last) else 2,
            }
            for i in range(last + 1)
        ]
        nodes += [
            {"name": self._station(i), "type": "BSMNode", "template": "station"}
            for i in range(last)
        ]
        return [node | {"seed": self.oracle.seed * len(nodes) + i} for i, node in enumerate(nodes)]

    def _router_template(self, i: int) -> _Entry:
        links = self.route.links
        lifetime = self.route._asked.coherence_times.get(self.route.nodes[i], self.oracle.T)
        # SeQUeNCe's time is that between Pauli errors, and correlations decay 4/3 times as fast.
        # The users measure at once, so their qubits do not decay.
        coherence_time = 4 / 3 * lifetime if 0 < i < len(links) else math.inf
        return {
            "MemoryArray": {
                # A new pair takes its fidelity from the router whose name comes first.
                "fidelity": links[min(i, len(links) - 1)].fidelity,
                "coherence_time": coherence_time if math.isfinite(coherence_time) else -1,
                "cutoff_flag": False,
                "efficiency": 1,
                "frequency": 0,  # no limit
            },
            "EntanglementSwapping": {"swapping_success_prob": self.oracle.swap_success},
        }

    def _station_template(self) -> _Entry:
        perfect = {"efficiency": 1, "count_rate": 1 / _PICOSECOND}
        return {
            "encoding_type": "single_heralded",
            "SingleHeraldedBSM": {
                "success_rate": self.oracle.efficiency,
                "detectors": [perfect, perfect],
            },
        }

    def _half_link(self, i: int, end: int) -> _Entry:
        link = self.route.links[i]
        return {
            "source": self._router(end),
            "destination": self._station(i),
            "distance": 500 * link.length,
            "attenuation": link.loss_db / (1000 * link.length),
        }

    def _attempt(self, i: int) -> float:
        """The seconds that an attempt on link i takes in our model."""
        lengths, oracle = self.route.lengths, self.oracle
        in_step = oracle.synchronized and self.timing == "matched"
        return oracle._model.round_time(lengths if in_step else lengths[i : i + 1])

    # An attempt in SeQUeNCe is three messages between the routers, a photon's flight to the
    # station, and the herald's way back. Matched, the messages get an eighth of our attempt.

    def _messages(self, first: int, second: int) -> _Entry:
        km = sum(self.route.lengths[first:second])
        if self.timing == "matched":
            seconds = min(map(self._attempt, range(first, second))) / 24
        else:
            seconds = km / self.oracle.speed
        return _connection(self._router(first), self._router(second), km, seconds)

    def _heralds(self, i: int, end: int) -> _Entry:
        km = self.route.lengths[i] / 2
        share = 7 / 8 if self.timing == "matched" else 1
        seconds = share * self._attempt(i) - km / _PHOTON_KM_PER_SECOND
        if seconds < 0:
            raise ValueError(
                f"SeQUeNCe's photons go at {_PHOTON_KM_PER_SECOND:,} km/s, too slow for attempts "
                f"at speed={self.oracle.speed:g}: light in fibre goes at about that speed"
            )
        return _connection(self._router(end), self._station(i), km, seconds)

    def _notes(self) -> Iterator[str]:
        """Why the two may disagree on this chain."""
        oracle, links = self.oracle, len(self.route.links)
        if self.timing == "real":
            yield (
                "Timing is real: before each attempt, SeQUeNCe sends three messages along the "
                "link. qroute assumes none, which on long links gives four times the rate."
            )
        else:
            yield "Timing is matched: an attempt lasts as long in SeQUeNCe as in qroute."
        if min(map(self._attempt, range(links))) < _SHORT_ATTEMPT_SECONDS:
            yield "SeQUeNCe sends photons on a clock of 12.5 ns, which slows attempts this short."
        flights = (km / oracle.speed for km in self.route.lengths)
        idle = max(self._attempt(i) - flight for i, flight in enumerate(flights))
        if links > 1 and idle > _SHORT_ATTEMPT_SECONDS:
            yield (
                "Its memories decay during attempt_overhead, and while a short link waits for a "
                f"matched round to end: up to {idle * 1e6:,.0f} microseconds in each attempt. "
                "Ours do not."
            )
        if links > 1 and not oracle.herald_delay:
            yield (
                "Its memories also decay while they wait for the herald. "
                "In qroute that is herald_delay, which is off here."
            )
        if links > 2 and not oracle.nested:
            yield "It swaps in a fixed order, so qubits wait longer and the fidelity is lower."
        if links > 4:
            yield "Its inner links start early on the next pair, which trades fidelity for rate."
        if links > 2 and oracle.swap_success < 1 and not oracle.nested:
            yield (
                "After a failed swap it retries only the two parts concerned. "
                "In qroute that is nested, which is off here."
            )
        if links > 2 and oracle.nested and oracle.herald_delay and self.timing == "matched":
            yield "qroute also waits whole rounds for a swap's result, and matched timing does not."
        if (ours := self._performance.tree) not in (None, theirs := _fixed_tree(links)):
            yield f"It swaps in the order {theirs}. qroute's results are for the best, {ours}."


def _fixed_tree(links: int) -> Tree:
    """SeQUeNCe joins neighbours from the source on, again and again. An odd one out waits."""
    parts: list[Tree] = list(range(links))
    while len(parts) > 1:
        odd = parts[-1:] if len(parts) % 2 else []
        parts = [*zip(parts[::2], parts[1::2], strict=False), *odd]
    return parts[0]


def _connection(one: str, other: str, km: float, seconds: float) -> _Entry:
    # To SeQUeNCe a delay of 0 means one that it should work out from the distance.
    delay = max(1, round(seconds / _PICOSECOND))
    return {"node1": one, "node2": other, "distance": 1000 * km, "delay": delay}
