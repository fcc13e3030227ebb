"""From a map and a price list to a bill, a second phase and a report."""

import csv
import json
import math
import warnings
from pathlib import Path

import pytest
from support import run

import qroute
from qroute import Oracle

LINKS = "from,to,km,duct\nA,=B,60,\n=B,C,60,\nC,D,130,river\nA,E,150,\nE,D,150,river\n"
SITES = 'name,repeater_cost,Site cost\n=B,"€400,000",€50k\nC,"€500,000",\nC-D km 65,€300k,€1M\n'
ASKED = ("n.csv", "A", "D", "-F", 0.99, "-T", 10, "--modes", 4, "--bypass", 0.5)
PRICED = (*ASKED, "--nodes", "s.csv", "--spacing", 80, "--repeater-cost", "€450k")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("n.csv").write_text(LINKS)
    Path("s.csv").write_text(SITES, "utf-8")


def saved(*words, name="plan.json"):
    done = run("place", *words, "--json")
    assert (done.exit_code, done.stderr) == (0, "")
    Path(name).write_text(done.stdout, "utf-8")
    return json.loads(done.stdout)


def test_a_table_prices_sites_and_the_huts_to_come():
    graph = qroute.read_network("n.csv", nodes="s.csv")
    assert (graph.graph["currency"], graph["C"]["D"]["duct"]) == ("€", "river")
    assert graph.nodes["=B"] == {"repeater_cost": 400_000, "site_cost": 50_000}
    assert qroute.subdivide(graph, 80).nodes["C-D km 65"]["site_cost"] == 1e6
    with pytest.warns(UserWarning, match="'C-D km 65', which a spacing of 50 km does not make"):
        qroute.subdivide(graph, 50)
    with pytest.warns(UserWarning, match="'C-D km 65', which is not in the network"):
        qroute.Network(graph)


def test_a_column_that_only_says_yes_or_no_names_no_duct():
    Path("n.csv").write_text("from,to,km,duct\nA,B,60,yes\nB,C,60,yes\nC,A,60,no\n")
    with pytest.warns(UserWarning, match="says yes or no"):
        assert "duct" not in qroute.read_network("n.csv")["A"]["B"]


def test_two_like_fibres_in_two_ducts_are_both_kept():
    Path("n.csv").write_text("from,to,km,duct_id\nA,B,60,1\nB,A,60,2\n")
    link = qroute.read_network("n.csv")["A"]["B"]
    assert {link["duct"], link["parallel"][0]["duct"]} == {"1", "2"}


@pytest.mark.parametrize(
    "more", [(), ("--together",), ("--heralding", "single-click", "--stations", "sites")]
)
def test_a_saved_plan_opens_whole(more):
    stored = saved(*PRICED, "--min-skr", 5, *more)
    graph = qroute.subdivide(qroute.read_network("n.csv", nodes="s.csv"), 80)
    plan = qroute.read_placement("plan.json", graph)
    assert plan.to_dict() == stored
    assert "€" in qroute.placement_page(graph, plan).html


def test_commands_take_from_a_plan_what_they_leave_out():
    plan = saved(*PRICED, "--min-skr", 5, "--together")
    for command in ("assess", "share", "place"):
        done = run(command, "n.csv", "--placement", "plan.json", "--json")
        assert (done.stderr, json.loads(done.stdout)["worst"]) == ("", pytest.approx(plan["worst"]))
    report = run("assess", "n.csv", "--placement", "plan.json").stdout
    assert "all pairs at once, which meets the target of 5 bit/s" in report
    assert f"The repeaters cost €{plan['cost']:,.0f}." in report
    assert "Hardware from plan.json: F = 0.99, T = 10 s and modes = 4." in report
    assert "duct river" in report


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (("--modes", 1), "made with modes=4, and these results are for modes=1"),
        (("--hardware", "nv-future"), "modes=4"),
        (("--bypass", 0), "bypass_loss_db=0.5"),
        (("--no-together",), "with --together, and these results are without --together"),
        (("A", "C"), "other pairs than these (1 new, 1 left out)"),
        (("--max-repeaters", 2), "without --max-repeaters"),
        (("--min-skr", 9), ""),
    ],
)
def test_a_difference_from_the_plan_is_a_warning_and_on_the_page(more, words):
    saved(*PRICED, "--min-skr", 5, "--together")
    page = ("--plot", "r.html", "--title", "<b>Phase 1</b>", "--timeout", 0)
    done = run("assess", "n.csv", *more, "--placement", "plan.json", *page)
    assert (done.exit_code, words in done.stderr, bool(done.stderr)) == (0, True, bool(words))
    html = Path("r.html").read_text("utf-8")
    assert ('<ul id="doubts"' in html, "<h1>&lt;b&gt;Phase 1" in html) == (bool(words), True)


def test_another_network_is_a_warning():
    saved(*ASKED, "--min-skr", 1)
    Path("n.csv").write_text(LINKS.replace("130", "140"))
    assert "is not that of the plan" in run("share", "n.csv", "--placement", "plan.json").stderr


