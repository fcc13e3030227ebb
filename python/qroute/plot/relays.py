"""Relay frontiers as a chart, with some of their relays on maps. This module loads matplotlib."""

from collections.abc import Hashable, Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qroute.explain.chain import fibres_of
from qroute.network.packed import AnyGraph, view_of
from qroute.network.view import NetworkView
from qroute.planning.results import Relay
from qroute.plot.frontier import finish_chart, staircase
from qroute.plot.labels import shortened
from qroute.plot.sheet import Sheet
from qroute.plot.style import BLUE, LANES, ORANGE
from qroute.report.relays import MANNER, RelaySummary, is_device, warning_of
from qroute.util.text import printable
from qroute.util.words import counted, key_rate
from qroute.writers.origin import origin_of

_MOST_NAMED = 14


def plot_relays(graph: AnyGraph, summaries: Sequence[RelaySummary], title: str) -> Figure:
    """One pair gets maps of its first, middle and last relay, and many a map of their first."""
    hops = [hop for summary in summaries for relay in summary.relays for hop in relay.hops]
    asked = min(hops, key=is_device)._asked
    network, figure = view_of(graph, asked.weight), Figure(figsize=(12, 11))
    ax, (first, *others) = figure.add_axes((0.07, 0.66, 0.9, 0.24)), summaries
    # More curves than colours could not be told apart, so the weakest are drawn.
    drawn = sorted(summaries, key=lambda x: x.relays[-1].skr)[: len(LANES)]
    for summary, colour in zip(drawn, cycle(LANES if others else [BLUE])):
        counts, rates = [len(x.trusted) for x in summary.relays], [x.skr for x in summary.relays]
        name = shortened(summary.name, 50) if others else ""
        staircase(ax, counts, rates, [x.optimal for x in summary.relays], colour, name)
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    ax.set(xlabel="trusted sites", ylabel="key (bit/s)")

    heading, findings = first.title, first.findings()
    if others:
        heading = f"Key against trusted sites for {len(summaries):,} pairs"
        findings = [MANNER]
        if len(drawn) < len(summaries):
            findings.append(f"The chart has the {len(drawn)} pairs whose most key is least.")
        if not all(summary.is_whole for summary in summaries):
            findings.append("A search ended early, and a hollow point is not proved.")
    findings = [f"{heading}." * bool(title), *findings, warning_of(x.relays for x in summaries)]
    origin = origin_of(graph, network, asked).sentences()
    finish_chart(ax, printable(title) or heading, findings, origin)

    if others:
        maps = {
            "Each pair's fewest trusted sites": [summary.relays[0] for summary in summaries],
            "Each pair's most key": [summary.relays[-1] for summary in summaries],
        }
    else:
        chosen = (first.relays[i] for i in (0, len(first.relays) // 2, -1))
        maps = {
            f"{counted(len(x.trusted), 'trusted site')}: {key_rate(x.skr, short=True)}": [x]
            for x in chosen
        }
    for i, (caption, relays) in enumerate(maps.items()):
        place = (0.03 + 0.96 * i / len(maps), 0.09, 0.96 / len(maps) - 0.02, 0.42)
        _map(figure.add_axes(place), network, relays, caption)
    return figure


def _map(ax: Axes, network: NetworkView, relays: Sequence[Relay], title: str) -> None:
    hops = {hop.sites: hop for relay in relays for hop in relay.hops}.values()
    fibres = [fibres_of(network, hop) for hop in hops]
    sites = [site for hop in hops for site in hop.sites]
    sheet = Sheet(ax, network, [fibre for taken in fibres for fibre in taken], sites)
    looks: dict[bool, tuple[str, dict[str, Any]]] = {
        True: ("QKD device", {"color": ORANGE, "linewidth": 4}),
        False: ("entanglement", {"color": BLUE, "linewidth": 1.6, "zorder": 3.2}),
    }
    for hop, taken in zip(hops, fibres, strict=True):
        line = sheet.ground.path(network.number(hop.nodes[0]), taken)
        sheet.line(line, **looks[is_device(hop)][1])
    for kind in sorted(set(map(is_device, hops))):
        sheet.key(looks[kind][0], **looks[kind][1])
    users = dict.fromkeys(end for x in relays for end in (x.hops[0].nodes[0], x.hops[-1].nodes[-1]))
    trusted = dict.fromkeys(site for relay in relays for site in relay.trusted)
    sheet.sites(users, dict.fromkeys(site for hop in hops for site in hop.nodes[1:-1]), (), hops)
    square = {"marker": "s", "fc": "white", "ec": "black", "linewidths": 1.3}
    sheet.mark(sheet.at(trusted), s=34, zorder=5.8, label="trusted site", **square)
    names: dict[Hashable, str] = dict.fromkeys(
        [*users, *(trusted if len(trusted) <= _MOST_NAMED else ())], ""
    )
    sheet.finish(title, [], names, users=len(users), origin=())
