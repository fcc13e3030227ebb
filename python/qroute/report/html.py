"""Lays out a summary for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice

from qroute.network.names import Pair
from qroute.oracle import Performance
from qroute.planning.results import Assessment, Placement, Relay, Requirement, Schedule
from qroute.report.blocks import Block, Facts, Lines, Table, filled, lines
from qroute.report.plan import PlanSummary
from qroute.report.relays import RelaySummary
from qroute.report.requirement import RequirementSummary
from qroute.report.route import RouteSummary, performance_facts, repeaters
from qroute.result import Result
from qroute.search.asked import UNKNOWN
from qroute.search.route import Route
from qroute.util.text import printable
from qroute.util.words import counted, key_rate

_MOST_ROWS = 30


def html_of(result: Result) -> str:
    return _html(filled(*_blocks_of(result), lines(_bypass_note(result))))


def html_of_table(routes: Mapping[Pair, Route]) -> str:
    rows = [
        [str(a), str(b), repeaters(route), key_rate(route.skr), "yes" if route.optimal else "no"]
        for (a, b), route in islice(routes.items(), _MOST_ROWS)
    ]
    rows += [[]] * (len(routes) - len(rows))  # only counted
    table = Table(["from", "to", "repeaters", "key", "proved"], rows, left=3)
    title = lines(f"{counted(len(routes), 'route')}, one pair at a time")
    return _html(filled(title, table, lines(*map(_bypass_note, islice(routes.values(), 1)))))


def _bypass_note(result: Result) -> str:
    """The defaults differ, which can change a rate many times over. A command shows its options."""
    asked = result._asked if isinstance(result, Route) else UNKNOWN
    if isinstance(result, Placement | Schedule | Assessment | Requirement):
        asked = result._context.asked
    if not asked.is_known:
        return ""
    loss = "None" if asked.bypass_loss_db is None else f"{asked.bypass_loss_db:g}"
    return (
        f"Here bypass_loss_db is {loss}. The default is None (no bypass) for routes and "
        "requirements, but 0 for plans."
    )


def _html(blocks: list[Block]) -> str:
    body = "".join(map(_block, blocks))
    # These classes keep MathJax from reading a name's dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _blocks_of(result: Result) -> list[Block]:
    if isinstance(result, Performance):
        return [performance_facts(result)]
    if isinstance(result, Route):
        return RouteSummary(result).blocks()
    if isinstance(result, Relay):
        return RelaySummary([result]).blocks()
    if isinstance(result, Requirement):
        return RequirementSummary([result]).blocks()
    assert isinstance(result, Placement | Schedule | Assessment)
    return PlanSummary(result).blocks()


def _block(block: Block) -> str:
    if isinstance(block, Lines):
        return f"<p>{'<br/>'.join(map(_text, block.lines))}</p>"
    if isinstance(block, Facts):
        return _table([_cell("th", name, True), _cell("td", x, True)] for name, x in block.rows)

    def row(tag: str, cells: Sequence[str]) -> list[str]:
        return [_cell(tag, cell, i < block.left) for i, cell in enumerate(cells)]

    rows = [row("th", block.heads), *(row("td", cells) for cells in block.rows[:_MOST_ROWS])]
    if len(block.rows) > _MOST_ROWS:
        rows.append(row("td", [f"and {len(block.rows) - _MOST_ROWS:,} more"]))
    return _table(rows)


def _table(rows: Iterable[list[str]]) -> str:
    return "<table>" + "".join(f"<tr>{''.join(cells)}</tr>" for cells in rows) + "</table>"


def _cell(tag: str, text: str, is_text: bool) -> str:
    return f'<{tag} style="text-align: {"left" if is_text else "right"}">{_text(text)}</{tag}>'


def _text(text: str) -> str:
    return escape(printable(text))
