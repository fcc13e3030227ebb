"""How the commands end: with a summary or JSON, and with advice."""

import sys
from typing import Any

from qroute import Network, Oracle, Placement, Requirement, Route, Schedule, advice
from qroute.cli.parameters import hardware_note
from qroute.cli.reading import network_note
from qroute.cli.terminal import complain, say, show_blocks, status, to_json
from qroute.explain.causes import USABLE_SKR
from qroute.report.blocks import Block, Lines, filled, lines
from qroute.report.plan import Plan, PlanSummary

_TOO_SLOW = "Too slow to use: less than one bit a minute."


def show(blocks: list[Block], *notes: str) -> None:
    """The command's own notes join the summary's last ones."""
    last = lines(*notes, network_note(), hardware_note())
    if len(blocks) > 1 and isinstance(own := blocks[-1], Lines):
        blocks, last = blocks[:-1], lines(*own.lines, *last.lines)
    show_blocks(filled(*blocks, last))


def show_json(fields: object, warning: str) -> None:
    say(to_json(fields))
    caution(warning)


def caution(warning: str) -> None:
    """For output that has no room for caveats, they go to stderr."""
    for note in filter(None, [warning, network_note()]):
        complain(note)


def show_plan(plan: Plan, as_json: bool, *notes: str) -> None:
    summary = PlanSummary(plan)
    if as_json:
        show_json(plan, summary.warning)
    else:
        show(summary.blocks(), *notes)


def plan_headline(plan: Plan) -> str:
    summary = PlanSummary(plan)
    weakest = f"The weakest pair gets {summary.rate(plan.worst, short=True)}."
    return f"{summary.title}\n{weakest} {summary.gap}"


def advise_on_plan(network: Network, result: Placement | Schedule | Requirement) -> None:
    for sentence in advice(network, result):
        complain(sentence)


def advise(network: Network, best: Route, oracle: Oracle, search: dict[str, Any]) -> None:
    """Says what would help a route with too little key, and exits with 1 if it has none."""
    if best.skr < USABLE_SKR:
        complain(_TOO_SLOW if best.skr else "No key." if best.optimal else "No key was found.")
        options = {name: value for name, value in search.items() if name != "max_queries"}
        with status(lambda: "Trying remedies"):
            sentences = advice(network, best, oracle, **options)
        for sentence in sentences:
            if search or "--bypass" not in sentence:  # a command with no search has no such option
                complain(f"  {sentence}")
    if best.skr == 0:
        sys.exit(1)
