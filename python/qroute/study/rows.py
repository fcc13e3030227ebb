"""The lines of a results file, read and written. See docs/reference/studies.md."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from qroute.study.columns import COLUMNS, FIRST_COLUMNS, LATER_COLUMNS
from qroute.util.text import printable, spreadsheet_text

_NEWEST_FORMAT = 3
_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?|inf")
_PATTERNS = {
    "qroute_format": re.compile(r"[1-9]"),
    "task": re.compile(r"x[0-9a-f]{16}"),
    **dict.fromkeys(("repeaters", "F", "T", "skr", "utility", "queries", "seconds"), _NUMBER),
}
_LONGEST_LINE = 10**5

HEADER = ",".join(COLUMNS).encode() + b"\n"


class Reader:
    """The whole rows of a results file, each with every column.

    A last line without a line end is torn, and left out.
    """

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.file, self.path = file, path
        self.columns: Sequence[str] = COLUMNS
        self.whole_bytes = 0
        self.line = 0
        self.is_torn = False

    def __iter__(self) -> Iterator[dict[str, str]]:
        unstated = {name: "" if v is None else str(v) for name, v in LATER_COLUMNS.items()}
        while line := self.file.readline(_LONGEST_LINE):
            self.line += 1
            if not line.endswith(b"\n"):
                if self.line == 1 and not HEADER.startswith(line):
                    self._header(line)  # refuses a file that is something else
                if self.file.read(1):
                    raise self._damaged("it is too long")
                self.is_torn = True
                return
            if self.line == 1:
                self.columns = self._header(line)
            elif line.strip(b", \t\r\n"):
                row = unstated | self._parse(line)
                row["scoring"] = row["scoring"] or _former_scoring(row)
                yield row
            self.whole_bytes += len(line)

    def _header(self, line: bytes) -> list[str]:
        header = line.removeprefix(codecs.BOM_UTF8).replace(b'"', b"").rstrip(b"\r\n")
        if not header.startswith(b"qroute_format"):
            raise ValueError(
                f"{self.path} does not hold a study's results, which are UTF-8 text that starts "
                "with qroute_format: choose another file"
            )
        names = header.decode(errors="replace").split(",")
        if tuple(names[: len(FIRST_COLUMNS)]) != FIRST_COLUMNS or len(set(names)) < len(names):
            raise ValueError(
                f"{self.path} does not have a study's columns: it was saved without commas or "
                "with other columns, or written by a newer qroute. Restore it, upgrade qroute, "
                "or choose another file"
            )
        if unknown := [name for name in names if name not in COLUMNS]:
            raise ValueError(
                f"{self.path} has the column {unknown[0][:40]!r}, which this qroute does not "
                "know: upgrade qroute, or delete the column if you added it"
            )
        return names

    def _parse(self, line: bytes) -> dict[str, str]:
        try:
            row = dict(zip(self.columns, next(csv.reader([line.decode()])), strict=True))
        except (ValueError, csv.Error):
            raise self._damaged("it does not have the header's columns, in UTF-8") from None
        if row["qroute_format"].isdecimal() and float(row["qroute_format"]) > _NEWEST_FORMAT:
            raise ValueError(
                f"{self.path} has rows of format {row['qroute_format'][:40]}: upgrade qroute"
            )
        for column, pattern in _PATTERNS.items():
            if not pattern.fullmatch(row[column]):
                raise self._damaged(f"its {column} is {row[column][:40]!r}")
        return row

    def _damaged(self, cause: str) -> ValueError:
        return ValueError(
            f"line {self.line} of {self.path} is damaged, since {cause}: "
            "delete the line, and a run will redo it"
        )


def _former_scoring(row: Mapping[str, str]) -> str:
    """Before format 3, a simulated protocol gave each task's route its own random draws."""
    protocol = [row[column].lower() for column in ("synchronized", "continuous", "cutoff")]
    return "exact" if protocol == ["true", "false", ""] else "own samples"


def inert(row: Mapping[str, Any]) -> dict[str, Any]:
    """A new row, with each text on one short line that no spreadsheet runs."""
    return {
        name: spreadsheet_text(printable(value)[:1000]) if isinstance(value, str) else value
        for name, value in row.items()
    }


def lines(rows: Iterable[Mapping[str, Any]]) -> bytes:
    """The rows, under `HEADER`."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [_NEWEST_FORMAT, *(row.get(column) for column in COLUMNS[1:])] for row in rows
    )
    return text.getvalue().encode()
