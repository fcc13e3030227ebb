"""The Bokeh plot of a scene. The layers for routes start empty, and `map.js` fills them by name."""

from collections.abc import Collection
from typing import Any

import numpy as np
from bokeh import models, palettes
from bokeh.models.annotations.dimensional import MetricLength
from bokeh.models.annotations.labels import LabelSet
from bokeh.models.annotations.legends import ColorBar, ScaleBar
from bokeh.plotting import figure

from qroute.network.arrays import Floats
from qroute.plot.pages.scene import Scene
from qroute.plot.style import VERMILION

# Bokeh escapes the values that it puts in here.
_TOOLTIP = (
    '<div class="tip" style="max-width: 20em; font-size: 13px; overflow-wrap: anywhere">'
    '<b>@title</b><div style="white-space: pre-line">@details</div></div>'
)
_NOTHING_ABOVE = "return above.every((layer) => layer.data_source.inspected.is_empty())"


def draw(scene: Scene, *, rated: Collection[int] = (), in_text: bool = False) -> figure:
    """The `rated` sites are large, take the colour of their `skr` and can be clicked.

    Over a map `in_text`, the wheel scrolls the page.
    """
    plot = figure(
        name="map",
        sizing_mode="stretch_both",
        match_aspect=True,
        tools="pan,reset,save",
        toolbar_location="above",
        x_axis_type=None,
        y_axis_type=None,
        outline_line_color=None,
        min_border=0,
    )
    plot.toolbar.logo = None
    wheel = models.WheelZoomTool(zoom_on_axis=False)
    plot.toolbar.active_scroll = None if in_text else wheel
    plot.add_tools(wheel, models.ZoomInTool(), models.ZoomOutTool())

    corners = np.array([scene.in_view.min(axis=0), scene.in_view.max(axis=0)])
    view = plot.scatter(*corners.T, alpha=0)
    margin = 0.12 if rated else 0.25  # the same both ways, or it would stretch the map
    plot.x_range = models.DataRange1d(renderers=[view], range_padding=margin)
    plot.y_range = models.DataRange1d(renderers=[view], range_padding=margin)

    few = len(scene.names) < 300
    fibres, thin = _fibres(scene), 1.2 if few else 0.6
    plot.multi_line("xs", "ys", source=fibres, name="fibres", color="#bbbbbb", line_width=thin)
    plot.multi_line(
        "xs",
        "ys",
        source=_empty("xs ys colour width dash"),
        name="lines",
        color="colour",
        line_width="width",
        line_dash="dash",
        line_join="round",
    )
    # Unseen wide lines are easier to point at.
    near_fibres = plot.multi_line("xs", "ys", source=fibres, alpha=0, line_width=8)
    links = _empty("xs ys title details")
    near_links = plot.multi_line("xs", "ys", source=links, name="links", alpha=0, line_width=12)
    style: dict[str, Any] = {"color": "#888888"}
    if rated:
        fill = {"field": "skr", "transform": _add_colour_scale(plot)}
        # Not discs, which are repeaters.
        style = {"marker": "hex", "fill_color": fill, "line_color": "#444444"}
    sizes = np.full(len(scene.names), 5.0 if few else 3.5)
    sizes[list(rated)] = 15 if few else 8
    sites = plot.scatter(
        "x", "y", size="size", source=_sites(scene, sizes), name="sites", hit_dilation=1.8, **style
    )
    marks = plot.scatter(
        "x",
        "y",
        source=_empty("x y marker size fill colour title details"),
        name="marks",
        marker="marker",
        size="size",
        fill_color="fill",
        line_color="colour",
        line_width=1.5,
    )
    cuts = _add_rings_and_cuts(plot)
    _add_words(plot)
    if scene.scale_words:
        _add_scale_bar(plot, scene.scale_words)
    _add_tooltips(plot, [marks, cuts, sites, near_links, near_fibres])
    if rated:
        click = models.CustomJS(code="choose(cb_data.geometries)", module=False)
        plot.add_tools(
            models.TapTool(renderers=[sites], behavior="inspect", callback=click, visible=False)
        )
    return plot


