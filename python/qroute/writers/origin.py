"""What made a page, a picture or a GIS file, so that whoever is sent one can make it again."""

import math
import os
import shlex
import subprocess
from dataclasses import dataclass
from importlib.metadata import version
from typing import NamedTuple

import click

from qroute.explain.caveats import lengths_note
from qroute.hardware.parameters import HARDWARE
from qroute.hardware.protocol import PROTOCOL
from qroute.network.packed import AnyGraph
from qroute.network.view import NetworkView
from qroute.search.asked import Asked
from qroute.util.text import printable
from qroute.util.words import counted

# The other parameters are stated only where they were changed.
_ALWAYS_STATED = ("attenuation", "efficiency")


class Setting(NamedTuple):
    name: str
    value: str
    meaning: str


@dataclass(frozen=True)
class Origin:
    network: str
    hardware: list[Setting]
    # A proof holds within the search's limits, so the reader must see them. Empty if it had none.
    limits: str
    # Empty unless they are straight lines.
    lengths: str

    def sentences(self) -> list[str]:
        """All but the command."""
        parameters = "; ".join(f"{name} {value}" for name, value, _ in self.hardware)
        hardware = f"Hardware: {parameters}." if parameters else ""
        notes = filter(None, [self.lengths, hardware, self.limits])
        return [f"{made_with()} from {self.network}.", *notes]


def origin_of(graph: AnyGraph, network: NetworkView, asked: Asked) -> Origin:
    """`network` is `graph`, packed."""
    context = _context()
    file = context.params.get("network") if context else getattr(graph, "graph", {}).get("file")
    size = f"{len(network.nodes):,} sites, {len(network.lengths):,} fibres"
    if network.weight != "length":
        size += f", lengths from {network.weight!r}"
    name = printable(f"{file or 'a network'} ({size})")
    return Origin(name, _hardware(network, asked), _limits(asked), lengths_note(network.detour))


def doubts_of(graph: AnyGraph) -> list[str]:
    """What the running command has warned of, or else what reading the graph has."""
    if context := _context():
        return list(context.meta.get("qroute.warnings", ()))
    stated = getattr(graph, "graph", {}).get("warnings")
    return list(map(printable, stated)) if isinstance(stated, list) else []


def made_with() -> str:
    return f"Made with qroute {version('qroute')}"


def command() -> list[str]:
    """The words of the command that is running, quoted for a shell. Empty for a call in Python."""
    context = _context()
    words = context.meta["qroute.words"] if context else []
    quote = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return [printable(quote([word])) for word in words]


def _context() -> click.Context | None:
    """Not that of a user's own program, which may use click too."""
    context = click.get_current_context(silent=True)
    return context if context and "qroute.words" in context.meta else None


def _hardware(network: NetworkView, asked: Asked) -> list[Setting]:
    rows = []
    own = {"F": network.fidelity, "T": network.coherence_time, "attenuation": network.loss_db}

    def add(name: str, text: str, meaning: str, stated: bool) -> None:
        value = f"{text}, or a part's own" if stated else text
        rows.append(Setting(name.replace("_", " "), value, meaning))

    # A function has no parameters, and an older pickle does not know them.
    for name, declared in (HARDWARE | PROTOCOL).items() if asked.oracle else ():
        value = getattr(asked.oracle, name)
        if value != declared.default or name in _ALWAYS_STATED:
            text = str(value) if name == "seed" else _amount(value, declared.unit)
            add(name, text, declared.help, len(own.get(name, ())) > 0)
    loss, stated = asked.bypass_loss_db, len(network.bypass_loss_db) > 0
    if loss is not None:
        add("bypass_loss", _amount(loss, "dB"), "At each site passed.", stated)
    elif stated:
        add("bypass_loss", "a site's own", "Only sites that state one are passed.", False)
    return rows


def _amount(value: object, unit: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return "unlimited" if value == math.inf else f"{value:.10g} {unit}".rstrip()
    return str(value)


def _limits(asked: Asked) -> str:
    limits = []
    if asked.min_fidelity is not None:
        limits.append(f"a fidelity of {asked.min_fidelity:.10g} or more")
    if (most := asked.max_repeaters) is not None:
        limits.append(f"at most {counted(most, 'repeater')}")
    return f"Only routes with {' and '.join(limits)} count." if limits else ""
