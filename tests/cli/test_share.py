"""`qroute share`, and the options for demands and sites."""

import json
from dataclasses import fields
from unittest import mock

import pytest
from support import RING, ROOT, linked, run

import qroute
from qroute import Oracle, Schedule

HARDWARE = ("-F", 0.99, "-T", 1, "--bypass", 0.5)
USERS, SITES = ("Aachen", "Kassel", "Essen"), ("Köln", "Marburg", "Olpe")
PAIRS = [USERS[:2], USERS[::2], USERS[1:]]
SHARE = ("share", RING, *USERS, *HARDWARE)
RELEASED = ROOT / "tests" / "promises" / "a93e6c2"


def answer(*words):
    return json.loads(run(*words, "--json").stdout)


def worst(demands=PAIRS, sites=SITES):
    graph = qroute.read_network(RING)
    schedule = qroute.share(graph, Oracle(0.99, 1), demands, sites=sites, bypass_loss_db=0.5)
    return pytest.approx(schedule.worst)


@pytest.fixture
def star(tmp_path):
    (tmp_path / "star.csv").write_text("from,to,km\na,hub,80\nb,hub,80\nc,hub,80\n")
    return ("share", tmp_path / "star.csv", "a", "b", "c", *HARDWARE)


def test_json_has_the_fields_and_adds_up():
    found = answer(*SHARE, "--sites", *SITES)
    assert set(found) ^ {field.name for field in fields(Schedule)} == {
        "bypass_loss_db",
        "with_one_more",
    }
    assert (found["worst"], [row["site"] for row in found["busy"]]) == (worst(), list(SITES))
    for row in found["rates"]:
        parts = [
            slot["share"] * route["skr"]
            for slot in found["slots"]
            for route in slot["routes"]
            if (route["source"], route["target"]) == (row["source"], row["target"])
        ]
        assert row["rate"] == pytest.approx(sum(parts))
        assert row["rate"] <= row["alone"]


def test_each_way_to_list_sites():
    a, b, c = SITES
    for words in (["--sites", a, "--sites", b, c], [f"--sites={a}", b, c.lower()]):
        assert answer("share", RING, *USERS, *words, *HARDWARE)["worst"] == worst()
    assert "names twice counts once" in run(*SHARE, "--sites", a, a, b, c).stderr


def test_one_more_repeater_gives_what_the_table_says(star):
    hub = next(row for row in answer(*star)["busy"] if row["site"] == "hub")
    graph, pairs = qroute.read_network(star[1]), [("a", "b"), ("a", "c"), ("b", "c")]
    better = qroute.share(graph, Oracle(0.99, 1), pairs, sites={"hub": 2}, bypass_loss_db=0.5)
    assert hub["worst_with_one_more"] == pytest.approx(better.worst)
    asked = qroute.share(graph, Oracle(0.99, 1), pairs, bypass_loss_db=0.5, one_more=True)
    assert asked.with_one_more == {"hub": pytest.approx(better.worst)}
    lines = run(*star).stdout.splitlines()
    assert lines[0].endswith("proved optimal")
    assert lines[5].split() == ["from", "to", "key", "alone", "together"]
    assert ["hub", "1", "100%", f"{better.worst:.4g}", "bit/s"] in map(str.split, lines)


def test_weights_from_a_table(tmp_path):
    (tmp_path / "wants.csv").write_text("from;to;weight\nAachen;Kassel;1\nEssen;Kassel;2,5\n")
    words = ("share", RING, "--demands", tmp_path / "wants.csv", "--sites", *SITES, *HARDWARE)
    assert answer(*words)["worst"] == worst({USERS[:2]: 1, USERS[1:]: 2.5})
    assert "The weakest pair for its weight, Aachen – " in run(*words).stdout
    assert "listed already" in run(*words, "--pair", "Kassel", "Aachen").stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_released_plan_however_a_shell_saved_it(tmp_path, encoding):
    text = (RELEASED / "placement.json").read_text()
    (tmp_path / "plan.json").write_text(text + "\r\n", encoding=encoding)
    assert answer(*SHARE, "--placement", tmp_path / "plan.json")["worst"] == worst()


def test_a_plan_brings_its_counts_and_tells_of_another_bypass(tmp_path, star):
    plan = answer("place", *star[1:], "--min-skr", 18, "--together")
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    words = (*star, "--placement", tmp_path / "plan.json")
    assert plan["cost"] == 2
    assert answer(*words)["worst"] == pytest.approx(plan["worst"])
    assert "made with bypass_loss_db=0.5" in run(*words, "--bypass", 1).stderr


