"""A network with routes drawn over it."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

from qroute.explain.caveats import overstatements
from qroute.explain.chain import fibres_of, swap_steps
from qroute.network.packed import AnyGraph, view_of
from qroute.plot.labels import shortened
from qroute.plot.style import BLUE, ORANGE
from qroute.report.route import size, verdict
from qroute.search.asked import AS_ASKED
from qroute.search.route import Route
from qroute.util import words
from qroute.util.extras import require
from qroute.writers.origin import origin_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_route(
    graph: AnyGraph,
    route: Route,
    shortest: Route | None = None,
    *,
    ax: "Axes | None" = None,
    weight: Hashable = AS_ASKED,
) -> "Axes":
    """Draws `route`, and `shortest` for comparison, over the network. Returns the axes.

    Nodes lie at their `pos`, or else where fibre distances put them. Without `ax` it draws on a
    new pyplot figure.

    >>> import qroute
    >>> from matplotlib.figure import Figure
    >>> graph, oracle = qroute.waxman(50), qroute.Oracle(0.98, 1)
    >>> best = qroute.best_path(graph, "s", "t", oracle)
    >>> shortest = qroute.best_path(graph, "s", "t", oracle, method="shortest")
    >>> ax = qroute.plot_route(graph, best, shortest, ax=Figure().subplots())
    """
    require("matplotlib", "plot", "drawing")
    from qroute.plot.sheet import Sheet, blank

    if not isinstance(route, Route) or not isinstance(shortest, Route | None):
        raise ValueError("route and shortest must each be a Route, as best_path returns it")
    asked = route._asked.unless(weight=weight)
    network = view_of(graph, asked.weight)
    taken, compared = fibres_of(network, route), fibres_of(network, shortest) if shortest else []
    sheet = Sheet(blank(pyplot=True) if ax is None else ax, network, taken + compared, route.sites)

    name = "best route" if route.optimal and route.utility else f"route by {route.method}"
    line = sheet.ground.path(network.number(route.nodes[0]), taken)
    sheet.line(line, color=BLUE, linewidth=2.5, label=_caption(name, route))
    if shortest:
        line = sheet.ground.path(network.number(shortest.nodes[0]), compared)
        caption = _caption("shortest path", shortest)
        sheet.line(line, linestyle="--", color=ORANGE, linewidth=1.6, zorder=3.5, label=caption)
        sheet.mark(sheet.at(shortest.nodes[1:-1]), s=16, color=ORANGE, zorder=4)
    source, *repeaters, target = route.nodes
    bypassed = [site for site in route.sites if site not in route.nodes]
    sheet.sites([source, target], repeaters, bypassed, [route])
    names = dict.fromkeys([source, target, *repeaters, *bypassed], "")
    findings = [f"{size(route)}, {verdict(route)}."]
    if (found := route.performance) and found.tree is not None:
        steps = zip(repeaters, swap_steps(found.tree), strict=True)
        names |= {site: f" ({step})" for site, step in steps}
        if repeaters:
            findings.append("Nested swaps, in the order of the numbers after the names.")
        if found.distillation:
            findings.append(f"Distilled {words.distilled(found.distillation)}.")
    sheet.finish(
        f"{shortened(source, 28)} to {shortened(target, 28)}",
        [*findings, overstatements([route])],
        names,
        users=2,
        origin=origin_of(graph, network, asked).sentences(),
    )
    return sheet.ax


def _caption(name: str, route: Route) -> str:
    links = words.counted(len(route.lengths), "link")
    return f"{name}: {words.key_rate(route.skr, short=True)}, {links}"
