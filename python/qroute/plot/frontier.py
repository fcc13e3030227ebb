"""A Pareto frontier as a staircase: the most key for each amount of something that one spends."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from qroute.network.packed import AnyGraph, view_of
from qroute.plot.small_print import add_small_print, wrapped
from qroute.plot.style import BLUE
from qroute.report.frontier import FrontierSummary
from qroute.util.text import printable
from qroute.writers.origin import origin_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Rates further below the best are too small to use, and would flatten the others.
_DECADES = 6
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def plot_cost_frontier(graph: AnyGraph, summary: FrontierSummary, title: str) -> "Figure":
    origin = origin_of(graph, view_of(graph), summary.dearest.asked()).sentences()
    plans, ax = summary.plans, blank_chart()
    costs = [plan.cost for plan in plans]
    staircase(ax, costs, [plan.worst for plan in plans], [plan.optimal for plan in plans], BLUE)
    if not all(plan.optimal for plan in plans):
        bounds = [plan.bound if plan.bound < math.inf else math.nan for plan in plans]
        look: dict[str, Any] = {"color": "0.35", "linestyle": "--", "linewidth": 1.2}
        ax.step(costs, bounds, where="post", label="no plan gives more", **look)
    ax.xaxis.set_major_formatter(lambda cost, _: summary.dearest.money(cost).replace("$", r"\$"))
    ax.locator_params(axis="x", nbins=6, integer=all(cost.is_integer() for cost in costs))
    ax.set(xlabel="cost of the new repeaters", ylabel=f"key of the {summary.measure} (bit/s)")
    findings = [f"{summary.title}." * bool(title), *summary.findings(), summary.warning]
    return finish_chart(ax, printable(title) or summary.title, findings, origin)


def blank_chart() -> "Axes":
    from matplotlib.figure import Figure

    return Figure(figsize=(7, 5.5)).add_axes((0.1, 0.2, 0.87, 0.62))


def staircase(
    ax: "Axes",
    spent: Sequence[float],
    rates: Sequence[float],
    proved: Sequence[bool],
    colour: str,
    name: str = "",
) -> None:
    """A point that is not proved is hollow."""
    label = f" {name}" if name else None  # the space keeps a name with "_" in the legend
    ax.step(spent, rates, where="post", color=colour, linewidth=1.6, label=label)
    for is_proved, words in ((True, "proved optimal"), (False, "best found")):
        if points := [
            (x, y) for x, y, p in zip(spent, rates, proved, strict=True) if p == is_proved
        ]:
            look: dict[str, Any] = {
                "ec": colour,
                "fc": colour if is_proved else "white",
                "zorder": 3,
            }
            xs, ys = zip(*points, strict=True)
            ax.scatter(xs, ys, s=32, label=None if name else words, **look)


def finish_chart(
    ax: "Axes", title: str, findings: Sequence[str], origin: Sequence[str]
) -> "Figure":
    ax.set_yscale("log")
    rates = [y for dots in ax.collections for _, y in dots.get_offsets().tolist()]  # type: ignore[union-attr]
    floor = max((rate for rate in rates if rate), default=1) / 10**_DECADES
    if hidden := sum(rate < floor for rate in rates if rate):
        ax.set_ylim(floor, 3 * max(ax.dataLim.y1, floor * 10**_DECADES))
        origin = [f"Points with far less key lie below the axis: {hidden}.", *origin]
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    for text in ax.legend(loc="lower right", fontsize=9).get_texts():
        text.set(**_PLAIN)
    lines = wrapped(findings, ax.bbox.width / ax.figure.dpi, 9)
    above: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    ax.annotate("\n".join(lines), (0, 1), (0, 6), va="bottom", size=9, **above | _PLAIN)
    ax.set_title(title, loc="left", size=12, weight="bold", pad=14 + 12 * len(lines), **_PLAIN)
    add_small_print(ax, ax.xaxis.label, origin)
    return cast("Figure", ax.figure)
