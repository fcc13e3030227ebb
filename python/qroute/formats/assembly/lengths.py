"""Each link's length in km: as stated and checked against the geography, or else from that."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from qroute.errors import NetworkError
from qroute.formats.assembly.positions import Positions, drawn_lengths, read_geometry
from qroute.formats.assembly.stated import ASSUMED, Lengths, combine, stated_columns
from qroute.formats.assembly.stretch import LEAST_STRETCH, check_against_geography
from qroute.formats.draft import Draft, Link
from qroute.formats.log import Log, UnknownFormatError, option, quote
from qroute.formats.parsing.options import Options
from qroute.formats.parsing.values import Column
from qroute.network.fields import UNITS, length_rank, mentions_length, unit_in, words
from qroute.network.globe import from_nearer_end, great_circle
from qroute.network.plausible import (
    DRAWN_STRETCH,
    IMPLAUSIBLE_KM,
    METRES_STRETCH,
    PROJECTED,
    follow_the_plane,
    stretch_of_metres,
    stretches_of,
)
from qroute.util.words import some

_SAME_SITE_KM = 2
_LEAST_GAP_KM = 0.001
_SET_SCALE = f"give the km per unit of coordinate with {option('scale')}"


def find_lengths(
    draft: Draft, names: list[str], positions: Positions, options: Options, log: Log
) -> Lengths:
    """The lengths, of links whose fields are `names`. They may cast doubt on the positions."""
    links = draft.links
    direct = positions.direct(links)
    geometry_field = read_geometry(draft, names, positions, log)
    columns = stated_columns(draft, names, options, log)
    drawn = drawn_lengths(links)
    for column in columns:
        if draft.is_map:
            column.km *= [link.share for link in links]
        on_ground = np.where(np.isnan(drawn), direct if positions.geographic() else math.nan, drawn)
        _spot_metres(column, on_ground, log if column is columns[0] else Log())
    lengths = combine(columns, log) if columns else Lengths.unknown(len(links))
    for error in positions.errors:
        if np.isnan(lengths.km).any():
            raise error
        log.warn(f"left out a position: {error}")

    stretches = stretches_of(lengths.km, direct)
    too_short = len(stretches) and np.median(stretches) < LEAST_STRETCH
    if too_short and positions.geographic() and not positions.declared:
        positions.doubt = "the stated lengths are too short for them to be degrees"
    if not options.length_field and _measured_on_pixels(stretches, positions):
        if options.scale is None:
            raise NetworkError(
                "the lengths are great circles between coordinates that are not degrees "
                f"({positions.doubt}), so they mean nothing; {_SET_SCALE}, "
                f"or insist on them with {option('length_field')}"
            )
        log.note("ignored the stated lengths, which took the coordinates for degrees")
        lengths = Lengths.unknown(len(links))
    if columns and positions.declared and positions.doubt and options.scale is None:
        log.warn(f"did not check the lengths against the geography, since {positions.doubt}")
    if "between" in positions.doubt and options.scale is None:
        _doubt_the_layout(lengths, direct, log)
    if options.scale is not None:
        positions.doubt = "a scale was given"
    if positions.doubt:
        direct[:] = drawn[:] = math.nan
        geometry_field = []
        for link in links:
            link.geometry = None
    lengths.used += geometry_field

    if lengths.assumed is not None and np.nanmedian(lengths.km) > IMPLAUSIBLE_KM:
        log.warn(f"most links are over {IMPLAUSIBLE_KM:,} km; for metres use {option('unit')}")
    elif lengths.assumed is not None and _match_a_projection(links, lengths.km, positions):
        log.warn(
            "took the lengths as km, but they are in the unit of the coordinates, "
            f"which look like a projection; for metres use {option('unit')}"
        )
    check_against_geography(links, lengths.km, direct, drawn, log)
    if not columns and not options.length_field:
        passed = [quote(name) for name in names if _may_be_length(name, draft.is_map)]
        log.warn_of(
            f"ignored fields that may be lengths; choose with {option('length_field')}", passed
        )
    if are_straight := _are_straight_lines(draft, lengths, direct, drawn):
        lengths.km *= options.detour
        lengths.are_straight = True
        lengths.origins[-1] += f", which are straight lines{_times(options)}"
    if not _fill_from_coordinates(draft, lengths, drawn, positions, options, log) and (
        options.scale or (options.detour != 1 and not are_straight)
    ):
        idle = "scale has" if are_straight else "scale and detour have"
        log.warn(f"{idle} no effect, since no length comes from coordinates")
    if np.isnan(lengths.km).all():
        # Any text with two words to a line passes for a link table.
        doubtful = draft.format == "link table" and not positions.points
        raise (UnknownFormatError if doubtful else NetworkError)(_why_none(names, positions))
    return lengths


def _may_be_length(name: str, on_map: bool) -> bool:
    # A GIS program's Shape_Length only measures the drawing again.
    if on_map and words(name)[:1] in (("shape",), ("st",)):
        return False
    return mentions_length(name) or (length_rank(name) is not None and unit_in(name) == "km")


def _spot_metres(lengths: Lengths, ground: Column, log: Log) -> None:
    if lengths.assumed is None:
        return
    if usual := stretch_of_metres(np.where(lengths.assumed, lengths.km, 0), ground):
        lengths.km[lengths.assumed] *= UNITS["m"]
        lengths.assumed = None
        lengths.origins = [
            said.replace(ASSUMED, "m (by the geography)") for said in lengths.origins
        ]
        log.warn(
            f"took {lengths.used[0]!r} as metres, since it has no unit and is about {usual:,.0f} "
            f"times the km on the ground; confirm or correct this with {option('unit')}"
        )


def _doubt_the_layout(lengths: Lengths, direct: Column, log: Log) -> None:
    """Near (0, 0) degrees pass for a layout, and then cannot show that lengths are metres."""
    if lengths.assumed is not None:
        stretches = stretches_of(np.where(lengths.assumed, lengths.km, 0), direct, 0.001)
        if len(stretches) and METRES_STRETCH[0] <= np.median(stretches) <= METRES_STRETCH[1]:
            log.warn(
                "took the lengths as km, but they are metres if x and y, which lie within 1 of "
                f"zero, are degrees; call those lon and lat, or set {option('unit')}"
            )
    elif any(origin.endswith(" in m") for origin in lengths.origins):
        stretches = stretches_of(lengths.km, direct, 0.001)
        if len(stretches) and DRAWN_STRETCH[0] <= np.median(stretches) <= DRAWN_STRETCH[1]:
            log.warn(
                "took x and y, which lie within 1 of zero, for a layout, though as degrees they "
                "fit the lengths in metres; if they are degrees, call them lon and lat"
            )


def _are_straight_lines(draft: Draft, lengths: Lengths, direct: Column, drawn: Column) -> bool:
    """Whether the stated lengths were only worked out from the coordinates, as topohub's are."""
    if not lengths.origins or not np.isnan(drawn).all():
        return False
    stats = draft.fields.get("stats")
    if lengths.used[:1] == ["dist"] and isinstance(stats, dict) and "avg_link_len" in stats:
        return True
    stated = ~np.isnan(lengths.km)
    agree = np.abs(lengths.km - direct) <= 0.005 * direct + 0.01
    return bool(np.count_nonzero(lengths.km > 1) > 2 and agree[stated].all())


