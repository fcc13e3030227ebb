"""Routes and plans as GeoJSON (RFC 7946), for a GIS. `read_network` reads them back."""

import json
import math
import os
from collections.abc import Hashable, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from qroute.explain.chain import Chain, Chains, NumberedLink
from qroute.network import fibres
from qroute.network.packed import AnyGraph, view_of
from qroute.network.view import NetworkView
from qroute.oracle import Oracle
from qroute.report.plan import Plan, PlanSummary, Use
from qroute.search.asked import AS_ASKED, UNKNOWN, AsAsked
from qroute.search.route import Route
from qroute.util import checks
from qroute.util.checks import shown
from qroute.util.files import atomic
from qroute.writers.origin import command, origin_of

_Feature = dict[str, Any]
_Point = list[float]
_BRIGHT_STATES = ("source_bright_state", "target_bright_state")


def write_geojson(
    path: str | os.PathLike[str],
    graph: AnyGraph,
    result: Route | Plan,
    oracle: Oracle | None = None,
    *,
    bypass_loss_db: float | AsAsked | None = AS_ASKED,
    weight: Hashable = AS_ASKED,
) -> None:
    """Writes a result as a point for each site and a line for each link.

    It is a `Route`, a `Placement`, a `Schedule` or an `Assessment`, and knows the other arguments;
    any that are given win.

    Raises:
        ValueError: A site has no longitude and latitude.

    >>> import qroute
    >>> graph, oracle = qroute.read_network("examples/ring.gml"), qroute.Oracle(0.99, 1)
    >>> route = qroute.best_path(graph, "Aachen", "Kassel", oracle)
    >>> qroute.write_geojson("route.geojson", graph, route)
    """
    path = checks.path("path", path)
    given: dict[str, Any] = {"bypass_loss_db": bypass_loss_db, "weight": weight}
    if isinstance(result, Plan):
        if bypass_loss_db is None:  # a plan always had bypass at no loss by default
            given["bypass_loss_db"] = 0.0
        plan = PlanSummary(result)
        chains = Chains(graph, plan.asked(oracle, **given))
        features, findings = (
            _of_plan(chains, plan),
            [f"{plan.title}.", *plan.findings(), *plan.caveats()],
        )
    else:
        chains = Chains(graph, getattr(result, "_asked", UNKNOWN).unless(oracle, **given))
        features, findings = _of_route(chains, chains.of(result)), []
    origin = origin_of(graph, chains.network, chains.asked)
    about = _json(" ".join([*findings, *origin.sentences(), *command()]))
    lines = ",\n".join(map(_json, features))
    text = f'{{"type": "FeatureCollection", "description": {about}, "features": [\n{lines}\n]}}\n'
    with atomic(Path(path)) as file:
        file.write(text.encode(errors="backslashreplace"))


def check_geographic(graph: "AnyGraph | NetworkView") -> None:
    if not view_of(graph).geographic:
        raise ValueError(
            "GeoJSON needs longitudes and latitudes, and this network has none: give its sites "
            "`lon` and `lat` (in a graph, `pos` and graph.graph['geographic'] = True), "
            "or draw an .html page, which needs no coordinates"
        )


def _of_route(chains: Chains, chain: Chain) -> list[_Feature]:
    source, *repeaters, target = chain.nodes
    waits = dict(zip(repeaters, chain.waits() or (), strict=False))
    steps = dict(zip(repeaters, chain.steps() or (), strict=False))
    roles = dict.fromkeys((source, target), "end") | dict.fromkeys(repeaters, "repeater")
    points = [
        _point(
            chains,
            site,
            role,
            role == "repeater",
            mean_wait_s=waits.get(site),
            swap_step=steps.get(site),
        )
        for site, role in _with_bypassed(chains, roles, chain.links).items()
    ]
    extra = {
        "route_skr_hz": chain.route.skr,
        "route_fidelity": chain.performance.fidelity,
        "optimal": chain.route.optimal,
        "distillation": chain.performance.distillation or None,
    }
    return points + [_line(chains, link, **extra) for link in chain.links]


