"""The lengths that a file states: in which field, and in which unit."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from qroute.errors import NetworkError
from qroute.formats.draft import Draft
from qroute.formats.log import Log, option, quote
from qroute.formats.parsing.options import Options
from qroute.formats.parsing.values import (
    Column,
    Notation,
    amount,
    is_empty,
    plain_amounts,
    split_unit,
)
from qroute.network import fields
from qroute.util.words import some

ASSUMED = "km (assumed)"
# On a map, a field that merely carries a unit is more often a depth, a slack or a pen's weight.
_WORST_RANK_ON_A_MAP = 2


@dataclass
class Lengths:
    km: Column
    # Where they came from, in words.
    origins: list[str] = field(default_factory=list)
    # The fields that had a say.
    used: list[str] = field(default_factory=list)
    # The links for which neither the file nor the caller names a unit.
    assumed: NDArray[np.bool_] | None = None
    # Whether any is a straight line between its sites.
    are_straight: bool = False

    @classmethod
    def unknown(cls, count: int) -> "Lengths":
        return cls(np.full(count, math.nan))


def stated_columns(draft: Draft, names: list[str], options: Options, log: Log) -> list[Lengths]:
    """What each field that may hold the lengths says, surest first."""
    candidates = _candidates(draft, names, options, log)
    if not candidates and options.unit:
        log.warn(f"{option('unit')} has no effect, since the file states no lengths")
    columns = [_column(draft, name, names, options, log) for name in candidates[:1]]
    for name in candidates[1:]:
        try:
            columns.append(_column(draft, name, names, options, Log()))
        except NetworkError as error:
            log.warn(f"used {candidates[0]!r} for the lengths, and not {name!r}: {error}")
    return columns


def combine(columns: list[Lengths], log: Log) -> Lengths:
    """The first column, with its gaps filled from those that agree with it."""
    lengths, *others = columns
    for other in others:
        gaps = np.isnan(lengths.km) & ~np.isnan(other.km)
        if (np.abs(lengths.km - other.km) > 0.01 * lengths.km).any():
            log.warn(
                f"used {lengths.used[0]!r} for the lengths, though {other.used[0]!r} disagrees; "
                f"choose with {option('length_field')}"
            )
        elif not fields.is_weight(other.used[0]) and gaps.any():
            lengths.km[gaps] = other.km[gaps]
            lengths.origins += other.origins
            lengths.used += other.used
    return lengths


def length_fields(names: list[str], options: Options, on_map: bool) -> list[str]:
    """The fields that the caller names for the lengths, or else those that may be, surest first."""
    if wanted := options.length_field:
        found = [name for name in names if name == wanted]
        return found or [name for name in names if fields.words(name) == fields.words(wanted)]
    ranks = {name: rank for name in names if (rank := fields.length_rank(name)) is not None}
    if on_map:
        ranks = {name: rank for name, rank in ranks.items() if rank <= _WORST_RANK_ON_A_MAP}
    return sorted(ranks, key=ranks.__getitem__)


def _candidates(draft: Draft, names: list[str], options: Options, log: Log) -> list[str]:
    found = length_fields(names, options, draft.is_map)
    if wanted := options.length_field:
        if fields.is_geometry(wanted) and any(link.geometry for link in draft.links):
            return []
        if not found:
            there = some([quote(name) for name in names]) or "no fields"
            raise NetworkError(f"no link has a value for {wanted!r}; the links have {there}")
        return found
    if draft.length_field:
        return [draft.length_field] if draft.length_field in names else []
    for name in list(filter(fields.is_weight, found)):
        # Graph tools write a weight of 1 on links that were given none.
        if all(str(link.fields.get(name, 1)).strip() in ("1", "1.0") for link in draft.links):
            log.note(f"ignored {name!r}, which is 1 on every link")
            found.remove(name)
    return found


def network_unit(draft: Draft) -> dict[str, str]:
    """The field of the whole network that names a unit of length, with that unit."""
    said = {
        k: fields.unit_named(str(v)) for k, v in draft.fields.items() if fields.is_unit_field(k)
    }
    return {name: unit for name, unit in said.items() if unit}


def _column(draft: Draft, name: str, names: list[str], options: Options, log: Log) -> Lengths:
    """One field in km. A value's own unit counts first, then the caller's, then the file's."""
    chosen = fields.unit_named(options.unit or "")
    declared = draft.unit or fields.unit_in(name) or next(iter(network_unit(draft).values()), None)
    unit_field = next(filter(fields.is_unit_field, names), None)
    column = [link.fields.get(name) for link in draft.links]
    used = [name, unit_field] if unit_field and not chosen else [name]

    is_simple = chosen or (not unit_field and (declared or not fields.has_unknown_unit(name)))
    if is_simple and (km := plain_amounts(column, draft.semicolons)) is not None:
        unit = chosen or declared
        km *= fields.UNITS[unit or "km"]
        assumed = None if unit else ~np.isnan(km)
        return Lengths(km, [f"{name!r} in {unit or ASSUMED}"], used, assumed)

    notation = Notation(column, draft.semicolons, log)
    km = np.full(len(column), math.nan)
    units: list[str | None] = [None] * len(column)
    for i, link in enumerate(draft.links):
        value, unit = split_unit(column[i])
        if is_empty(value):
            continue
        what = f"the length of {link}"
        unit = unit or chosen
        if unit is None and unit_field and not is_empty(said := link.fields.get(unit_field)):
            unit = fields.unit_named(str(said))
            if unit is None:
                raise _unknown_unit(f"{what}, {quote(said)},")
        unit = unit or declared
        if unit is None and fields.has_unknown_unit(name):
            raise _unknown_unit(quote(name))
        units[i] = unit or ASSUMED
        km[i] = amount(notation.plain(value, what), what) * fields.UNITS[unit or "km"]
    origin = f"{name!r} in {' and '.join(sorted(set(filter(None, units))))}"
    assumed = np.array([unit == ASSUMED for unit in units]) if ASSUMED in units else None
    return Lengths(km, [origin], used, assumed)


def _unknown_unit(what: str) -> NetworkError:
    known = ", ".join(fields.UNITS)
    return NetworkError(
        f"the unit of {what} is not known; set one of {known} with {option('unit')}"
    )
