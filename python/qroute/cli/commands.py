"""Gathers the subcommands, and turns errors into messages and exit codes."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
import networkx as nx

from qroute import NoPathError
from qroute.cli.assess import assess
from qroute.cli.compare import compare
from qroute.cli.hardware import hardware
from qroute.cli.info import info
from qroute.cli.place import place
from qroute.cli.relay import relay
from qroute.cli.require import require
from qroute.cli.route import route
from qroute.cli.share import share
from qroute.cli.skr import skr
from qroute.cli.study import study
from qroute.cli.table import table
from qroute.cli.terminal import complain, warn
from qroute.cli.usage import Group
from qroute.util.extras import MissingExtraError

_COMMANDS = [
    assess,
    compare,
    hardware,
    info,
    place,
    relay,
    require,
    route,
    share,
    skr,
    study,
    table,
]


@contextmanager
def _errors_as_messages() -> Iterator[None]:
    try:
        yield
    except NoPathError as error:
        complain(str(error))
        sys.exit(1)
    except BrokenPipeError:
        raise  # click ends quietly when a reader such as `head` has left
    except (ValueError, OSError, nx.NodeNotFound, MissingExtraError) as error:
        if isinstance(error, OSError) and error.filename:
            complain(f"error: cannot use {error.filename}: {error.strerror}")
        else:
            complain(f"error: {error}")
        sys.exit(2)
    except (KeyboardInterrupt, ImportError, RuntimeError) as error:
        # Ctrl-C while a native module or a class is being loaded arrives as the cause of an error.
        if not any(isinstance(e, KeyboardInterrupt) for e in (error, error.__cause__)):
            raise
        complain("interrupted")
        sys.exit(130)


class _Commands(Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _errors_as_messages():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name that the terminal's encoding lacks must not cost the user the result.
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings(), _errors_as_messages():
            warnings.simplefilter("default", UserWarning)

            def show(message: Warning | str, *_: object, **__: object) -> None:
                with ctx.scope(cleanup=False):  # another thread has no context of its own
                    warn(message)

            warnings.showwarning = show
            return super().invoke(ctx)


@click.group(
    "qroute",
    cls=_Commands,
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    example="qroute route examples/ring.gml Aachen Kassel -F 0.99 -T 1",
)
@click.version_option(package_name="qroute")
def commands() -> None:
    """Find the route with the most secret key through a quantum-repeater network.

    Exits with 0 when there is key, 1 when there is no path or no key, and 2 on bad input.
    """
