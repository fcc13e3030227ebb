"""The pictures of a study. Every point is a mean over graphs, with its standard error."""

import math
import re
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qroute.plot.saving import save
from qroute.plot.small_print import sign
from qroute.study.columns import PARAMETERS
from qroute.study.summary import APPROACH, MEASURES, SETTING, Group
from qroute.util import checks
from qroute.util.text import printable

Groups: TypeAlias = Sequence[Group]

_MOST_PLOTS = 12
_MOST_LINES = 30
_NUMBER = re.compile(r"[\d.]+(e[-+]\d+)?|inf")
_MARKERS = "osD^vP<X>*h"
_AXIS_NAMES = {
    "inefficiency": "inefficiency (share of the best key lost)",
    "seconds": "time (s)",
    "skr": "secret-key rate (bit/s)",
    "with_key": "share of the instances with key",
    "F": "link fidelity F",
    "T": "coherence time T (s)",
}


def save_plots(groups: Groups, folder: Path, suffix: str) -> Iterator[Path]:
    """Draws each kind of plot once for every combination of the columns that it does not show."""
    kinds: dict[str, tuple[tuple[str, ...], Callable[[Groups], Figure | None]]] = {
        "hardware": (("F", "T"), _hardware),
        "tradeoff": (APPROACH, _tradeoff),
        "scaling": (("repeaters", *APPROACH), _scaling),
    }
    for kind, (shown, draw) in kinds.items():
        fixed = [column for column in SETTING + APPROACH if column not in shown]
        varying, names = _varying(groups, fixed), set[str]()
        for part in _split(groups, fixed):
            if (figure := draw(part)) is None:
                continue
            if len(names) == _MOST_PLOTS:
                warnings.warn(
                    f"only the first {_MOST_PLOTS} {kind} plots are drawn: choose others "
                    "with --where COLUMN=VALUE",
                    stacklevel=2,
                )
                break
            always = [word for word in ("method", "repeaters", "F", "T") if word in fixed]
            named = [] if part[0].keys["network"] == "waxman" else ["network"]
            telling = _by_name(groups, part, varying)
            if not _varying(part, ["hardware"]):
                named.append("hardware")
            name = _file_name(f"{kind} {_words(part[0], telling)}")
            if name in names:
                name += f"-{len(names)}"
            names.add(name)
            title = _words(part[0], [*named, *always, *telling])
            yield _save(figure, part, title, folder / f"{name}.{suffix}")


def save_chosen_plot(
    groups: Groups, folder: Path, suffix: str, x: str, y: str, series: str | None
) -> Path:
    """Nothing is averaged over settings: whatever else differs gets lines of its own."""
    known = dict.fromkeys(name for group in groups for name in _facts(group, group.keys))
    checks.choice("--x", x, [*known, *MEASURES])
    checks.choice("--y", y, MEASURES)
    named = [checks.choice("--series", series, known)] if series else []
    if x in MEASURES:  # as in the trade-off, a line joins the variants of a method
        named += _varying(groups, ["method"])
    along = [x] if x in known else _varying(groups, APPROACH)
    # A column that implies others comes before them.
    for name in _varying(
        groups, ["network", "hardware", "method", "distillation", *SETTING, *APPROACH]
    ):
        if any(len(_split(point, [name])) > 1 for point in _split(groups, [*named, *along])):
            named.append(name)
    if len(lines := _split(groups, named)) > _MOST_LINES:
        raise ValueError(
            f"the plot would have {len(lines):,} lines, by {', '.join(dict.fromkeys(named))}: "
            "choose some with --where COLUMN=VALUE"
        )
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.subplots()
    for i, line in enumerate(lines):
        label = _words(line[0], [*named, *_cap(line)], off="none")
        is_joined = _are_numbers(groups, x) and len(_varying(line, APPROACH)) < 2
        style = {"ls": "-" if is_joined else "", "label": textwrap.fill(label, 36)}
        _draw(ax, line, groups, x, y, i, **style)
    _finish(ax, groups, x, y)
    if named or _cap(groups):
        _legend(ax)
    shared = ("network", "hardware", "method", "repeaters", "F", "T")
    title = _words(groups[0], [name for name in shared if not _varying(groups, [name])])
    name = _file_name(f"{y} over {x}" + (f" by {series}" if series else ""))
    return _save(figure, groups, title, folder / f"{name}.{suffix}")


