"""`qroute study`: sweeps from a plan file, and their pictures."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

import click

import qroute
from qroute.cli.options import file_path
from qroute.cli.terminal import complain, progress_bar, say
from qroute.cli.usage import Group
from qroute.util.extras import require


@click.group(cls=Group, example="qroute study run examples/plans/small.toml -o results.csv")
def study() -> None:
    """Run methods over many networks and hardware settings."""


@study.command(example="qroute study run examples/plans/small.toml -o results.csv")
@click.argument("plan", type=file_path)
@click.option("-o", "--output", type=file_path, required=True, help="The CSV file of results.")
@click.option("--workers", type=int, help="Local processes. One for each core by default.")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler instead.")
@click.option(
    "--methods",
    metavar="MODULE:DICT",
    help="Your own methods: a Python module, and its dict from names to functions.",
)
def run(
    plan: Path, output: Path, workers: int | None, scheduler: str | None, methods: str | None
) -> None:
    """Run the tasks of PLAN that the results file lacks. Exits with 1 if any fails."""
    own = None if methods is None else _imported(methods)
    with progress_bar() as bar:
        line = bar.add_task("Running", total=None)
        tally = qroute.run_study(
            plan,
            output,
            workers=workers,
            scheduler=scheduler,
            progress=lambda done, total: bar.update(line, completed=done, total=total),
            methods=own,
        )
    say(f"{tally.finished:,} tasks run, {tally.skipped:,} already done, {tally.failed:,} failed.")
    if tally.failed:
        complain("Failed tasks have no row, so the same command tries them again.")
        sys.exit(1)


def _imported(text: str) -> Any:
    """As with `python -m`, the module may lie in the working folder."""
    module, _, name = text.rpartition(":")
    if not all(part.isidentifier() for part in (*module.split("."), name)) or module.endswith(
        ".py"
    ):
        raise ValueError(
            f"--methods must be like mine:METHODS, for the dict METHODS in mine.py, not {text!r}"
        )
    sys.path.insert(0, os.getcwd())
    try:
        return getattr(importlib.import_module(module), name)
    except Exception as error:
        raise ValueError(
            f"cannot load --methods {text} ({type(error).__name__}: {error}): check that "
            f'`python -c "from {module} import {name}"` works in this folder'
        ) from None


@study.command(example="qroute study plot results.csv -o pictures")
@click.argument("results", type=file_path)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder to draw in.",
)
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Only such rows. Repeatable.")
@click.option("--format", "suffix", type=click.Choice(["png", "svg", "pdf"]), default="png")
@click.option("--x", metavar="COLUMN", help="Draw one plot over this, such as T or queries.")
@click.option(
    "--y",
    metavar="MEASURE",
    help="With --x: skr, queries, seconds or with_key, in place of inefficiency.",
)
@click.option("--series", metavar="COLUMN", help="With --x: a line for each value of this.")
def plot(
    results: Path,
    output: Path,
    where: tuple[str, ...],
    suffix: str,
    x: str | None,
    y: str | None,
    series: str | None,
) -> None:
    """Draw the means in RESULTS with their standard errors, and list them in summary.csv."""
    if x is None and (y or series):
        raise click.UsageError("--y and --series go with --x: name the column for that axis.")
    require("matplotlib", "plot", "drawing")
    from qroute.plot.study import save_chosen_plot, save_plots
    from qroute.study.summary import summarise, write_summary

    groups = summarise(results, [condition.partition("=")[::2] for condition in where])
    output.mkdir(parents=True, exist_ok=True)
    summary = output / "summary.csv"
    if summary.exists() and summary.samefile(results):
        raise ValueError(f"the summary would replace {results}: choose another folder")
    write_summary(groups, summary)
    if x is None:
        plots = list(save_plots(groups, output, suffix))
    else:
        plots = [save_chosen_plot(groups, output, suffix, x, y or "inefficiency", series)]
    for path in [summary, *plots]:
        say(str(path))
