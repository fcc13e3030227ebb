"""Pickling, threads, fork, Ctrl-C and imports."""

import ast
import multiprocessing
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import qroute
from qroute import Network, Oracle, best_path
from qroute.methods.choose import METHODS

NETWORK = Network(qroute.waxman(150, 1))
SAMPLED = Oracle(0.99, 1, samples=2000, seed=3)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


def work(number, network=NETWORK, oracle=SAMPLED):
    route = best_path(network, "s", number, oracle, bypass_loss_db=number % 3 or None)
    return replace(route, seconds=0), oracle.skr_many(np.full((9, 3), number + 1.0)).tolist()


def test_everything_pickles():
    network, oracle, result, methods = pickle.loads(
        pickle.dumps((NETWORK, SAMPLED, work(1), METHODS))
    )
    assert (oracle, methods) == (SAMPLED, METHODS)
    assert work(1, network, oracle) == result


def test_threads_share_oracles_and_networks():
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(18))) == [work(number) for number in range(18)]


@posix_only
def test_a_forked_child_can_use_what_its_parent_has_used():
    expected = [work(number) for number in range(3)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(work, range(3)).get(timeout=120) == expected


SLOW = Oracle(0.9999, 1, samples=10**9)
ENDLESS = {
    "simulation": lambda: SLOW.skr([10] * 900),
    "events": lambda: replace(SLOW, continuous=True, cutoff=1).evaluate([10] * 900),
    "batch": lambda: Oracle(1, 1).skr_many(np.ones((5000, 1000))),
    "sampled batch": lambda: SLOW.skr_many([[10] * 900] * 4),
    "exact enumeration": lambda: best_path(NETWORK, "s", "t", Oracle(1, 1), method="enumeration"),
    **{name: lambda name=name: best_path(NETWORK, "s", "t", SLOW, method=name) for name in METHODS},
}


@posix_only
@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_ends_a_call_that_would_take_minutes(name):
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[name]()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def test_the_oracle_needs_only_numpy():
    code = "import qroute, sys; qroute.Oracle(0.99, 1).skr([50]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"networkx", "click", "rich", "matplotlib", "distributed"} & set(loaded)


def test_every_export_exists():
    assert all(getattr(qroute, name) for name in dir(qroute))


LAYERS = """cli plot writers report study planning explain routing methods search formats network
reference oracle hardware engines util"""


def imports(path):
    """The modules of qroute that a file names, at its top or in a function."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("qroute"):
            for name in node.names:
                whole = f"{node.module}.{name.name}"
                yield whole if whole in MODULES else node.module


PACKAGE = Path(qroute.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def test_nothing_takes_the_lock_of_cached_property():
    """On Python 3.11 all instances share it, so a child that forks while it is held hangs."""
    assert [m for m, path in MODULES.items() if "cached_property" in path.read_text("utf-8")] == []


def test_imports_run_one_way():
    layers = LAYERS.split()
    for module, path in MODULES.items():
        layer = module.partition(".")[2].partition(".")[0]
        if layer in layers:
            above = layers[: layers.index(layer)]
            above += ["formats"] * (layer in ("planning", "routing", "methods", "search"))
        else:
            assert layer in ("", "errors", "result"), f"{module} has no layer"
            above = layers if layer == "errors" else []
        used = {f"{used}.".split(".")[1] for used in imports(path)}
        assert not used & set(above), module


FORMAT_LAYERS = "read demands opening topohub readers assembly draft parsing log"


def test_a_reader_imports_only_the_draft_and_the_parsers():
    layers = FORMAT_LAYERS.split()
    for module, path in MODULES.items():
        if not module.startswith("qroute.formats."):
            continue
        layer = module.split(".")[2]
        allowed = layers[layers.index(layer) :]
        if layer == "readers":
            allowed = ["draft", "parsing", "log"] + ["readers"] * module.endswith(".registry")
        for used in imports(path):
            _, package, inner, *_ = f"{used}..".split(".")
            if package == "formats":
                assert inner in allowed, module
            else:
                assert package in ("network", "errors", "util"), module


def test_no_modules_import_each_other():
    late = ("qroute", "qroute.result")  # these import only when they are used
    edges = [(m, used) for m, path in MODULES.items() for used in imports(path) if m not in late]
    assert list(nx.simple_cycles(nx.DiGraph(edges))) == []
