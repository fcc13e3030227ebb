"""`qroute place`: where to put the repeaters."""

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click

import qroute
from qroute import Network, Oracle, Placement
from qroute.cli import maps, options, report
from qroute.cli.demands import demand_options
from qroute.cli.parameters import REFUSED, exact_oracle_options
from qroute.cli.reading import network_argument
from qroute.cli.stored import command_with_sites, remembering, site_options
from qroute.cli.terminal import complain, working
from qroute.cli.usage import Decorator, option
from qroute.formats.parsing.money import read_amount
from qroute.network.names import Pair
from qroute.planning.aim import each_once
from qroute.report.frontier import FrontierSummary
from qroute.search.time_limit import TimeLimit
from qroute.util.files import check_folder
from qroute.writers.bill import write_bill

# For the schedule of a plan that was made for one pair at a time.
_SHARING_SECONDS = 10.0
_TOGETHER = "To plan for all pairs at once, add --together."
_AMOUNTS = ("budget", "repeater_cost", "site_cost")


class _Money(NamedTuple):
    amount: float
    # As it was typed, if that was more than a number.
    text: str = ""


def _money(_: click.Context, parameter: click.Parameter, text: str | None) -> _Money | None:
    if text is None:
        return None
    with suppress(ValueError):
        return _Money(float(text))
    return _Money(read_amount(text, "", parameter.opts[0])[0], text)


def _cost_option(flag: str, words: str, default: str | None = None) -> Decorator:
    return click.option(flag, metavar="COST", callback=_money, default=default, help=words)


@command_with_sites(
    "qroute place examples/ring.gml Aachen Kassel Bonn -F 0.99 -T 1 --min-skr 5 --bypass 0.5",
    REFUSED,
)
@remembering
@network_argument
@demand_options
@click.option(
    "--min-skr", type=float, metavar="BIT/S", help="The key rate that every pair must get."
)
@click.option(
    "--min-rate",
    type=float,
    metavar="HZ",
    help="Or its rate of entangled pairs, at --min-fidelity.",
)
@_cost_option("--budget", "The most that the new repeaters may cost, such as 12 or €5M.")
@click.option("--frontier", is_flag=True, help="The best plan for every cost, up to any --budget.")
@click.option(
    "--redundancy",
    type=int,
    default=1,
    metavar="K",
    help="Keep the target when any K - 1 sites fail.",
)
@click.option(
    "--fibre-cuts", type=int, default=0, metavar="N", help="Keep the target through any N cuts."
)
@click.option(
    "--together/--no-together",
    help="Serve all pairs at once, not one at a time. --timeout is then 30 by default.",
)
@_cost_option("--repeater-cost", "Of each repeater at a site that states none; or else 1.", "1")
@_cost_option("--site-cost", "Of each new site that states none; or else 0.", "0")
@site_options("The sites whose repeaters are built.", "A saved plan whose repeaters are built.")
@exact_oracle_options
@options.search_options(
    "min_fidelity", "bypass_loss_db", "max_repeaters", "timeout", bypass_loss_db=0.0
)
@maps.plot_options
@option("output", "-o", "--output", type=options.file_path, help="Write the bill to a .csv file.")
@options.json_option
def place(
    graph: Any,
    demands: dict[Pair, float],
    sites: Any,
    oracle: Oracle,
    search: dict[str, Any],
    frontier: bool,
    plot: Path | None,
    title: str,
    output: Path | None,
    as_json: bool,
    **goal: Any,
) -> None:
    """The cheapest repeater sites in NETWORK that give every two USERs --min-skr, or those within
    a --budget that give the weakest pair most key. A repeater costs its site's repeater_cost, and a
    new site its site_cost.
    """
    _check_goal(goal, frontier=frontier)
    for name in _AMOUNTS:
        if isinstance(money := goal[name], _Money):
            goal[name] = money.amount
            if money.text:
                flag, known = f"--{name.replace('_', '-')}", graph.graph.get("currency", "")
                graph.graph["currency"] = read_amount(money.text, known, flag)[1]
    network, limit = Network(graph), TimeLimit(search["timeout"])
    if frontier:
        if output:
            raise click.UsageError("-o writes the bill of one plan: use --json for a frontier.")
        how = {name: goal[name] for name in (*_AMOUNTS, "together")} | search
        _frontier(network, oracle, demands, how | {"built": sites}, plot, title, as_json)
        return
    if plot:
        maps.check_map(plot, network)
    if output:
        _check_bill(output)
    show = partial(report.show_plan, as_json=as_json)
    with working("Looking for a first plan", report.plan_headline, show) as progress:
        plan = qroute.place_repeaters(
            network, oracle, demands, built=sites, progress=progress, **goal, **search
        )
        progress(plan)
        is_for_key = goal["min_rate"] is None and not search["min_fidelity"]
        if plan.worst and is_for_key and not goal["together"]:
            plan = _with_schedule(plan, network, oracle, demands, search, limit)
    could_share = plan.schedule and len(demands) > 1 and not goal["together"]
    report.show_plan(plan, as_json, _TOGETHER if could_share else "")
    if output:
        write_bill(output, plan)
    if plot:
        maps.draw(plot, network, plan, title)
    if goal["budget"] is not None:
        report.advise_on_plan(network, plan)
        sys.exit(0 if plan.worst else 1)


