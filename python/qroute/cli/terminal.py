"""Results go to stdout, all else to stderr, and users' text is never markup."""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import click
from rich import box
from rich.console import Console
from rich.live import Live
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from qroute.report.blocks import Block, Facts, Lines
from qroute.report.json import strict
from qroute.util.text import printable

_Answer = TypeVar("_Answer")

_PATIENCE_SECONDS = 1.0
_MOST_RANKED = 10


def say(line: str = "") -> None:
    """Print one line of results."""
    click.echo(printable(line))


def complain(message: str) -> None:
    """Print a warning or an error."""
    for line in message.split("\n"):
        click.echo(printable(line), err=True)


def warn(message: object) -> None:
    """Print a warning once, and keep it for any page. Several steps may have the same doubt."""
    said = click.get_current_context().meta.setdefault("qroute.warnings", {})
    if (words := printable(message)) not in said:
        said[words] = None
        complain(f"warning: {message}")


def show_table(headers: Sequence[str], rows: Iterable[Sequence[object]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns hold text and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, header in enumerate(headers):
        table.add_column(Text(header), justify="left" if i < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # A pipe has no width, and folding there would only break names apart.
    Console(width=None if sys.stdout.isatty() else 10_000, highlight=False).print(table)


def show_blocks(blocks: Iterable[Block]) -> None:
    """Print a summary, with an empty line between its blocks."""
    for place, block in enumerate(blocks):
        if place:
            say()
        if isinstance(block, Lines):
            for line in block.lines:
                say(line)
        elif isinstance(block, Facts):
            for name, value in block.rows:
                say(f"{name:<11}{value}")
        else:
            rows = block.rows[:_MOST_RANKED] if block.is_ranking else block.rows
            show_table(block.heads, rows, left=block.left)
            if more := len(block.rows) - len(rows):
                say(f"and {more:,} more (--json lists all)")


def progress_bar() -> Progress:
    """A bar with the time left, drawn only when stderr is a terminal."""
    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        disable=not sys.stderr.isatty(),
        transient=True,
    )


@contextmanager
def status(text: Callable[[], str]) -> Iterator[None]:
    """On a terminal, work that passes a second shows the latest `text` on stderr until it ends."""
    if not sys.stderr.isatty():
        yield
        return
    started = time.monotonic()

    def lines() -> Text:
        whole = f"[{time.monotonic() - started:.0f} s] {text()}"
        return Text("\n".join(map(printable, whole.split("\n"))), no_wrap=True, overflow="ellipsis")

    console = Console(stderr=True)
    live = Live(console=console, get_renderable=lines, transient=True, redirect_stdout=False)
    timer = threading.Timer(_PATIENCE_SECONDS, live.start, kwargs={"refresh": True})
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        live.stop()


@contextmanager
def working(
    waiting: str, headline: Callable[[_Answer], str], show: Callable[[_Answer], object]
) -> Iterator[Callable[[_Answer], None]]:
    """Gives a `progress`. The status has the latest answer's headline, and Ctrl-C shows it."""
    latest: list[_Answer] = []
    line = waiting

    def progress(answer: _Answer) -> None:
        nonlocal line
        latest[:] = [answer]
        if sys.stderr.isatty():
            line = headline(answer)

    try:
        with status(lambda: line):
            yield progress
    except KeyboardInterrupt:
        for answer in latest:
            show(answer)
        raise


def to_json(value: object) -> str:
    """Strict JSON, which has no infinity: an infinite number becomes the string "inf"."""
    return json.dumps(strict(value), allow_nan=False)
