"""Which columns of a link table hold the ends, and which the lengths."""

import itertools
import re

from qroute.errors import NetworkError
from qroute.formats.log import Log, option, quote
from qroute.formats.parsing.cells import Row
from qroute.formats.parsing.columns import Columns
from qroute.formats.parsing.options import Options
from qroute.formats.parsing.shapes import is_wkt
from qroute.network import fields
from qroute.util.words import some

_ADD_HEADER = "add a header row such as from,to,km"
_NAME_ENDS = f"{_ADD_HEADER}, or name the two columns with {option('ends')}"


def find_columns(
    names: list[str], sample: list[Row], headed: bool, options: Options, log: Log
) -> tuple[tuple[int, int], str | None]:
    """The places of the ends, and the lengths' column if its name does not give it away."""
    columns = Columns(names, sample, {}, headed)
    ends = _find_ends(columns, options) or _guess_ends(columns, options, log)
    if any(is_wkt(row.cell(end)) for row in sample[:1] for end in ends):
        raise NetworkError(f"the column of lines cannot be one of the ends; {_NAME_ENDS}")
    others = [i for i in range(len(names)) if i not in ends]
    if options.length_field or any(fields.length_rank(names[i]) is not None for i in others):
        return ends, None
    # A lone column is the lengths even if unreadable, so that the error can name the row.
    unknown = [i for i in others if columns.is_numeric(i) or (len(others) == 1 and not headed)]
    unknown = [
        i
        for i in unknown
        if not (fields.is_other_quantity(names[i]) or fields.is_identifier(names[i]))
        and not (i < min(ends) and len(sample) > 1 and columns.is_counter(i))
    ]
    remedy = f"{option('length_field')}. A matrix must be square, with 0 on its diagonal"
    if (found := columns.only("lengths", columns.without_counters(unknown, 1), remedy)) is None:
        return ends, None
    if headed or found == 0:
        log.warn(
            f"took {quote(names[found])} as the lengths; confirm with {option('length_field')}"
        )
    return ends, names[found]


def _find_ends(columns: Columns, options: Options) -> tuple[int, int] | None:
    names = columns.names
    if not options.ends:
        return _known_ends(columns)
    if ends := fields.named_columns(names, options.ends):
        return ends
    wanted = " and ".join(map(quote, options.ends))
    raise NetworkError(
        f"{option('ends')} names {wanted}, but the columns are {some([quote(n) for n in names])}"
    )


def _known_ends(columns: Columns) -> tuple[int, int] | None:
    """Further ends under the same name may only say the same, or less: ids, or the sites' towns."""
    if not (groups := columns.known_ends()):
        return fields.end_columns(columns.names) if columns.headed else None
    first, *others = groups[0]
    if len(fields.words(columns.names[first[0]])) > 1:  # the exact name wins
        sites = columns.cells(first[0]) + columns.cells(first[1])
        for a, b in others:
            if len({*zip(sites, columns.cells(a) + columns.cells(b), strict=True)}) > len({*sites}):
                raise columns.rival_ends([first, (a, b)], option("ends"))
    return first


def _guess_ends(table: Columns, options: Options, log: Log) -> tuple[int, int]:
    """Two neighbouring columns of names: text rather than numbers, and with sites in common."""
    names = table.names
    numeric = [table.is_numeric(i) for i in range(len(names))]
    columns = [set(table.cells(i)) - {""} for i in range(len(names))]
    free = [
        i
        for i, name in enumerate(names)
        if columns[i]
        and name != options.length_field
        and fields.length_rank(name) is None
        and not (fields.is_other_quantity(name) or fields.is_geometry(name))
        and not (numeric[i] and any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in columns[i]))
    ]
    if table.headed:
        # The first of numbered sites may well count up, so a column must be left for the lengths.
        has_lengths = options.length_field or any(fields.length_rank(n) is not None for n in names)
        free = table.without_counters(free, 2 if has_lengths else 3)
    pairs = [(i, j) for i, j in itertools.pairwise(free) if j == i + 1]
    if not pairs:
        raise NetworkError(f"no two columns look like the ends of links; {_NAME_ENDS}")
    if len(pairs) == 1 or (len(free) == 3 and sum(map(bool, columns)) == 3 and numeric[free[2]]):
        return pairs[0]
    text = [i for i in free if not numeric[i]]
    if len(text) == 2 and (text[0], text[1]) in pairs:
        return text[0], text[1]
    i, j = max(pairs, key=lambda pair: len(columns[pair[0]] & columns[pair[1]]))
    log.warn(f"took {quote(names[i])} and {quote(names[j])} as the ends; if not, {_NAME_ENDS}")
    return i, j
