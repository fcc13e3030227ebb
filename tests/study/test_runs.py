import csv
import itertools
import multiprocessing
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Executor, Future
from statistics import fmean, stdev

import pytest
from study.helpers import PLAN, posix_only, rows, study, wait_for_rows
from support import COMMAND, RING, close, heed_ctrl_c, run

import qroute
from qroute.engines import local as engines
from qroute.study import tasks
from qroute.study.plan import check_plan
from qroute.study.results import open_results
from qroute.study.summary import summarise


def test_rows_do_not_depend_on_the_engine(whole, tmp_path):
    qroute.run_study(PLAN, tmp_path / "r.csv", workers=2)
    assert rows(tmp_path / "r.csv") == rows(whole)


def test_a_grown_plan_adds_only_what_is_missing(whole, tmp_path):
    study(PLAN | {"graphs": 2, "T": 4}, tmp_path / "r.csv")
    seen = []
    tally = study(PLAN, tmp_path / "r.csv", progress=lambda *counts: seen.append(counts))
    assert (tally.finished, tally.skipped, seen[-1]) == (24, 8, (24, 24))
    assert rows(tmp_path / "r.csv") == rows(whole)


@pytest.mark.parametrize("kept", [0, 9, 1000, -4, -1])
def test_a_file_cut_anywhere_is_completed(whole, tmp_path, kept):
    (tmp_path / "r.csv").write_bytes(whole.read_bytes()[:kept])
    study(PLAN, tmp_path / "r.csv")
    assert rows(tmp_path / "r.csv") == rows(whole)


def test_a_file_saved_on_windows_is_still_known(whole, tmp_path):
    (tmp_path / "r.csv").write_text(whole.read_text(), "utf-8-sig", newline="\r\n")
    assert study(PLAN, tmp_path / "r.csv").skipped == 32


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: b"my notes", "does not hold"),
        (lambda data: b"a,b\n1,2\n", "does not hold"),
        (lambda data: data.replace(b"\n3,x", b"\n4,x", 1), "upgrade"),
        (lambda data: data.replace(b"\n", b",colour\n", 1), "column 'colour'.*upgrade"),
        (lambda data: data.replace(b",waxman,", b",", 1), "line 2"),
        (lambda data: data.replace(b",0.96,", b",n/a,", 1), "its F is 'n/a'"),
    ],
)
def test_other_files_are_left_alone(whole, tmp_path, change, words):
    (tmp_path / "r.csv").write_bytes(data := change(whole.read_bytes()))
    with pytest.raises(ValueError, match=words):
        study(PLAN, tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_bytes() == data


def test_two_runs_cannot_write_one_file(tmp_path):
    with open_results(tmp_path / "r.csv", bool), pytest.raises(OSError, match="another run"):
        study(PLAN, tmp_path / "r.csv")


def test_a_failed_task_is_reported_and_the_others_go_on(whole, tmp_path, monkeypatch):
    original = tasks._run
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "_run", lambda task: original(task) if task.place.graph else 1 / 0)
        with pytest.warns(UserWarning, match="graph 0.*ZeroDivisionError"):
            assert study(PLAN, tmp_path / "r.csv").failed == 8
    assert study(PLAN, tmp_path / "r.csv").finished == 8
    assert rows(tmp_path / "r.csv") == rows(whole)


def test_a_task_that_kills_its_worker_fails_alone(tmp_path, monkeypatch):
    victim = list(check_plan(PLAN, tmp_path, {}).tasks())[5].identity

    class Fatal(engines.Pool):
        def submit(self, call, batch):
            if any(task.identity == victim for task in batch) and next(kills, False):
                return super().submit(os._exit, 1)
            return super().submit(call, batch)

    monkeypatch.setattr(engines, "Pool", Fatal)
    kills = iter([True, True])  # in its batch, and once alone
    assert qroute.run_study(PLAN, tmp_path / "unlucky.csv", workers=2).finished == 32
    kills = itertools.repeat(True)
    with pytest.warns(UserWarning, match="worker was lost"):
        tally = qroute.run_study(PLAN, tmp_path / "r.csv", workers=2)
    assert (tally.finished, tally.failed) == (31, 1)


