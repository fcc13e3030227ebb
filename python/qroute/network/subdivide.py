"""New sites along long fibres, where a hut could hold a repeater."""

import itertools
import math
import re
import warnings
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from qroute.network.arrays import Floats
from qroute.network.ducts import is_duct
from qroute.network.geometry import plane_coordinates
from qroute.network.packing import check_undirected, reading_of
from qroute.util import checks
from qroute.util.checks import shown

_MOST_NEW_SITES = 1_000_000
# The name of a new site.
HUT = re.compile(r".+-.+ km \d+(\.\d+)?( \(\d+\))?")
_Fibre = Mapping[Any, Any]
_Point = tuple[float, float]


def subdivide(graph: "nx.Graph[Any]", spacing: float) -> "nx.Graph[Any]":
    """A copy in which each fibre over `spacing` km is cut into the fewest equal parts that are not.

    The parts share the fibre's `loss_db`, keep its `fidelity` and follow its `geometry`. They lack
    its other numbers, which may or may not add up. Parallel fibres each get sites of their own,
    but still share a `duct`. A new site has `bypass_loss_db` 0, so light passes it as before, a
    `pos` if both ends do, and whatever the table of sites has said of it.

    >>> list(subdivide(nx.Graph([("Delft", "Venlo", {"length": 150})]), 60))
    ['Delft', 'Venlo', 'Delft-Venlo km 50', 'Delft-Venlo km 100']
    """
    if not isinstance(graph, nx.Graph):
        raise ValueError(
            f"graph must be a networkx Graph, not {shown(graph)}: subdivide it before packing it"
        )
    check_undirected(graph)
    spacing = checks.POSITIVE.check("spacing", spacing)
    edges = graph.edges(keys=True, data=True) if isinstance(graph, nx.MultiGraph) else None
    plans = []
    for u, v, *key, data in graph.edges(data=True) if edges is None else edges:
        if u != v:
            counted = [(fibre, _parts(fibre, spacing, u, v)) for fibre in _fibres(data, u, v)]
            if any(parts > 1 for _, parts in counted):
                plans.append(((u, v, *key), counted))
    if sum(parts - 1 for _, counted in plans for _, parts in counted) > _MOST_NEW_SITES:
        raise ValueError(
            f"a spacing of {spacing:g} km would make over {_MOST_NEW_SITES:,} new sites; "
            "choose a wider one, such as 50"
        )

    finer = graph.copy()
    finer.graph["read_with"] = reading_of(graph) | {"spacing": spacing}
    ducts = _shared_ducts(graph, [edge for edge, _ in plans])
    if isinstance(finer, nx.MultiGraph):
        for u, v, data in finer.edges(data=True):
            data.update(_in_duct(data, ducts.get(frozenset((u, v)))))
    for edge, fibres in plans:
        duct = ducts.get(frozenset(edge[:2]))
        counted = [(_in_duct(fibre, duct), parts) for fibre, parts in fibres]
        if short := [dict(fibre) for fibre, parts in counted if parts == 1]:
            finer.edges[edge].clear()
            finer.edges[edge].update(short[0], **({"parallel": short[1:]} if short[1:] else {}))
        else:
            finer.remove_edge(*edge)
        for fibre, parts in counted:
            if parts > 1:
                _add_parts(finer, edge[0], edge[1], fibre, parts, spacing)
    _equip_huts(finer, spacing)
    return finer


def _shared_ducts(
    graph: "nx.Graph[Any]", edges: list[tuple[Any, ...]]
) -> dict[frozenset[Hashable], Any]:
    """For neighbours with several fibres: the duct of those that name none."""
    ducts: dict[frozenset[Hashable], Any] = {}
    for u, v, *_ in edges:
        bundles = graph[u][v].values() if graph.is_multigraph() else [graph[u][v]]
        if len(fibres := [fibre for data in bundles for fibre in _fibres(data, u, v)]) > 1:
            stated = filter(is_duct, (fibre.get("duct") for fibre in fibres))
            ducts[frozenset((u, v))] = next(stated, f"between {u!r} and {v!r}")
    return ducts


def _in_duct(fibre: _Fibre, duct: object) -> _Fibre:
    return fibre if duct is None or is_duct(fibre.get("duct")) else {**fibre, "duct": duct}


def _equip_huts(graph: "nx.Graph[Any]", spacing: float) -> None:
    """`read_network` has kept the rows for sites that were yet to be made."""
    huts = graph.graph.pop("huts_to_come", {})
    nx.set_node_attributes(graph, huts)
    if missing := [name for name in huts if name not in graph]:
        warnings.warn(
            f"the table of sites names {shown(missing[0])}, which a spacing of {spacing:g} km "
            f"does not make; such rows are ignored ({len(missing):,})",
            stacklevel=3,
        )


def _link(u: Hashable, v: Hashable) -> str:
    return f"the link {shown(u)} - {shown(v)}"


def _fibres(data: _Fibre, u: Hashable, v: Hashable) -> list[_Fibre]:
    others = data.get("parallel")
    if others is None:
        return [data]
    if not isinstance(others, list | tuple) or not all(isinstance(f, Mapping) for f in others):
        raise ValueError(
            f"'parallel' of {_link(u, v)} must be a list of dicts, not {shown(others)}"
        )
    return [{key: value for key, value in data.items() if key != "parallel"}, *others]


