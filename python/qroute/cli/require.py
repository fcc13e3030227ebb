"""`qroute require`: how good the hardware must be."""

import sys
from typing import Any

import click

from qroute import Network, NoPathError, Oracle, Requirement
from qroute.cli import options, report
from qroute.cli.demands import demand_options
from qroute.cli.parameters import REFUSED, exact_oracle_options
from qroute.cli.reading import network_argument
from qroute.cli.terminal import complain, working
from qroute.cli.usage import command
from qroute.hardware.parameters import STEPS, parameters_for, parameters_in_use
from qroute.network.names import Pair
from qroute.planning.api import requirement_of_all
from qroute.report.requirement import Margin, RequirementSummary
from qroute.search.time_limit import TimeLimit
from qroute.util.words import listed


class _Parameter(click.Choice[str]):
    """Takes a parameter as its option spells it, too."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return super().convert(value.replace("-", "_"), param, ctx)


@command("qroute require examples/ring.gml Aachen Kassel -F 0.99 -T 1 --min-skr 20", epilog=REFUSED)
@network_argument
@demand_options
@click.option("--min-skr", type=float, metavar="BIT/S", help="The key rate to reach.")
@click.option(
    "--min-rate",
    type=float,
    metavar="HZ",
    help="Or the rate of entangled pairs, at --min-fidelity.",
)
@click.option(
    "--figure",
    "parameters",
    type=_Parameter(list(STEPS)),
    multiple=True,
    metavar="NAME",
    help=f"Only this one of {', '.join(STEPS)}. Repeatable.",
)
@exact_oracle_options
@options.search_options("min_fidelity", "bypass_loss_db", "max_repeaters", "max_queries", "timeout")
@options.json_option
def require(
    graph: Any,
    demands: dict[Pair, float],
    min_skr: float | None,
    min_rate: float | None,
    parameters: tuple[str, ...],
    oracle: Oracle,
    search: dict[str, Any],
    as_json: bool,
) -> None:
    """How good each hardware parameter must be, all else fixed, for every two USERs of NETWORK to
    get --min-skr with a repeater at every site, or how far it may slip.
    """
    if (min_skr is None) == (min_rate is None):
        raise click.UsageError(
            "Give either --min-skr, for key, or --min-rate, for entangled pairs."
        )
    network = Network(graph)
    names = list(dict.fromkeys(parameters)) or _every_parameter(oracle, for_key=min_rate is None)
    _mention_own_values(graph, names)
    needs: dict[str, Requirement] = {}
    routeless: dict[str, NoPathError] = {}
    limit = TimeLimit(search["timeout"])

    def show(latest: Requirement) -> None:
        needs[latest.figure] = latest
        summary = RequirementSummary(list(needs.values()))
        if as_json:
            report.show_json(needs, summary.warning)
        else:
            report.show(summary.blocks())

    with working("Looking for a value that suffices", _headline, show) as progress:
        for done, name in enumerate(names):
            how = options.within(limit.part(1 / (len(names) - done)), search)
            try:
                needs[name] = latest = requirement_of_all(
                    network,
                    demands,
                    oracle,
                    name,
                    min_skr,
                    min_rate=min_rate,
                    progress=progress,
                    **how,
                )
                progress(latest)
            except NoPathError as error:  # one parameter may reach a fidelity that another cannot
                routeless[name] = error
    if not needs:
        raise routeless[names[0]]
    show(latest)
    for name, reason in routeless.items():
        complain(f"Even with a perfect {name}, {reason}")
    summary = RequirementSummary(list(needs.values()))
    if not summary.is_met:
        report.advise_on_plan(network, latest)
    sys.exit(0 if summary.is_reachable else 1)


def _headline(need: Requirement) -> str:
    return f"{need.figure} {Margin.of(need).in_words}"


def _every_parameter(oracle: Oracle, *, for_key: bool) -> list[str]:
    in_use = parameters_in_use(oracle)
    left_out = [name for name in in_use if name not in parameters_for(oracle.deadline)]
    if left_out:
        complain(
            f"Leaving out {listed(left_out)}: under a fixed deadline a better link can add noise. "
            "With --deadline best they count."
        )
    return [name for name in in_use if name not in left_out and (for_key or name != "session")]


def _mention_own_values(graph: Any, parameters: list[str]) -> None:
    """Else "any F" would read as if fidelity did not matter."""
    for parameter, name, parts, attribute in (
        ("F", "links", graph.edges, "fidelity"),
        ("T", "sites", graph.nodes, "coherence_time"),
        ("attenuation", "links", graph.edges, "loss_db"),
    ):
        own = sum(part.get(attribute) is not None for part in parts.values())
        if own and parameter in parameters:
            share = f"{own:,} of {len(parts):,}"
            complain(f"{parameter} does not apply to {name} that state their own: {share}.")
