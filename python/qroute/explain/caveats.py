"""The lines that put an answer in its place: what it leaves out, and what it is up against."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from qroute import _core
from qroute.network.bypass import Optics
from qroute.network.links import Links
from qroute.network.packed import AnyGraph, view_of
from qroute.network.view import NetworkView
from qroute.oracle import Oracle, Performance, Size
from qroute.search.route import Route
from qroute.util.words import key_rate

# The heralding delay is worth a line where it leaves less than this share of the key.
_MOSTLY_KEPT = 0.9
_PREFIXES = {"THz": 1e12, "GHz": 1e9, "MHz": 1e6, "kHz": 1e3}


def overstatements(routes: Iterable[Route]) -> str:
    """One line on what these routes' oracle leaves out, if that overstates their key."""
    shares = [(_share_of(route), route) for route in routes]
    if not shares:
        return ""
    share, route = min(shares, key=lambda item: item[0])
    whose = "this route" if len(shares) == 1 else f"the route {route.nodes[0]} – {route.nodes[-1]}"
    return _words(route._asked.oracle, whose, share, route.skr)


def overstatements_of_chain(
    oracle: Oracle, found: Performance, lengths: Sequence[Size], **parts: Any
) -> str:
    """The same for what `oracle.evaluate(lengths, **parts)` has found."""
    return _words(oracle, "this chain", _share_kept(oracle, found, lengths, parts), found.skr)


def least_loss_db(
    graph: "AnyGraph | NetworkView", route: Route, oracle: Oracle | None = None
) -> float:
    """Of the fibres between a route's ends. One from an older pickle needs its oracle."""
    oracle = oracle or route._asked.oracle
    assert oracle is not None
    network = view_of(graph, route._asked.weight)
    fibres = Links(network, Optics.of(oracle, None)).fibres
    return fibres.least((network.number(route.nodes[0]), network.number(route.nodes[-1])))[1]


def repeaterless_note(skr: float, loss_db: float, oracle: Oracle | None) -> str:
    """The clock rate at which the repeaterless bound over this loss equals a key rate.

    That bound is −log₂(1 − η) bits a pulse (Pirandola, Laurenza, Ottaviani and Banchi, 2017).

    >>> repeaterless_note(20, 60, Oracle(1, 1, attempt_overhead=1e-6))
    'The repeaterless (PLOB) bound over 60.0 dB reaches that key at a clock rate of 13.9 MHz.'
    """
    if not (0 < skr < math.inf and 1e-6 < loss_db < 3000):
        return ""
    clock = skr * math.log(2) / -math.log1p(-(10 ** (-loss_db / 10)))
    need = f"a clock rate of {_in_hertz(clock)}"
    note = f"The repeaterless (PLOB) bound over {loss_db:.1f} dB reaches that key at {need}."
    if oracle is None or oracle.attempt_overhead * clock >= 1:
        return note
    own = _in_hertz(1 / oracle.attempt_overhead) if oracle.attempt_overhead else "unlimited"
    return f"{note} The hardware's own clock is {own}, so this route does not beat that bound."


def lengths_note(detour: float | None) -> str:
    """One line if lengths are straight lines, which real fibre never follows."""
    if detour is None:
        return ""
    if detour != 1:
        return f"Lengths taken from coordinates are straight lines times {detour:g}."
    return (
        "Lengths taken from coordinates are straight lines. Real fibre is longer and gives less "
        "key: try --detour 1.5."
    )


def _in_hertz(clock: float) -> str:
    unit, size = next(((u, s) for u, s in _PREFIXES.items() if s <= clock < 1e15), ("Hz", 1))
    return f"{clock / size:.3g} {unit}"


def _words(oracle: Oracle | None, whose: str, share: float, skr: float) -> str:
    """`share` is what the heralding delay would leave of the key."""
    notes = []
    if share < _MOSTLY_KEPT:
        notes += ["The heralding delay is left out."]
        notes += [f"With --herald-delay, {whose} gives {key_rate(share * skr)}."]
    if oracle and not oracle._is_single_click and oracle.collection < 1 == oracle.efficiency:
        notes += ["A double-click station of linear optics has --efficiency 0.5, and this has 1."]
    return " ".join(notes)


def _share_of(route: Route) -> float:
    asked = route._asked
    if asked.oracle is None or route.performance is None:
        return 1.0
    parts = route._parts(asked.oracle)
    return _share_kept(asked.oracle, route.performance, parts.pop("lengths"), parts)


def _share_kept(
    oracle: Oracle, found: Performance, lengths: Sequence[Size], parts: dict[str, Any]
) -> float:
    if oracle.herald_delay or not 0 < found.skr < math.inf:
        return 1.0
    if oracle._is_exact:
        plain = oracle._with(samples=None)
        is_other = oracle._is_sampled or oracle._tunes  # a search may tune for another objective
        without = plain.evaluate(lengths, **parts).skr if is_other else found.skr
        waited = replace(plain, herald_delay=True).evaluate(lengths, **parts).skr
        return waited / without if without else 1.0
    # The wait is the same for every pair, so it takes no second simulation.
    times = parts.get("coherence_times") or [oracle.T] * (len(lengths) - 1)
    waits = oracle._with(herald_delay=True)._model.heralding_delays(lengths)
    z = math.exp(-sum(wait / time for wait, time in zip(waits, times, strict=True)))
    x = z * math.exp(-sum(waits) / oracle.dephasing_time)
    errors = (
        (1 - kept * (1 - 2 * qber)) / 2 for kept, qber in ((x, found.qber_x), (z, found.qber_z))
    )
    return _core.Objective(oracle._model, "skr", 0).value(found.rate, *errors) / found.skr
