"""A second table or map that gives sites their coordinates and hardware."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping

from qroute.errors import NetworkError
from qroute.formats.assembly.names import sites_of
from qroute.formats.assembly.site_columns import attribute_columns, choose_fields
from qroute.formats.draft import PLACE_ROLES, Draft, Site
from qroute.formats.log import Log, quote
from qroute.formats.parsing.cells import Row, Table
from qroute.formats.parsing.columns import Columns, column_option
from qroute.formats.parsing.documents import field_names
from qroute.formats.parsing.headers import named_header, with_second_row
from qroute.formats.parsing.options import SITE_ATTRIBUTES
from qroute.formats.parsing.values import ERROR_VALUE, counts_up, is_empty, text_of
from qroute.network.fields import SITE_HARDWARE, is_counter, is_site_title, label_rank, site_role
from qroute.network.names import as_whole
from qroute.network.subdivide import HUT

_KEYS = ("id", "label")
_ODD_TITLE = 2


def add_table(draft: Draft, table: Table, chosen: Mapping[str, str], log: Log) -> None:
    """Add the table's values to the sites that its rows name, over what the network says."""
    table.voice_doubt(log)
    top = _header(table, chosen)
    merged, rows = with_second_row(top, [row for row in table.rows if row.line > top.line])
    header = merged or top
    if not rows:
        log.warn("the table of sites has a header but no rows, so it changes nothing")
    # A row of units below the header has changed its titles.
    places = {role: Columns(top.cells, rows, chosen).named(role) for role in chosen}
    columns = Columns(header.cells, rows, {k: header.cell(i or 0) for k, i in places.items()})
    titles = attribute_columns(columns, SITE_ATTRIBUTES)
    key, index = _key_column(draft, columns, titles, log)
    labels = [i for i, name in enumerate(header.cells) if site_role(name) == "label" and i != key]
    titles |= {i: header.cells[i] for i in labels if i not in titles}
    unused = {i: name for i, name in enumerate(header.cells) if name and i not in (key, *titles)}
    log.unused("sites", unused.values())
    roles = {i: "site" if is_site_title(n) else site_role(n) for i, n in unused.items()}
    doubtful = [i for i in unused if not columns.is_counter(i) and roles[i] not in chosen]
    log.warn_of("ignored columns in the table of sites", [quote(unused[i]) for i in doubtful])

    seen: dict[str, Row] = {}
    additions = []
    for row in rows:
        name = row.cell(key)
        if name not in index and not draft.lines and row is rows[-1] and row.is_total():
            log.note(f"in the table of sites, skipped {row}")
            continue
        values: dict[str, object] = {
            title: row.cell(i) for i, title in titles.items() if row.cell(i)
        }
        # On a map, a row with a position is a point, whatever it is called.
        is_point = bool(draft.lines) and name not in index and _is_placed(values)
        if not (name or is_point) or len(row.cells) > len(header.cells):
            raise NetworkError(f"in the table of sites, {row}, does not fit the header")
        if ERROR_VALUE.fullmatch(name):
            raise NetworkError(f"in the table of sites, {row}, has an error for a name; correct it")
        if is_point:
            label = {} if site_role(header.cells[key]) == "id" else {"name": name}
            additions.append((name, Site(name, {**label, **values})))
        elif seen.setdefault(name, row) is row:
            additions.append((name, Site(name, values)))
        elif seen[name].cells != row.cells:
            raise NetworkError(f"the table of sites has two rows for {quote(name)}; keep one")
    _add(draft, index, additions, log)
    draft.semicolons |= table.separator == ";"


def add_points(draft: Draft, other: Draft, chosen: Mapping[str, str], log: Log) -> None:
    """Add the sites of another file, such as the layer of points that goes with one of lines."""
    if not other.sites:
        raise NetworkError(f"the file is {other.format}, but lists no sites")
    if other.links or other.lines:
        log.note("took only the sites from the second file, and none of its links")
    if not draft.is_map and other.coordinates != "unknown":
        draft.coordinates = other.coordinates
    sites = other.sites
    draft.semicolons |= other.semicolons
    choices = [("id", [s.id for s in sites]), ("label", [s.label() or s.id for s in sites])]
    if "site" in chosen:
        names = field_names(site.fields for site in sites)
        key = names[Columns(names, [], chosen).named("site") or 0]
        choices = [("label", [text_of(site.fields.get(key, "")) for site in sites])]
    choose_fields(sites, {role: name for role, name in chosen.items() if role != "site"}, log)
    choice, index = _best_match(draft, choices)
    names = choices[choice][1]
    if draft.lines:
        # On a map, namesakes are different places, and points with no names match nothing.
        counts = Counter(names)
        index = {k: v for k, v in index.items() if counts[k] == len(v) == 1 and v[0].label()}
    for name, count in Counter(name for name in names if name in index).most_common(1):
        if count > 1:
            raise NetworkError(f"{count} points are called {quote(name)}; keep one")
    _add(draft, index, list(zip(names, sites, strict=True)), log)


