"""A finished page: one HTML file that holds its data, its styles and its scripts."""

import html
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.plot.pages.scene import Scene
from qroute.plot.style import BLUE, GREEN, ORANGE
from qroute.report.route import performance_facts, size, verdict
from qroute.util import checks, words
from qroute.util.extras import require
from qroute.util.files import atomic
from qroute.util.text import printable
from qroute.writers.origin import command, made_with, origin_of

if TYPE_CHECKING:
    from bokeh.plotting import figure


def line(colour: str, width: float, *dash: int) -> dict[str, Any]:
    """How a route looks that has a lane of its own."""
    return {"colour": colour, "width": width, "dash": dash}


@dataclass(frozen=True, repr=False)
class Page:
    """A map to explore in a browser. It needs no other file and no network, and a notebook
    shows it in place.

    Attributes:
        title: What it shows.
        html: The whole document.
    """

    title: str
    html: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page to an .html file."""
        with atomic(Path(checks.path("path", path))) as file:
            file.write(self.html.encode())

    def __repr__(self) -> str:
        return f"<qroute.Page: {self.title}>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="{html.escape(self.title)}" srcdoc="{html.escape(self.html)}" '
            'sandbox="allow-scripts allow-downloads" '
            'style="width: 100%; height: 600px; border: 1px solid #ccc"></iframe>'
        )


def require_bokeh() -> None:
    require("bokeh", "pages", "a page")


def render(
    template: str,
    title: str,
    graph: AnyGraph,
    scene: Scene,
    plot: "figure",
    data: dict[str, Any],
    **parts: Any,
) -> Page:
    """`data` is for the scripts, and `parts` for the template, which escapes them."""
    from bokeh.embed import json_item
    from bokeh.resources import Resources
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("qroute.plot.pages", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(words=words, size=size, verdict=verdict, facts=performance_facts)
    templates.globals.update(station_colour=GREEN, zip=zip)
    templates.filters["printable"] = printable
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    colours = {"repeater": BLUE, "halo": ORANGE, "station": GREEN}
    document = templates.get_template(template).render(
        title=title,
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        data={"plot": json_item(plot), "links": scene.links, "colours": colours, **data},
        origin=origin_of(graph, scene.chains.network, scene.chains.asked),
        model=_model(scene.chains.oracle),
        made_with=made_with(),
        command=command(),
        caveats=scene.ground.caveats(),
        **parts,
    )
    return Page(title, document)


def _model(oracle: Oracle) -> str:
    """For a reader who has met none of the terms."""
    swaps = "Each repeater swaps as soon as both its links are ready (swap-ASAP)."
    if oracle.nested:
        swaps = (
            "Swaps are nested: they keep an order, and a failed one restarts only its two parts."
        )
    if oracle._is_single_click:
        swaps = f"Links herald a pair by a single click. {swaps}"
    key = "Key is by BBM92, in which both users measure entangled pairs"
    if oracle.session == math.inf:
        return f"{swaps} {key}, in the limit of a long session."
    return f"{swaps} {key}, and is made afresh in each session."
