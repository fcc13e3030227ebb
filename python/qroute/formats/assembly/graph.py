"""The step that all formats share: from a draft to a graph."""

import networkx as nx
import numpy as np

from qroute.errors import NetworkError
from qroute.formats.assembly.ducts import link_ducts
from qroute.formats.assembly.hardware import link_hardware
from qroute.formats.assembly.joints import report_loops
from qroute.formats.assembly.lengths import find_lengths
from qroute.formats.assembly.link_places import place_sites
from qroute.formats.assembly.links import add_links
from qroute.formats.assembly.maps import (
    drop_repeated_points,
    settle_junctions,
    snap_lines,
    split_at_passed_sites,
    take_stated_lines,
)
from qroute.formats.assembly.names import name_sites
from qroute.formats.assembly.positions import read_positions
from qroute.formats.assembly.service import keep_fibre_in_service, report_service
from qroute.formats.assembly.site_hardware import sites_hardware
from qroute.formats.assembly.stated import network_unit
from qroute.formats.draft import Draft, Site
from qroute.formats.log import Log, option, quote
from qroute.formats.parsing.documents import field_names
from qroute.formats.parsing.options import DEFAULT_SNAP_KM, Options
from qroute.network import fields


def assemble(draft: Draft, options: Options, log: Log) -> "nx.Graph[str]":
    # NaN stands for what is not known, and a number that overflows is refused where it counts.
    with np.errstate(invalid="ignore", over="ignore", under="ignore"):
        return _assemble(draft, options, log)


def _assemble(draft: Draft, options: Options, log: Log) -> "nx.Graph[str]":
    if draft.is_map and draft.sites and not draft.links and not draft.lines:
        raise NetworkError(
            f"the map has points but no lines; read the lines, and give this with {option('nodes')}"
        )
    if draft.is_map and options.scale is not None:
        raise NetworkError(f"a map is in degrees or a projection; leave out {option('scale')}")
    used = keep_fibre_in_service(draft, options, log) if draft.is_map else set()
    if not draft.links and not draft.lines:
        raise NetworkError(f"the file is {draft.format}, but has no links")
    drop_repeated_points(draft, log)
    sites = name_sites(draft, log)
    names = field_names([link.fields for link in draft.links])
    used.update(place_sites(draft, sites, names, log))
    positions = read_positions(draft, sites, options, log)
    take_stated_lines(draft, sites, options, log)
    _check_options(draft, options, log)
    split_at_passed_sites(draft, sites, positions, options, log)
    snapped = snap_lines(draft, sites, positions, options, log) if draft.lines else None
    loops = [link for link in draft.links if link.source == link.target]
    if len(loops) == len(draft.links):
        raise _only_loops(draft)
    # On a map a loop is fibre that somebody drew, so it stays until its length is known.
    if loops and not draft.is_map:
        log.notes += [f"dropped the self-loop {link}" for link in loops]
        draft.links = [link for link in draft.links if link.source != link.target]

    if draft.is_map or loops:
        names = field_names([link.fields for link in draft.links])
    names = [name for name in names if name not in draft.end_fields]
    lengths = find_lengths(draft, names, positions, options, log)
    hardware = link_hardware(draft, [n for n in names if n not in lengths.used], lengths.km, log)
    if not draft.is_map:
        report_service(draft, names, options, log)
    ducts, duct_fields = link_ducts(draft, names, log)
    later = {hut.id: hut for hut in draft.huts if hut.id not in sites}
    values, used_of_sites, currency = sites_hardware(sites | later, draft.semicolons, log)
    huts = {name: values.pop(name) for name in later}

    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(values.items())
    for name, data in graph.nodes.items():
        if sites[name].id.strip() != name:
            data["id"] = sites[name].id.strip()
        if name in positions.points:
            data["pos"] = positions.points[name]
    measured_loops = add_links(graph, draft, lengths.km, hardware, ducts, log)
    if snapped:
        measured_loops += settle_junctions(graph, snapped, options, log)
    report_loops(measured_loops, log)
    if nx.is_empty(graph):
        raise _only_loops(draft)

    used.update(lengths.used, hardware.used, duct_fields)
    log.unused("links", [name for name in names if name not in used])
    _report_unused(draft, list(sites.values()), used_of_sites, log)
    graph.graph.update(
        format=draft.format,
        lengths_from="; else ".join(lengths.origins),
        geographic=positions.geographic(),
        notes=log.all_notes(),
        warnings=log.warnings,
    )
    graph.graph.update((k, v) for k, v in (("currency", currency), ("huts_to_come", huts)) if v)
    if lengths.are_straight:
        graph.graph["detour"] = float(options.detour)
    return graph


def _only_loops(draft: Draft) -> NetworkError:
    advice = f"; add the missing sites, or try a smaller {option('snap')}" if draft.lines else ""
    return NetworkError(f"every link in the file leads from a site to itself{advice}")


def _check_options(draft: Draft, options: Options, log: Log) -> None:
    if options.snap != DEFAULT_SNAP_KM and not draft.lines and draft.named_ends is None:
        log.warn(f"{option('snap')} has no effect, since the file says which sites its links join")
    for name in ("planned", "keep"):
        if getattr(options, name) and not draft.is_map:
            log.warn(f"{option(name)} has no effect, since the file is no map")
    if options.ends and set(map(fields.words, options.ends)) != set(
        map(fields.words, draft.end_fields)
    ):
        log.warn(f"{option('ends')} has no effect on {draft.format}")


def _report_unused(draft: Draft, sites: list[Site], used_of_sites: set[str], log: Log) -> None:
    names = field_names(site.fields for site in sites)
    names = [name for name in names if not fields.site_role(name) and name not in used_of_sites]
    log.unused("sites", names)
    for name in filter(fields.hints_at_site_hardware, names):
        renaming = f"call it one of {', '.join(fields.SITE_HARDWARE)}"
        log.warn(f"ignored {name!r}; to use it, {fields.conversion(name) or renaming}")
    names = [name for name in field_names([draft.fields]) if name not in network_unit(draft)]
    log.unused("the network", names)
    for name in names:
        is_of_sites = fields.site_role(name) in fields.SITE_HARDWARE
        if (
            is_of_sites
            or fields.link_role(name)
            or fields.is_unit_field(name)
            or fields.hints_beyond_links(name)
        ):
            log.warn(f"ignored the whole network's {quote(name)}; give it to each link or site")
