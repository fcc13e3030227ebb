"""`qroute skr`: the performance of one chain."""

import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import click
import networkx as nx

from qroute import Network, Oracle, Performance, Route
from qroute.cli import report
from qroute.cli.options import json_option
from qroute.cli.parameters import oracle_options
from qroute.cli.terminal import complain
from qroute.cli.usage import command, option
from qroute.explain.causes import USABLE_SKR, cause_of_little_key
from qroute.explain.caveats import overstatements_of_chain, repeaterless_note
from qroute.oracle import Size
from qroute.report.route import performance_facts
from qroute.util import checks


def _numbers(text: str) -> list[float]:
    return [float(number) for number in text.split(",")]


def _size(text: str) -> Size:
    """A number, or those of two arms with a plus between them."""
    near, *far = re.split(r"(?<=[\d.])\+", text, maxsplit=1)
    return (float(near), float(far[0])) if far else float(near)


def _sizes(text: str) -> list[Size]:
    return [_size(part) for part in text.split(",")]


def _lengths(ctx: click.Context, argument: click.Parameter, texts: list[Any]) -> tuple[Size, ...]:
    for text in texts:
        if text.startswith("--"):
            names = [name for parameter in ctx.command.params for name in parameter.opts]
            checks.choice("an option", text, [name for name in names if name.startswith("-")])
    try:
        return tuple(map(_size, texts))
    except ValueError as error:
        raise click.BadParameter(f"{error}. Write a link as 50, or its arms as 20+30.") from None


# So that -50 is refused as a length, and not as an option.
@command("qroute skr 50 50 -F 0.94 -T 10", context_settings={"ignore_unknown_options": True})
@click.argument("lengths", nargs=-1, required=True, callback=_lengths)
@oracle_options
@option("hardware", "--loss-db", type=_sizes, metavar="A,B,…", help="Each link's measured loss.")
@option("hardware", "--fidelities", type=_numbers, metavar="A,B,…", help="Each link's fidelity.")
@option("hardware", "--coherence-times", type=_numbers, metavar="A,B,…", help="Each repeater's T.")
@json_option
def skr(lengths: tuple[Size, ...], oracle: Oracle, as_json: bool, **parts: Any) -> None:
    """The key rate of a chain whose links have these LENGTHS in km.

    Write 20+30 for a link whose station is 20 km along it, and its loss likewise.
    """
    performance = oracle.evaluate(lengths, **parts)
    km, loss_db = _totals(lengths), _totals(parts["loss_db"] or ())
    herald = overstatements_of_chain(oracle, performance, lengths, **parts)
    if as_json:
        report.show_json(performance, herald)
    else:
        lost = sum(loss_db or [oracle.attenuation * length for length in km])
        bound = repeaterless_note(performance.skr, lost, oracle) if len(lengths) > 1 else ""
        report.show([performance_facts(performance, len(lengths), oracle)], bound, herald)
    if performance.skr >= USABLE_SKR:
        return
    if any(isinstance(size, tuple) for size in (*lengths, *(parts["loss_db"] or ()))):
        # A network cannot hold a station in place, so no remedy can be tried.
        complain(cause_of_little_key(performance, km, oracle))
        sys.exit(int(performance.skr == 0))
    report.advise(
        _chain(km, parts), _whole(km, performance), replace(oracle, stations="middle"), {}
    )


def _totals(sizes: Iterable[Size]) -> tuple[float, ...]:
    return tuple(sum(size) if isinstance(size, tuple) else size for size in sizes)


def _chain(lengths: tuple[float, ...], parts: dict[str, Any]) -> Network:
    graph: nx.Graph[int] = nx.path_graph(len(lengths) + 1)
    stated = {"length": lengths, "loss_db": parts["loss_db"], "fidelity": parts["fidelities"]}
    for name, values in stated.items():
        for site, value in enumerate(values or ()):
            graph.edges[site, site + 1][name] = value
    for site, seconds in enumerate(parts["coherence_times"] or (), 1):
        graph.nodes[site]["coherence_time"] = seconds
    return Network(graph)


def _whole(lengths: tuple[float, ...], performance: Performance) -> Route:
    """A chain's only route, and so its best."""
    sites, skr = tuple(range(len(lengths) + 1)), performance.skr
    search: dict[str, Any] = {"queries": 1, "seconds": 0.0, "method": "enumeration"}
    return Route(
        sites, lengths, sites, skr, performance, skr, optimal=True, upper_bound=skr, **search
    )
