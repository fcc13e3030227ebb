"""On Windows, output that is piped is cp1252. Names that it lacks must survive as escapes."""

import csv
import json
import os
import shlex
import subprocess

import pytest
from click.testing import CliRunner
from support import COMMAND

from qroute.cli.commands import commands

NAME, ESCAPED = "Łódź", r"\u0141ód\u017a"
LINKS = f"from,to,km\n{NAME},Kraków,40\nKraków,東京,45\n{NAME},東京,130\n"
PLAN = 'version = 1\ngraphs = 2\nrepeaters = [4]\nF = [0.99]\nT = [1]\nmethods = ["exact"]\n'
ENDS = f"links.csv {NAME} 東京 -F 0.99 -T 1"

# For each command, its arguments and some text that it must print. A new command needs a line.
USES = {
    "assess": (f"{ENDS} --sites Kraków", ESCAPED),
    "compare": (f"{ENDS} --timeout 0.2", "proved"),
    "hardware": ("", "nv-future"),
    "info": ("links.csv", ESCAPED),
    "place": (f"{ENDS} --min-skr 20", ESCAPED),
    "relay": (f"{ENDS} --qkd 10:300000 --qkd 30:300", ESCAPED),
    "require": (f"{ENDS} --min-skr 400", ESCAPED),
    "route": (f"{ENDS} --top 2", ESCAPED),
    "share": (f"{ENDS} Kraków", ESCAPED),
    "skr": ("40 45 -F 0.99 -T 1 --samples 100", "±"),
    "study plot": (f"results.csv -o {NAME}", ESCAPED),
    "study run": (f"plan.toml -o {NAME}.csv --workers 1", "2 tasks run"),
    "table": ("links.csv -F 0.99 -T 1 -o table.csv", "3 of 3 pairs"),
}


def leaves(command=commands, words=()):
    if not hasattr(command, "commands"):
        yield " ".join(words), command
    for name, below in getattr(command, "commands", {}).items():
        yield from leaves(below, (*words, name))


EVERY = dict(leaves())
WITH_JSON = [name for name, one in EVERY.items() if any("--json" in p.opts for p in one.params)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS, "utf-8")
    (tmp_path / "plan.toml").write_text(PLAN, "utf-8")


def piped(line, status=0):
    result = CliRunner(charset="cp1252").invoke(commands, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


@pytest.mark.parametrize("name", EVERY)
def test_every_command_prints_its_answer(name):
    if name == "study plot":
        pytest.importorskip("matplotlib")
        piped("study run plan.toml -o results.csv --workers 1")
    arguments, text = USES[name]
    assert text in piped(f"{name} {arguments}").output


@pytest.mark.parametrize("name", WITH_JSON)
def test_json_keeps_names_whole(name):
    arguments = USES[name][0].removesuffix("-o table.csv")
    printed = piped(f"{name} {arguments} --json").stdout_bytes
    assert printed.isascii()
    assert (NAME in str(json.loads(printed))) == ("links.csv" in arguments)


@pytest.mark.parametrize("name", ["", "study", *EVERY])
def test_help_needs_no_escapes(name):
    assert "\\u" not in piped(f"{name} --help").stdout


def test_a_piped_table_is_utf_8_like_its_file():
    rows = csv.DictReader(piped("table links.csv -F 0.99 -T 1").stdout_bytes.decode().splitlines())
    assert NAME in {row["source"] for row in rows}


def test_errors_and_advice_survive():
    assert ESCAPED in piped("route links.csv Łód 東京 -F 0.99 -T 1", status=2).stderr
    assert ESCAPED in piped(f"route links.csv {NAME} 東京 -F 0.8 -T 1", status=1).output


def test_a_real_pipe():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([*COMMAND, "route", *ENDS.split()], env=environment)
    assert ESCAPED in printed.decode("cp1252")