def _times(options: Options) -> str:
    return f", times {options.detour:g}" if options.detour != 1 else ""


def _measured_on_pixels(stretches: Column, positions: Positions) -> bool:
    """Whether the file's maker took pixels for degrees, as topohub does for parts of SNDlib."""
    # Rounded degrees and true pixels look alike, but then only the latter lack the name.
    suspect = positions.doubt and not positions.declared and "between" not in positions.doubt
    return bool(suspect and len(stretches) > 2 and (np.abs(stretches - 1) < 0.005).all())


def _match_a_projection(links: list[Link], km: Column, positions: Positions) -> bool:
    """Whether the lengths follow plane coordinates that are too large to be km."""
    if all(abs(x) + abs(y) < PROJECTED for x, y in positions.points.values()):
        return False
    gaps = [math.dist(*ends) if (ends := positions.ends(link)) else math.nan for link in links]
    return follow_the_plane(km, np.array(gaps))


def _fill_from_coordinates(
    draft: Draft, lengths: Lengths, drawn: Column, positions: Positions, options: Options, log: Log
) -> bool:
    """Measure the links that have no length yet, and say whether any could be."""
    missing = np.isnan(lengths.km)
    along = missing & ~np.isnan(drawn)
    lengths.km[along] = (drawn[along] + _close_gaps(draft, along, positions, log)) * options.detour
    straight = {}
    if options.scale or positions.geographic():
        for i in np.flatnonzero(missing & ~along).tolist():
            if ends := positions.ends(draft.links[i]):
                km = options.scale * math.dist(*ends) if options.scale else great_circle(*ends)
                straight[i] = km * options.detour
        lengths.km[list(straight)] = list(straight.values())
        lengths.are_straight |= bool(straight)
    if not straight and not along.any():
        return False
    if lengths.origins:
        filled = [draft.links[i] for i in np.flatnonzero(missing & ~np.isnan(lengths.km))]
        log.warn_of("took lengths from coordinates for the links that state none", filled)
    if positions.geographic():
        if not positions.declared and draft.coordinates != "probably degrees":
            log.warn(
                f"took the coordinates as (longitude, latitude); if they are not, {_SET_SCALE}"
            )
        lost = [name for name, point in positions.points.items() if point == (0, 0)]
        others = (great_circle((0, 0), p) for p in positions.points.values() if p != (0, 0))
        if lost and min(others, default=0) > 2000:
            log.warn_of("the position (0, 0) may mean unknown at these sites", lost)
    origins = ["the lines as drawn"] if along.any() else []
    if straight and options.scale:
        origins.append(f"straight lines at {options.scale:g} km per unit of coordinate")
    elif straight:
        origins.append("great circles between the sites")
    lengths.origins += [origin + _times(options) for origin in origins]
    return True


