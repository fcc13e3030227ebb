"""Results of format 1, as the first release wrote them, gain columns when they gain rows."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from study.helpers import SAMPLES, posix_only, rows, study
from support import COMMAND

from qroute.study import results
from qroute.study.columns import COLUMNS
from qroute.study.summary import summarise

RELEASED = (SAMPLES / "results-v1.csv").read_bytes()
OLD = tomllib.loads((SAMPLES / "plan-v1.toml").read_text()) | {"methods": "exact"}
NEW = OLD | {"max_repeaters": ["none", 1]}


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "links.csv", tmp_path)
    return Path(shutil.copy(SAMPLES / "results-v1.csv", tmp_path / "r.csv"))


def assert_is_completed(path):
    tally = study(NEW, path)
    assert (tally.finished, tally.skipped) == (4, 4)
    header, *lines = path.read_bytes().splitlines()
    assert (header.decode().split(","), len(lines)) == (list(COLUMNS), 56)
    for old, new in zip(RELEASED.splitlines()[1:], lines, strict=False):
        assert new.startswith(b"3" + old[1:] + b",")
    assert [row["max_repeaters"] for row in rows(path)].count("1") == 4
    assert study(NEW, path).finished == 0
    assert not list(path.parent.glob(".*"))


def test_a_file_that_gains_no_row_is_left_as_it_is(path):
    assert study(OLD, path).finished == 0
    assert path.read_bytes() == RELEASED


@pytest.mark.parametrize(
    "saved", [RELEASED, RELEASED + b"1,x12", b"\xef\xbb\xbf" + RELEASED.replace(b"\n", b"\r\n")]
)
def test_the_file_takes_rows_with_new_parameters(path, saved):
    before = summarise(path)
    path.write_bytes(saved)
    assert_is_completed(path)
    assert summarise(path, [("max_repeaters", "")]) == before


def test_a_file_with_some_of_the_later_columns_gains_the_rest(path):
    header, *lines = RELEASED.splitlines()
    path.write_bytes(header + b",hardware\n" + b"".join(b"2" + x[1:] + b",\n" for x in lines))
    assert_is_completed(path)


KILL = "os.kill(os.getpid(), 9)"


@posix_only
@pytest.mark.parametrize(
    ("trap", "code"),
    [
        (f"n = [0] * 30; r.lines = lambda *a, f=r.lines: (n.pop() if n else {KILL}) or f(*a)", -9),
        (f"r.Path.replace = lambda *_: {KILL}", -9),
        (f"import resource as s; s.setrlimit(s.RLIMIT_FSIZE, ({len(RELEASED)},) * 2)", 2),
    ],
    ids=["killed half way", "killed at the end", "full disk"],
)
def test_a_rewrite_that_is_cut_off_leaves_the_old_file(path, trap, code):
    Path("plan.toml").write_text("max_repeaters = 1\n" + (SAMPLES / "plan-v1.toml").read_text())
    script = f"import os, qroute.study.results as r; {trap}; {COMMAND[2]}"
    done = subprocess.run([*COMMAND[:2], script, "study", "run", "plan.toml", "-o", path])
    assert (done.returncode, path.read_bytes()) == (code, RELEASED)
    assert_is_completed(path)


@posix_only
def test_a_link_to_the_file_stays_a_link_and_the_new_file_is_locked(path):
    (link := Path("link.csv")).symlink_to(path)
    with results.open_results(link, lambda _: False), pytest.raises(OSError, match="another run"):
        study(NEW, path)
    assert link.is_symlink()


@posix_only
def test_rows_never_go_to_a_file_that_another_run_has_just_replaced(path, monkeypatch):
    lock = results._lock

    def overtaken(file):
        monkeypatch.setattr(results, "_lock", lock)
        os.replace(shutil.copy(path, "copy.csv"), path)
        lock(file)

    monkeypatch.setattr(results, "_lock", overtaken)
    study(OLD | {"graphs": 2}, path)
    assert len(rows(path)) == 54
