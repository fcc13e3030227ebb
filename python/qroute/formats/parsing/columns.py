"""The one way to choose the columns of links, sites and demands.

The caller's word comes first, then a name that we know, and then what the cells hold. A column
that only numbers the rows loses to any other. Two that fit equally are an error.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from qroute.errors import NetworkError
from qroute.formats.log import quote
from qroute.formats.parsing.cells import Row
from qroute.formats.parsing.values import counts_up, is_number, is_placeholder
from qroute.network import fields
from qroute.util.words import some

_YEAR = re.compile(r"(19|20)\d\d(\.0)?")
_DATE = re.compile(r"(19|20)\d\d([-/.]\d\d?[-/.]\d\d?\b.*|-\d\d)|\d\d?[-/.]\d\d?[-/.]\d{4}")


def column_option(role: str) -> str:
    return f"--column {role}=NAME (`columns` in Python)"


@dataclass
class Columns:
    names: Sequence[str]
    rows: Sequence[Row]
    # The name of the column for each role that the caller has settled.
    chosen: Mapping[str, str]
    headed: bool = True

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        filled = [cell for cell in self.cells(column) if cell]
        return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)

    def is_counter(self, column: int) -> bool:
        """By its title, or else by its cells. With no header, row numbers stand in front."""
        if fields.is_identifier(self.names[column]):
            return True
        may_count = column == 0 or (self.headed and len(self.rows) > 1)
        return may_count and counts_up(self.cells(column))

    def is_serial(self, column: int) -> bool:
        """Whether it may number the rows, though some were deleted or sorted since."""
        cells = self.cells(column)
        if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
            return False
        numbers = list(map(int, cells))
        is_rising = column == 0 and numbers == sorted(set(numbers))
        return is_rising or sorted(numbers) == list(range(min(numbers), min(numbers) + len(cells)))

    def has_no_sites(self, column: int) -> bool:
        """Whether it is empty or holds dates. A site's number may look like a year, though."""
        filled = [cell for cell in self.cells(column) if not is_placeholder(cell)]
        years = fields.words(self.names[column]) in (("start",), ("end",))
        dates = sum(bool(_DATE.fullmatch(c) or (years and _YEAR.fullmatch(c))) for c in filled)
        return 2 * dates >= len(filled)

    def known_ends(self) -> list[list[tuple[int, int]]]:
        """The pairs of columns that the header calls ends, in groups of one name, surest first."""
        groups = fields.end_pairs(self.names) if self.headed else ()
        kept = ([p for p in pairs if not any(map(self.has_no_sites, p))] for pairs in groups)
        return [pairs for pairs in kept if pairs]

    def rival_ends(self, pairs: Iterable[tuple[int, int]], remedy: str) -> NetworkError:
        named = " or ".join(f"{quote(self.names[a])} and {quote(self.names[b])}" for a, b in pairs)
        return NetworkError(f"either {named} may hold the two sites; choose with {remedy}")

    def without_counters(self, columns: Sequence[int], needed: int) -> list[int]:
        """Counters stay only where too few others are left."""
        others = [i for i in columns if not self.is_counter(i)]
        numbering = [i for i in columns if self.is_counter(i) and counts_up(self.cells(i))]
        rest = [i for i in columns if i not in numbering]
        return next((found for found in (others, rest) if len(found) >= needed), list(columns))

    def named(self, role: str) -> int | None:
        """The caller's column for a role: spelt exactly, or else in any letter case."""
        if (wanted := self.chosen.get(role)) is None:
            return None
        for spell in (str, fields.words):
            if found := [i for i, name in enumerate(self.names) if spell(name) == spell(wanted)]:
                if len(found) > 1:
                    raise NetworkError(f"two columns are called {quote(wanted)}; rename one")
                return found[0]
        raise NetworkError(
            f"there is no column {quote(wanted)} for {role}; the columns are "
            f"{some([quote(name) for name in self.names if name])}"
        )

    def known(
        self, role: str, rank: Callable[[str], int | None], among: Iterable[int]
    ) -> int | None:
        """The caller's column, or else that whose name has the lowest rank."""
        if (named := self.named(role)) is not None:
            return named
        ranks = {i: found for i in among if (found := rank(self.names[i])) is not None}
        return self.only(role, [i for i in ranks if ranks[i] == min(ranks.values())])

    def only(self, role: str, candidates: Sequence[int], remedy: str = "") -> int | None:
        """The candidate, if there is one. Columns that say the same count as one."""
        if len({tuple(self.cells(i)) if self.rows else i for i in candidates}) > 1:
            row = next((row for row in self.rows if row.cell(candidates[-1])), None)
            example = f", as in {row}" if row else ""
            header = "" if self.headed else "add a header row, or "
            raise NetworkError(
                f"any of {some([quote(self.names[i]) for i in candidates])} may hold the {role}"
                f"{example}; {header}choose with {remedy or column_option(role)}"
            )
        return candidates[0] if candidates else None