def _of_plan(chains: Chains, plan: PlanSummary) -> list[_Feature]:
    number, names = chains.network.number, chains.network.nodes
    roles = dict.fromkeys(map(number, plan.counts), "repeater")
    roles |= dict.fromkeys(map(number, plan.users), "user")
    # A link that several pairs use is written once.
    uses: dict[Hashable, list[Use]] = {}
    links: dict[Hashable, NumberedLink] = {}
    for use in plan.uses:
        for link in chains.of(use.route).links:
            links.setdefault(link.key, link)
            uses.setdefault(link.key, []).append(use)
    weak, busy, whole, features = plan.faults, plan.busy, plan.result.worst, []
    for site, role in _with_bypassed(chains, roles, list(links.values())).items():
        name = names[site]
        extra: dict[str, Any] = {"repeater_count": plan.counts.get(name), "busy": busy.get(name)}
        if weak and name in plan.counts and name not in weak.unsettled.sites:
            extra["worst_if_failed_hz"] = weak.failures.get(name, whole)
            extra["assumes"] = plan.aim.manner
        features.append(_point(chains, site, role, name in plan.counts, **extra))
    cuts = {frozenset(map(number, cut)): worst for cut, worst in weak.cuts.items()} if weak else {}
    unsettled = {frozenset(map(number, cut)) for cut in weak.unsettled.cuts} if weak else set()
    for key, link in links.items():
        pairs = dict.fromkeys(use.pair for use in uses[key])
        rates = [plan.rates[u.pair] if plan.together else u.route.skr for u in uses[key]]
        on_it: dict[str, Any] = {
            "pairs": "; ".join(f"{a} – {b}" for a, b in pairs),
            "least_skr_hz": min(rates),
            "assumes": plan.aim.manner,
            "weakest": any(pair in pairs for pair in plan.weakest),
        }
        if plan.together:
            on_it["mean_routes"] = sum(use.share for use in uses[key])
        spans = [frozenset(span) for span in pairwise(link.sites)]
        if weak and unsettled.isdisjoint(spans):
            on_it["worst_if_cut_hz"] = min(cuts.get(span, whole) for span in spans)
        features.append(_line(chains, link, **on_it))
    return features


def _with_bypassed(
    chains: Chains, roles: dict[int, str], links: Sequence[NumberedLink]
) -> dict[int, str]:
    """A bypassed site ends no line, so one without coordinates can be left out."""
    others = {site: "bypassed" for link in links for site in link.sites}
    others |= {link.station: "station" for link in links if link.station is not None}
    placed = (
        s for s in others if s not in roles and fibres.position(chains.network, s) is not None
    )
    return roles | {site: others[site] for site in placed}


def _point(chains: Chains, site: int, role: str, repeater: bool, **extra: Any) -> _Feature:
    check_geographic(chains.network)
    name, position = chains.network.nodes[site], fibres.position(chains.network, site)
    if position is None or abs(position[1]) > 90:
        raise ValueError(
            f"GeoJSON needs a longitude and latitude for {shown(name)}: give it some, "
            "or draw an .html page, which needs no coordinates"
        )
    if repeater:
        extra["coherence_time"] = chains.coherence_time(site)
    properties = {"name": str(name), "role": role, "repeater": repeater, **extra}
    return _feature("Point", _wrapped(position.tolist()), properties)


def _line(chains: Chains, link: NumberedLink, **extra: Any) -> _Feature:
    network, names = chains.network, chains.network.nodes
    rows = []
    for site, fibre in zip(link.sites, (*link.fibres, None), strict=True):
        if (position := fibres.position(network, site)) is not None:
            rows.append(position)
        if fibre is not None:
            rows.extend(fibres.course(network, fibre, site))
    points = [_wrapped(point) for point in np.array(rows).tolist()]
    # A site on the date line would leave a part of no length, which is invalid.
    parts = [[point for point, _ in groupby(part)] for part in _cut_at_date_line(points)]
    parts = [part for part in parts if len(part) > 1] or [points[:1] * 2]  # all on one spot
    properties = {
        "source": str(names[link.sites[0]]),
        "target": str(names[link.sites[-1]]),
        "length_km": link.length,
        "loss_db": link.loss_db,
        "fidelity": link.fidelity,
        "success_probability": link.success,
        "bypasses": "; ".join(str(names[site]) for site in link.sites[1:-1]) or None,
        "station": None if link.station is None else str(names[link.station]),
        **dict(zip(_BRIGHT_STATES, link.bright_state or (), strict=False)),
        **extra,
    }
    if len(parts) > 1:
        return _feature("MultiLineString", parts, properties)
    return _feature("LineString", parts[0], properties)


def _wrapped(point: _Point) -> _Point:
    return [math.remainder(point[0], 360), point[1]]


def _cut_at_date_line(points: list[_Point]) -> list[list[_Point]]:
    """Or else a GIS would draw the line the long way round the world."""
    parts = [points[:1]]
    for (x0, y0), (x1, y1) in pairwise(points):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            y = y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0 or 1)
            parts[-1].append([edge, y])
            parts.append([[-edge, y]])
        parts[-1].append([x1, y1])
    return parts


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _feature(kind: str, coordinates: object, properties: dict[str, Any]) -> _Feature:
    return {
        "type": "Feature",
        # JSON has no infinity.
        "properties": {k: v for k, v in properties.items() if v is not None and v != math.inf},
        "geometry": {"type": kind, "coordinates": coordinates},
    }
