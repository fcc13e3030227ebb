"""`qroute place`, `assess` and `require`."""

import json
from dataclasses import fields
from unittest import mock

import pytest
from support import RING, run

import qroute
from qroute import Oracle, Placement, Requirement

HARDWARE = ("-F", 0.99, "-T", 1, "--bypass", 0.5)
USERS = ("Aachen", "Kassel", "Frankfurt")
PLACE = ("place", RING, *USERS, *HARDWARE)
ASSESS = ("assess", *PLACE[1:], "--sites", "Köln", "Olpe", "Marburg")
REQUIRE = ("require", RING, "Aachen", "Kassel", *HARDWARE)


def answer(*words):
    return json.loads(run(*words, "--json").stdout)


def test_json_has_the_plan_that_python_gives():
    pairs = [USERS[:2], USERS[::2], USERS[1:]]
    plan = qroute.place_repeaters(
        qroute.read_network(RING), Oracle(0.99, 1), pairs, min_skr=2, bypass_loss_db=0.5
    )
    found = answer(*PLACE, "--min-skr", 2)
    assert set(found) == {field.name for field in fields(Placement)} | {
        *("bypass_loss_db", "assumes", "bill"),
        *("version", "hardware", "demands", "options", "reading"),
    }
    assert (found["sites"], found["worst"]) == (list(plan.sites), plan.worst)
    assert [(route["source"], route["target"]) for route in found["routes"]] == pairs


def test_the_text_states_the_proof_the_target_and_the_patch_loss():
    text = run(*PLACE, "--min-skr", 0.01, "--redundancy", 2, "--max-repeaters", 3).stdout
    assert text.splitlines()[0].endswith("repeaters for 3 users, proved optimal")
    assert "0.01 bit/s or more, one pair at a time, even if any one repeater fails." in text
    assert "No route has more than 3" in text
    assert "at 0.5 dB each" in text


def test_max_repeaters_limits_each_route():
    def longest(*limit):
        return max(len(r["nodes"]) - 2 for r in answer(*PLACE, "--budget", 9, *limit)["routes"])

    assert longest() > longest("--max-repeaters", 3) == 3


def test_chosen_pairs_and_costs_from_a_table_of_sites(tmp_path):
    (tmp_path / "net.csv").write_text("from,to,km\ns,a,60\na,t,60\ns,b,60\nb,t,60\n")
    (tmp_path / "sites.csv").write_text("name,repeater_cost\na,5\nb,2.5\n")
    words = ("place", tmp_path / "net.csv", "--nodes", tmp_path / "sites.csv", *HARDWARE)
    done = run(*words, "a", "--pair", "t", "s", "--min-skr", 50)
    assert done.stdout.startswith("1 repeater for 2 users, proved optimal\nRepeaters: b\n")
    assert "The repeaters cost 2.5." in done.stdout
    assert "no --pair holds a" in done.stderr


@pytest.mark.parametrize("goal", [("--min-skr", 2), ("--budget", 4)])
def test_a_timeout_claims_no_proof_and_no_empty_bound(goal):
    text = run(*PLACE, *goal, "--timeout", 0).stdout
    assert text.splitlines()[0].endswith("not proved optimal")
    assert "No plan" not in text


def test_ctrl_c_prints_the_plan_so_far():
    with mock.patch(
        "qroute.planning.placement.search.HittingSet.improve", side_effect=KeyboardInterrupt
    ):
        done = run(*PLACE, "--min-skr", 2, "--json")
    plan = json.loads(done.stdout)
    assert (done.exit_code, plan["optimal"], plan["worst"] >= 2) == (130, False, True)