def _file_name(words: str) -> str:
    return re.sub(r"[^\w.]+", "-", words)[:120].strip("-")


def _save(figure: Figure, groups: Groups, title: str, path: Path) -> Path:
    title = textwrap.fill(title, 90)
    shares = sorted(group.means["with_key"].value for group in groups)
    if shares[0] < 1:  # the others lower every mean
        span = " to ".join(dict.fromkeys(f"{100 * s:.3g}%" for s in (shares[0], shares[-1])))
        title += f"\nMeans are over all instances, of which {span} have key."
    figure.suptitle(title, fontsize=11, parse_math=False)
    sign(figure)
    save(figure, path)
    return path


def _hardware(groups: Groups) -> Figure | None:
    """Inefficiency over F for each T, and over T for each F."""
    if len(groups) < 2 or not any(group.means["inefficiency"].value > 1e-9 for group in groups):
        return None
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    for ax, (x, other) in zip(figure.subplots(1, 2), (("F", "T"), ("T", "F")), strict=True):
        lines = _split(groups, [other])
        for i, line in enumerate(lines):
            colour = colormaps["viridis"](0.92 * i / max(1, len(lines) - 1))
            label = _words(line[0], [other])
            _draw(ax, line, groups, x, "inefficiency", i, color=colour, label=label)
        _finish(ax, groups, x, "inefficiency")
        _legend(ax)
    return figure


def _tradeoff(groups: Groups) -> Figure:
    """Inefficiency against queries. The variants of a method are joined if one thing varies."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.subplots()
    for i, line in enumerate(_split(groups, ["method"])):
        varying = _varying(line, APPROACH)
        name = _words(line[0], ["method", *_cap(line)])
        name += printable(f" (by {', '.join(varying)})") if varying else ""
        style = {"ls": "-" if len(varying) == 1 else "", "label": textwrap.fill(name, 36)}
        _draw(ax, line, groups, "queries", "inefficiency", i, **style)
    _finish(ax, groups, "queries", "inefficiency")
    _legend(ax)
    return figure


def _scaling(groups: Groups) -> Figure | None:
    """Queries, inefficiency and time against the number of repeaters."""
    lines = _split(groups, APPROACH)
    if all(len(line) < 2 for line in lines) or len(lines) > _MOST_LINES:
        return None
    figure = Figure(figsize=(13, 4), layout="constrained")
    axes = figure.subplots(1, 3)
    for ax, y in zip(axes, ("queries", "inefficiency", "seconds"), strict=True):
        for i, line in enumerate(lines):
            variants = [group for group in groups if group.keys["method"] == line[0].keys["method"]]
            name = _words(line[0], ["method", *_varying(variants, APPROACH), *_cap(line)])
            _draw(ax, line, groups, "repeaters", y, i, label=textwrap.fill(name, 36))
        _finish(ax, groups, "repeaters", y)
    _legend(axes[-1])
    return figure


def _cap(line: Groups) -> list[str]:
    """A cap on queries explains a line's shape, so it is named even where it does not vary."""
    return ["max_queries"] * (
        bool(line[0].keys["max_queries"]) and not _varying(line, ["max_queries"])
    )


def _are_numbers(groups: Groups, name: str) -> bool:
    return name in MEASURES or all(_NUMBER.fullmatch(_fact(group, name)) for group in groups)


def _point(group: Group, name: str, among: Groups) -> tuple[float, float]:
    """A value and its error. T = inf goes a decade beyond the last finite T, and words count up."""
    if name in group.means:
        return group.means[name].value, group.means[name].error
    cells = list(dict.fromkeys(_fact(other, name) for other in among))
    if not all(map(_NUMBER.fullmatch, cells)):
        return cells.index(_fact(group, name)), 0.0
    if (value := float(_fact(group, name))) < math.inf:
        return value, 0.0
    return 10 * max((x for x in map(float, cells) if x < math.inf), default=1), 0.0


