"""What a reader hands to the shared step: the file's records, not yet interpreted."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from qroute.formats.log import Log
from qroute.formats.parsing.cells import Table
from qroute.formats.parsing.documents import field_names, flatten
from qroute.formats.parsing.shapes import Feature, merged
from qroute.formats.parsing.values import is_empty, text_of
from qroute.network.fields import label_rank, site_role
from qroute.network.globe import Course


@dataclass(slots=True)
class Site:
    id: str
    fields: dict[str, object] = field(default_factory=dict)
    # The fields that came from a table of sites, so that an error can say where to look.
    from_table: frozenset[str] = frozenset()

    def values(self, role: str) -> list[object]:
        """What the fields with a role hold. Of several values the last counts."""
        return [v for k, v in self.fields.items() if site_role(k) == role and not is_empty(v)]

    def label(self) -> str:
        """The trimmed label, or "" if there is none."""
        labels = self.values("label")
        return " ".join(text_of(labels[-1]).strip().splitlines()) if labels else ""


@dataclass(slots=True)
class Link:
    source: str
    target: str
    fields: dict[str, object]
    row: int | None = None
    geometry: Course | None = None
    # For a link that is cut from a line, the part of the stated length and loss that is its own.
    share: float = 1.0
    # The km from each site to the line, where the geometry's ends would not tell.
    gaps: tuple[float, float] | None = None
    line: "Line | None" = None

    def __str__(self) -> str:
        ends = f"{self.source} – {self.target}"
        if self.line is not None:
            return f"{ends} ({self.line})"
        return ends if self.row is None else f"{ends} (row {self.row})"


@dataclass(slots=True)
class Line:
    """Fibre as drawn on a map, with no word on which sites it joins."""

    number: int
    fields: dict[str, object]
    parts: list[Course]

    def __str__(self) -> str:
        return Site("", self.fields).label() or f"line {self.number}"


@dataclass
class Draft:
    format: str
    links: list[Link]
    # None where the format lists no sites, so that the links' ends make them.
    sites: list[Site] | None = None
    # False once `sites` has been filled from the links' ends, so that a table may add to it.
    lists_sites: bool = True
    # What the file says of the network as a whole.
    fields: dict[str, object] = field(default_factory=dict)
    # The links' fields from which the reader took their ends.
    end_fields: Sequence[str] = ()
    # Set by a reader that knows them better than the fields' names would tell.
    length_field: str | None = None
    unit: str | None = None
    # What the format says of its x and y, and the projection that they are in.
    coordinates: Literal["degrees", "probably degrees", "pixels", "unknown"] = "unknown"
    crs: str | None = None
    # Semicolons between cells hint that a comma is the decimal mark.
    semicolons: bool = False
    # A table in the same file that says more about the sites.
    site_table: Table | None = None
    # That table's rows for the sites that `subdivide` will make.
    huts: list[Site] = field(default_factory=list)
    # The ids of sites that only splice two fibres, each with its dB. Links are then directed.
    splices: dict[str, float] = field(default_factory=dict)
    # The file says that links have no direction, so one that is listed backwards is another.
    undirected: bool = False
    # A map may show more than the fibre in service, and may have lines in place of links.
    is_map: bool = False
    lines: list[Line] = field(default_factory=list)
    # The ids that the links name, in a format whose other sites may lie along the links.
    named_ends: set[str] | None = None
    # The links' field that names each cable, in a file that does not say if links have directions.
    cable_field: str | None = None
    # Gives each demand's ends and weight. It is called only if they are wanted.
    demands: Callable[[Log], list[tuple[str, str, object]]] = lambda _: []

    def drop_boxes(self, ids: set[str], log: Log) -> None:
        """Leave out the nodes that only group others in a drawing, unless a link ends at one."""
        if not ids or self.sites is None:
            return
        linked = ids & {end for link in self.links for end in (link.source, link.target)}
        kept = [site.label() or site.id for site in self.sites if site.id in linked]
        log.warn_of("kept group boxes as sites, since links end at them", kept)
        if dropped := ids - linked:
            log.note(f"dropped {len(dropped)} group boxes, which are no sites")
            self.sites = [site for site in self.sites if site.id not in dropped]

    @classmethod
    def of_map(cls, format: str, features: list[Feature], crs: str | None, log: Log) -> "Draft":
        """Points as sites and lines as fibre. They have gone from `crs` to degrees already."""
        sites, others = [], []
        lines: list[Line] = []
        records = flatten([feature.fields for feature in features], log)
        for number, (feature, fields) in enumerate(zip(features, records, strict=True), 1):
            for lon, lat in feature.points:
                kept = {k: v for k, v in fields.items() if site_role(k) not in PLACE_ROLES}
                sites.append(Site("", kept | {"lon": lon, "lat": lat}))
            if feature.lines:
                lines.append(Line(len(lines) + 1, fields, merged(feature.lines)))
            elif not feature.points:
                others.append(Site("", fields).label() or f"feature {number}")
        log.warn_of("left out features that are neither points nor lines", others)
        if others and not lines:
            log.suspect = log.warnings[-1]
        _find_labels(sites, log)
        _give_ids(sites)
        return cls(format, [], sites, coordinates="degrees", crs=crs, is_map=True, lines=lines)


PLACE_ROLES = frozenset({"lon", "lat", "x", "y", "pos"})


def _find_labels(sites: list[Site], log: Log) -> None:
    """Points that have no name as such are called by a field such as `pop_name` or `City`."""
    if any(site.label() for site in sites):
        return
    ranks = {k: rank for k in field_names(s.fields for s in sites) if (rank := label_rank(k))}
    for name in sorted(ranks, key=ranks.__getitem__):
        labels = [site.fields.get(name) for site in sites]
        # An owner's name, which most points share, tells none of them apart.
        if 2 * len({str(label) for label in labels if not is_empty(label)}) > len(sites):
            for site in sites:
                site.fields["name"] = site.fields.pop(name, None)
            log.note(f"named the sites by {name!r}")
            return


def _give_ids(sites: list[Site]) -> None:
    """Tell a map's points apart: by their own ids, else by their labels, else by number."""
    wanted = [text_of(ids[0]) if (ids := site.values("id")) else site.label() for site in sites]
    counts = Counter(wanted)
    for number, (site, word) in enumerate(zip(sites, wanted, strict=True), 1):
        site.id = word
        if not word.strip() or counts[word] > 1:
            site.id = f"point {number}"
            while site.id in counts:
                site.id += "'"
