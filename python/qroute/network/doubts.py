"""Warns of what a networkx graph may mean otherwise than we read it, by the rules for files."""

import math
import warnings
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np

from qroute.hardware.parameters import HARDWARE
from qroute.network import fields, plausible
from qroute.network.arrays import Arrays
from qroute.network.globe import great_circles
from qroute.util.checks import shown
from qroute.util.words import listed

_OF_LINKS = ("length", "loss_db", "fidelity", "parallel", "geometry")
# So many links are enough to tell the unit of their lengths.
_SAMPLE = 16


def warn_of_doubts(
    graph: "nx.Graph[Any]",
    arrays: Arrays,
    of_links: Collection[Hashable],
    of_sites: Collection[Hashable],
) -> None:
    """`of_links` and `of_sites` are the names of their attributes."""
    doubts = []
    if ignored := sorted(_ignored(graph, arrays, of_links, of_sites)):
        doubts.append(f"the graph has attributes that qroute ignores: {listed(ignored)}")
    # `read_network` has compared the lengths with the geography already.
    if "lengths_from" not in graph.graph and _seems_in_metres(graph, arrays, of_sites):
        doubts.append(
            f"the links' {shown(arrays.weight)} seems to be in metres, as OSMnx gives it, "
            "but counts as km: divide it by 1000"
        )
    if huts := graph.graph.get("huts_to_come"):
        doubts.append(
            f"the table of sites names {shown(next(iter(huts)))}, which is not in the network: "
            "give the --spacing that makes it, or use qroute.subdivide"
        )
    odd = plausible.odd_losses(arrays.lengths, arrays.loss_db) if len(arrays.loss_db) else {}
    for trouble, links in odd.items():
        if len(links) and trouble not in str(graph.graph.get("warnings")):
            i = links[0]
            a, b = (shown(arrays.nodes[end[i]]) for end in (arrays.sources, arrays.targets))
            worst = f"{a} - {b} ({arrays.loss_db[i]:g} dB over {arrays.lengths[i]:g} km)"
            doubts.append(f"{trouble} ({len(links):,}), such as {worst}")
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)


def _ignored(
    graph: "nx.Graph[Any]",
    arrays: Arrays,
    of_links: Collection[Hashable],
    of_sites: Collection[Hashable],
) -> Iterator[str]:
    """Each with what to do about it, unless that has been done."""
    columns = {"loss_db": arrays.loss_db, "fidelity": arrays.fidelity}
    stated = {name for name, x in columns.items() if len(x) and not np.isnan(x).any()}
    stated.update(name for name in fields.SITE_HARDWARE if name in of_sites)
    parts: list[tuple[str, Collection[Hashable], Collection[Hashable]]] = [
        ("links", of_links, (arrays.weight, *_OF_LINKS)),
        ("nodes", of_sites, fields.SITE_HARDWARE),
        ("the whole graph", graph.graph, ()),
    ]
    for owner, names, used in parts:
        for name in names:
            if not isinstance(name, str) or name in used:
                continue
            if name == "attr_dict":
                yield f"'attr_dict' of {owner} (pass its items as keywords, with **)"
            elif _sounds_like_hardware(name, owner):
                attribute, remedy = fields.in_place_of(name)
                if attribute not in stated or name == attribute or owner == "the whole graph":
                    yield f"{shown(name)} of {owner} ({remedy})"


def _sounds_like_hardware(name: str, owner: str) -> bool:
    if name in HARDWARE or fields.link_role(name) or fields.site_role(name) in fields.SITE_HARDWARE:
        return True
    if owner == "nodes":
        return fields.hints_at_site_hardware(name)
    return fields.hints_at_hardware(name) if owner == "links" else fields.hints_beyond_links(name)


def _seems_in_metres(
    graph: "nx.Graph[Any]", arrays: Arrays, of_sites: Collection[Hashable]
) -> bool:
    if not len(arrays.lengths):
        return False
    sample = slice(None, None, math.ceil(len(arrays.lengths) / _SAMPLE))
    km = arrays.lengths[sample]
    roles = {fields.site_role(name): name for name in of_sites if isinstance(name, str)}
    ways = (("lon", "lat"), ("x", "y"), ("pos",))
    keys = next(([roles[role] for role in way] for way in ways if roles.keys() >= {*way}), [])
    if keys:
        starts, ends = (
            np.array([_point(graph.nodes[arrays.nodes[i]], keys) for i in sites[sample].tolist()])
            for sites in (arrays.sources, arrays.targets)
        )
        if (np.abs(starts).sum(axis=1) > plausible.PROJECTED).any():
            return plausible.follow_the_plane(km, np.hypot(*(starts - ends).T))
        if not (np.abs(starts) > (360, 90)).any():
            return plausible.stretch_of_metres(km, great_circles(starts, ends)) is not None
    return bool(2 * np.count_nonzero(km > plausible.IMPLAUSIBLE_KM) > len(km))


def _point(site: Mapping[str, Any], keys: list[str]) -> list[float]:
    """NaN unless it is two plain numbers. Only maps insist on those."""
    try:
        x, y = map(float, [site[key] for key in keys] if len(keys) == 2 else site[keys[0]])
    except (KeyError, TypeError, ValueError, OverflowError):
        return [math.nan] * 2
    return [x, y] if abs(x) + abs(y) < 1e30 else [math.nan] * 2