@pytest.mark.parametrize(
    ("ending", "mark"),
    [("png", b"PNG"), ("html", b"Every pair gets 2 bit/s"), ("geojson", b"Kassel")],
)
def test_plot(tmp_path, ending, mark):
    assert run(*PLACE, "--min-skr", 2, "--plot", tmp_path / f"plan.{ending}").exit_code == 0
    assert mark in (tmp_path / f"plan.{ending}").read_bytes()


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (PLACE, 2, "Give either --min-skr"),
        ((*PLACE, "--min-skr", 1, "--budget", 1), 2, "not both"),
        ((*PLACE, "Kasel", "--min-skr", 1), 2, "did you mean 'Kassel'"),
        (("place", RING, "Bonn", "bonn", *HARDWARE, "--budget", 1), 2, "two different users"),
        ((*PLACE, "--min-skr", 1, "--cutoff", 0.1), 2, "simulates"),
        ((*PLACE, "--min-skr", 1, "--plot", "plan.doc"), 2, "cannot draw"),
        ((*PLACE, "--min-skr", 1e6), 1, "'Aachen' - 'Kassel' gets at most"),
        ((*PLACE, "--min-skr", 2, "--max-repeaters", 0), 1, "raise max_repeaters"),
        ((*PLACE, "--budget", 3, "-F", 0.7), 1, "No plan within the budget"),
        ((*REQUIRE, "--min-skr", 1, "--deadline", 9, "--figure", "modes"), 2, "deadline of 9"),
        ((*REQUIRE, "--min-skr", 1, "--cutoff", 0.1), 2, "simulates"),
        (REQUIRE, 2, "Give either --min-skr"),
        (("assess", *PLACE[1:]), 2, "with --sites or --placement"),
        ((*ASSESS, "Kölln"), 2, "did you mean 'Köln'"),
        ((*PLACE, "--budget", 0), 0, "Too slow to use"),
        ((*PLACE, "--min-skr", 10, "--fibre-cuts", 1), 1, "is cut"),
        ((*REQUIRE, "--min-skr", 1e9), 1, "no parameter reaches"),
    ],
)
def test_errors(words, code, message):
    done = run(*words)
    assert done.exit_code == code
    assert message in done.output


def test_a_required_value_can_be_typed_in_again():
    needs = answer(*REQUIRE, "--min-skr", 1, "--figure", "T", "--figure", "swap-noise")
    assert list(needs) == ["T", "swap_noise"]
    assert set(needs["T"]) == {field.name for field in fields(Requirement)} | {"today"}
    at, past = (answer("route", *REQUIRE[1:], "-T", needs["T"][k]) for k in ("value", "bound"))
    assert past["skr"] < 1 <= at["skr"] == needs["T"]["route"]["skr"]


def test_a_direct_link_takes_any_memory():
    done = run("require", RING, "Köln", "Bonn", *HARDWARE, "--min-skr", 1, "--figure", "T")
    assert "T 1 s may be anything (direct)" in " ".join(done.stdout.split())


def test_a_fixed_deadline_leaves_two_parameters_out_and_says_so():
    done = run(*REQUIRE, "--min-skr", 1, "--deadline", 100, "--json")
    assert {"efficiency", "modes", "T"} & set(json.loads(done.stdout)) == {"T"}
    assert "Leaving out efficiency, modes and attenuation" in done.stderr


def test_ctrl_c_prints_the_requirements_so_far():
    first = qroute.requirement(qroute.read_network(RING), *USERS[:2], Oracle(0.99, 1), "F", 1)
    with mock.patch(
        "qroute.cli.require.requirement_of_all", side_effect=[first, KeyboardInterrupt]
    ):
        done = run(*REQUIRE, "--min-skr", 1, "--json")
    assert (done.exit_code, list(json.loads(done.stdout))) == (130, ["F"])


def test_parameters_that_parts_state_for_themselves_are_mentioned(tmp_path):
    (tmp_path / "net.csv").write_text("from,to,km,fidelity\na,b,40,0.99\nb,c,40,\n")
    done = run("require", tmp_path / "net.csv", "a", "c", *HARDWARE, "--min-skr", 1)
    assert done.stderr.endswith("F does not apply to links that state their own: 1 of 2.\n")


def test_parameters_that_are_already_perfect_take_one_line():
    lines = run(*REQUIRE, "--min-skr", 1e6, "--swap-noise", 0.001).stdout.splitlines()
    assert lines[-1] == (
        "Already perfect: dephasing_time, efficiency, swap_success, dark_counts, attempt_overhead "
        "and session."
    )
    assert [line.split()[0] for line in lines[4:8]] == ["F", "T", "modes", "swap_noise"]


@pytest.mark.parametrize("name", ["place", "require"])
def test_the_parameters_of_a_preset_are_shown(name):
    done = run(name, RING, "Aachen", "Bonn", "--hardware", "nv-future", "-F", 0.99, "--min-skr", 1)
    assert done.stdout.splitlines()[-1].startswith("Hardware nv-future: F = 0.99")


def test_a_plan_says_what_it_gives_when_shared(tmp_path):
    plan = answer(*PLACE, "--min-skr", 2)
    assert plan["schedule"]["worst"] < plan["worst"]
    assert plan["assumes"] == "one pair at a time"
    assert (
        f"at once, it gets {plan['schedule']['worst']:.4g} bit/s"
        in run(*PLACE, "--min-skr", 2).stdout
    )

    (tmp_path / "plan.json").write_text(json.dumps(plan))
    report = answer("assess", *PLACE[1:], "--placement", tmp_path / "plan.json")
    assert report["worst"] == plan["worst"]
    assert report["together"]["worst"] == pytest.approx(plan["schedule"]["worst"])