def test_a_plan_with_labels_that_are_not_text(tmp_path):
    (tmp_path / "plan.json").write_text('{"sites": [[0, 1], 7, "8"]}')
    graph = linked(((0, 1), 7, 1), (7, 8, 1))
    assert qroute.read_placement(tmp_path / "plan.json", graph).counts == {(0, 1): 1, 7: 1, 8: 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("3 repeaters, proved optimal", "holds no plan"),
        ('{"sites": ["Olpe"], "nodes": []}', "holds no plan"),
        ('{"sites": ["Olpe"', "broken or cut off"),
        ('{"sites": ["Olpa"]}', "did you mean 'Olpe'"),
        ('{"sites": [{}, null]}', "there is no site"),
        ('{"sites": ["Olpe"], "counts": 2}', "its counts are no list"),
        ('{"sites": ["Olpe"], "counts": [{"site": "Olpe", "count": -1}]}', "count at 'Olpe'"),
        ('{"sites": ["Olpe"], "counts": [{"site": "Bonn", "count": 1}]}', "disagree on 'Olpe'"),
    ],
)
def test_a_file_that_is_no_plan(tmp_path, text, message):
    (tmp_path / "plan.json").write_text(text)
    done = run(*SHARE, "--placement", tmp_path / "plan.json")
    assert (done.exit_code, message in done.stderr, "plan.json" in done.stderr) == (2, True, True)


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (("share", RING, "Bonn", *HARDWARE), 2, "two different users"),
        ((*SHARE, "--sites", "Olpe", "--placement", "plan.json"), 2, "not both"),
        ((*SHARE, "--placement", "missing.json"), 2, "missing.json"),
        ((*SHARE, "--sites", "Olpa"), 2, "did you mean 'Olpe'"),
        ((*SHARE, "--cutoff", 0.1), 2, "needs proofs"),
        ((*SHARE, "--plot", "load.doc"), 2, "cannot draw"),
        ((*SHARE, "-F", 0.7), 1, "'Aachen' - 'Kassel' gets no key"),
    ],
)
def test_errors(words, code, message):
    done = run(*words)
    assert (done.exit_code, message in done.stderr) == (code, True)


def test_a_rate_that_is_too_slow_names_the_remedy(tmp_path):
    (tmp_path / "far.csv").write_text("from,to,km\na,b,300\n")
    done = run("share", tmp_path / "far.csv", "a", "b", *HARDWARE)
    assert (done.exit_code, "Too slow" in done.stderr, "--spacing" in done.stderr) == (
        0,
        True,
        True,
    )


@pytest.mark.parametrize(
    "stage",
    ["planning.sharing.column_generation.ColumnGeneration.run", "planning.api.with_one_more"],
)
def test_ctrl_c_prints_the_schedule_so_far(stage):
    with mock.patch(f"qroute.{stage}", side_effect=KeyboardInterrupt):
        done = run(*SHARE, "--sites", *SITES, "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["optimal"]) == (130, stage.endswith("one_more"))
    assert found["worst"] > 0


def test_the_command_says_how_it_read_the_demands(tmp_path):
    (tmp_path / "d.csv").write_text("No,from,to,peak,mean\n1,Aachen,Kassel,9,2\n")
    (tmp_path / "s.csv").write_text("name,ready\nKöln,no\n", "utf-8")
    words = ("share", RING, *HARDWARE, "--demands", tmp_path / "d.csv", "--json")
    refused = run(*words)
    assert (refused.exit_code, "--column weight=NAME" in refused.stderr) == (2, True)
    chosen = ("--column", "weight=mean", "--column", "repeater=ready")
    done = run(*words, *chosen, "--nodes", tmp_path / "s.csv")
    found = json.loads(done.stdout)
    assert [row["weight"] for row in found["rates"]] == [2]
    assert "Köln" not in [row["site"] for row in found["busy"]]
    assert "sites in 'from' and 'to', weights in 'mean'; ignored 'No', 'peak'." in done.stderr


@pytest.mark.parametrize(
    ("choice", "error"),
    [("weight", "weight=mean"), ("wieght=x", "role"), ("weight=x", "goes with --demands")],
)
def test_a_bad_choice_of_column(choice, error):
    done = run(*SHARE, "--column", choice)
    assert (done.exit_code, error in done.stderr) == (2, True)


def test_demands_from_the_network_itself():
    polska = "topohub:sndlib/polska"
    done = run("share", polska, "--demands", polska, *HARDWARE, "--timeout", 1, "--json")
    assert "Read 66 pairs" in done.stderr
