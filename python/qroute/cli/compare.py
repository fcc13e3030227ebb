"""`qroute compare`: every method side by side."""

from typing import Any

import click

from qroute import Network, NoPathError, Oracle, Route, best_path, find_site, methods
from qroute.cli import options, report
from qroute.cli.parameters import oracle_options
from qroute.cli.reading import network_argument
from qroute.cli.terminal import complain, progress_bar, say, show_table, to_json
from qroute.cli.usage import command
from qroute.explain.caveats import overstatements
from qroute.util.words import digits


@command("qroute compare examples/ring.gml Aachen Kassel -F 0.99 -T 1")
@network_argument
@click.argument("source")
@click.argument("target")
@oracle_options
@options.search_options(timeout=5.0)
@options.json_option
def compare(
    graph: Any, source: str, target: str, oracle: Oracle, search: dict[str, Any], as_json: bool
) -> None:
    """Run every method that applies from SOURCE to TARGET, each under the time limit."""
    network, ends = Network(graph), (find_site(graph, source), find_site(graph, target))
    if (bypass := search["bypass_loss_db"]) is not None:
        # The network keeps its bypass links, so the first method is not charged for them.
        exact = Oracle(oracle.F, oracle.T, attenuation=oracle.attenuation)
        best_path(network, *ends, exact, method="shortest", bypass_loss_db=bypass)
    routes: list[Route] = []
    failures: dict[str, Exception] = {}
    try:
        with progress_bar() as bar:
            for name in bar.track(methods.applicable(oracle), description="Comparing"):
                try:
                    routes.append(
                        best_path(network, *ends, oracle, method=name, seed=oracle.seed, **search)
                    )
                except (NoPathError, ValueError) as error:
                    failures[name] = error
    finally:  # after Ctrl-C too
        if routes:
            _show(routes, search, as_json)
    if not routes:
        raise next(iter(failures.values()))
    for name, failure in failures.items():
        complain(f"{name}: {failure}")
    report.caution(overstatements([_best(routes)]))
    report.advise(network, _best(routes), oracle, search)


def _best(routes: list[Route]) -> Route:
    return max(routes, key=lambda route: route.utility)


def _loss(route: Route, best: Route) -> float:
    return 0.0 if route.utility == best.utility else 1 - route.utility / best.utility


def _show(routes: list[Route], search: dict[str, Any], as_json: bool) -> None:
    best = _best(routes)
    if as_json:
        say(to_json({r.method: r.to_dict() | {"loss": _loss(r, best)} for r in routes}))
        return

    def outcome(route: Route) -> str:
        if route.optimal:
            return "proved"
        if search["timeout"] is not None and route.seconds >= search["timeout"]:
            return "out of time"
        return "out of queries" if route.queries == search["max_queries"] else ""

    other = [search["objective"]] if search["objective"] != "skr" else []
    rows = [
        [
            route.method,
            digits(route.skr),
            *(f"{route.utility:.5g}" for _ in other),
            f"{_loss(route, best):.1%}",
            len(route.lengths),
            f"{route.queries:,}",
            f"{1000 * route.seconds:,.2f}",
            outcome(route),
        ]
        for route in routes
    ]
    show_table(["method", "key (bit/s)", *other, "loss", "links", "queries", "ms", ""], rows)
