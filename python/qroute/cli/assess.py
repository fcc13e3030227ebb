"""`qroute assess`: how good given repeaters are, and where they are weak."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import qroute
from qroute import Network, Oracle
from qroute.cli import maps, options, report
from qroute.cli.demands import demand_options
from qroute.cli.parameters import REFUSED, exact_oracle_options
from qroute.cli.reading import network_argument
from qroute.cli.stored import command_with_sites, remembering, site_options
from qroute.cli.terminal import working
from qroute.network.names import Pair


@command_with_sites(
    "qroute assess examples/ring.gml Aachen Kassel Bonn --sites Köln Olpe Marburg -F 0.99 -T 1",
    REFUSED,
)
@remembering
@network_argument
@demand_options
@site_options("The sites that have repeaters.", "A plan, as `qroute place --json` printed it.")
@click.option(
    "--min-skr", type=float, metavar="BIT/S", help="Add each parameter's margin for this key rate."
)
@click.option(
    "--together/--no-together",
    help="Give the faults and margins for all pairs at once, not for one at a time.",
)
@exact_oracle_options
@options.search_options(
    "bypass_loss_db", "max_repeaters", "timeout", bypass_loss_db=0.0, timeout=30.0
)
@maps.plot_options
@options.json_option
def assess(
    graph: Any,
    demands: dict[Pair, float],
    sites: Any,
    min_skr: float | None,
    together: bool,
    oracle: Oracle,
    search: dict[str, Any],
    plot: Path | None,
    title: str,
    as_json: bool,
) -> None:
    """What every two USERs of NETWORK get from the repeaters at --sites or of a --placement, and
    what they keep when any one site fails or any one fibre is cut.
    """
    if sites is None:
        raise click.UsageError("Say where the repeaters are, with --sites or --placement.")
    network = Network(graph)
    if plot:
        maps.check_map(plot, network)
    show = partial(report.show_plan, as_json=as_json)
    with working("Trying every failure and every cut", report.plan_headline, show) as progress:
        assessment = qroute.assess(
            network,
            oracle,
            demands,
            sites,
            min_skr=min_skr,
            together=together,
            progress=progress,
            **search,
        )
    show(assessment)
    if plot:
        maps.draw(plot, network, assessment, title)
