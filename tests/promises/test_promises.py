"""A program written against a release still runs, and what it pickled still opens."""

import functools
import json
import pickle
import shutil
import tomllib
from dataclasses import asdict, replace
from pathlib import Path

import pytest
import surface
from support import RING, close, run

import qroute
from qroute.report.plan import PlanSummary

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/surface.json"))]
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@functools.cache
def offered(part):
    return getattr(surface, part)()


def recorded(release, part):
    return json.loads((release / "surface.json").read_text())[part]


def test_every_call_takes_the_same_arguments(release):
    now = surface.calls()
    for name, then in recorded(release, "calls").items():
        assert name in now
        if then is not None:
            for key, argument in then.items():
                # A default may give way to what the result was asked with.
                known = now[name][key]["default"] == "<as asked>" or argument["default"] is None
                assert now[name][key]["place"] == argument["place"], name
                assert known or now[name][key]["default"] == argument["default"], name
            assert all(now[name][key]["default"] for key in now[name].keys() - then.keys()), name


@pytest.mark.parametrize("part", ["flags", "fields"])
def test_the_commands_keep_their(release, part):
    now = offered(part)
    for command, then in recorded(release, part).items():
        assert set(then) - set(now[command]) == set(), command


def test_pickles_open_whole(release):
    stored = pickle.loads((release / "objects.pickle").read_bytes())
    route, fields = stored["route"], stored["fields"]
    assert asdict(route.performance).items() >= fields.pop("performance").items()
    for place, then in enumerate(fields.pop("links", ())):
        assert asdict(route.links[place]).items() >= then.items()
    assert asdict(route).items() >= fields.items()

    assert stored["oracle"] == qroute.Oracle(0.98, 2, attenuation=0.18)
    again = qroute.best_path(
        stored["network"], "Aachen", "Kassel", stored["oracle"], bypass_loss_db=0.5
    )
    assert again.sites == route.sites
    found, expected = asdict(again.performance), asdict(route.performance)
    for name in ("deadline", "tree"):
        assert found.pop(name) is expected.pop(name) is None
    assert found == close(expected)
    assert pickle.loads(pickle.dumps(route)) == replace(route)

    sampled, skr = stored["sampled"]
    assert sampled.skr([30, 40]) == close(skr)


def file_of(release, name):
    if not (release / name).exists():
        pytest.skip("this release had none")
    return release / name


def test_hardware_files_and_planning_results_open_whole(release):
    device = qroute.Oracle.load(file_of(release, "hardware.toml"))
    stored = pickle.loads((release / "objects.pickle").read_bytes())
    network, oracle, plan, need = (stored[k] for k in ("network", "oracle", "plan", "need"))
    assert device == stored["device"]
    again = qroute.place_repeaters(network, oracle, plan.routes, min_skr=3, bypass_loss_db=0.5)
    assert again.cost == plan.cost == len(plan.sites)
    assert qroute.requirement(network, "Aachen", "Kassel", oracle, "F", 20).value == need.value
    for result in (plan, need):
        assert pickle.loads(pickle.dumps(result)) == replace(result)
        assert "Aachen" in result._repr_html_()
        assert "Aachen" in json.dumps(result.to_dict(), allow_nan=False)
    assert "Aachen" in qroute.placement_page(network, plan, oracle, bypass_loss_db=0.5).html
    assert "Aachen" in qroute.route_page(network, need.route, replace(oracle, F=need.value)).html


def margins(result):
    return [
        need
        for need in getattr(result, "margins", {}).values()
        if need.figure in ("F", "T") and need.value
    ]


def test_a_saved_placement_opens_whole(release):
    if not (file := release / "placement.json").exists():
        pytest.skip("this release had none")
    then = json.loads(file.read_text())
    now = qroute.read_placement(file, qroute.read_network(surface.RING)).to_dict()

    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    assert [key for key in then if not holds(now[key], then[key])] == []


def test_schedules_and_assessments_open_with_all_that_they_remember(release):
    stored = pickle.loads((release / "objects.pickle").read_bytes())
    if "schedule" not in stored:
        pytest.skip("this release had none")
    network, oracle = stored["network"], stored["oracle"]
    demands = {("Aachen", "Kassel"): 1, ("Essen", "Kassel"): 2}
    asked, options = (network, oracle, demands), {"bypass_loss_db": 0.5}
    fresh = {
        "joint": qroute.place_repeaters(*asked, budget=3, together=True, **options),
        "schedule": qroute.share(*asked, sites=surface.SITES, **options),
        "assessment": qroute.assess(*asked, surface.SITES, min_skr=1, **options),
        "hasty": qroute.assess(*asked, surface.SITES, timeout=0, **options),
    }
    for name, result in fresh.items():
        for old in (stored[name], pickle.loads(pickle.dumps(replace(stored[name])))):
            # It has no bill, and does not know which pair suffers from a fault.
            then, now = PlanSummary(old), PlanSummary(result)
            assert (then.findings(), then.rates) == (now.findings(), close(now.rates)), name
            assert all(f"{need.value:g}" in old._repr_html_() for need in margins(old)), name
            assert old.to_dict().keys() == result.to_dict().keys(), name
            assert qroute.placement_page(network, old).title == (
                qroute.placement_page(network, result).title
            )
    # The route takes the longer and cleaner of two parallel fibres, and remembers which.
    assert stored["parallel"][1].links[0].fidelity == 0.999
    assert oracle.skr(stored["route"]) == close(stored["route"].skr)
    route, other = stored["parallel"][1], qroute.Oracle(0.9, 1)
    fidelities = [0.999] + [0.9] * (len(route.links) - 1)
    assert other.evaluate(route) == other.evaluate(route, fidelities=fidelities)
    assert "fidelity 0.9990" in qroute.route_page(*stored["parallel"]).html


def test_a_saved_plan_gives_what_it_said(release):
    path = file_of(release, "placement.json")
    asked = ("Aachen", "Kassel", "Essen", "-F", 0.99, "-T", 1, "--bypass", 0.5)
    shown = run("assess", RING, *asked, "--placement", path, "--json").stdout
    assert json.loads(shown)["worst"] == close(json.loads(path.read_text())["worst"])


def test_a_study_keeps_its_rows(release, tmp_path):
    results = Path(shutil.copy(file_of(release, "results.csv"), tmp_path))
    before = results.read_text().splitlines()
    if "herald_delay" in before[0]:
        assert qroute.run_study(release / "plan.toml", results, workers=1).finished == 0
        assert results.read_text().splitlines() == before
        return
    # Half of its rows are for a preset, which did not yet have the heralding delay.
    with pytest.warns(UserWarning, match="The 2 rows without that wait stay"):
        tally = qroute.run_study(release / "plan.toml", results, workers=1)
    assert (tally.finished, tally.skipped) == (2, 2)
    after = results.read_text().splitlines()
    assert all(new[1:].startswith(old[1:]) for old, new in zip(before, after[:-2], strict=True))
    plan = tomllib.loads((release / "plan.toml").read_text()) | {"hardware": "nv-future"}
    assert qroute.run_study(plan | {"herald_delay": False}, results).finished == 0
