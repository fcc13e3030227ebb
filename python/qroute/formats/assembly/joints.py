"""Makes one link of a cable that is drawn in pieces, and leaves out fibre that only loops back."""

import itertools
import math
from collections.abc import Collection, Iterator

import networkx as nx

from qroute.errors import NetworkError
from qroute.formats.assembly.parallel import Values, add_fibre, fibres_of, loss_of
from qroute.formats.log import Log
from qroute.formats.parsing.values import USUAL_DB_PER_KM
from qroute.network.globe import Point, from_nearer_end

# A site, and the km of a fibre that leaves it and comes back.
Loop = tuple[str, float]


def join_pieces(graph: "nx.Graph[str]", made: Collection[str], log: Log) -> list[Loop]:
    """Remove the `made` sites that have just two fibres, and return the loops that this shows."""
    sites, loops, partly, several = len(graph), [], [], []
    has_own_sites = len(made) < sites
    candidates = list(made)
    while joints := dict.fromkeys(s for s in candidates if s in graph and _is_joint(graph, s)):
        candidates = []
        cables = list(_cables(graph, joints))
        # Where only the lines make sites, a ring would leave none.
        for path, pieces in (c for c in cables if has_own_sites or c[0][0] not in joints):
            u, v = path[0], path[-1]
            fibre = _whole(pieces, [graph.nodes[site]["pos"] for site in path])
            if not math.isfinite(loss_of(fibre) + fibre["length"]):
                raise NetworkError(f"the length or loss of {u} – {v} is too large to compute with")
            graph.remove_nodes_from(site for site in path if site in joints)
            candidates += [end for end in (u, v) if end in made]
            if u == v:
                loops.append((u, fibre["length"]))
                continue
            add_fibre(graph, u, v, fibre)
            if len({"loss_db" in piece for piece in pieces}) > 1:
                partly.append(f"{u} – {v}")
            if len({piece["duct"] for piece in pieces if "duct" in piece}) > 1:
                several.append(f"{u} – {v}")
    graph.remove_nodes_from([site for site in made if site in graph and not graph.adj[site]])
    if len(graph) < sites:
        log.note(f"joined lines into one link where just two ends meet ({sites - len(graph):,})")
    log.warn_of(f"took {USUAL_DB_PER_KM} dB/km for the pieces with no loss of their own", partly)
    log.warn_of("kept only the first duct of these links; add a site where it changes", several)
    return loops


def report_loops(loops: list[Loop], log: Log) -> None:
    log.warn_of(
        "left out lines that come back to the site that they leave; look for a missing site",
        [f"{km:,.1f} km at {site}" for site, km in sorted(loops, key=lambda loop: -loop[1])],
    )


def _is_joint(graph: "nx.Graph[str]", site: str) -> bool:
    links = graph.adj[site]
    return len(links) <= 2 and sum(len(fibres_of(link)) for link in links.values()) == 2


def _cables(
    graph: "nx.Graph[str]", joints: Collection[str]
) -> Iterator[tuple[list[str], list[Values]]]:
    """The sites and the fibres along each row of joints, with the site at either end."""

    def follow(start: str, way: int) -> tuple[list[str], list[Values]]:
        path, pieces = [start], list[Values]()
        while len(path) == 1 or (path[-1] in joints and path[-1] != start):
            ways = [(s, f) for s, link in graph.adj[path[-1]].items() for f in fibres_of(link)]
            site, fibre = ways[ways[0][1] is pieces[-1] if pieces else way]
            path.append(site)
            pieces.append(fibre)
        return path, pieces

    seen: set[str] = set()
    for joint in joints:
        if joint not in seen:
            path, pieces = follow(joint, 1)
            if path[-1] != joint:
                back, behind = follow(joint, 0)
                path, pieces = back[:0:-1] + path, behind[::-1] + pieces
            seen.update(path)
            yield path, pieces


def _whole(pieces: list[Values], places: list[Point]) -> Values:
    fibre: Values = {"length": sum(piece["length"] for piece in pieces)}
    if any("loss_db" in piece for piece in pieces):
        fibre["loss_db"] = sum(map(loss_of, pieces))
    if fidelities := [piece["fidelity"] for piece in pieces if "fidelity" in piece]:
        fibre["fidelity"] = min(fidelities)
    if ducts := [piece["duct"] for piece in pieces if "duct" in piece]:
        fibre["duct"] = ducts[0]
    ways = zip(pieces, itertools.pairwise(places), strict=True)
    points = (point for piece, ends in ways for point in from_nearer_end(piece["geometry"], *ends))
    course = tuple(point for point, _ in itertools.groupby(points))
    fibre["geometry"] = course if len(course) > 1 else course * 2
    return fibre
