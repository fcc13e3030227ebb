"""`qroute table`: the best routes between many pairs, as CSV, JSON or a page."""

import csv
import io
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import click

import qroute
from qroute import Network, Oracle, Route, find_site, routing_table
from qroute.cli import maps, options, report
from qroute.cli.parameters import oracle_options
from qroute.cli.reading import network_argument
from qroute.cli.terminal import complain, progress_bar, to_json
from qroute.cli.usage import command, option
from qroute.engines.local import core_count
from qroute.errors import UnknownPairsWarning
from qroute.explain.caveats import overstatements
from qroute.network.names import Pair
from qroute.util.files import atomic
from qroute.util.text import printable, spreadsheet_text
from qroute.util.words import counted

_COLUMNS = (
    *("source", "target", "status", "skr", "rate", "fidelity", "qber", "skr_error"),
    *("links", "km", "optimal", "upper_bound", "nodes", "sites"),
    *("qber_x", "qber_z", "deadline", "tree", "distillation", "assumes"),
)
_MANNER = "one pair at a time"
# Workers take about half a second to start.
_TRIAL_SECONDS, _SLOW_SECONDS = 0.2, 3.0


@command("qroute table examples/ring.gml -F 0.99 -T 1 --from Bonn -o routes.csv")
@network_argument
@oracle_options
@options.search_options()
@options.method_options
@click.option("--pair", "pairs", nargs=2, multiple=True, metavar="A B", help="Only this pair.")
@click.option(
    "--from", "hubs", multiple=True, metavar="SITE", help="Only the pairs from this site."
)
@click.option("--workers", type=int, help="Local processes. By default every core, if that gains.")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler instead.")
@option(
    "output",
    "-o",
    "--output",
    type=options.file_path,
    help="A .csv or .json file, or an .html page to explore. Else stdout.",
)
@options.json_option
def table(
    graph: Any,
    oracle: Oracle,
    search: dict[str, Any],
    method: Any,
    pairs: tuple[tuple[str, str], ...],
    hubs: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """The best route between every two sites of NETWORK, one pair at a time.

    --pair and --from may be repeated.
    """
    output = None if output == Path("-") else output
    if output:
        formats = [".json"] if as_json else [".csv", ".json", ".html"]
        if output.suffix.lower() not in ("", ".txt", *formats):
            raise ValueError(
                f"cannot write such a file as {output}: name it {' or '.join(formats)}"
            )
        maps.check_not_input(output, "table")
        as_json |= output.suffix.lower() == ".json"
    chosen = [(find_site(graph, a), find_site(graph, b)) for a, b in pairs]
    starts = dict.fromkeys(find_site(graph, name) for name in hubs)
    if as_page := output and output.suffix.lower() == ".html":
        # Counted, not listed: the pairs of a large map would fill the memory.
        count = len(starts) * (len(graph) - 1) + sum(a not in starts for a, _ in set(chosen))
        maps.check_table_page(count or math.comb(len(graph), 2))
    chosen += [(hub, site) for hub in starts for site in graph if site != hub]
    wanted = list(dict.fromkeys(chosen) or combinations(graph, 2))

    with atomic(output) if output else nullcontext(sys.stdout.buffer) as file:
        with progress_bar() as bar, _unknown_pairs() as unknown:
            job = bar.add_task("Routing", total=len(wanted))
            solve = partial(routing_table, Network(graph), oracle, method=method, seed=oracle.seed)
            if workers is None and scheduler is None and _is_slow(solve, wanted, search):
                workers = core_count()
            routes = solve(
                wanted,
                progress=lambda done, _: bar.update(job, completed=done),
                workers=workers,
                scheduler=scheduler,
                **search,
            )
        status = {pair: _status(routes.get(pair), pair in unknown) for pair in wanted}
        doubt = ""
        if unsettled := sum(word == "unknown" for word in status.values()):
            doubt = f"For {counted(unsettled, 'pair')}, key was neither found nor ruled out."
        if as_page:
            page = qroute.table_page(
                graph, routes, oracle, bypass_loss_db=search["bypass_loss_db"], note=doubt
            )
            file.write(page.html.encode())
        elif as_json:
            file.write(_json(status, routes).encode())
        else:
            # Without the byte-order mark, Excel misreads accented names.
            file.write(_csv(status, routes).encode("utf-8-sig" if output else "utf-8"))
    with_key = sum(route.skr > 0 for route in routes.values())
    complain(f"{with_key:,} of {len(wanted):,} pairs have key, {_MANNER}. {doubt}".rstrip())
    report.caution(overstatements(routes.values()))
    sys.exit(0 if with_key else 1)


def _is_slow(solve: Callable[..., object], pairs: list[Pair], search: dict[str, Any]) -> bool:
    """Tells from the pairs of one site, for as long as they take a moment."""
    if len(pairs) < 2 or core_count() < 2:
        return False
    started, done = time.perf_counter(), 0

    def count(so_far: int, _: int) -> None:
        nonlocal done
        done = so_far
        if time.perf_counter() - started > _TRIAL_SECONDS:
            raise TimeoutError

    sample = [pair for pair in pairs if pair[0] == pairs[0][0]]
    timeout = min(2 * _TRIAL_SECONDS, math.inf if search["timeout"] is None else search["timeout"])
    with warnings.catch_warnings(action="ignore"), suppress(TimeoutError):
        solve(sample, progress=count, **search | {"timeout": timeout})
    return (time.perf_counter() - started) / max(done, 1) * len(pairs) > _SLOW_SECONDS


@contextmanager
def _unknown_pairs() -> Iterator[set[object]]:
    """Collects the pairs that `routing_table` warns of, and lets every warning pass."""
    pairs: set[object] = set()
    show = warnings.showwarning

    def collect(message: Warning | str, *where: Any) -> None:
        if isinstance(message, UnknownPairsWarning):
            pairs.update(message.pairs)
        show(message, *where)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UnknownPairsWarning)
        warnings.showwarning = collect  # type: ignore[assignment]
        yield pairs


def _status(route: Route | None, is_unknown: bool) -> str:
    if route is None:
        return "unknown" if is_unknown else "no route"
    return "key" if route.skr > 0 else "no key" if route.optimal or route.utility else "unknown"


def _json(status: dict[Pair, str], routes: dict[Pair, Route]) -> str:
    entries = [
        {
            "source": a,
            "target": b,
            "status": word,
            **(routes[a, b].to_dict() if (a, b) in routes else {}),
        }
        for (a, b), word in status.items()
    ]
    return to_json({"routes": entries, "assumes": _MANNER}) + "\n"


def _csv(status: dict[Pair, str], routes: dict[Pair, Route]) -> str:
    def cell(*names: object) -> str:
        return spreadsheet_text(" > ".join(map(printable, names)))

    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for pair, word in status.items():
        route = routes.get(pair)
        row: dict[str, object] = {"source": cell(pair[0]), "target": cell(pair[1])}
        if route and route.performance:
            row |= vars(route) | vars(route.performance)
            row |= {"links": len(route.lengths), "km": sum(route.lengths)}
            row |= {"nodes": cell(*route.nodes), "sites": cell(*route.sites)}
        writer.writerow(row | {"status": word, "assumes": _MANNER})
    return text.getvalue()