def _key_column(
    draft: Draft, columns: Columns, taken: Collection[int], log: Log
) -> tuple[int, dict[str, list[Site]]]:
    """The column that names the sites, and the sites by what it calls them."""
    names = columns.names
    if not (ranks := _key_ranks(columns, taken)):
        raise NetworkError(
            f"the table of sites needs a column called 'name' or 'id', or {column_option('site')}"
        )
    indexes = {
        i: _best_match(draft, [(site_role(names[i]) or "label", columns.cells(i))])[1]
        for i in ranks
    }
    # The one site that each row names, by each column.
    found = {
        i: {
            n: sites[0].id
            for n, cell in enumerate(columns.cells(i))
            if len(sites := index.get(cell, [])) == 1
        }
        for i, index in indexes.items()
    }

    def fits(i: int) -> bool:
        # Any small numbers may be those of sites, so under an odd title each must be a new one.
        is_doubtful = ranks[i] == _ODD_TITLE and columns.is_numeric(i) and len(ranks) > 1
        return len({*found[i].values()}) == len(columns.rows) if is_doubtful else bool(found[i])

    fitting = sorted(list(filter(fits, ranks)) or ranks, key=ranks.__getitem__)
    first = fitting[0]
    rivals = [i for i in fitting if any(found[first].get(n, s) != s for n, s in found[i].items())]
    columns.only("site", [first, *(i for i in rivals if ranks[i] == ranks[first])])
    if rivals and ranks[first] == _ODD_TITLE:
        log.warn(
            f"took {quote(names[first])} as the sites, and {quote(names[rivals[0]])} as the rows' "
            f"numbers; confirm with {column_option('site')}"
        )
    # Of columns that say the same, one may be more complete, as ids are beside namesakes.
    agreeing = [i for i in fitting if i not in rivals and site_role(names[i]) in _KEYS]
    key = max([first, *agreeing], key=lambda i: len(found[i]))
    return key, indexes[key]


def _key_ranks(columns: Columns, taken: Collection[int]) -> dict[int, int]:
    """The columns that may name the sites, from 0 for the surest."""
    if (named := columns.named("site")) is not None:
        return {named: 0}
    ranks: dict[int, int] = {}
    is_early = True
    for i, name in enumerate(columns.names):
        if not name or i in taken:
            continue
        numbers_rows = counts_up(columns.cells(i))
        if is_counter(name):
            ranks[i] = _ODD_TITLE + 1 + numbers_rows
        elif site_role(name) in _KEYS or label_rank(name) == 1:
            ranks[i] = 0
        elif label_rank(name) or is_site_title(name):
            ranks[i] = 1
        elif is_early:
            ranks[i] = _ODD_TITLE + 2 * numbers_rows
        # An odd title counts only for the first column, or for one that follows the rows' numbers.
        is_early = is_early and (numbers_rows or (is_counter(name) and columns.is_serial(i)))
    return ranks


def _best_match(
    draft: Draft, choices: list[tuple[str, list[str]]]
) -> tuple[int, dict[str, list[Site]]]:
    """Which of some ids and labels name most sites, and the sites by what they are called there."""
    if draft.sites is None:
        draft.sites, draft.lists_sites = sites_of(draft), False
    by_id = {site.id.strip(): [site] for site in draft.sites}
    by_label: dict[str, list[Site]] = {}
    for site in draft.sites:
        by_label.setdefault(site.label() or site.id.strip(), []).append(site)
    for index in (by_id, by_label):  # pandas writes 2 as 2.0 beside an empty cell
        for name, sites in list(index.items()):
            index.setdefault(f"{name}.0" if name.isdecimal() else as_whole(name), sites)
    # Names and ids may both be numbers, so one way of matching serves the whole table.
    ways = [(i, by_id if role == "id" else by_label) for i, (role, _) in enumerate(choices)][::-1]
    ways += [(i, index) for i in range(len(choices)) for index in (by_label, by_id)]
    return max(ways, key=lambda way: len(way[1].keys() & choices[way[0]][1]))


def _add(
    draft: Draft, index: dict[str, list[Site]], additions: list[tuple[str, Site]], log: Log
) -> None:
    strangers: list[Site] = []
    for name, addition in additions:
        if name not in index:
            is_hut = HUT.fullmatch(name) and not (draft.lines and _is_placed(addition.fields))
            (draft.huts if is_hut else strangers).append(addition)
            continue
        if len(index[name]) > 1:
            raise NetworkError(f"several sites are called {quote(name)}; list the sites by id")
        site = index[name][0]
        values = {k: v for k, v in addition.fields.items() if not is_empty(v)}
        if draft.is_map and _is_placed(values):
            site.fields = {k: v for k, v in site.fields.items() if site_role(k) not in PLACE_ROLES}
        # Moved to the end, since the last field of a kind counts.
        site.fields = {k: v for k, v in site.fields.items() if k not in values} | values
        site.from_table = frozenset(values)

    sites = draft.sites = sites_of(draft)
    if draft.lines or draft.named_ends is not None:
        placed = [site for site in strangers if _is_placed(site.fields)]
        lost = [site.id for site in strangers if not _is_placed(site.fields)]
        log.warn_of("left out sites that have no position and are not on the map", lost)
        counts = Counter(site.id for site in sites + placed)
        free = (key for i in itertools.count(1) if (key := f"point {i}") not in counts)
        for site in placed:
            site.from_table = frozenset(site.fields)
            if not site.id or counts[site.id] > 1:
                site.id = next(free)
        sites += placed
        return
    log.warn_of(
        "the table of sites has names that no link uses", [s.label() or s.id for s in strangers]
    )
    if not draft.lists_sites:
        taken = {site.id for site in sites}
        sites += [site for site in strangers if site.id not in taken]


def _is_placed(fields: dict[str, object]) -> bool:
    return not PLACE_ROLES.isdisjoint(map(site_role, fields))


def _header(table: Table, chosen: Mapping[str, str]) -> Row:
    if chosen and (named := named_header(table, list(chosen.values()))):
        return named[0]
    for row in table.rows[:50] + table.comments[:50]:
        roles = {site_role(name) for name in row.cells} - {None}
        if len(row.filled()) > 1 and (len(roles) > 1 or roles - set(_KEYS) or (roles and chosen)):
            return row
    raise NetworkError(
        "the table of sites needs a header row, with 'name' or 'id' and any of "
        f"lon, lat, x, y, {', '.join(SITE_HARDWARE)}"
    )
