import csv
import shutil

import pytest
from study.helpers import SAMPLES
from support import ROOT, run

from qroute import run_study
from qroute.methods import Shortest
from qroute.study.columns import GOAL, LATER_COLUMNS, PARAMETERS
from qroute.study.plan import check_plan, read_plan

PLAN = {"graphs": 2, "repeaters": [5, 9], "F": 0.96, "T": [4, 10], "methods": ["exact", "genetic"]}


def identities(plan):
    return [task.identity for task in check_plan(plan, SAMPLES, {}).tasks()]


def test_version_1_files_still_open_and_name_the_same_tasks(tmp_path):
    results = shutil.copy(SAMPLES / "results-v1.csv", tmp_path)
    tally = run_study(SAMPLES / "plan-v1.toml", results)
    assert (tally.finished, tally.skipped) == (0, 52)
    assert run("study", "plot", results, "-o", tmp_path / "plots").exit_code == 0
    summary = (tmp_path / "plots" / "summary.csv").read_text("utf-8-sig")
    assert sum(int(row["count"]) for row in csv.DictReader(summary.splitlines())) == 52


def test_a_task_is_known_by_what_it_is():
    respelled = dict(reversed(PLAN.items())) | {"T": [10.0, 4, 4], "attenuation": 0.2}
    respelled |= {"methods": [{"name": "genetic", "temperature": 1}, "exact", "exact"]}
    assert sorted(identities(respelled)) == sorted(set(identities(PLAN)))
    for change in ({"seed": 2}, {"samples": 50}, {"waxman": {"beta": 1}}, {"bypass_loss_db": 1}):
        assert not set(identities(PLAN | change)) & set(identities(PLAN))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"graph": 3}, "did you mean 'graphs'"),
        ({"version": 2}, "upgrade"),
        ({"graphs": 0}, "graphs must"),
        ({"repeaters": []}, "empty"),
        ({"repeaters": [5, "x"]}, "repeaters must"),
        ({"F": [0.9, 96]}, "F must"),
        ({"T": "none"}, "T must"),
        ({"waxman": {"beta": 2}}, "beta must"),
        ({"waxman": 3}, "table"),
        ({"methods": ["exakt"]}, "did you mean 'exact'"),
        ({"methods": [{"steps": 3}]}, "name"),
        ({"methods": [{"name": "genetic", "steps": 3}]}, "parameter of genetic"),
        ({"methods": [7]}, "table"),
        ({"continuous": True, "methods": "exact"}, "does not apply"),
        ({"max_repeaters": -1}, "max_repeaters must"),
        ({"hardware": "nv-futur"}, "did you mean 'nv-future'"),
        ({"modes": [1, 2.5]}, "modes must"),
        ({"deadline": "best", "objective": "rate"}, "key alone"),
        ({"deadline": 5, "cutoff": 0.1}, "deadline does not go"),
        ({"hardware": 3}, "hardware must"),
        ({"timeout": -1}, "timeout must"),
        ({"networks": [{"file": "links.csv"}]}, "pairs"),
        ({"networks": [{"file": "links.csv", "pairs": ["A", "B"]}]}, "pairs must"),
    ],
)
def test_a_bad_plan_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        check_plan(PLAN | change, SAMPLES, {})


def test_a_later_key_at_its_default_renames_no_task():
    defaults = {key: "none" if value is None else value for key, value in LATER_COLUMNS.items()}
    defaults = {key: defaults[key] for key in defaults.keys() & {"hardware", *PARAMETERS, *GOAL}}
    assert identities(PLAN | defaults) == identities(PLAN)
    assert not set(identities(PLAN | {"max_repeaters": 3})) & set(identities(PLAN))


def test_hardware_is_known_by_its_parameters_and_the_plan_overrides_them(tmp_path):
    (tmp_path / "lab.toml").write_text("F = 0.9\nT = 3\nefficiency = 0.5\n", "utf-16")
    plan = {"graphs": 1, "repeaters": 5, "F": [0.98, 0.99], "methods": "exact"}
    named = plan | {"hardware": tmp_path / "lab.toml"}
    assert identities(named) == identities(plan | {"T": 3, "efficiency": 0.5})

    (tmp_path / "lab.toml").write_text("efficiency = 0.5\nsamples = 10")
    with pytest.warns(UserWarning, match="samples"), pytest.raises(ValueError, match="key T"):
        check_plan(named, SAMPLES, {})


def test_a_bad_plan_starts_no_results(tmp_path):
    (tmp_path / "plan.toml").write_text("graphs = [")
    assert run("study", "run", tmp_path / "plan.toml", "-o", tmp_path / "r.csv").exit_code == 2
    assert not (tmp_path / "r.csv").exists()


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/plans/*.toml")), ids=lambda p: p.stem)
def test_the_shipped_plans_are_valid(path):
    assert len(read_plan(path, {"k-shortest": Shortest()})) > 100
