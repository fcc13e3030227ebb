"""What `--sequence` writes: the route as a file for a simulator."""

from pathlib import Path
from typing import get_args

import click

from qroute import Oracle
from qroute.cli import maps, options
from qroute.cli.usage import Callback, option, with_options
from qroute.util.files import check_folder
from qroute.writers.sequence import Timing, check_parameters


def sequence_options(callback: Callback) -> Callback:
    file = option(
        "output",
        "--sequence",
        type=options.file_path,
        help="Write the best route's chain as JSON for the simulator SeQUeNCe.",
    )
    timing = option(
        "output",
        "--timing",
        type=click.Choice(get_args(Timing)),
        help="Of the messages in that file: real (the default), or matched to our attempts.",
    )
    return with_options([file, timing], callback)


def check_sequence(path: Path | None, timing: Timing | None, oracle: Oracle) -> None:
    """Refuses a file that could not be written, before any work is done for it."""
    if path is None:
        if timing:
            raise ValueError("--timing is for SeQUeNCe's file: add --sequence FILE")
        return
    check_parameters(oracle)
    check_folder(path, "write")
    maps.check_not_input(path, "file for SeQUeNCe")
