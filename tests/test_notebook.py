"""Results as tables in a notebook, and the tutorial."""

import math
import pickle
from xml.etree import ElementTree

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT, lattice, linked, placed

import qroute
from qroute import Oracle, Requirement, best_path
from qroute.util.words import key_rate

ORACLE = Oracle(0.94, 10)
NAME = "<b>$x$ & y\x1b"
GRAPH = linked(("s", NAME, 50), (NAME, "m", 20), ("m", "t", 30))
ROUTE = best_path(GRAPH, "s", "t", ORACLE, bypass_loss_db=0)


def shown(result):
    return ElementTree.fromstring(result._repr_html_())


def rows(result):
    return {
        row[0].text: " | ".join(cell.text or "" for cell in row[1:])
        for row in shown(result).iter("tr")
    }


def test_a_route_has_its_results_and_its_names_as_text():
    assert shown(ROUTE)[0].text == "s to t: 2 links, 100.0 km, proved optimal"
    assert rows(ROUTE) == {
        "from": "to | bypassing | km",
        "s": "<b>$x$ & y\\x1b |  | 50.0",
        "<b>$x$ & y\\x1b": "t | m | 50.0",
        **rows(ROUTE.performance),
    }
    assert rows(ROUTE.performance)["key rate"] == "59.08 bit/s"


def test_a_route_found_with_a_function_has_its_value():
    assert rows(best_path(GRAPH, "s", "t", math.prod, method="shortest"))["value"] == "30000"


def test_a_placement_lists_its_weakest_pairs():
    graph = linked(*(("hub", f"u{i}", 10 + i) for i in range(9)))
    plan = placed(graph, [f"u{i}" for i in range(9)], ("hub",), Oracle(0.99, 1))
    assert shown(plan)[0].text == "1 repeater for 9 users, not proved optimal"
    _, weakest, *_, last = shown(plan).iter("tr")
    assert (weakest[-1].text, last[0].text) == (key_rate(plan.worst), "and 6 more")


@pytest.mark.parametrize(
    ("value", "any_value", "optimal", "words"),
    [
        (0.99999991, False, True, "must be 0.99999991 s"),
        (0.25, True, True, "may be anything"),
        (None, False, True, "is not enough alone"),
        (None, False, False, "was not found to be enough alone"),
    ],
)
def test_a_requirement_that_does_not_know_its_oracle(value, any_value, optimal, words):
    stated = {"value": value, "any_value": any_value, "optimal": optimal}
    table = rows(Requirement(figure="T", route=ROUTE, bound=None, seconds=0, **stated))
    assert table["T"].startswith(f"unknown | {words} | ")
    assert table["T"].endswith("59.08 bit/s")


def words_of(notebook):
    """What its cells print and show, but for the pictures."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output.get("text") or output.data.get("text/html", "picture") for output in outputs]


def test_the_tutorial_is_stored_with_what_it_shows():
    """`jupyter execute --inplace examples/tutorial.ipynb` brings it up to date."""
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    stored = words_of(notebook)
    claims = """
assert route.skr > 5 * shortest.skr
assert len(qroute.best_path(graph, *ends, multiplexed, bypass_loss_db=0.5).nodes) == 4
assert plan.optimal and plan.worst >= 10
"""
    notebook.cells.append(nbformat.v4.new_code_cell(claims))
    NotebookClient(notebook, resources={"metadata": {"path": ROOT / "examples"}}).execute()
    # Of equally good plans and schedules, another version of HiGHS may choose another.
    assert [words[:160] for words in words_of(notebook)] == [words[:160] for words in stored]
    assert stored.count("picture") == 2


def test_a_routing_table_is_a_dict_that_shows_its_first_rows():
    table = qroute.routing_table(lattice(4), ORACLE)
    assert (len(repr(table)) < 400, repr(table).endswith("and 115 more}")) == (True, True)
    assert [row[0].text for row in shown(table).iter("tr")][-1] == "and 90 more"
    assert (type(stored := pickle.loads(pickle.dumps(table))), stored) == (dict, table)


def test_each_result_names_its_bypass_loss():
    plan = qroute.place_repeaters(GRAPH, ORACLE, [("s", "t")], min_skr=1)
    assert "bypass_loss_db is 0." in plan._repr_html_()
    assert "bypass_loss_db is None." in best_path(GRAPH, "s", "t", ORACLE)._repr_html_()
