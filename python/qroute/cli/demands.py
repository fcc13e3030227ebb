"""The options that say who wants key."""

import functools
from collections.abc import Hashable
from itertools import combinations
from typing import Any

import click

from qroute.cli.reading import columns_in
from qroute.cli.stored import compare_demands, stored_plan
from qroute.cli.terminal import complain, warn
from qroute.cli.usage import Callback, Decorator, with_options
from qroute.formats.demands.read import ROLES, demands_and_account
from qroute.network.names import SiteIndex
from qroute.planning.aim import each_once


def demand_options(callback: Callback) -> Callback:
    """Passes `demands`, each pair's weight. It goes right below `network_argument`."""

    @functools.wraps(callback)
    def with_demands(
        users: tuple[str, ...],
        pairs: tuple[tuple[str, str], ...],
        demands: str | None,
        **arguments: Any,
    ) -> Any:
        graph, plan = arguments["graph"], stored_plan()
        if plan and not (users or pairs or demands) and (stored := plan.demands(graph)):
            return callback(demands=each_once(stored), **arguments)
        compare_demands(graph, given := _demands(graph, users, pairs, demands))
        return callback(demands=given, **arguments)

    declared: list[Decorator] = [
        click.argument("users", nargs=-1, metavar="[USER]..."),
        click.option(
            "--pair",
            "pairs",
            nargs=2,
            multiple=True,
            metavar="A B",
            help="Only this pair. Repeatable.",
        ),
        click.option(
            "--demands",
            type=click.Path(dir_okay=False),
            help="A table of pairs, a traffic matrix, or a network that has demands.",
        ),
    ]
    return with_options(declared, with_demands)


def _demands(
    graph: Any, users: tuple[str, ...], pairs: tuple[tuple[str, str], ...], table: str | None
) -> dict[tuple[Hashable, Hashable], float]:
    find = SiteIndex(graph).find
    sites = list(dict.fromkeys(map(find, users)))
    chosen: dict[tuple[Hashable, Hashable], float] = {}
    if table:
        columns = columns_in(click.get_current_context().params["column"])
        own = {role: name for role, name in columns.items() if role in ROLES}
        chosen, account = demands_and_account(table, graph, own)
        complain(account)
    for a, b in [(find(a), find(b)) for a, b in pairs]:
        if table and ((a, b) in chosen or (b, a) in chosen):
            warn(f"--pair {a} {b} is listed already, and counts once")
        else:
            chosen[a, b] = 1.0
    if not chosen and len(sites) < 2:
        raise click.UsageError("Name at least two different users, or give --pair or --demands.")
    if chosen and (idle := [s for s in sites if not any(s in pair for pair in chosen)]):
        what = "demand" if table else "--pair"
        warn(f"no {what} holds {', '.join(map(str, idle))}, so the plan ignores that")
    return chosen or dict.fromkeys(combinations(sites, 2), 1.0)
