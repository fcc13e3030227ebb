"""`qroute relay`: key against the number of trusted sites."""

import sys
import warnings
from pathlib import Path
from typing import Any

import click

import qroute
from qroute import Network, Oracle, Relay
from qroute.cli import maps, options, report
from qroute.cli.demands import demand_options
from qroute.cli.parameters import REFUSED, optional_oracle_options
from qroute.cli.reading import network_argument
from qroute.cli.terminal import complain, progress_bar, warn
from qroute.cli.usage import command, option
from qroute.errors import UnfinishedWarning
from qroute.network.names import Pair
from qroute.report.relays import ASSUMES, RelaySummary, blocks_of_pairs, warning_of

_LOSSES = "Where the network states no loss, fibre has {:g} dB/km and a site passed {:g} dB."
_NO_KEY = "No key for {}: no row of hops that all give key joins the two{}."


def _points(_: object, __: object, texts: tuple[str, ...]) -> list[tuple[float, float]] | None:
    points = []
    for text in texts:
        try:
            loss_db, rate = map(float, text.split(":"))
        except ValueError:
            message = f"{text!r} is not a loss in dB and a rate in bit/s, as in 10:300000."
            raise click.BadParameter(message) from None
        points.append((loss_db, rate))
    return points or None


@command(
    "qroute relay examples/ring.gml Aachen Kassel --qkd 10:300000 --qkd 30:300 -F 0.99 -T 1",
    epilog=REFUSED,
)
@network_argument
@demand_options
@click.option(
    "--qkd",
    multiple=True,
    callback=_points,
    metavar="DB:BIT/S",
    help="A point of a QKD device's data sheet. Repeatable.",
)
@click.option("--max-trusted", type=int, metavar="N", help="Trust no more sites than this.")
@optional_oracle_options
@options.search_options("bypass_loss_db", "timeout", bypass_loss_db=0.0, timeout=30.0)
@option("output", "--plot", type=options.file_path, help="Draw to a .png, .svg or .pdf file.")
@maps.title_option
@options.json_option
def relay(
    graph: Any,
    demands: dict[Pair, float],
    qkd: list[tuple[float, float]] | None,
    max_trusted: int | None,
    oracle: Oracle,
    has_repeaters: bool,
    search: dict[str, Any],
    plot: Path | None,
    title: str,
    as_json: bool,
) -> None:
    """The most key between every two USERs of NETWORK for each number of sites that are trusted to
    relay it. A hop takes a QKD device (--qkd) or repeaters (-F and -T), whichever gives more. The
    timeout is for each pair.
    """
    if not (qkd or has_repeaters):
        raise click.UsageError("Give a device with --qkd, repeaters with -F and -T, or both.")
    if plot:
        maps.check_chart(plot)
    if len(set(demands.values())) > 1:
        warn("the demands' weights are not used, as each pair is taken alone")
    if not has_repeaters:
        _state_losses(graph, oracle.attenuation)
    network, frontiers, unfinished = Network(graph), dict[Pair, list[Relay]](), set[Pair]()
    asked: dict[str, Any] = search | {"qkd": qkd, "max_trusted": max_trusted}
    with progress_bar() as bar:
        for pair in bar.track(demands, description="Relaying"):
            with warnings.catch_warnings(record=True) as caught:
                hardware = oracle if has_repeaters else None
                frontiers[pair] = qroute.relay_frontier(network, *pair, hardware, **asked)
            for warning in caught:
                warn(warning.message)
                if warning.category is UnfinishedWarning:
                    unfinished.add(pair)
    summaries = [
        RelaySummary(relays, is_whole=pair not in unfinished)
        for pair, relays in frontiers.items()
        if relays
    ]
    # A table of demands gives the same form of answer however many rows it has.
    is_one = len(demands) == 1 and not click.get_current_context().params["demands"]
    if as_json:
        pairs = [
            {"source": a, "target": b, "relays": relays, "complete": (a, b) not in unfinished}
            for (a, b), relays in frontiers.items()
        ]
        fields = pairs[0] if is_one else {"pairs": pairs}
        report.show_json(fields | {"assumes": ASSUMES}, warning_of(frontiers.values()))
    elif summaries or not is_one:
        blocks = summaries[0].blocks() if is_one else blocks_of_pairs(frontiers, unfinished)
        report.show(blocks, _LOSSES.format(oracle.attenuation, search["bypass_loss_db"]))
    if plot and summaries:
        maps.draw_relays(plot, network, summaries, title)
    if without := [
        pair for pair, relays in frontiers.items() if not relays and pair not in unfinished
    ]:
        more = f" and {len(without) - 1:,} more" * (len(without) > 1)
        complain(
            _NO_KEY.format(
                f"{without[0][0]} – {without[0][1]}{more}",
                " within --max-trusted" * (max_trusted is not None),
            )
        )
    sys.exit(0 if summaries else 1)


def _state_losses(graph: Any, attenuation: float) -> None:
    """Without an oracle, nothing else would carry --attenuation."""
    for *_, link in graph.edges(data=True):
        for fibre in (link, *link.get("parallel", ())):
            if fibre.get("loss_db") is None:
                fibre["loss_db"] = attenuation * fibre["length"]
