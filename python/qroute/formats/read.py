"""Finds a file's format from its content, and reads it."""

import contextlib
import gc
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence

import networkx as nx

from qroute.errors import NetworkError
from qroute.formats import topohub
from qroute.formats.assembly.graph import assemble
from qroute.formats.assembly.site_columns import choose_fields
from qroute.formats.assembly.site_table import add_points, add_table
from qroute.formats.log import Log, option
from qroute.formats.opening import blame, content_of
from qroute.formats.parsing.content import Content
from qroute.formats.parsing.options import DEFAULT_SNAP_KM, ENDS, ROLES, Options, checked_columns
from qroute.formats.readers.registry import read_draft, read_points
from qroute.util import checks


def read_network(
    path: str | os.PathLike[str],
    *,
    length_field: str | None = None,
    unit: str | None = None,
    detour: float = 1.0,
    scale: float | None = None,
    nodes: str | os.PathLike[str] | None = None,
    ends: Sequence[str] | None = None,
    snap: float = DEFAULT_SNAP_KM,
    planned: bool = False,
    keep: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
) -> "nx.Graph[str]":
    """Read a network file as an undirected graph whose links have a `length` in km.

    Of several fibres between two sites the edge has the one of least loss, and the others in its
    `parallel` list. The format is found from the content; see docs/reference/network-files.md.

    Args:
        path: The file, or a name such as "topohub:sndlib/germany50".
        length_field: The field or column that holds the lengths.
        unit: Their unit, whatever the file says: "km", "m", "mi" or "ft".
        detour: The factor by which fibre is longer than a length taken from coordinates.
        scale: The km per unit of coordinates that lie in a plane, such as pixels.
        nodes: A table or a map's points, which gives sites coordinates, `coherence_time`,
            `repeater`, `repeater_cost`, `site_cost`, `repeater_count`, `bypass_loss_db` or
            `trusted`.
        ends: The two columns that hold the ends of the links.
        snap: On a map, the km within which a site is on a line.
        planned: On a map, whether fibre that is yet to be built counts.
        keep: On a map, the folders, layers or values of a field that must not rule a line out,
            such as "Copper Hill".
        columns: The column for "site" or any of the sites' attributes, as in
            `{"repeater_cost": "Capex"}`. "from" and "to" together are the same as `ends`.

    Raises:
        NetworkError: If the file is no usable network. Doubts become a `UserWarning` each.
            For a missing file it is also a `FileNotFoundError`.

    >>> graph = read_network("topohub:sndlib/germany50")
    >>> len(graph), round(graph["Duesseldorf"]["Essen"]["length"])
    (50, 29)
    """
    chosen = checked_columns(columns, ROLES)
    options = Options(length_field, unit, detour, scale, ends, snap, planned, keep, chosen)
    log = Log()
    name = checks.path("path", path)
    with _collector_paused():
        graph = _read(name, None if nodes is None else checks.path("nodes", nodes), options, log)
    # For pages and pictures to name. They get sent on, so the folder stays out.
    graph.graph["file"] = name if name.startswith(topohub.PREFIX) else os.path.basename(name)
    usual = vars(Options())
    graph.graph["read_with"] = {k: v for k, v in vars(options).items() if v and v != usual[k]}
    graph.graph["read_with"]["network"] = graph.graph["file"]
    if nodes is not None:
        graph.graph["read_with"]["nodes"] = os.path.basename(nodes)
    for message in log.warnings:
        warnings.warn(f"{name}: {message}", stacklevel=2)
    return graph


def _read(name: str, nodes: str | None, options: Options, log: Log) -> "nx.Graph[str]":
    # The caller's columns are those of the last file or sheet that tells of the sites.
    chosen = {role: column for role, column in options.columns.items() if role not in ENDS}
    with blame(name, log):
        draft = read_draft(content_of(name, log), options, log)
        is_only = nodes is None and draft.site_table is None
        if is_only and chosen and ("site" in chosen or not draft.sites):
            raise NetworkError(f"there is no table of sites to choose from; give {option('nodes')}")
        choose_fields(draft.sites or [], chosen if is_only else {}, log)
        if draft.site_table is not None:
            add_table(draft, draft.site_table, chosen if nodes is None else {}, log)
    if nodes is not None:
        with blame(nodes, log):
            content = Content(nodes, log)
            if (points := read_points(content, options, log)) is None:
                add_table(draft, content.sheet_of_sites or content.table, chosen, log)
            else:
                add_points(draft, points, chosen, log)
    with blame(name, log):
        return assemble(draft, options, log)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Searching millions of new records for cycles, of which they have none, doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
