"""A plan drawn over its network: the users, the repeaters and every pair's routes."""

from collections import defaultdict
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from qroute.explain.chain import fibres_of
from qroute.network.names import Pair
from qroute.network.packed import AnyGraph, view_of
from qroute.plot.labels import shortened
from qroute.plot.style import BARE_WIDTH, BLUE, LANES, LOAD, ORANGE, VERMILION, width_step
from qroute.report.faults import FaultSummary
from qroute.report.plan import Plan, PlanSummary
from qroute.search.asked import AS_ASKED
from qroute.util.extras import require
from qroute.util.text import printable
from qroute.util.words import counted
from qroute.writers.origin import origin_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from qroute.plot.sheet import Sheet

# For each fibre, the share of the time for which each pair uses it.
_Traffic: TypeAlias = dict[int, dict[Pair, float]]

_LANE_WIDTH = 2.0
_POINTS_PER_PIXEL = 0.75
_MOST_LETTERS = 20
_RING: dict[str, Any] = {"marker": "o", "s": 260, "fc": "none", "linewidths": 2.2, "zorder": 5.5}


def plot_placement(
    graph: AnyGraph,
    placement: Plan,
    *,
    ax: "Axes | None" = None,
    weight: Hashable = AS_ASKED,
    title: str = "",
) -> "Axes":
    """Draws a `Placement`, a `Schedule` or an `Assessment` over the network. Returns the axes.

    Up to six pairs each get a colour. Of more, a fibre is as wide as its routes are many. Without
    `ax` it draws on a new pyplot figure. A `title` goes above the plan's own.

    >>> import qroute
    >>> from matplotlib.figure import Figure
    >>> graph, oracle = qroute.waxman(20), qroute.Oracle(0.98, 1)
    >>> plan = qroute.place_repeaters(graph, oracle, [("s", "t")], budget=2)
    >>> ax = qroute.plot_placement(graph, plan, ax=Figure().subplots())
    """
    require("matplotlib", "plot", "drawing")
    from qroute.plot.sheet import Sheet, blank

    plan = PlanSummary(placement)
    asked = plan.asked(weight=weight)
    network = view_of(graph, asked.weight)
    traffic: _Traffic = defaultdict(lambda: defaultdict(float))
    for pair, route, share in plan.uses:
        for fibre in set(fibres_of(network, route)):
            traffic[fibre][pair] += share
    named = plan.labels()
    sheet = Sheet(blank(pyplot=True) if ax is None else ax, network, traffic, named)

    # An assessment keeps its colour for the weak points.
    few = len(plan.rates) <= len(LANES) and not plan.faults
    (_draw_side_by_side if few else _draw_pooled)(sheet, plan, traffic)
    passed = dict.fromkeys(s for use in plan.uses for s in use.route.sites if s not in named)
    sheet.sites(plan.users, plan.counts, passed, (use.route for use in plan.uses))
    if plan.shows_load:
        _draw_load(sheet, plan.load)
    if plan.faults:
        _draw_weak_points(sheet, plan.faults)
    sheet.finish(
        printable(title) or plan.title,
        [f"{plan.title}." * bool(title), *plan.findings(), plan.warning],
        named,
        users=len(plan.users),
        origin=[*plan.caveats(), *origin_of(graph, network, asked).sentences()],
        gap=12 if plan.together or plan.faults else 9,
    )
    return sheet.ax


def _draw_side_by_side(sheet: "Sheet", plan: PlanSummary, traffic: _Traffic) -> None:
    """Each fibre gets a lane for every pair on it, thinner if that is for part of the time."""
    colours = dict(zip(plan.rates, LANES, strict=False))
    for pair, colour in colours.items():
        sheet.key(_caption(plan, pair), color=colour, linewidth=_LANE_WIDTH)
    for fibre, shares in traffic.items():
        line = sheet.ground.lines[fibre]
        # The lanes keep their order whichever end the fibre starts at.
        line = line if tuple(line[0]) < tuple(line[-1]) else line[::-1]
        widths = {p: _LANE_WIDTH * (0.3 + 0.7 * shares[p]) for p in colours if p in shares}
        edge = -sum(widths.values()) / 2
        for pair, width in widths.items():
            sheet.line(line, shift=edge + width / 2, color=colours[pair], linewidth=width)
            edge += width


def _draw_pooled(sheet: "Sheet", plan: PlanSummary, traffic: _Traffic) -> None:
    loads = {fibre: sum(shares.values()) for fibre, shares in traffic.items()}
    most = max(loads.values(), default=0)

    def width(load: float) -> float:
        return (BARE_WIDTH + load * width_step(most)) * _POINTS_PER_PIXEL

    weakest = None if plan.faults else next(iter(plan.weakest), None)
    for fibre, load in loads.items():
        line = sheet.ground.lines[fibre]
        sheet.line(line, color=BLUE, linewidth=width(load))
        if weakest in traffic[fibre]:
            sheet.line(line, color=ORANGE, linewidth=width(load) + 4, zorder=2.5)
    if weakest:
        sheet.key(_caption(plan, weakest), color=ORANGE, linewidth=3)
    least, top = (plan.rate(end(plan.rates.values()), short=True) for end in (min, max))
    span = least if least == top else f"{least} to {top}"
    pairs = counted(len(plan.rates), "pair")
    sheet.key(f"{pairs}: {span}", color=BLUE, linewidth=width(min(1, most)))
    if most > 1:
        routes = (
            f"{most:.3g} routes at a time, on average" if plan.together else f"{most:,.0f} routes"
        )
        sheet.key(
            f"a fibre with {routes}", color=BLUE, linewidth=width(most), solid_capstyle="butt"
        )


def _caption(plan: PlanSummary, pair: Pair) -> str:
    a, b = (shortened(user, _MOST_LETTERS) for user in pair)
    return f"{a} to {b}: {plan.rate(plan.rates[pair], short=True)}"


def _draw_load(sheet: "Sheet", busy: dict[Hashable, float]) -> None:
    """A ring round each repeater, which fills clockwise."""
    from matplotlib.path import Path

    def arc(share: float) -> Path:
        return Path.arc(90 - 360 * share, 90, n=24)

    sheet.mark(sheet.at(busy), **_RING | {"ec": "0.85"})
    for site, share in busy.items():
        if share > 0:
            sheet.mark(sheet.at([site]), **_RING | {"marker": arc(share), "ec": LOAD})
    if busy:
        look = {"marker": arc(0.75), "ms": 11, "mfc": "none", "mec": LOAD, "mew": 2, "ls": ""}
        sheet.key("load: the share of its time that is needed", **look)


def _draw_weak_points(sheet: "Sheet", weak: FaultSummary) -> None:
    sites = [site for site, worst in weak.failures.items() if weak.is_marked(worst)]
    ring = _RING | {"ec": VERMILION, "s": 210}
    sheet.mark(sheet.at(sites), label=f"its failure {weak.harm}", **ring)
    cuts = [cut for cut, worst in weak.cuts.items() if weak.is_marked(worst)]
    middles = [sheet.ground.middle(*map(sheet.network.number, cut)) for cut in cuts]
    cross = {"marker": "X", "s": 75, "fc": VERMILION, "ec": "white", "linewidths": 0.7}
    sheet.mark(np.array(middles), label=f"a cut here {weak.harm}", zorder=4.7, **cross)