def test_a_row_is_the_search_that_its_plan_describes(tmp_path):
    plan = {"networks": {"file": RING, "pairs": [["Aachen", "Kassel"]]}, "methods": "exact"}
    plan |= {"hardware": "rubidium-2020", "F": 0.995, "modes": 20, "deadline": ["none", 9, "best"]}
    study(plan, tmp_path / "r.csv")
    found = {row["deadline"]: row for row in rows(tmp_path / "r.csv")}
    for deadline in (None, 9, "best"):
        oracle = qroute.Oracle.load("rubidium-2020", F=0.995, modes=20, deadline=deadline)
        route = qroute.best_path(qroute.read_network(RING), "Aachen", "Kassel", oracle)
        row = found[str(deadline or "")]
        assert 0 < float(row["skr"]) == route.skr
        assert row["chosen_deadline"] == str(route.performance.deadline or "")
        assert (row["hardware"], row["dephasing_time"]) == ("rubidium-2020", "0.1")


def test_sampled_searches_are_scored_exactly(tmp_path):
    plan = {"graphs": 3, "repeaters": 9, "F": 0.99, "T": 10, "methods": "shortest"}
    study(plan | {"samples": ["exact", 20]}, tmp_path / "r.csv")
    pairs = sorted((row["graph"], float(row["skr"])) for row in rows(tmp_path / "r.csv"))
    assert [skr for _, skr in pairs[::2]] == close([skr for _, skr in pairs[1::2]])


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_loses_and_doubles_no_row(long_study, tmp_path, name):
    plan, expected = long_study
    words = ["study", "run", plan, "-o", tmp_path / "r.csv", "--workers", "2"]
    process = subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c)
    wait_for_rows(tmp_path / "r.csv", 5, process)
    process.send_signal(getattr(signal, name))
    # The pipe closes only when the workers are gone too.
    assert b"Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == {"SIGINT": 130, "SIGKILL": -9}[name]
    before = (tmp_path / "r.csv").read_bytes()
    assert run(*words).exit_code == 0
    assert (tmp_path / "r.csv").read_bytes().startswith(before[: before.rindex(b"\n")])
    assert rows(tmp_path / "r.csv") == expected