def _add_rings_and_cuts(plot: figure) -> Any:
    """A ring fills clockwise from the top. Returns the layer of the cuts."""
    rings = _empty("x y end ring_colour")
    size: dict[str, Any] = {"radius": 13, "radius_units": "screen", "line_width": 3.5}
    plot.circle("x", "y", source=rings, fill_color=None, line_color="#dddddd", **size)
    plot.arc(
        "x",
        "y",
        start_angle=np.pi / 2,
        end_angle="end",
        direction="clock",
        source=rings,
        name="rings",
        line_color="ring_colour",
        **size,
    )
    return plot.scatter(
        "x",
        "y",
        source=_empty("x y title details"),
        name="cuts",
        marker="plus",
        angle=np.pi / 4,
        size=16,
        fill_color=VERMILION,
        line_color="white",
    )


def _add_words(plot: figure) -> None:
    """The ranks of runners-up, and the sites' names."""
    badge: dict[str, Any] = {
        "anchor": "center",
        "text_font_size": "11px",
        "text_font_style": "bold",
        "text_color": "black",
        "background_fill_color": "white",
        "border_line_color": "colour",
        "border_line_width": 2,
        "border_radius": 3,
        "padding": (4, 2),
    }
    plot.text("x", "y", text="text", source=_empty("x y text colour"), name="badges", **badge)
    plot.add_layout(
        LabelSet(
            x="x",
            y="y",
            x_offset="dx",
            y_offset="dy",
            text="text",
            source=_empty("x y dx dy text weight colour"),
            name="labels",
            text_font_size="12px",
            text_font_style="weight",
            text_color="colour",
            text_baseline="middle",
            background_fill_color="white",
            background_fill_alpha=0.7,
        )
    )


def _add_scale_bar(plot: figure, words: str) -> None:
    bar = ScaleBar(
        range=plot.x_range,
        unit="km",
        dimensional=MetricLength(include=["m", "km"], ticks=[1, 2, 5, 10, 20, 50, 100, 200, 500]),
        label=words.format("@{value} @{unit}"),
        location="bottom_left",
        name="bar",
        label_text_font_size="12px",
        border_line_color=None,
        background_fill_alpha=0.7,
        bar_length=0.1,
        margin=2,
        padding=6,
    )
    plot.add_layout(bar)


def _add_colour_scale(plot: figure) -> models.ColorMapper:
    colours = models.LogColorMapper(
        palette=list(palettes.Viridis256), low=1, high=10, nan_color="white", name="colours"
    )
    bar = ColorBar(
        color_mapper=colours, title="key rate (bit/s)", height=10, padding=20, name="scale"
    )
    bar.title_text_font_style = "normal"
    plot.add_layout(bar, "below")
    return colours


def _empty(columns: str) -> models.ColumnDataSource:
    return models.ColumnDataSource({name: [] for name in columns.split()})


def _sites(scene: Scene, sizes: Floats) -> models.ColumnDataSource:
    allowed = scene.chains.network.repeater
    return models.ColumnDataSource(
        {
            "x": scene.points[:, 0],
            "y": scene.points[:, 1],
            "size": sizes,
            "skr": np.full(len(allowed), np.nan),
            "title": scene.names,
            "details": ["" if may else "no repeater allowed" for may in allowed],
        }
    )


def _fibres(scene: Scene) -> models.ColumnDataSource:
    # To a millionth of the map, or a metre on the globe, which is all that a screen can use.
    span = np.nanmax(scene.points, axis=0) - np.nanmin(scene.points, axis=0)
    digits = int(7 - np.log10(span.max() or 1))
    return models.ColumnDataSource(
        {
            "xs": [line[:, 0].round(digits).tolist() for line in scene.lines],
            "ys": [line[:, 1].round(digits).tolist() for line in scene.lines],
            "title": [fibre["title"] for fibre in scene.fibres],
            "details": [fibre["details"] for fibre in scene.fibres],
        }
    )


def _add_tooltips(plot: figure, layers: list[Any]) -> None:
    """One at a time, from the first of the layers that has something under the pointer."""
    for i, layer in enumerate(layers):
        unhidden = models.CustomJS(args={"above": layers[:i]}, code=_NOTHING_ABOVE, module=False)
        plot.add_tools(
            models.HoverTool(
                renderers=[layer],
                tooltips=_TOOLTIP,
                filters={"@title": unhidden},
                # The last hit is the mark on top, or the nearest line.
                sort_by=[("$index", "descending")],
                limit=1,
                line_policy="interp",
                attachment="vertical",
                visible=False,
            )
        )
