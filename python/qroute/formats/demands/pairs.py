"""Demands as a table with a pair to a row, and which of its columns say what."""

from collections.abc import Mapping
from typing import Any

from qroute.errors import NetworkError
from qroute.formats.demands.listing import Demand, Listing, is_weight, unit_above
from qroute.formats.demands.rows import header_and_demands
from qroute.formats.log import Log, quote
from qroute.formats.parsing.cells import Table
from qroute.formats.parsing.columns import Columns, column_option
from qroute.formats.parsing.values import counts_up, is_placeholder, split_rate
from qroute.network import fields
from qroute.network.names import SiteIndex
from qroute.util.words import some

_NAME_ENDS = f"--column from=NAME and {column_option('to')}"


def read_pairs(table: Table, sites: SiteIndex[Any], chosen: Mapping[str, str], log: Log) -> Listing:
    header, body = header_and_demands(table, sites.knows, chosen, log)
    if not body:
        raise NetworkError("the table has no row of two sites; write one such as Delft,Leiden,1")
    width = len(header.cells) if header else max(len(row.cells) for row in body)
    for row in body:
        if len(row.cells) > width:
            raise NetworkError(
                f"{row}, has more cells than the header; name every column, "
                "and put quotes around a name or number that holds the separator"
            )
    names = [(header and header.cells[i]) or f"column {i + 1}" for i in range(width)]
    columns = Columns(names, body, chosen, headed=header is not None)
    a, b = ends = _ends(columns, sites, log)
    others = [i for i in range(width) if i not in ends and any(columns.cells(i))]
    of_units = [i for i in others if _holds_units(columns, i)]
    weights = _weight_column(columns, ends, [i for i in others if i not in of_units], log)

    units, usual = None, ""
    if weights is not None:
        # Where several quantities have a column of units, each is followed by its own.
        units = next((i for i in of_units if i > weights), of_units[-1] if of_units else None)
        above = unit_above(table.comments + table.rows, (header or body[0]).line)
        usual = fields.rate_in(names[weights]) or above
    demands = []
    for row in body:
        if not (row.cell(a) and row.cell(b)):
            raise NetworkError(f"{row}, lacks one of the two sites; fill it in")
        weight = 1 if weights is None else row.cell(weights)
        unit = usual if units is None or is_placeholder(row.cell(units)) else row.cell(units)
        demands.append(Demand(row.cell(a), row.cell(b), weight, f"row {row.line}", unit))

    account = f"sites in {quote(names[a])} and {quote(names[b])}, "
    account += "each of weight 1" if weights is None else f"weights in {quote(names[weights])}"
    if any(fields.bits_per_second(split_rate(d.weight)[1] or d.unit) for d in demands):
        account += " as bit/s"
    if len({(d.source, d.target) for d in demands}) < len(demands):
        account += ", with repeats added up"
    if ignored := [quote(names[i]) for i in others if i not in (weights, units)]:
        account += f"; ignored {some(ignored, 5)}"
    by = next((word for word in ("id", "name") if word in fields.words(names[a])), "")
    return Listing(demands, account, by, table.separator == ";")


def _ends(columns: Columns, sites: SiteIndex[Any], log: Log) -> tuple[int, int]:
    source, target = columns.named("from"), columns.named("to")
    if source is not None and target is not None:
        return source, target
    known = _known_ends(columns, sites)
    if known and source is None and target is None:
        return known
    names, settled = columns.names, {columns.named(role) for role in columns.chosen}
    free = [
        i
        for i, name in enumerate(names)
        if i not in settled and any(columns.cells(i)) and fields.weight_rank(name) is None
    ]
    # A weight may look like an id, so names count first.
    text = [i for i in free if not columns.is_numeric(i)]
    named = [i for i in text if any(map(sites.knows, columns.cells(i)))]
    numbered = [i for i in free if all(map(sites.knows, columns.cells(i)))]
    if source is not None or target is not None:
        role, others = ("from", "to")[target is None], named or numbered
        if known and known[target is None] in free:
            others = [known[target is None]]
        if (other := columns.only(role, columns.without_counters(others, 1))) is None:
            raise NetworkError(f"no other column names sites; choose with {column_option(role)}")
        return (other if source is None else source), (other if target is None else target)

    candidates = next((found for found in (named, text, numbered, free) if len(found) > 1), None)
    if candidates is None:
        raise NetworkError(f"{columns.rows[0]}, lacks one of the two sites; fill it in")
    if len(names) == 3 and candidates == [0, 1, 2] != named and not fields.is_identifier(names[0]):
        if columns.is_counter(0) and candidates == numbered:
            log.warn(
                "took each row as two sites and a weight, though its first cell may only number "
                "it; call the sites from and to"
            )
        return 0, 1
    candidates = columns.without_counters(candidates, 2)
    if candidates[2:] and {*candidates} <= {*named, *(numbered if columns.headed else ())}:
        columns.only("sites", candidates, _NAME_ENDS)
    return candidates[0], candidates[1]


