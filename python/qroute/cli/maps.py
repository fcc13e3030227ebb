"""What `--plot` draws: a picture, a page or GeoJSON, by the file's ending."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import click

import qroute
from qroute import Network, Oracle, Route
from qroute.cli import options
from qroute.cli.usage import Callback, option, with_options
from qroute.plot.frontier import plot_cost_frontier
from qroute.plot.saving import PICTURES, check_picture, save
from qroute.report.frontier import FrontierSummary
from qroute.report.plan import Plan
from qroute.report.relays import RelaySummary
from qroute.util.files import check_folder

_GIVEN = click.core.ParameterSource.COMMANDLINE
_INPUTS = ("network", "nodes", "demands", "placement")
_RUNNERS_UP = 3
_LEAST_RANKING_SECONDS = 2.0

plot_option: Callable[[Any], Any] = option(
    "output",
    "--plot",
    type=options.file_path,
    help="Draw a map: an .html page to explore, .geojson for a GIS, or .png, .svg or .pdf.",
)
title_option: Callable[[Any], Any] = option(
    "output", "--title", default="", metavar="TEXT", help="For the picture or page."
)


def plot_options(callback: Callback) -> Callback:
    """Passes `plot` and its `title`."""
    return with_options([plot_option, title_option], callback)


def check_chart(path: Path) -> None:
    check_picture(path)
    check_not_input(path, "plot")


def check_map(path: Path, network: Network) -> None:
    """Refuses a map that could not be saved, before any work is done for it."""
    kind = path.suffix.lower()
    if kind in PICTURES:
        check_picture(path)
    elif kind == ".html":
        from qroute.plot.pages.page import require_bokeh

        require_bokeh()
    elif kind == ".geojson":
        from qroute.writers.geojson import check_geographic

        check_geographic(network)
    else:
        raise ValueError(f"cannot draw to {path}: name a .png, .svg, .pdf, .html or .geojson file")
    check_folder(path, "draw to")
    check_not_input(path, "map")


def check_table_page(pairs: int) -> None:
    from qroute.plot.pages.page import require_bokeh
    from qroute.plot.pages.table import check_pairs

    require_bokeh()
    check_pairs(pairs, "choose a few sites with --from, or write a .csv file")


def check_not_input(path: Path, what: str) -> None:
    given = click.get_current_context().params
    inputs = [Path(given[name]) for name in _INPUTS if given.get(name)]
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise ValueError(f"the {what} would replace its own input {path}: choose another file")


def draw(path: Path, network: Network, result: Plan, title: str) -> None:
    """A placement, a schedule or an assessment."""
    if path.suffix.lower() == ".geojson":
        qroute.write_geojson(path, network, result)
    elif path.suffix.lower() == ".html":
        qroute.placement_page(network, result, title=title).save(path)
    else:
        _save_picture(path, partial(qroute.plot_placement, network, result, title=title))


def draw_frontier(path: Path, network: Network, summary: FrontierSummary, title: str) -> None:
    save(plot_cost_frontier(network, summary, title), path)


def draw_relays(path: Path, network: Network, summaries: list[RelaySummary], title: str) -> None:
    from qroute.plot.relays import plot_relays

    save(plot_relays(network, summaries, title), path)


def draw_route(
    path: Path,
    network: Network,
    routes: list[Route],
    shortest: Route | None,
    oracle: Oracle,
    search: dict[str, Any],
) -> None:
    """`routes` has the best first, and `search` what is left of the timeout."""
    best = routes[0]
    if path.suffix.lower() == ".geojson":
        qroute.write_geojson(path, network, best)
    elif path.suffix.lower() == ".html":
        others = routes[1:] or _runners_up(network, best, oracle, search)
        qroute.route_page(network, best, shortest=shortest, runners_up=others).save(path)
    else:
        _save_picture(path, partial(qroute.plot_route, network, best, shortest))


def _save_picture(path: Path, plot: Callable[..., Any]) -> None:
    from qroute.plot.sheet import blank

    save(plot(ax=blank(pyplot=False)).figure, path)


def _runners_up(
    network: Network, best: Route, oracle: Oracle, search: dict[str, Any]
) -> list[Route]:
    """A few for the page, if they can be ranked soon. Nobody asked, so their want is no warning."""
    if not best.optimal or click.get_current_context().get_parameter_source("top") == _GIVEN:
        return []
    timeout = max(_LEAST_RANKING_SECONDS, 2 * best.seconds)
    if search["timeout"] is not None:  # each route has the whole of the timeout that it is given
        timeout = min(timeout, search["timeout"] / (_RUNNERS_UP + 1))
    search = {**search, "timeout": timeout}
    ends = best.nodes[0], best.nodes[-1]
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        ranked = qroute.best_paths(network, *ends, oracle, **search)
        first = next(ranked, None)
        if first and first.optimal:  # it differs from `best` only in a tie
            routes = [first, *islice(ranked, _RUNNERS_UP)]
            return [route for route in routes if route.nodes != best.nodes][:_RUNNERS_UP]
    return []