@posix_only
def test_a_full_disk_loses_no_row(long_study, tmp_path):
    plan, expected = long_study
    words = ["study", "run", plan, "-o", tmp_path / "r.csv"]
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)); "
    done = subprocess.run(
        [*COMMAND[:2], limit + COMMAND[2], *words], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "rows are safe" in done.stderr
    assert run(*words).exit_code == 0
    assert rows(tmp_path / "r.csv") == expected


@posix_only
def test_ctrl_c_does_not_reach_a_worker_that_is_starting(tmp_path):
    (tmp_path / "script.py").write_text("""
import os, signal, qroute
signal.signal(signal.SIGINT, signal.default_int_handler)
if __name__ == "__main__":
    qroute.run_study(dict(graphs=1, repeaters=1, F=1, T=1, methods="exact"), "r.csv")
else:
    os.kill(os.getpid(), signal.SIGINT)
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_script_with_no_guard_is_told_of_it(tmp_path):
    (tmp_path / "script.py").write_text(
        'import qroute\nplan = dict(graphs=1, repeaters=1, F=1, T=1, methods="exact")\n'
        'qroute.run_study(plan, "r.csv")'
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert b"__main__" in done.stderr.splitlines()[-1]


@posix_only
def test_a_worker_that_is_killed_as_it_starts_is_replaced(tmp_path):
    (tmp_path / "script.py").write_text("""
import os, qroute
if __name__ == "__main__":
    plan = dict(graphs=1, repeaters=1, F=1, T=1, methods="exact")
    print(qroute.run_study(plan, "r.csv").finished)
elif not os.path.exists("killed"):
    os.mkdir("killed")
    os.kill(os.getpid(), 9)
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (done.stdout, done.stderr, (tmp_path / "killed").exists()) == (b"1\n", b"", True)


@posix_only
def test_half_a_message_costs_only_its_own_call():
    torn = (
        "import gc, os, multiprocessing.connection as c\n"
        "pipe, = (x for x in gc.get_objects() if isinstance(x, c.Connection))\n"
        "os.write(pipe.fileno(), (1000).to_bytes(4) + b'half')\n"
        "os.kill(os.getpid(), 9)"
    )
    with engines.Pool(1) as pool:
        lost, following = pool.submit(exec, torn, {}), pool.submit(abs, -2)
        assert str(lost.exception(timeout=120)) == "it ended with code -9"
        assert following.result(timeout=120) == 2


@pytest.mark.parametrize("name", ["SIGKILL", "SIGSTOP"])
@pytest.mark.skipif(not hasattr(os, "waitid"), reason="needs waitid")
def test_a_study_outlives_its_workers(long_study, tmp_path, name):
    plan, expected = long_study
    struck = []

    def strike(*_):
        for worker in [] if struck else multiprocessing.active_children():
            os.kill(worker.pid, getattr(signal, name))
            struck.append(worker)

    qroute.run_study(plan, tmp_path / "r.csv", workers=2, progress=strike)
    assert {worker.exitcode for worker in struck} == {-9}
    assert rows(tmp_path / "r.csv") == expected
    assert multiprocessing.active_children() == []


def test_rows_that_arrived_are_kept_when_the_engine_fails(tmp_path):
    class Failing(Executor):
        calls = 0

        def submit(self, call, batch):
            self.calls += 1
            if self.calls == 2:
                raise BrokenExecutor
            future = Future()
            future.set_result(call(batch[:1]))
            return future

    with pytest.raises(OSError, match="rows are safe"):
        qroute.run_study(PLAN, tmp_path / "r.csv", executor=Failing())
    assert len(rows(tmp_path / "r.csv")) == 1


def test_a_spreadsheets_spellings_do_not_split_the_groups(whole, tmp_path):
    lines = whole.read_text().splitlines(keepends=True)
    lines[1::3] = [
        re.sub(r"(,\d+)\.0(?=,)", r"\1", line).replace("True", "TRUE") for line in lines[1::3]
    ]
    (tmp_path / "r.csv").write_text("".join(lines))
    assert summarise(tmp_path / "r.csv") == summarise(whole)


def test_a_summary_tells_of_a_torn_row_and_skips_empty_ones(whole, tmp_path):
    (tmp_path / "r.csv").write_bytes(whole.read_bytes() + b",,,\n2,x1")
    with pytest.warns(UserWarning, match="last line"):
        assert summarise(tmp_path / "r.csv") == summarise(whole)


def test_pictures_call_hardware_by_its_name(tmp_path):
    for name, efficiency in (("a", 0.5), ("b", 0.6)):
        (tmp_path / f"{name}.toml").write_text(f"efficiency = {efficiency}\nF = 0.99\nT = 1")
    plan = 'graphs = 1\nrepeaters = 5\nmethods = "exact"\nhardware = ["a.toml", "b.toml"]'
    (tmp_path / "plan.toml").write_text(plan)
    study(tmp_path / "plan.toml", tmp_path / "r.csv")
    assert run("study", "plot", tmp_path / "r.csv", "-o", tmp_path).exit_code == 0
    names = {path.name for path in tmp_path.glob("*.png")}
    assert names == {"tradeoff-a.toml.png", "tradeoff-b.toml.png"}


def test_an_edited_network_is_not_averaged_with_its_old_self(tmp_path):
    network = {"file": tmp_path / "net.csv", "pairs": [["a", "b"]]}
    for km in (30, 40):
        network["file"].write_text(f"from,to,km\na,b,{km}\n")
        study({"networks": network, "F": 0.99, "T": 1, "methods": "exact"}, tmp_path / "r.csv")
    assert len(summarise(tmp_path / "r.csv")) == 2


def test_plots_and_summary_come_from_the_rows(whole, tmp_path):
    result = run("study", "plot", whole, "-o", tmp_path, "--format", "svg")
    assert result.exit_code == 0
    assert {path.name.split("-")[0] for path in tmp_path.glob("*.svg")} == {
        "hardware",
        "scaling",
        "tradeoff",
    }

    run("study", "plot", whole, "-o", tmp_path, "--where", "T=4", "--where", "repeaters=30")
    annealing, _ = csv.DictReader((tmp_path / "summary.csv").read_text("utf-8-sig").splitlines())
    chosen = [row for row in rows(whole) if (row["T"], row["repeaters"]) == ("4.0", "30")]
    skr = {(row["graph"], row["method"]): float(row["skr"]) for row in chosen}
    losses = [1 - skr[graph, "annealing-paper"] / skr[graph, "exact"] for graph in "0123"]
    assert 0 < float(annealing["inefficiency"]) == pytest.approx(fmean(losses), rel=1e-5)
    assert float(annealing["inefficiency_error"]) == pytest.approx(stdev(losses) / 2, rel=1e-5)
