"""A researcher's own methods, protocols side by side, and the summary in Python."""

import csv
import functools
import math
import subprocess
import threading

import networkx as nx
import numpy as np
import pytest
from study.helpers import rows, study
from support import COMMAND, close, run

import qroute
from qroute.plot import study as plots
from qroute.study.summary import summarise

PLAN = {"graphs": 3, "repeaters": 12, "F": 0.97, "T": 10, "methods": ["mine", "exact"]}
MODULE = """
import networkx as nx

def shortest(graph, source, target):
    return nx.dijkstra_path(graph, source, target, "length")

METHODS = {"mine": lambda graph, source, target, score: shortest(graph, source, target)}
"""


def by_length(graph, source, target, score, weight="length"):
    return nx.dijkstra_path(graph, source, target, weight)


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.csv").write_text("from,to,km\nA,B,70\nB,=C,85\n=C,D,75\n")
    networks = [{"file": tmp_path / "line.csv", "pairs": [["A", "D"]]}]
    return {"networks": networks, "F": 0.99, "T": 0.05, "cutoff": 0.004}


def test_a_row_can_be_found_again_from_its_seed(tmp_path):
    methods = {"mine": functools.partial(by_length, weight=lambda a, b, link: link["length"])}
    assert qroute.run_study(PLAN, tmp_path / "r.csv", workers=1, methods=methods).finished == 6
    for row in rows(tmp_path / "r.csv"):
        graph, method = (
            qroute.waxman(12, int(row["graph_seed"])),
            methods.get(row["method"], "exact"),
        )
        route = qroute.best_path(graph, "s", "t", qroute.Oracle(0.97, 10), method=method)
        assert (row["route"], float(row["skr"])) == (" > ".join(map(str, route.nodes)), route.skr)


def test_a_module_reaches_dask_workers_that_lack_it(tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "only_here.py").write_text(MODULE)
    (tmp_path / "p.toml").write_text("".join(f"{key} = {x!r}\n" for key, x in PLAN.items()))
    quiet = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, protocol="tcp", **quiet) as cluster:
        words = ["p.toml", "-o", "r.csv", "--methods", "only_here:METHODS"]
        words += ["--scheduler", cluster.scheduler_address]
        subprocess.run([*COMMAND, "study", "run", *words], cwd=tmp_path, check=True)
    study(PLAN, tmp_path / "here.csv", methods={"mine": by_length})
    assert rows(tmp_path / "r.csv") == rows(tmp_path / "here.csv")


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: math.nan, "mine returned nan"),
        (lambda *_: ["s", "x"], "'x' is no site"),
    ],
)
def test_a_failing_function_costs_only_its_own_rows(tmp_path, method, words):
    with pytest.warns(UserWarning, match=f"mine on waxman .*{words}"):
        tally = study(PLAN, tmp_path / "r.csv", methods={"mine": method})
    assert (tally.finished, tally.failed) == (3, 3)
    assert study(PLAN, tmp_path / "r.csv", methods={"mine": by_length}).finished == 3


@pytest.mark.parametrize(
    ("change", "methods", "words"),
    [
        ({}, None, "add your own with methods="),
        ({}, [by_length], "methods must be like"),
        ({}, {"mine": 3}, "must be a function"),
        ({}, {"exact": by_length}, "cannot have the name 'exact'"),
        ({}, {"mine": functools.partial(by_length, weight=threading.Lock())}, "cannot be sent"),
        ({"methods": by_length}, None, "takes a function by name"),
        ({"methods": {"name": "mine", "k": 2}}, {"mine": by_length}, "leave out 'k'"),
    ],
)
def test_bad_methods_are_refused_before_any_work(tmp_path, change, methods, words):
    with pytest.raises(ValueError, match=words):
        qroute.run_study(PLAN | change, tmp_path / "r.csv", methods=methods)
    assert not (tmp_path / "r.csv").exists()


@pytest.mark.parametrize("text", ["mine", "mine.py:METHODS", "no_such_module:METHODS", "math:X"])
def test_the_command_explains_its_methods_option(text, tmp_path):
    done = run("study", "run", "p.toml", "-o", tmp_path / "r.csv", "--methods", text)
    assert (done.exit_code, "--methods" in done.stderr) == (2, True)


def test_python_values_name_the_same_tasks(tmp_path):
    plain = {"repeaters": [8, 9], "F": [0.96, 0.98], "methods": {"name": "annealing", "steps": 9}}
    rich = {"repeaters": range(8, 10), "F": np.linspace(0.96, 0.98, 2), "T": np.array(10)}
    assert study(PLAN | plain, tmp_path / "r.csv").finished == 12
    rich |= {"methods": [qroute.methods.Annealing(steps=9)]}
    assert study(PLAN | rich, tmp_path / "r.csv").skipped == 12