def test_a_second_phase_and_its_bill():
    first = saved(*PRICED, "--budget", "€0.5M")
    done = run(
        "place",
        "n.csv",
        "--placement",
        "plan.json",
        "--min-skr",
        60,
        "--repeater-cost",
        "9M",
        "-o",
        "bill.csv",
    )
    assert first["sites"] == ["C"]
    assert "with --repeater-cost 450000, and these results are with" in done.stderr
    assert "2 new repeaters, beside 1 already built, for €1,750,000." in done.stdout
    with open("bill.csv", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            ["site", "repeaters", "built", "cost"],
            ["'=B", "1", "0", "450000"],
            ["C", "1", "1", "0"],
            ["C-D km 65", "1", "0", "1300000"],
        ]


def test_a_new_goal_drops_the_faults_that_it_cannot_have():
    saved(*ASKED, "--min-skr", 1e-3, "--redundancy", 2)
    done = run("place", "n.csv", "--placement", "plan.json", "--budget", 1)
    assert (done.exit_code, "--redundancy 2, which this goal lacks" in done.stderr) == (0, True)


def test_the_frontier_as_a_table_json_and_a_plot():
    done = run("place", *PRICED, "--frontier", "--plot", "curve.svg", "--title", "$x$")
    assert "all proved optimal" in done.stdout
    assert "€950,000" in done.stdout
    assert Path("curve.svg").stat().st_size
    plans = saved(*PRICED, "--frontier", "--budget", "1M")["plans"]
    assert [plan["cost"] for plan in plans] == [0, 450_000, 500_000, 950_000]
    assert "whole frontier" in run("share", "n.csv", "--placement", "plan.json").stderr


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (("--budget", "$5M"), "--budget is '$5M', but other costs are in €"),
        (("--budget", "plenty"), "--budget"),
        (("--min-skr", 1, "--site-cost", -1), "site_cost must be"),
        (("--min-skr", 1, "--frontier"), "--frontier goes with --budget"),
        (("--frontier", "-o", "x.csv"), "bill of one plan"),
        (("--frontier", "--plot", "x.html"), ".png, .svg or .pdf"),
        (("--min-skr", 1, "-o", "s.csv"), "its own input"),
        (("--min-skr", 1, "-o", "x.txt"), "name a .csv file"),
    ],
)
def test_bad_input(more, words):
    done = run("place", *PRICED, *more)
    assert (done.exit_code, words in done.stderr) == (2, True), done.stderr


def test_no_damage_to_a_plan_gets_past_without_its_name():
    plan, graph = saved(*ASKED, "--min-skr", 1, "--together"), qroute.read_network("n.csv")

    def damaged(value):
        yield from (None, "x", -1, [[]], {"x": 1})
        if isinstance(value, dict):
            for key in value:
                yield {k: v for k, v in value.items() if k != key}
                yield from (value | {key: other} for other in damaged(value[key]))
        elif isinstance(value, list) and value:
            yield from ([other, *value[1:]] for other in damaged(value[0]))

    messages = []
    for other in damaged(plan):
        Path("plan.json").write_text(json.dumps(other))
        try:
            with warnings.catch_warnings(action="ignore"):
                assert qroute.read_placement("plan.json", graph)._repr_html_()
        except ValueError as error:
            messages.append(str(error))
    assert {message.partition(":")[0] for message in messages} == {"plan.json"}
    for change, words in (({"version": 2}, "upgrade qroute"), ({"cost": math.inf}, "its cost")):
        Path("plan.json").write_text(json.dumps(plan | change))
        with pytest.raises(ValueError, match=words):
            qroute.read_placement("plan.json", graph)


def test_require_for_many_users_is_the_margin_of_every_site():
    words = ("n.csv", "A", "C", "D", *ASKED[3:], "--min-skr", 20, "--figure", "modes", "--json")
    need = json.loads(run("require", *words).stdout)["modes"]
    asked = qroute.read_network("n.csv"), Oracle(0.99, 10, modes=4), ["AC", "AD", "CD"]
    report = qroute.assess(*asked[:2], map(tuple, asked[2]), None, min_skr=20, bypass_loss_db=0.5)
    assert (need["value"], need["optimal"]) == (report.margins["modes"].value, True)


def test_the_load_is_what_the_target_needs_and_a_session_takes_its_turn():
    Path("n.csv").write_text("from,to,km\nA,H,80\nB,H,80\nC,H,80\nD,H,80\n")
    pairs, hardware = ("--pair", "A", "B", "--pair", "C", "D"), ("-F", 0.99, "-T", 1)
    alone = Oracle(0.99, 1, session="1d").skr([80, 80])
    goal = ("--min-skr", alone / 5, "--together", "--session", "1d")
    text = run("place", "n.csv", *pairs, *hardware, *goal).stdout
    assert ["H", "2", "pairs", "1", "1", "39.5%"] in [line.split() for line in text.splitlines()]
    assert "waits longest for each block of key: 2 days, for a session of 24 hours" in text
    assert "The routes use 320 km of fibre." in text


def test_ducts_that_are_spelt_nearly_alike_get_one_warning():
    Path("n.csv").write_text(LINKS.replace("river", "River", 1))
    assert run("assess", *ASKED, "--sites", "C").stderr.count("count as two") == 1
