"""The page of one route, beside its rivals."""

from collections.abc import Hashable, Iterable
from typing import Any

from qroute.explain.caveats import least_loss_db, overstatements, repeaterless_note
from qroute.explain.chain import Chains
from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.plot.pages.page import Page, line, render, require_bokeh
from qroute.plot.pages.scene import Scene
from qroute.plot.style import BLUE, BROWN, GREEN, ORANGE, PURPLE, SKY
from qroute.search.asked import AS_ASKED, UNKNOWN, AsAsked
from qroute.search.route import Route
from qroute.util import checks
from qroute.util.text import printable

_BEST = line(BLUE, 5)
_SHORTEST = line(ORANGE, 3, 9, 6)
# Four colours and three patterns make twelve looks.
_RIVAL_COLOURS = (GREEN, PURPLE, BROWN, SKY)
_RIVAL_DASHES = ((), (2, 3), (12, 3, 2, 3))


def route_page(
    graph: AnyGraph,
    route: Route,
    oracle: Oracle | None = None,
    *,
    shortest: Route | None = None,
    runners_up: Iterable[Route] = (),
    bypass_loss_db: float | AsAsked | None = AS_ASKED,
    weight: Hashable = AS_ASKED,
    note: str = "",
) -> Page:
    """A map of `route` to pan and zoom, with its results and the causes of its error.

    `shortest` and `runners_up` can be switched on and off beside it, and a `note` stands under
    the title. The result knows the other arguments; any that are given win.

    >>> import qroute
    >>> graph, oracle = qroute.read_network("examples/ring.gml"), qroute.Oracle(0.99, 1)
    >>> route = qroute.best_path(graph, "Aachen", "Kassel", oracle)
    >>> qroute.route_page(graph, route).save("map.html")
    """
    require_bokeh()
    from qroute.plot.pages.canvas import draw

    asked = getattr(route, "_asked", UNKNOWN)
    chains = Chains(graph, asked.unless(oracle, bypass_loss_db=bypass_loss_db, weight=weight))
    best = chains.of(route)
    runners_up = () if runners_up is None else checks.collection("runners_up", runners_up, "routes")
    # Where no route has key, none is the best.
    shown = [("Best route" if route.optimal and route.utility else "Route found", best, _BEST)]
    if shortest is not None:
        shown.append(("Shortest path", chains.of(shortest), _SHORTEST))
    rivals = [
        (f"Rank {rank}", chains.of(other), _rival(rank)) for rank, other in enumerate(runners_up, 2)
    ]
    scene = Scene(chains, [chain for _, chain, _ in shown + rivals])
    routes = [
        scene.route(chain, name) | style | {"switch": i}
        for i, (name, chain, style) in enumerate(shown + rivals)
    ]
    return render(
        "route.html",
        f"{printable(route.nodes[0])} to {printable(route.nodes[-1])}",
        graph,
        scene,
        draw(scene),
        {"routes": routes},
        chains=[chain for _, chain, _ in shown + rivals],
        first_rival=len(shown),
        swaps_everywhere=chains.bypass_loss_db is not None
        and shortest
        and _bypasses_none(shortest),
        direct=repeaterless_note(
            route.skr, least_loss_db(chains.network, route, chains.oracle), chains.oracle
        ),
        warning=overstatements([route]),
        note=note,
    )


def _rival(rank: int) -> dict[str, Any]:
    colour = _RIVAL_COLOURS[(rank - 2) % len(_RIVAL_COLOURS)]
    return line(colour, 3, *_RIVAL_DASHES[(rank - 2) % len(_RIVAL_DASHES)]) | {"badge": rank}


def _bypasses_none(route: Route) -> bool:
    return len(route.nodes) == len(route.sites) > 2