def _draw(ax: Axes, line: Groups, among: Groups, x: str, y: str, number: int, **style: Any) -> None:
    points = sorted((*_point(group, x, among), *_point(group, y, among)) for group in line)
    xs, x_errors, ys, y_errors = zip(*points, strict=True)
    marker = _MARKERS[number % len(_MARKERS)]
    across = x_errors if any(x_errors) else None
    ax.errorbar(xs, ys, y_errors, across, marker=marker, ms=4, lw=1.2, elinewidth=0.8, **style)


def _finish(ax: Axes, groups: Groups, x: str, y: str) -> None:
    for name, axis, set_scale, set_limits in (
        (x, ax.xaxis, ax.set_xscale, ax.set_xlim),
        (y, ax.yaxis, ax.set_yscale, ax.set_ylim),
    ):
        axis.set_label_text(_AXIS_NAMES.get(name, name))
        points = [_point(group, name, groups) for group in groups]
        values = [value for value, _ in points]
        positive = [value for value in values if 0 < value < math.inf]
        is_wide = bool(positive) and max(positive) >= 10 * min(positive)
        if name in ("inefficiency", "with_key"):
            axis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
            if not positive:
                set_limits(-0.0005, 0.01)
        elif not _are_numbers(groups, name):
            set_limits(-0.5, max(values) + 0.5)
        elif name != "F" and is_wide:
            most = max(v + error for v, error in points if v < math.inf)
            # The limits are set because an error bar may reach down to 0.
            if min(values) > 0:
                set_scale("log")
                set_limits(min(values) / 1.5, 1.5 * most)
            else:  # 0 gets a place one decade below the others
                least = 10 ** math.floor(math.log10(min(positive)))
                set_scale("symlog", linthresh=least)
                set_limits(-least / 5, 1.5 * most)
    if x not in MEASURES:
        ticks = {_point(group, x, groups)[0]: _fact(group, x) or "none" for group in groups}
        shown = sorted(ticks)[:: -math.ceil(len(ticks) / 9) if _are_numbers(groups, x) else 1]
        labels = ["∞" if ticks[place] == "inf" else printable(ticks[place]) for place in shown]
        angle, side = (30, "right") if len("".join(labels)) > 50 else (0, "center")
        ax.set_xticks(shown, labels, parse_math=False, rotation=angle, ha=side)
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    ax.grid(color="0.92")
    ax.spines[["top", "right"]].set_visible(False)


def _legend(ax: Axes) -> None:
    legend = ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _split(groups: Groups, columns: Collection[str]) -> list[list[Group]]:
    parts = defaultdict(list)
    for group in groups:
        parts[tuple(_fact(group, column) for column in columns)].append(group)
    return list(parts.values())


def _facts(group: Group, columns: Collection[str]) -> dict[str, str]:
    """These columns, with the method's parameters one by one."""
    facts = {column: group.keys[column] for column in columns}
    parameters = facts.pop("parameters", "").split()
    return facts | dict(parameter.partition("=")[::2] for parameter in parameters)


def _fact(group: Group, name: str) -> str:
    """A column, or a parameter of the method. Empty if it is off."""
    return group.keys[name] if name in group.keys else _facts(group, ["parameters"]).get(name, "")


def _varying(groups: Groups, columns: Collection[str]) -> list[str]:
    values = defaultdict(set)
    for group in groups:
        for name, value in _facts(group, columns).items():
            values[name].add(value)
    return [name for name in values if len(values[name]) > 1]


def _by_name(groups: Groups, part: Groups, varying: list[str]) -> list[str]:
    """`varying`, with the name of the part's hardware in place of the parameters it implies."""
    name = part[0].keys["hardware"]
    if not name or _varying(part, ["hardware"]) or not _varying(groups, ["hardware"]):
        return varying
    free = _varying([group for group in groups if group.keys["hardware"] == name], PARAMETERS)
    return [
        "hardware",
        *(column for column in varying if column in free or column not in PARAMETERS),
    ]


def _words(group: Group, names: Collection[str], off: str = "") -> str:
    """Options that are off are left out, unless there is a word for that."""
    facts = {name: _fact(group, name) or off * (name in SETTING) for name in names}
    words = [
        fact if name in ("method", "network", "hardware") else f"{name} = {fact}"
        for name, fact in facts.items()
        if fact
    ]
    return printable(", ".join(re.sub(" = inf$", " unlimited", word) for word in words))
