"""Tables with one link to a row, under a header in any language or under none."""

from qroute.errors import NetworkError
from qroute.formats.draft import Draft, Link
from qroute.formats.log import Log, UnknownFormatError, option
from qroute.formats.parsing import headers
from qroute.formats.parsing.cells import Row, Table, skip_titles
from qroute.formats.parsing.content import Content
from qroute.formats.parsing.link_columns import find_columns
from qroute.formats.parsing.options import Options
from qroute.formats.parsing.projection import of_shapes
from qroute.formats.parsing.values import is_number, is_placeholder
from qroute.network.fields import cable_field, is_geometry
from qroute.util.words import some

NAME = "link tables (CSV, TSV, spaces, xlsx, xls)"


def read(content: Content, options: Options, log: Log) -> Draft | None:
    table = content.table
    named = headers.named_header(table, options.ends) if options.ends else None
    header, body = named or headers.header_and_body(table)
    if not body:
        return None
    try:
        draft = _read(table, header, body, options, log)
    except NetworkError as error:
        if options.ends or (header and headers.is_known_header(header)):
            raise
        # Any text that is in no other format ends up here, so it may well be no table at all.
        raise UnknownFormatError(str(error)) from None
    draft.site_table = content.sheet_of_sites
    for name in filter(is_geometry, draft.links[0].fields if draft.links else ()):
        draft.crs = of_shapes(content.path, [str(link.fields[name]) for link in draft.links])
    return draft


def _read(table: Table, header: Row | None, body: list[Row], options: Options, log: Log) -> Draft:
    titles = [row for row in table.rows if row.line < (header or body[0]).line]
    comments = [row for row in table.comments if row.line < body[0].line and row is not header]
    skip_titles(titles + comments, log)
    header, body = headers.with_second_row(header, body)
    names = headers.column_names(header, body)
    sample = body[: headers.SAMPLE_ROWS]
    ends, length_field = find_columns(names, sample, header is not None, options, log)
    links = _links(body, header, names, ends, table.separator, log)
    _check_surroundings(titles, table.comments, header, links, ends, log)
    return Draft(
        "link table",
        links,
        end_fields=[names[i] for i in ends],
        length_field=length_field,
        cable_field=cable_field(name for i, name in enumerate(names) if i not in ends),
        semicolons=table.separator == ";",
    )


def _links(
    body: list[Row],
    header: Row | None,
    names: list[str],
    ends: tuple[int, int],
    separator: str,
    log: Log,
) -> list[Link]:
    (a, b), width = ends, len(names)
    heading = header.cells if header else []
    strays: list[Row] = []

    def is_link(row: Row) -> bool:
        if row.cells == heading:
            log.note(f"skipped row {row.line}, which repeats the header")
            return False
        if not _is_link(row, ends, strays, log):
            return False
        _check_width(row, width, separator)
        row.cells = row.cells + [""] * (width - len(row.cells))
        return True

    # Nearly every row passes the first test, which is all that a large file has time for.
    rows = [
        row
        for row in body
        if (len(c := row.cells) == width > 2 and c[a] and c[b] and c != heading) or is_link(row)
    ]
    log.warn_of("skipped rows that are no links", strays)
    links = [Link(row.cells[a], row.cells[b], {}, row.line) for row in rows]
    for i, name in enumerate(names):
        if i not in ends:
            for link, row in zip(links, rows, strict=True):
                link.fields[name] = row.cells[i]
    return links


def _is_link(row: Row, ends: tuple[int, int], strays: list[Row], log: Log) -> bool:
    named = [row.cell(end) for end in ends if row.cell(end)]
    if len(named) == 2 and not (len(row.cells) == 2 and row.is_total()):
        return True
    if row.is_total() or all(map(is_placeholder, row.cells)):
        log.note(f"skipped {row}")
    elif len(row.filled()) == 1:
        strays.append(row)
    else:
        raise NetworkError(f"{row}, lacks one of the link's two ends; fill it in")
    return False


def _check_width(row: Row, width: int, separator: str) -> None:
    # Between spaces no cell can be empty, so in a short row the columns may have slid.
    if len(row.cells) > width or (separator == " " and 2 < len(row.cells) < width):
        raise NetworkError(
            f"{row}, has {len(row.cells)} cells where the table has {width} columns; "
            "name every column, and put quotes around a name or number that holds the separator"
        )


def _check_surroundings(
    titles: list[Row],
    comments: list[Row],
    header: Row | None,
    links: list[Link],
    ends: tuple[int, int],
    log: Log,
) -> None:
    """Warn where a link may have passed for a title or a comment, or the other way round."""
    named = [link.source for link in links] + [link.target for link in links]
    uses = set(named) if comments else set()
    width = len(links[0].fields) + 2 if links else 0
    doubtful = []
    for row in comments:
        # A link that was commented out starts at a known site, unlike one from a site "#1".
        like_link = len(row.cells) == width and any(map(is_number, row.cells[2:]))
        if like_link and row.cell(ends[1]) in uses and row.cell(ends[0]) not in uses:
            doubtful.append(row)
    log.warn_of("skipped rows as comments; quote a name that starts with # or %", doubtful)
    if header is None and len(links) > 1:
        if named.count(links[0].source) + named.count(links[0].target) == 2:
            log.warn(
                f"the first link, {links[0]}, meets no other; start a title with #, "
                f"or name a header's ends with {option('ends')}"
            )
        pairs = [row for row in titles if len(row.filled()) == 2 and not is_number(row.cells[-1])]
        log.warn_of("took rows for titles that may be links with no length", pairs)
    counts = [cell for row in titles if all(map(str.isdecimal, row.cells)) for cell in row.cells]
    fitting = {str(n) for n in (len(links), 2 * len(links), len(links) // 2)}
    if len(counts) > 1 and fitting.isdisjoint(counts):
        log.warn(f"the file starts with the counts {some(counts)}, but has {len(links)} links")
