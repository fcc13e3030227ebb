"""Excel workbooks, as one table for each sheet that is not empty."""

import functools
import io
import posixpath
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from qroute.formats.parsing.cells import Row, Table
from qroute.formats.parsing.documents import parse_xml
from qroute.formats.parsing.money import currency_in
from qroute.formats.parsing.source import Archive, as_damage, check_size
from qroute.formats.parsing.values import UNCOMPUTED, is_number, text_of
from qroute.network.fields import COSTS, is_any_unit, site_role
from qroute.util.extras import require
from qroute.util.words import some

XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_DAMAGED = "the workbook is damaged or has a password ({}); save it again"
# An empty cell takes no room in the file, but counts this much against the limit on size.
_BYTES_PER_CELL = 16
_MOST_TITLES = 50


@dataclass
class _Sheet:
    name: str
    hidden: bool
    grid: list[list[str]] = field(default_factory=list)
    # Each as top, bottom, left and right, counted from 0 and with the far ends left out.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    # The places of formulas that have no stored value.
    uncomputed: list[str] = field(default_factory=list)
    cost_columns: set[int] = field(default_factory=set)

    def add_row(self, row: list[str], number_formats: Iterable[str | None]) -> None:
        """Costs get the currency that their format shows, so that a mix of them is noticed."""
        for i, number_format in enumerate(number_formats) if self.cost_columns else ():
            if i in self.cost_columns and is_number(row[i]):
                row[i] = f"{row[i]} {currency_in(_shown_text(number_format or ''))}"
        if len(self.grid) < _MOST_TITLES:
            self.cost_columns |= {i for i, c in enumerate(row) if site_role(c) in COSTS}
        self.grid.append(row)


def read_xlsx(data: bytes, archive: Archive) -> dict[str, Table]:
    require("openpyxl", "xlsx", "reading a workbook")
    with as_damage(_DAMAGED), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it would not save
        return _tables(_xlsx_sheets(data, archive))


def read_xls(data: bytes) -> dict[str, Table]:
    require("xlrd", "xlsx", "reading an .xls workbook")
    with as_damage(_DAMAGED):
        return _tables(_xls_sheets(data))


def _xlsx_sheets(data: bytes, archive: Archive) -> Iterator[_Sheet]:
    import openpyxl
    from openpyxl.utils import get_column_letter

    merged, has_formulas, recalculates = _survey(archive)
    # Only this mode leaves merged ranges and stated sizes unexpanded, however large they are.
    load = functools.partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    book = load(io.BytesIO(data), data_only=True)
    formulas = load(io.BytesIO(data)) if has_formulas else None
    size = 0
    for values in book.worksheets:
        sheet = _Sheet(values.title, values.sheet_state != "visible")
        sheet.merged = merged.get(sheet.name, [])
        written = _rows(formulas[sheet.name]) if formulas else None
        for number, cells in enumerate(_rows(values), 1):
            check_size(size := size + _BYTES_PER_CELL * (len(cells) + 1))
            row = [_text(cell.value, cell.number_format) for cell in cells]
            for i, formula in enumerate(next(written) if written else ()):
                value = cells[i].value
                # Libraries that write formulas store nothing, or 0 and a plea to recalculate.
                missing = value is None and cells[i].data_type != "str"
                if formula.data_type == "f" and (missing or (recalculates and value == 0)):
                    row[i] = UNCOMPUTED
                    sheet.uncomputed.append(f"{get_column_letter(i + 1)}{number}")
            sheet.add_row(row, (cell.number_format for cell in cells))
        yield sheet


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated size may be wrong
    yield from sheet.iter_rows()


def _survey(archive: Archive) -> tuple[dict[str, list[tuple[int, int, int, int]]], bool, bool]:
    """Each sheet's merged ranges, whether there are formulas, and whether those are stale."""
    from openpyxl.utils import range_boundaries

    book = parse_xml(archive.read("xl/workbook.xml"))
    parts = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in parse_xml(archive.read("xl/_rels/workbook.xml.rels"))
    }
    sheets = {
        sheet.attrib["name"]: parts.get(next((v for k, v in sheet.items() if ":id" in k), None))
        for sheet in book.iter("sheet")
    }
    ranges: dict[str | None, list[str]] = {}
    has_formulas = False
    # openpyxl holds no limits of its own on nesting and entities.
    for name in archive.names:
        if name.endswith((".xml", ".rels")) or name in sheets.values():
            root = parse_xml(archive.read(name))
            ranges[name] = [cell.attrib["ref"] for cell in root.iter("mergecell")]
            has_formulas |= next(root.iter("f"), None) is not None
    merged = {
        sheet: [
            ((top or 1) - 1, bottom or 2**20, (left or 1) - 1, right or 2**14)
            for left, top, right, bottom in map(range_boundaries, ranges.get(name, []))
        ]
        for sheet, name in sheets.items()
    }
    flags = {settings.get("fullCalcOnLoad") for settings in book.iter("calcpr")}
    return merged, has_formulas, not flags.isdisjoint({"1", "true"})


