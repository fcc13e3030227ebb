"""Dask clusters on the loopback interface, sound and otherwise."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client
from study.helpers import PLAN, posix_only, rows, wait_for_rows
from support import COMMAND, lattice, run

import qroute

pytestmark = posix_only


class Cluster:
    """A scheduler that cannot import qroute, since it needs none."""

    def __init__(self, stack, folder):
        self.stack, self.file = stack, folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", "0", first="sys.modules['qroute'] = None")
        while not (self.file.exists() and self.file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.02)
        self.address = json.loads(self.file.read_text())["address"]

    def start(self, *words, **options):
        process = self.stack.enter_context(subprocess.Popen(words, cwd=self.file.parent, **options))
        self.stack.callback(process.kill)
        return process

    def dask(self, *words, first="pass"):
        code = f"import sys; {first}; from dask.__main__ import main; main()"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self.start(sys.executable, "-c", code, *words, *local, "--scheduler-file", self.file)

    def worker(self):
        return self.dask("worker", "--nthreads", "1", "--no-nanny")

    def study(self, plan, results):
        words = ["study", "run", plan, "-o", results, "--scheduler", self.address]
        return self.start(*COMMAND, *words, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


def test_a_study_waits_for_workers_and_survives_the_loss_of_one(long_study, cluster, tmp_path):
    plan, expected = long_study
    process = cluster.study(plan, tmp_path / "r.csv")
    assert "waiting for workers" in process.stderr.readline()
    first = cluster.worker()
    wait_for_rows(tmp_path / "r.csv", 3, process)
    first.kill()
    cluster.worker()
    assert process.wait(timeout=300) == 0
    assert rows(tmp_path / "r.csv") == expected


def test_a_suspended_worker_does_not_end_the_study(long_study, cluster, tmp_path, monkeypatch):
    plan, expected = long_study
    monkeypatch.setattr("qroute.engines.cluster._CONNECT_SECONDS", 3)
    monkeypatch.setattr("qroute.engines.cluster._ANSWER_SECONDS", 6)
    asleep, _ = cluster.worker(), cluster.worker()
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    asleep.send_signal(signal.SIGSTOP)

    def wake(*_):  # rather than wait the five minutes after which Dask drops it
        asleep.send_signal(signal.SIGCONT)

    qroute.run_study(plan, tmp_path / "r.csv", scheduler=cluster.address, progress=wake)
    assert rows(tmp_path / "r.csv") == expected


def test_a_scheduler_that_dies_costs_no_row(long_study, cluster, tmp_path):
    plan, expected = long_study
    cluster.worker()
    process = cluster.study(plan, tmp_path / "r.csv")
    wait_for_rows(tmp_path / "r.csv", 3, process)
    cluster.scheduler.kill()
    said = process.communicate(timeout=300)[1].splitlines()
    (error,) = (line for line in said if line and "waiting for" not in line)
    assert "is gone" in error
    assert process.returncode == 2
    before = (tmp_path / "r.csv").read_bytes()
    assert run("study", "run", plan, "-o", tmp_path / "r.csv").exit_code == 0
    assert (tmp_path / "r.csv").read_bytes().startswith(before)
    assert rows(tmp_path / "r.csv") == expected


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with ExitStack() as stack:
        cluster = Cluster(stack, tmp_path_factory.mktemp("cluster"))
        cluster.worker()
        with Client(cluster.address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            yield client


@contextmanager
def patched(run_there, patch):
    run_there(exec, f"import sys; from unittest.mock import patch; {patch}.start()", {})
    try:
        yield
    finally:
        run_there(exec, "from unittest.mock import patch; patch.stopall()", {})


def claiming(package):
    """Makes a process report another version of a package."""
    return (
        "import distributed.versions as v; said = v.get_versions(); "
        f"said = said | {{'packages': said['packages'] | {{{package!r}: '1.0'}}}}; "
        "import distributed.node; patch.object(distributed.node, 'get_versions', lambda **_: said)"
    )


@pytest.mark.parametrize(
    ("where", "patch", "words"),
    [
        ("run", "patch.dict(sys.modules, {'qroute': None})", "has no qroute.*install"),
        ("run", "patch.dict(sys.modules, {'qroute.engines.remote': None})", "another version"),
        ("run", "patch('qroute.engines.remote.build', lambda: '9.0')", "of qroute, 9.0.*install"),
        ("run", claiming("distributed"), "worker at tcp.* has 1.0.*pip install"),
        ("run_on_scheduler", claiming("distributed"), "scheduler has 1.0.*pip install"),
    ],
    ids=["no qroute", "older qroute", "newer qroute", "worker's Dask", "scheduler's Dask"],
)
def test_a_wrong_installation_stops_the_study_at_once(client, tmp_path, where, patch, words):
    with patched(getattr(client, where), patch), pytest.raises(OSError, match=words):
        qroute.run_study(PLAN, tmp_path / "r.csv", scheduler=client.scheduler.address)
    assert rows(tmp_path / "r.csv") == []


def test_another_numpy_is_only_a_warning(client, whole, tmp_path):
    with patched(client.run, claiming("numpy")), pytest.warns(UserWarning, match="NumPy 1.0"):
        qroute.run_study(PLAN, tmp_path / "r.csv", scheduler=client.scheduler.address)
    assert rows(tmp_path / "r.csv") == rows(whole)


@pytest.mark.filterwarnings("ignore:waiting for workers")
def test_a_routing_table_is_the_same_on_a_cluster(cluster):
    cluster.worker()
    question = lattice(4), qroute.Oracle(0.999, 1)
    here, there = (qroute.routing_table(*question, scheduler=at) for at in (None, cluster.address))
    assert {pair: route.links for pair, route in there.items()} == {
        pair: route.links for pair, route in here.items()
    }
