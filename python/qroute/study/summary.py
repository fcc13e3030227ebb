"""Means over graphs, with standard errors, from a results file alone."""

import csv
import functools
import io
import math
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qroute.study.columns import BUDGET, COLUMNS, GOAL, LATER_COLUMNS, PARAMETERS
from qroute.study.rows import Reader
from qroute.util import checks
from qroute.util.files import atomic
from qroute.util.text import spreadsheet_text

# Rows that agree in these columns differ only in their graph or their pair of sites.
SETTING = ("network", "repeaters", *PARAMETERS, *GOAL, "scoring")
APPROACH = ("method", "parameters", "samples", *BUDGET)
MEASURES = ("inefficiency", "queries", "seconds", "skr", "with_key")
# A name stays text even if it looks like a number.
_NAMES = ("network", "method", "hardware")


@dataclass
class Mean:
    """Welford's running mean and variance."""

    count: int = 0
    value: float = 0.0
    _squares: float = 0.0

    def add(self, sample: float) -> None:
        self.count += 1
        if math.inf in (sample, self.value):
            self.value, self._squares = math.inf, 0.0
            return
        step = sample - self.value
        self.value += step / self.count
        self._squares += step * (sample - self.value)

    @property
    def error(self) -> float:
        return math.sqrt(self._squares / (self.count - 1) / self.count) if self.count > 1 else 0.0


@dataclass
class Group:
    keys: dict[str, str]
    means: dict[str, Mean] = field(default_factory=lambda: {name: Mean() for name in MEASURES})


def study_summary(results: str | os.PathLike[str]) -> list[dict[str, Any]]:
    """The rows of a study's `summary.csv`, from its `results` file, ready for `pandas.DataFrame`.

    Each row has one method at one setting, the `count` of its instances, and the means of
    `inefficiency`, `queries`, `seconds` and `skr` with their standard errors. `with_key` is the
    share of the instances on which any method found key. The others count as no inefficiency.

    >>> import qroute
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> plan = dict(graphs=20, repeaters=10, F=0.97, T=0.3, methods=["exact", "shortest"])
    >>> with ThreadPoolExecutor() as executor:
    ...     _ = qroute.run_study(plan, "short-memories.csv", executor=executor)
    >>> [(row["method"], row["with_key"]) for row in qroute.study_summary("short-memories.csv")]
    [('exact', 0.25), ('shortest', 0.25)]
    """
    groups = summarise(Path(checks.path("results", results)))
    return [{name: _typed(name, cell) for name, cell in _cells(each).items()} for each in groups]


def summarise(path: Path, where: Sequence[tuple[str, str]] = ()) -> list[Group]:
    """Inefficiency is the share lost against the best that any row found for the same problem."""
    for column, _ in where:
        checks.choice("a column of --where", column, COLUMNS)
    # Rows are compared only with those that were scored alike.
    best: dict[tuple[str, str], float] = defaultdict(float)
    with_key = set()
    for row, numbers in _rows(path, warn=True):
        instance = row["instance"], row["scoring"]
        best[instance] = max(best[instance], numbers["utility"])
        if numbers["skr"] > 0:
            with_key.add(instance)
    if len({name for name, _ in best}) < len(best):
        warnings.warn(
            f"some rows of {path} were scored with other samples than their rivals, so they are "
            "summarised apart (see the column scoring): to compare them, run the whole plan into "
            "a new file",
            stacklevel=3,
        )

    groups: dict[tuple[str, ...], Group] = {}
    for row, numbers in _rows(path):
        if not all(_plain(row[column]) == _plain(value) for column, value in where):
            continue
        instance = row["instance"], row["scoring"]
        utility, most = numbers["utility"], best[instance]
        numbers["with_key"] = instance in with_key
        numbers["inefficiency"] = 1 - utility / most if utility < most else 0.0
        key = tuple(row[c] if c in _NAMES else _plain(row[c]) for c in SETTING + APPROACH)
        if key not in groups:
            groups[key] = Group(dict(zip(SETTING + APPROACH, key, strict=True)))
        # Only a label: rows with the same parameters belong together, whatever they were called.
        groups[key].keys["hardware"] = groups[key].keys.get("hardware") or row["hardware"]
        for name, mean in groups[key].means.items():
            mean.add(numbers[name])
    if not groups:
        remedy = "change --where" if best else "run the study first"
        raise ValueError(f"{path} has no {'such rows' if best else 'rows'}: {remedy}")
    return [groups[key] for key in sorted(groups, key=lambda key: list(map(_in_order, key)))]


def _rows(path: Path, *, warn: bool = False) -> Iterator[tuple[dict[str, str], dict[str, float]]]:
    with path.open("rb") as file:
        reader = Reader(file, path)
        for row in reader:
            yield row, {name: float(row[name]) for name in ("utility", "queries", "seconds", "skr")}
    if warn and reader.is_torn:
        warnings.warn(
            f"the last line of {path} has no line end, so it may be cut short and is left out: "
            "run the study again to redo it",
            stacklevel=3,
        )


def _in_order(cell: str) -> tuple[float, str]:
    """A sort key that puts numbers in their order, and text after them."""
    try:
        return (float(cell), "") if cell.lower() != "nan" else (math.inf, cell)
    except ValueError:
        return math.inf, cell.lower()


@functools.lru_cache(maxsize=4096)
def _plain(cell: str) -> str:
    """One spelling for each value, since a spreadsheet saves 4.0 as 4, and True as TRUE."""
    number, text = _in_order(cell)
    return (
        cell.lower()
        if text in ("true", "false")
        else cell
        if text or not cell
        else f"{number:.12g}"
    )


def _typed(column: str, cell: str | float) -> Any:
    if cell == "":
        return None
    if not isinstance(cell, str) or column in _NAMES:
        return cell
    number, text = _in_order(cell)
    if text:
        return {"true": True, "false": False}.get(cell, cell)
    return int(cell) if cell.isdecimal() else number


def _cells(group: Group) -> dict[str, str | float]:
    count = group.means["skr"].count
    cells: dict[str, str | float] = {**group.keys, "count": count}
    for name, mean in group.means.items():
        if name == "with_key":
            cells[name] = round(mean.value * count) / count
        else:
            cells |= {name: mean.value, f"{name}_error": mean.error}
    # So that none of the first columns ever moves.
    return dict(sorted(cells.items(), key=lambda item: item[0] in (*LATER_COLUMNS, "with_key")))


def write_summary(groups: Sequence[Group], path: Path) -> None:
    def written(cell: str | float) -> str:
        return f"{cell:.6g}" if isinstance(cell, float) else spreadsheet_text(cell)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_cells(groups[0]))
    writer.writerows(map(written, _cells(group).values()) for group in groups)
    with atomic(path) as file:
        file.write(text.getvalue().encode("utf-8-sig"))
