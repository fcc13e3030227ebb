"""What holds for every command: its help, what it may use, and how it starts."""

import ast
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest
from support import run

import qroute
from qroute.cli.commands import commands
from qroute.cli.parameters import flag
from qroute.hardware.parameters import HARDWARE
from qroute.hardware.protocol import PROTOCOL


def every_command(command=commands, words=()):
    yield words
    for name, below in getattr(command, "commands", {}).items():
        yield from every_command(below, (*words, name))


@pytest.mark.parametrize("words", list(every_command()), ids=" ".join)
def test_help_ends_with_an_example_that_parses(words):
    *_, heading, example = run(*words, "--help").stdout.split("\nPlanning needs")[0].splitlines()
    program, *rest = shlex.split(example)
    assert (heading, program, tuple(rest[: len(words)])) == ("Example:", "qroute", words)
    command = commands
    while isinstance(command, click.Group):
        command = command.commands[rest.pop(0)]
    command.make_context("example", rest, **commands.context_settings)


@pytest.mark.parametrize("command", ["place", "share", "assess", "require"])
def test_planning_names_what_it_refuses_in_one_closing_line(command):
    *others, last = run(command, "--help").stdout.splitlines()
    for name in PROTOCOL.keys() - {"deadline"}:
        assert (flag(name) in last, flag(name) in "".join(others)) == (True, False), name


def test_no_summary_of_a_command_is_cut_short():
    assert "..." not in run("--help").stdout.partition("Commands:")[2]


def test_every_parameter_is_an_option_in_its_section():
    sections = dict(part.split(":\n", 1) for part in run("route", "-h").stdout.split("\n\n")[2:])
    assert " ".join(sections) == "Options Hardware Protocol Search Reading Output Example"
    for section, parameters in (("Hardware", HARDWARE), ("Protocol", PROTOCOL)):
        assert [name for name in parameters if f"  {flag(name)} " not in sections[section]] == []


# The machinery behind the public calls.
HIDDEN = ("_core", "network.packed", "network.links", "search", "methods.", "routing.", "planning")
# The first two find nothing out, and the last gives a margin that `assess` gives too.
WORDS = ("planning.aim.", "search.time_limit.", "planning.api.requirement_of_all")
SOURCES = sorted((Path(qroute.__file__).parent / "cli").glob("*.py"))


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_commands_use_what_a_user_could(path):
    """Apart from the public calls, they only read declarations, which are in capitals."""
    private = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[-1] != "_":
            private += [node.attr] * (ast.unparse(node.value) not in ("self", "os"))
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("qroute"):
            for name in (alias.name for alias in node.names):
                whole = f"{node.module}.{name}".removeprefix("qroute.")
                if name not in qroute.methods.__all__ and not name.isupper():
                    private += [whole] * (whole.startswith(HIDDEN) and not whole.startswith(WORDS))
    assert private == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("module", ["click", "numpy", "qroute._core", "importlib.metadata"])
def test_ctrl_c_during_start_up(module):
    code = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            signal.raise_signal({signal.SIGINT.value})
sys.meta_path.insert(0, Interrupting())
from qroute.cli.main import main
main()
"""
    done = subprocess.run([sys.executable, "-c", code, "--version"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "interrupted\n")