def test_one_simulated_route_has_one_value(tmp_path, line):
    methods = ["auto", "shortest", {"name": "enumeration", "samples": [100, 20_000]}]
    study(line | {"methods": methods}, tmp_path / "r.csv")
    ((skr, route),) = {(row["skr"], row["route"]) for row in rows(tmp_path / "r.csv")}
    assert (float(skr) > 0, route) == (True, "A > B > =C > D")
    assert [row["inefficiency"] for row in qroute.study_summary(tmp_path / "r.csv")] == [0] * 4


def test_rows_with_their_own_samples_stay_apart(tmp_path, line):
    study(line | {"methods": "auto"}, path := tmp_path / "r.csv")
    (old,) = rows(path)
    old |= {"qroute_format": 2, "seconds": 1, "skr": 1e6, "utility": 1e6}
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(old)[:-3], extrasaction="ignore")
        writer.writeheader()
        writer.writerow(old)
    assert study(line | {"methods": ["auto", "shortest"]}, path).finished == 1
    with pytest.warns(UserWarning, match="summarised apart"):
        summary = {row["scoring"]: row["inefficiency"] for row in qroute.study_summary(path)}
    assert summary == {"own samples": 0, "10000 shared samples": 0}


def test_combinations_that_clash_are_skipped_and_counted(tmp_path):
    plan = PLAN | {"deadline": ["none", 5], "nested": [False, True]}
    plan |= {"repeaters": 4, "methods": ["exact", "befs-exact"]}
    with pytest.warns(UserWarning, match="skipped 3 of the plan's 8 .* a deadline"):
        assert study(plan, tmp_path / "r.csv").finished == 15
    with pytest.raises(ValueError, match="does not go with a deadline"):
        study(plan | {"deadline": 5, "nested": True}, tmp_path / "r.csv")
    with pytest.raises(ValueError, match="deadline must be"):
        study(plan | {"deadline": [5, -1]}, tmp_path / "r.csv")


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    path = tmp_path_factory.mktemp("crossed") / "r.csv"
    plan = {
        "graphs": 6,
        "repeaters": 8,
        "F": 0.97,
        "T": [1e-5, 0.3, 30],
        "deadline": ["none", "best"],
    }
    study(plan | {"methods": ["exact", {"name": "enumeration", "max_queries": 20}]}, path)
    return path


def test_the_summary_is_that_of_the_command(crossed, tmp_path):
    run("study", "plot", crossed, "-o", tmp_path, "--x", "T")
    written = csv.DictReader((tmp_path / "summary.csv").read_text("utf-8-sig").splitlines())
    for row, cells in zip(qroute.study_summary(crossed), written, strict=True):
        assert list(row) == list(cells)
        assert row["skr"] == pytest.approx(float(cells["skr"]), rel=1e-5)
        assert (row["F"], row["count"], row["cutoff"], row["nested"]) == (0.97, 6, None, False)
        alike = [
            float(other["skr"]) > 0
            for other in rows(crossed)
            if (float(other["T"]), other["deadline"] or None) == (row["T"], row["deadline"])
            and other["method"] == "exact"
        ]
        assert row["with_key"] == close(np.mean(alike))


def drawn(monkeypatch, groups, *choice):
    figures = []
    monkeypatch.setattr(plots, "save", lambda figure, _: figures.append(figure))
    plots.save_chosen_plot(groups, plots.Path(), "png", *choice)
    (ax,) = figures[0].axes
    return ax, [" ".join(text.get_text().split()) for text in ax.get_legend().get_texts()]


def test_a_chosen_plot_averages_over_no_setting(crossed, monkeypatch):
    ax, legend = drawn(monkeypatch, summarise(crossed), "T", "skr", "deadline")
    assert ax.get_xscale() == "log"
    assert sorted(legend) == [
        f"deadline = {deadline}, {method}"
        for deadline in ("best", "none")
        for method in ("enumeration, max_queries = 20", "exact")
    ]


def test_words_on_an_axis_and_a_mean_of_zero(crossed, monkeypatch):
    groups = summarise(crossed, [("method", "exact")])
    groups[0].means["skr"].value = 0
    ax, legend = drawn(monkeypatch, groups, "deadline", "skr", None)
    assert {label.get_text() for label in ax.get_xticklabels()} == {"none", "best"}
    assert (ax.get_yscale(), len(legend)) == ("symlog", 3)


@pytest.mark.parametrize("words", [("--y", "skr"), ("--x", "t"), ("--x", "T", "--y", "F")])
def test_a_bad_axis_is_named(crossed, tmp_path, words):
    done = run("study", "plot", crossed, "-o", tmp_path, *words)
    assert (done.exit_code, words[-2] in done.stderr) == (2, True)