def _xls_sheets(data: bytes) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )
    size = 0
    for index in range(book.nsheets):
        values = book.sheet_by_index(index)
        sheet = _Sheet(values.name, values.visibility != 0, merged=values.merged_cells)
        for number, cells in enumerate(values.get_rows()):
            check_size(size := size + _BYTES_PER_CELL * (len(cells) + 1))
            formats = (_xls_format(book, cell) for cell in cells)
            sheet.add_row([_xls_text(book, cell) for cell in cells], formats)
            # A formula that was never computed can only be told by its empty text.
            sheet.uncomputed += [
                xlrd.cellname(number, i)
                for i, cell in enumerate(cells)
                if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
            ]
        book.unload_sheet(index)
        yield sheet


def _xls_text(book: Any, cell: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    return _text(cell.value, _xls_format(book, cell))


def _xls_format(book: Any, cell: Any) -> str | None:
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return str(style.format_str) if style else None


def _text(value: object, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return text_of(value)
    unit, thousands = _unit_of(number_format or "")
    text = text_of(value / 1000**thousands if thousands else value)
    # A stored 1.125 is not in doubt, as the text "1.125" would be beside decimal commas.
    return f"{text}0{unit}" if text[-4:-3] == "." else text + unit


@functools.lru_cache(maxsize=256)
def _unit_of(number_format: str) -> tuple[str, int]:
    """The unit that a format shows, and by how many thousands it divides the number for it."""
    positive = re.sub("(?i)general", "0", number_format.partition(";")[0])
    pieces = re.findall(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)|\[[^\]]*|[_*].|([^\W\d_]|/)', positive)
    unit = "".join(map("".join, pieces)).strip()
    if not is_any_unit(unit):
        return "", 0
    commas = re.search(r"[0#?](,{1,3})(?![0#?,])", positive)
    return f" {unit}", len(commas[1]) if commas else 0


def _shown_text(number_format: str) -> str:
    """A format without its locale and padding: "[$€-407]" shows "€", and "[$-409]" nothing."""
    positive = number_format.partition(";")[0]
    return re.sub(r"\[(?:\$([^\]-]*))?[^\]]*\]|[_*].|[\\\"]|(?i:general)", r"\1", positive)


def _tables(sheets: Iterator[_Sheet]) -> dict[str, Table]:
    tables = {}
    for sheet in sheets:
        _fill_merged(sheet)
        rows = [
            Row(number, cells, comment=cells[0].startswith("# "))
            for number, cells in enumerate(sheet.grid, 1)
            if cells
        ]
        table = Table.tidy(rows)
        table.hidden = sheet.hidden
        if sheet.uncomputed:
            table.doubt = (
                f"the sheet {sheet.name!r} has a formula with no stored value in "
                f"{some(sheet.uncomputed)}; open and save the file in a spreadsheet program"
            )
        if table.rows:
            tables[sheet.name] = table
    return tables


def _fill_merged(sheet: _Sheet) -> None:
    """Give the value of each merged range to all its cells, as far as the table goes."""
    grid = sheet.grid
    width = max(map(len, grid), default=0)
    spreads = []
    size = 0
    for top, bottom, left, right in sheet.merged:
        first = grid[top] if top < len(grid) else []
        if left >= len(first) or not first[left]:
            continue
        # A title, a total or a header that spans columns says its word once.
        inside_data = any(first[:left]) and any(map(is_number, first))
        right = min(right, width) if inside_data or is_number(first[left]) else left + 1
        rows = [row for row in grid[top:bottom] if any(row)]
        check_size(size := size + _BYTES_PER_CELL * right * (min(bottom, len(grid)) - top))
        spreads.append((rows, left, right, first[left]))
    for rows, left, right, value in spreads:
        for row in rows:
            row += [""] * (right - len(row))
            row[left:right] = [value] * (right - left)
