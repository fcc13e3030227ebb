"""From records with their values to the edges of the graph."""

import math
from collections import defaultdict

import networkx as nx
import numpy as np

from qroute.errors import NetworkError
from qroute.formats.assembly.hardware import LinkHardware
from qroute.formats.assembly.joints import Loop
from qroute.formats.assembly.parallel import Record, Values, keep_every_fibre, loss_of
from qroute.formats.draft import Draft, Link
from qroute.formats.log import Log
from qroute.formats.parsing.values import Column


def add_links(
    graph: "nx.Graph[str]",
    draft: Draft,
    km: Column,
    hardware: LinkHardware,
    ducts: dict[int, str],
    log: Log,
) -> list[Loop]:
    """Add all but the loops, which only a map still has, and return those."""
    links = draft.links
    for i in np.flatnonzero(np.isinf(km + np.nan_to_num(hardware.loss_db, posinf=math.inf)))[:1]:
        raise NetworkError(f"the length or loss of {links[i]} is too large to compute with")
    values: list[Values] = [{"length": length} for length in km.tolist()]
    for key, column in (("loss_db", hardware.loss_db), ("fidelity", hardware.fidelity)):
        known = np.flatnonzero(~np.isnan(column))
        for i, number in zip(known.tolist(), column[known].tolist(), strict=True):
            values[i][key] = number
    for i, duct in ducts.items():
        values[i]["duct"] = duct
    for i in [i for i, link in enumerate(links) if link.geometry]:
        values[i]["geometry"] = links[i].geometry

    unmeasured = [links[i] for i in np.flatnonzero(np.isnan(km))]
    if unmeasured:
        measured = np.flatnonzero(~np.isnan(km)).tolist()
        links, values = [links[i] for i in measured], [values[i] for i in measured]
    loops = []
    if draft.is_map and any(link.source == link.target for link in links):
        records = list(zip(links, values, strict=True))
        loops = [(k.source, said["length"]) for k, said in records if k.source == k.target]
        values = [said for k, said in records if k.source != k.target]
        links = [k for k in links if k.source != k.target]
    if draft.splices:
        links, values = _through_splices(list(zip(links, values, strict=True)), draft.splices, log)
        graph.remove_nodes_from(draft.splices)

    sources, targets = [link.source for link in links], [link.target for link in links]
    graph.add_edges_from(zip(sources, targets, values, strict=True))
    if graph.number_of_edges() < len(links):
        keep_every_fibre(graph, list(zip(links, values, strict=True)), draft, log)
    log.notes += [f"left out {link}, which has no length" for link in unmeasured]
    lost = {
        frozenset((k.source, k.target)): k
        for k in unmeasured
        if not graph.has_edge(k.source, k.target)
    }
    log.warn_of("left out links with no length and no usable coordinates", list(lost.values()))
    if not links:
        raise NetworkError("no link in the file leads from one site to another")
    return loops


def _through_splices(
    records: list[Record], splices: dict[str, float], log: Log
) -> tuple[list[Link], list[Values]]:
    """Join the directed links that meet at each splice, which has two neighbours."""
    leaving = defaultdict(list)
    for link, values in records:
        leaving[link.source].append((link, values))
    links, joined = [], []
    for first, values in records:
        if first.source in splices:
            continue
        last = first
        while last.target in splices:
            onward = [record for record in leaving[last.target] if record[0].target != last.source]
            if not onward:
                break
            (last, more), splice = onward[0], splices[last.target]
            fidelities = [part["fidelity"] for part in (values, more) if "fidelity" in part]
            values = {
                "length": values["length"] + more["length"],
                "loss_db": loss_of(values) + splice + loss_of(more),
                **({"fidelity": min(fidelities)} if fidelities else {}),
            }
        if not math.isfinite(values["length"] + values.get("loss_db", 0)):
            raise NetworkError(f"the length or loss of {first} is too large to compute with")
        if last.target not in splices and last.target != first.source:
            links.append(Link(first.source, last.target, {}))
            joined.append(values)
    log.notes += [
        f"joined the links at the splice {name}, with {db:g} dB" for name, db in splices.items()
    ]
    return links, joined