def _check_goal(goal: dict[str, Any], *, frontier: bool) -> None:
    targets = sum(goal[name] is not None for name in ("min_skr", "min_rate"))
    if frontier and (targets or goal["redundancy"] != 1 or goal["fibre_cuts"]):
        raise click.UsageError(
            "--frontier goes with --budget, and not with --min-skr, --min-rate, --redundancy or "
            "--fibre-cuts."
        )
    if not frontier and (given := targets + (goal["budget"] is not None)) != 1:
        raise click.UsageError(
            "Give either --min-skr or --min-rate, for the cheapest sites that reach a rate, or "
            f"--budget, for the most key at a cost{', but not both' if given else ''}."
        )


def _check_bill(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise ValueError(f"cannot write the bill to {path}: name a .csv file")
    check_folder(path, "write the bill to")
    maps.check_not_input(path, "bill")


def _frontier(
    network: Network,
    oracle: Oracle,
    demands: dict[Pair, float],
    how: dict[str, Any],
    plot: Path | None,
    title: str,
    as_json: bool,
) -> None:
    def show(plans: list[Placement]) -> None:
        summary = FrontierSummary(plans)
        if as_json:
            report.show_json({"plans": plans}, summary.warning)
        else:
            report.show(summary.blocks())

    if plot:
        maps.check_chart(plot)
    with working("Looking for plans", lambda plans: FrontierSummary(plans).title, show) as progress:
        plans = qroute.cost_frontier(network, oracle, demands, progress=progress, **how)
    if not plans:
        within = "" if how["budget"] is None else " within the budget"
        raise qroute.NoPathError(f"No plan{within} gives every pair key.")
    show(plans)
    if plot:
        maps.draw_frontier(plot, network, FrontierSummary(plans), title)


def _with_schedule(
    plan: Placement,
    network: Network,
    oracle: Oracle,
    demands: dict[Pair, float],
    search: dict[str, Any],
    limit: TimeLimit,
) -> Placement:
    """Adds what a plan for one pair at a time gives when all pairs want key at once."""
    how = {name: search[name] for name in ("bypass_loss_db", "max_repeaters")}
    how["timeout"] = min(limit.left, _SHARING_SECONDS)
    try:
        schedule = qroute.share(network, oracle, each_once(demands), sites=plan, **how)
    except TimeoutError:
        complain("Time ran out before it was known what the plan gives to all pairs at once.")
        return plan
    return replace(plan, schedule=schedule)