def test_weights_come_from_a_table_of_demands(tmp_path):
    (tmp_path / "demands.csv").write_text("from,to,weight\nAachen,Kassel,4\nAachen,Bonn,1\n")
    words = ("place", RING, "--demands", tmp_path / "demands.csv", *HARDWARE, "--min-skr", 2)
    plan = answer(*words)
    assert plan["worst"] == min(route["skr"] / route["weight"] for route in plan["routes"]) >= 2
    assert "the target for its weight (2 to " in run(*words).stdout


def test_a_plan_and_a_requirement_for_pairs():
    target = ("--min-rate", 5, "--min-fidelity", 0.9)
    plan = answer(*PLACE, *target)
    assert plan["worst"] == min(route["performance"]["rate"] for route in plan["routes"]) >= 5
    assert "5 Hz of entanglement or more at a fidelity of 0.9" in run(*PLACE, *target).stdout
    assert (
        "has 5 Hz of entanglement at a fidelity of 0.9"
        in run(*REQUIRE, *target, "--figure", "T").stdout
    )


def test_an_assessment_leads_with_the_weakest_points():
    report, lines = answer(*ASSESS), run(*ASSESS, "--min-skr", 4).stdout.splitlines()
    weakest = min(report["fibre_cuts"], key=lambda cut: cut["worst"])
    assert lines[2].startswith(
        f"The weakest pair gets {report['worst']:.4g} bit/s, one pair at a time"
    )
    assert lines[8].split()[:3] == ["cut", weakest["source"], "to"]
    assert " – ".join(weakest["weakest"]) in lines[8]
    assert any(line.split()[:5] == ["T", "1", "s", "may", "slip"] for line in lines)
    assert lines[3].endswith("which misses the target of 4 bit/s.")
    assert lines[4].startswith("Weak points, one pair at a time: ")
    assert "misses the target of 9 bit/s" in run(*ASSESS, "--min-skr", 9).stdout


def test_a_fault_that_was_not_settled_is_not_shown_as_a_weak_point():
    text = run(*ASSESS, "--timeout", 0).stdout
    assert "unsettled, and may be weak: 40." in text
    assert "no key" not in text
    assert not any(cut["proved"] for cut in answer(*ASSESS, "--timeout", 0)["fibre_cuts"])


def test_a_target_that_is_met_shows_how_far_parameters_may_slip():
    met, missed = (run(*REQUIRE, "--min-skr", hz).stdout for hz in (1, 20))
    assert ("may slip to" in met, "must improve to" in met) == (True, False)
    assert ("may slip to" in missed, "must improve to" in missed) == (False, True)
    assert ("unlimited" in met, "inf" in met) == (True, False)


@pytest.mark.parametrize(
    "words", [("place",), ("require",), ("assess", "--sites", "m")], ids=lambda words: words[0]
)
def test_the_wait_for_the_herald_is_mentioned_where_it_matters(tmp_path, words):
    (tmp_path / "net.csv").write_text("from,to,km\ns,m,100\nm,t,100\n")
    asked = (
        tmp_path / "net.csv",
        "s",
        "t",
        "-F",
        0.99,
        "-T",
        1e-3,
        "--modes",
        1000,
        "--min-skr",
        500,
    )
    assert "--herald-delay" in run(words[0], *asked, *words[1:]).stdout
    assert "--herald-delay" in run(words[0], *asked, *words[1:], "--json").stderr


def test_a_plan_for_all_pairs_at_once():
    alone, plan = (answer(*PLACE, "--min-skr", 5, *how) for how in ((), ("--together",)))
    assert alone["schedule"]["worst"] < 5 <= plan["worst"] == plan["schedule"]["worst"]
    assert plan["cost"] == sum(row["count"] for row in plan["counts"]) > alone["cost"]
    text = run(*PLACE, "--min-skr", 5, "--together").stdout
    assert "5 bit/s or more, all pairs at once." in text
    assert "one pair at a time" not in text


def test_ctrl_c_prints_the_assessment_so_far():
    with mock.patch("qroute.planning.assessment.best_schedule", side_effect=KeyboardInterrupt):
        done = run(*ASSESS, "--json")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["optimal"], report["together"]) == (130, False, None)
    assert report["fibre_cuts"] == answer(*ASSESS)["fibre_cuts"]
