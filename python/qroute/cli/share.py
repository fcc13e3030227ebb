"""`qroute share`: what all pairs get at once."""

from pathlib import Path
from typing import Any

import qroute
from qroute import Network, Oracle, Schedule
from qroute.cli import maps, options, report
from qroute.cli.demands import demand_options
from qroute.cli.parameters import REFUSED, exact_oracle_options
from qroute.cli.reading import network_argument
from qroute.cli.stored import command_with_sites, remembering, site_options
from qroute.cli.terminal import working
from qroute.network.names import Pair

_NO_HELP = "No site was found where one more repeater would help the weakest pair."
_EVERYWHERE = "Every site is taken to have its repeater_count, or else one (--sites, --placement)."


@command_with_sites(
    "qroute share examples/ring.gml Aachen Kassel Bonn --sites Köln Olpe Marburg -F 0.99 -T 1",
    REFUSED,
)
@remembering
@network_argument
@demand_options
@site_options("The sites that have repeaters.", "A plan, as `qroute place --json` printed it.")
@exact_oracle_options
@options.search_options(
    "bypass_loss_db", "max_repeaters", "timeout", bypass_loss_db=0.0, timeout=30.0
)
@maps.plot_options
@options.json_option
def share(
    graph: Any,
    demands: dict[Pair, float],
    sites: Any,
    oracle: Oracle,
    search: dict[str, Any],
    plot: Path | None,
    title: str,
    as_json: bool,
) -> None:
    """The key that every two USERs of NETWORK get when all want it at once, and take turns at the
    repeaters. Without --sites or --placement, every site has its repeater_count, or else 1.
    """
    network = Network(graph)
    if plot:
        maps.check_map(plot, network)
    notes = [_EVERYWHERE] if sites is None else []

    def show(schedule: Schedule) -> None:
        report.show_plan(schedule, as_json, *notes)

    with working("Finding each pair's best route", report.plan_headline, show) as progress:
        schedule = qroute.share(
            network, oracle, demands, sites=sites, progress=progress, one_more=True, **search
        )
    if schedule.optimal and any(schedule.busy.values()) and not schedule.with_one_more:
        notes.insert(0, _NO_HELP)
    show(schedule)
    if plot:
        maps.draw(plot, network, schedule, title)
    report.advise_on_plan(network, schedule)