def _known_ends(columns: Columns, sites: SiteIndex[Any]) -> tuple[int, int] | None:
    """Those that the header names. If it names several, they must mean the same sites."""
    pairs = [pair for group in columns.known_ends() for pair in group]
    meanings: dict[tuple[Any, ...], tuple[int, int]] = {}
    for pair in pairs if len(pairs) > 1 else ():
        cells = columns.cells(pair[0]) + columns.cells(pair[1])
        if all(map(sites.knows, cells)):
            meanings.setdefault(tuple(map(sites.find, cells)), pair)
    found = list(meanings.values())
    found = [pair for pair in found if not fields.is_identifier(columns.names[pair[0]])] or found
    if len(found) > 1:
        raise columns.rival_ends(found, _NAME_ENDS)
    if not pairs and (titled := fields.end_columns(columns.names)) and columns.headed:
        return titled if any(any(map(sites.knows, columns.cells(i))) for i in titled) else None
    return next(iter(found or pairs), None)


def _holds_units(columns: Columns, column: int) -> bool:
    if any(map(fields.bits_per_second, columns.cells(column))):
        return True
    is_titled = fields.words(columns.names[column]) in (("unit",), ("units",))
    return is_titled and not columns.is_numeric(column)


def _weight_column(
    columns: Columns, ends: tuple[int, int], others: list[int], log: Log
) -> int | None:
    names = columns.names
    if (found := columns.named("weight")) is not None:
        if found in ends:
            raise NetworkError(f"{quote(names[found])} holds sites; choose another weight")
        return found
    known = [i for i in others if fields.weight_rank(names[i]) is not None]
    # In front of the sites, "Demand" over 1, 2, 3 is their number.
    if 0 in known and columns.is_counter(0) and not fields.is_weight(names[0]):
        known.remove(0)
    found = columns.known("weight", fields.weight_rank, known)
    if found is None:
        found = _guess_weights(columns, ends, others, log)
    # Such a column may have been meant to count, and any other is merely there.
    meant = [i for i in others if i in known or fields.hints_at_hardware(names[i])]
    log.warn_of("ignored columns", [quote(names[i]) for i in meant if i != found])
    return found


def _guess_weights(
    columns: Columns, ends: tuple[int, int], others: list[int], log: Log
) -> int | None:
    """The one column of numbers that are neither ids nor lengths."""
    names = columns.names
    if not columns.headed and others == [max(ends) + 1]:
        return others[0]  # even if unreadable, so that the error can name the row
    numeric = [i for i in others if _are_weights(columns.cells(i))]
    for i in (i for i in numeric if fields.length_rank(names[i]) is not None):
        raise NetworkError(
            f"the table has lengths in {quote(names[i])} and no weights, so it seems to list "
            f"links; if it lists demands, remove that column or use {column_option('weight')}"
        )
    serial = [
        i for i in numeric if columns.is_counter(i) or (i < min(ends) and columns.is_serial(i))
    ]
    found = columns.only("weight", [i for i in numeric if i not in serial])
    confirm = column_option("weight")
    if found is not None and columns.headed:
        log.warn(f"took {quote(names[found])} as the weights; confirm with {confirm}")
    for i in serial if found is None else ():
        if i > max(ends) and "id" not in fields.words(names[i]) and not _is_plain_count(columns, i):
            log.warn(f"took {quote(names[i])} as the rows' numbers; for weights use {confirm}")
    return found


def _is_plain_count(columns: Columns, column: int) -> bool:
    """Whether both its title and its cells say so."""
    title = columns.names[column]
    is_titled = fields.is_identifier(title) or fields.words(title) == ("request",)
    return is_titled and counts_up(columns.cells(column))


def _are_weights(cells: list[str]) -> bool:
    return 2 * sum(map(is_weight, cells)) >= sum(map(bool, cells))
