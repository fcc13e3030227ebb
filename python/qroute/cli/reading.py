"""The NETWORK argument and the options for reading it, shared by the subcommands."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import click

from qroute import read_network, subdivide
from qroute.cli.usage import option
from qroute.explain.caveats import lengths_note
from qroute.formats.demands.read import ROLES as DEMAND_ROLES
from qroute.formats.parsing.options import DEFAULT_SNAP_KM, ROLES
from qroute.network.fields import UNITS
from qroute.network.packing import detour_of
from qroute.util import checks

_OPTIONS: dict[str, dict[str, Any]] = {
    "length_field": {"metavar": "NAME", "help": "The field or column that holds the lengths."},
    "unit": {
        "type": click.Choice(list(UNITS), case_sensitive=False),
        "help": "The unit of the lengths, whatever the file says.",
    },
    "detour": {
        "type": float,
        "default": 1.0,
        "metavar": "FACTOR",
        "help": "Multiply lengths that come from coordinates by this.",
    },
    "scale": {"type": float, "metavar": "KM", "help": "The km per pixel or other plane unit."},
    "nodes": {
        "type": click.Path(dir_okay=False),
        "help": "A table or map of sites: coordinates, coherence_time, repeater_cost and so on.",
    },
    "ends": {"nargs": 2, "metavar": "A B", "help": "The two columns that hold the links' ends."},
    "column": {
        "multiple": True,
        "metavar": "ROLE=NAME",
        "help": "The column for from, to, weight, site or a site's attribute. Repeatable.",
    },
    "snap": {
        "type": float,
        "default": DEFAULT_SNAP_KM,
        "metavar": "KM",
        "help": "On a map, a site this near to a line is on it.",
    },
    "planned": {"is_flag": True, "help": "On a map, admit fibre that is yet to be built."},
    "keep": {
        "multiple": True,
        "metavar": "NAME",
        "help": "On a map, admit this folder, layer or status, whatever it says. Repeatable.",
    },
    "spacing": {
        "type": float,
        "metavar": "KM",
        "help": "Add sites along each longer fibre, at most this far apart.",
    },
}


def columns_in(texts: Sequence[str]) -> dict[str, str]:
    """What --column says. With --demands, from and to are those of the demands."""
    columns = {role.strip(): name for role, _, name in (text.partition("=") for text in texts)}
    if not all(columns.values()) or len(columns) < len(texts):
        raise click.UsageError("Give --column once for each role, as in --column weight=mean.")
    for role in columns:
        checks.choice("a column's role", role, dict.fromkeys([*DEMAND_ROLES, *ROLES]))
    return columns


def network_note() -> str:
    """What an answer should say of the network that this command has read."""
    return str(click.get_current_context().meta.get(__name__, ""))


def network_argument(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add NETWORK and the reading options to a command, which gets the network as `graph`.

    Put it above the command's other arguments, so that NETWORK comes first.
    """

    @functools.wraps(command)
    def with_graph(network: str, **arguments: Any) -> Any:
        options = {name: arguments.pop(name) for name in _OPTIONS}
        spacing = options.pop("spacing")
        of_demands = DEMAND_ROLES if arguments.get("demands") else ()
        columns = {
            k: v for k, v in columns_in(options.pop("column")).items() if k not in of_demands
        }
        if "weight" in columns:
            raise click.UsageError("--column weight=NAME goes with --demands.")
        graph = read_network(network, columns=columns, **options)
        if spacing is not None:
            sites, graph = len(graph), subdivide(graph, spacing)
            graph.graph["notes"].append(
                f"made {len(graph) - sites:,} sites for --spacing {spacing:g}"
            )
        click.get_current_context().meta[__name__] = lengths_note(detour_of(graph))
        return command(graph=graph, **arguments)

    decorated: Callable[..., Any] = with_graph
    for name, settings in reversed(_OPTIONS.items()):
        decorated = option("reading", f"--{name.replace('_', '-')}", **settings)(decorated)
    return click.argument("network", type=click.Path(readable=False))(decorated)