def _parts(fibre: _Fibre, spacing: float, u: Hashable, v: Hashable) -> int:
    km = fibre.get("length")
    if type(km) is not float or not 0 <= km < math.inf:
        km = checks.LENGTH.check(f"'length' of {_link(u, v)}", km)
    # 2.1 km are three parts of 0.7, though the quotient is a rounding error above 3.
    return max(1, math.ceil(min(km / spacing * (1 - 1e-12), 2 * _MOST_NEW_SITES)))


def _add_parts(
    graph: "nx.Graph[Any]", u: Hashable, v: Hashable, fibre: _Fibre, parts: int, spacing: float
) -> None:
    km = min(float(fibre["length"]) / parts, spacing)
    shared = {
        key: value
        for key, value in fibre.items()
        if key in ("fidelity", "duct") or isinstance(value, bool) or not isinstance(value, Real)
    } | {"length": km}
    if fibre.get("loss_db") is not None:
        shared["loss_db"] = (
            checks.LOSS.check(f"'loss_db' of {_link(u, v)}", fibre["loss_db"]) / parts
        )

    decimals = max(0, math.ceil(1 - math.log10(km)))
    sites = []
    for i in range(1, parts):
        name = wanted = f"{u}-{v} km {i * km:.{decimals}f}"
        others = itertools.count(2)
        while name in graph:
            name = f"{wanted} ({next(others)})"
        graph.add_node(name, bypass_loss_db=0.0)
        sites.append(name)

    geographic = graph.graph.get("geographic") is True
    ends = plane_coordinates([graph.nodes[end].get("pos") for end in (u, v)], geographic=False)
    links = [dict(shared) for _ in range(parts)]
    places = [] if ends is None else _straight(ends, parts, geographic)
    if fibre.get("geometry") is not None:
        courses = _cut(_course(graph, u, v, fibre["geometry"], geographic), parts, geographic)
        for link, course in zip(links, courses, strict=True):
            link["geometry"] = course
        places = places and [course[0] for course in courses[1:]]
    for site, place in zip(sites, places, strict=False):
        graph.nodes[site]["pos"] = place
    for (a, b), link in zip(itertools.pairwise([u, *sites, v]), links, strict=True):
        graph.add_edges_from([(a, b, link)])


def _course(
    graph: "nx.Graph[Any]", u: Hashable, v: Hashable, geometry: Any, geographic: bool
) -> Floats:
    """The geometry's points from `u` to `v`, whichever way it was drawn."""
    points = plane_coordinates(getattr(geometry, "coords", geometry), geographic=False)
    if points is None or len(points) < 2:
        raise ValueError(
            f"the 'geometry' of {_link(u, v)} must be two or more points, not {shown(geometry)}"
        )

    def gaps(line: Floats) -> float:
        tips = [plane_coordinates([graph.nodes[s].get("pos"), line[i]], False) for s, i in ends]
        return sum(_steps(tip, geographic)[0] for tip in tips if tip is not None)

    ends = ((u, 0), (v, -1))
    return min(points, points[::-1], key=gaps)


def _cut(points: Floats, parts: int, geographic: bool) -> list[tuple[_Point, ...]]:
    """The line in parts of equal length. A segment is straight in degrees, as in GeoJSON."""
    along = np.concatenate([[0], np.cumsum(_steps(points, geographic))])
    marks = np.linspace(0, along[-1], parts + 1)[1:-1]
    x = np.unwrap(points[:, 0], period=360) if geographic else points[:, 0]
    cuts = np.column_stack([np.interp(marks, along, x), np.interp(marks, along, points[:, 1])])
    bends = _as_points(points)
    tips = [bends[0], *_as_points(_wrapped(cuts, points) if geographic else cuts), bends[-1]]
    after = [1, *np.searchsorted(along, marks, "right").tolist()]
    before = [*np.searchsorted(along, marks, "left").tolist(), len(bends) - 1]
    return [(tips[i], *bends[after[i] : before[i]], tips[i + 1]) for i in range(parts)]


def _straight(ends: Floats, parts: int, geographic: bool) -> list[_Point]:
    """Evenly spaced points between two, which on the globe lie on the great circle."""
    shares = np.arange(1, parts)[:, None] / parts
    if not geographic:
        return _as_points(ends[0] + shares * (ends[1] - ends[0]))
    angle = _steps(ends, geographic)[0]
    if math.sin(angle) < 1e-9:  # one spot, or antipodes: no circle is the one
        return [course[0] for course in _cut(ends, parts, geographic)[1:]]
    a, b = _on_sphere(ends)
    x, y, z = (np.sin((1 - shares) * angle) * a + np.sin(shares * angle) * b).T
    degrees = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T
    return _as_points(_wrapped(degrees, ends))


def _steps(points: Floats, geographic: bool) -> Floats:
    """The distance from each point to the next; on the globe, as an angle."""
    chords: Floats = np.linalg.norm(
        np.diff(_on_sphere(points) if geographic else points, axis=0), axis=1
    )
    return 2 * np.arcsin(np.minimum(chords / 2, 1)) if geographic else chords


def _on_sphere(points: Floats) -> Floats:
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _wrapped(points: Floats, like: Floats) -> Floats:
    """With longitudes from -180 to 180, or from 0 to 360 if those of `like` are."""
    west = 0 if like[:, 0].max() > 180 else -180
    points[:, 0] -= 360 * np.floor((points[:, 0] - west) / 360)
    return points


def _as_points(points: Floats) -> list[_Point]:
    return [(x, y) for x, y in points.tolist()]