def _close_gaps(
    draft: Draft, chosen: NDArray[np.bool_], positions: Positions, log: Log
) -> list[float]:
    """Lead the geometry of these links up to their sites, and return the km that this adds."""
    added, far = [], []
    for link in itertools.compress(draft.links, chosen.tolist()):
        course, gaps = link.geometry or (), link.gaps or (0.0, 0.0)
        if link.gaps != (0, 0) and (ends := positions.ends(link)):
            if link.gaps is None:
                course = from_nearer_end(course, *ends)
                gaps = great_circle(ends[0], course[0]), great_circle(course[-1], ends[1])
                if max(gaps) > _SAME_SITE_KM:
                    far.append((-sum(gaps), f"{link} ({sum(gaps):,.1f} km)"))
            before, after = (gap > _LEAST_GAP_KM for gap in gaps)
            if before or after:
                link.geometry = (*ends[:1] * before, *course, *ends[1:] * after)
        added.append(sum(gap for gap in gaps if gap > _LEAST_GAP_KM))
    trouble = "added straight fibre where lines stop far short of their sites"
    log.warn_of(trouble, [said for _, said in sorted(far)])
    return added


def _why_none(names: list[str], positions: Positions) -> str:
    if positions.points and positions.doubt:
        return (
            "no link has a length, and the coordinates are pixels or other plane units "
            f"({positions.doubt}); {_SET_SCALE}"
        )
    choices = some([quote(name) for name in names])
    other = f", name one of {choices} with {option('length_field')}" if names else ""
    return (
        "no link has a length, or coordinates at both ends; "
        f"add a 'length' in km{other}, or give coordinates with {option('nodes')}"
    )
