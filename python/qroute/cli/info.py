"""`qroute info`: what was read from a file, and from which fields."""

import heapq
import math
from collections import Counter
from typing import Any

import click
import networkx as nx

from qroute.cli.options import json_option
from qroute.cli.reading import network_argument
from qroute.cli.terminal import say, show_table, to_json
from qroute.cli.usage import command
from qroute.util.words import some

_LONGEST = 5


@command("qroute info examples/ring.gml")
@network_argument
@json_option
def info(graph: "nx.Graph[str]", as_json: bool) -> None:
    """Show what was read from NETWORK, and all that was dropped or merged.

    NETWORK is a file, or a name such as topohub:sndlib/germany50.
    """
    facts = _facts(graph)
    if as_json:
        click.echo(to_json(facts))
        return
    sizes = facts["component_sizes"]
    kind = "longitude and latitude" if facts["geographic"] else "in a plane"
    given = facts["attributes"]
    hardware = [f"{key} on {n}" for key, n in given.items() if key not in ("pos", "geometry")]
    lines = {
        "format": facts["format"],
        "nodes": facts["nodes"],
        "links": f"{facts['links']}, {facts['total_km']:,.1f} km in all",
        "components": f"{len(sizes)}, of {some(sizes)} nodes" if len(sizes) > 1 else 1,
        "lengths from": facts["lengths_from"],
        "positions": f"{given['pos']} nodes, {kind}" if "pos" in given else "none",
        "hardware": ", ".join(hardware) or "none",
    }
    if facts["parallel_fibres"]:
        lines["parallel"] = (
            f"{facts['parallel_fibres']:,} more, {facts['parallel_km']:,.1f} km in all"
        )
    if "geometry" in given:
        lines["geometry"] = f"on {given['geometry']} links"
    for label, value in lines.items():
        say(f"{label:<14}{value}")
    say()
    rows = [(k["source"], k["target"], f"{k['length']:,.1f}") for k in facts["longest_links"]]
    show_table(["longest links", "", "km"], rows, left=2)
    if facts["notes"]:
        say()
    for note in facts["notes"]:
        say(note)


def _facts(graph: "nx.Graph[str]") -> dict[str, Any]:
    links = graph.edges(data=True)
    given = Counter(key for _, data in graph.nodes(data=True) for key in data if key != "id")
    given.update(key for _, _, data in links for key in data if key not in ("length", "parallel"))
    parallel = [fibre["length"] for _, _, data in links for fibre in data.get("parallel", ())]
    sizes = sorted(map(len, nx.connected_components(graph)), reverse=True)
    longest = heapq.nlargest(_LONGEST, links, key=lambda link: link[2]["length"])
    return {
        "nodes": len(graph),
        "links": len(links),
        "total_km": graph.size("length"),
        "parallel_fibres": len(parallel),
        "parallel_km": math.fsum(parallel),
        "components": len(sizes),
        "component_sizes": sizes,
        "attributes": dict(given),
        "longest_links": [{"source": u, "target": v, "length": d["length"]} for u, v, d in longest],
        **graph.graph,
    }
