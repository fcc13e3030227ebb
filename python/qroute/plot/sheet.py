"""The parts that the still pictures of routes and plans share. This module loads matplotlib."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.patheffects import AbstractPathEffect
from matplotlib.transforms import IdentityTransform
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from qroute.network.arrays import Floats
from qroute.network.view import NetworkView
from qroute.plot.ground import Ground
from qroute.plot.labels import label
from qroute.plot.small_print import add_small_print, wrapped
from qroute.plot.style import BLUE, GREEN
from qroute.search.route import Route
from qroute.util.checks import shown

_LEAST_FIBRES, _MOST_LABELS = 400, 60
_CORNERS = {
    "lower left": (0, 0),
    "lower right": (1, 0),
    "upper left": (0, 1),
    "upper right": (1, 1),
}


def blank(*, pyplot: bool) -> Axes:
    """Axes with room for a title above, and for the legend and the small print below."""
    size = (7.5, 9.5)
    if pyplot:
        from matplotlib.pyplot import figure

        page = figure(figsize=size)
    else:
        page = Figure(figsize=size)
    return page.add_axes((0.03, 0.24, 0.94, 0.63))


class Sheet:
    """A network on matplotlib's axes, over which the `used` fibres and the `sites` can be drawn."""

    def __init__(
        self, ax: Axes, network: NetworkView, used: Iterable[int], sites: Iterable[Hashable]
    ) -> None:
        if not isinstance(ax, Axes):
            raise ValueError(f"ax must be matplotlib's Axes, or None, not {shown(ax)}")
        self.ax, self.network = ax, network
        self.ground = Ground(network, used, map(network.number, sites), _LEAST_FIBRES)
        # Names keep clear of these.
        self._lines: list[Floats] = []

    def at(self, sites: Iterable[Hashable]) -> Floats:
        return self.ground.points[[self.network.number(site) for site in sites]]

    def line(self, points: Floats, *, shift: float = 0, **style: Any) -> None:
        """`shift` moves it sideways, in typographic points."""
        self._lines.append(points)
        style = {"zorder": 3, "solid_capstyle": "round", **style}
        self.ax.plot(*points.T, path_effects=[_Beside(shift)] if shift else [], **style)

    def key(self, words: str, **style: Any) -> None:
        """A line of the legend."""
        # The space keeps a name that starts with "_" in the legend.
        self.ax.plot([], [], label=f" {words}" if words.startswith("_") else words, **style)

    def mark(self, points: Floats, **style: Any) -> None:
        if len(points):
            self.ax.scatter(points[:, 0], points[:, 1], **style)

    def sites(
        self,
        users: Collection[Hashable],
        repeaters: Collection[Hashable],
        passed: Iterable[Hashable],
        routes: Iterable[Route],
    ) -> None:
        """A repeater's disc lies on a user's square, and a station's triangle on either."""
        stations = dict.fromkeys(link.station for route in routes for link in route.links)
        stations.pop(None, None)
        passed = [site for site in passed if site not in stations]
        self.mark(self.at(users), s=110, marker="s", color="black", zorder=5, label="user")
        disc = {"fc": BLUE, "ec": "white", "linewidths": 1}
        inside = sorted(repeaters, key=lambda site: site in users)
        sizes = [45 if site in users else 80 for site in inside]
        self.mark(self.at(inside), s=sizes, zorder=5.5, label="repeater", **disc)
        diamond = {"marker": "d", "fc": "white", "ec": BLUE, "linewidths": 1.2}
        self.mark(self.at(passed), s=40, zorder=4.5, label="bypassed site", **diamond)
        sizes = [40 if site in users or site in repeaters else 90 for site in stations]
        triangle = {"marker": "^", "fc": GREEN, "ec": "white", "linewidths": 0.8}
        self.mark(self.at(stations), s=sizes, zorder=5.7, label="heralding station", **triangle)

    def finish(
        self,
        title: str,
        findings: Sequence[str],
        names: Mapping[Hashable, str],
        *,
        users: int,
        origin: Sequence[str],
        gap: float = 9,
    ) -> None:
        """`names` has the users first, each with the words that follow its name.

        A map that is part of a larger picture has no `origin`.
        """
        ax = self.ax
        self._add_network()
        legend = ax.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=9
        )
        for text in legend.get_texts():
            text.set(parse_math=False, usetex=False)
        plain: dict[str, Any] = {"parse_math": False, "usetex": False, "linespacing": 1.4}
        lines = wrapped(findings, ax.bbox.width / ax.figure.dpi, 9)
        above: dict[str, Any] = {
            "xycoords": "axes fraction",
            "xytext": (0, 4),
            "textcoords": "offset points",
        }
        ax.annotate("\n".join(lines), (0, 1), va="bottom", size=9, gid="findings", **above | plain)
        ax.set_title(title, loc="left", size=12, weight="bold", pad=12 + 13.5 * len(lines), **plain)
        add_small_print(ax, legend, [*self.ground.caveats(), *origin], is_signed=bool(origin))
        named = dict(list(names.items())[: max(_MOST_LABELS, users)])
        label(ax, named, self.at(named), self._lines, bold=users, gap=gap, taken=self._add_scale())

    def _add_network(self) -> None:
        ax, points = self.ax, self.ground.points
        small = len(points) < 300
        lines = list(self.ground.lines.values())
        ax.add_collection(LineCollection(lines, colors="0.78", linewidths=0.8 if small else 0.35))
        self.mark(points, s=9 if small else 2, color="0.55", linewidths=0, zorder=2)
        ax.set_aspect("equal", adjustable="datalim")
        ax.margins(0.08)
        ax.set_axis_off()
        ax.apply_aspect()

    def _add_scale(self) -> list[Any]:
        """In the emptiest corner. Returns the room that it takes."""
        if (scale := self.ground.scale()) is None:
            return []
        ax, (km_per_unit, words) = self.ax, scale
        most = np.ptp(ax.get_xlim()) * km_per_unit / 4
        power = 10 ** math.floor(math.log10(most))
        km = power * max(step for step in (1, 2, 5) if step * power <= most * 1.001)
        drawn = (ax.transData + ax.transAxes.inverted()).transform(self.ground.points)

        def crowd(corner: str) -> int:
            return int((abs(drawn - _CORNERS[corner]) < (0.28, 0.12)).all(axis=1).sum())

        bar = AnchoredSizeBar(
            ax.transData,
            km / km_per_unit,
            words.format(f"{km:,.12g} km"),
            min(_CORNERS, key=crowd),
            frameon=False,
            sep=4,
            fontproperties=FontProperties(size=8),
        )
        ax.add_artist(bar)
        return [bar.get_window_extent()]


class _Beside(AbstractPathEffect):
    """Draws a line to one side of its course, by as much at any zoom."""

    def __init__(self, points: float) -> None:
        super().__init__()
        self._points = points

    def draw_path(
        self, renderer: Any, gc: Any, tpath: Any, affine: Any, rgbFace: Any = None
    ) -> None:
        line = affine.transform(tpath.vertices)
        # Bends that are finer than the shift would come out as loops.
        steps = np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()] // renderer.points_to_pixels(
            8
        )
        line = np.vstack([line[np.unique(steps[:-1], return_index=True)[1]], line[-1]])
        dx, dy = np.gradient(line, axis=0).T
        across = np.c_[-dy, dx] / np.maximum(np.hypot(dx, dy), 1e-9)[:, None]
        moved = Path(line + across * renderer.points_to_pixels(self._points))
        renderer.draw_path(gc, moved, IdentityTransform(), rgbFace)
