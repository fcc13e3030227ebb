"""An assessment as a page, a picture, GeoJSON and a table in a notebook."""

import html
import json
import re
from dataclasses import replace

import networkx as nx
import pytest
from matplotlib.figure import Figure
from support import linked

import qroute
from qroute.planning.results import Unproved
from qroute.util.words import digits

ORACLE = qroute.Oracle(0.99, 1)
SPARE = "<i>$\\b$"
# Only the tail t - u has no way round, and the spare's is poorer.
GRAPH = linked(("s", "a", 40), ("a", "t", 40), ("s", SPARE, 50), (SPARE, "t", 50), ("t", "u", 1))
GRAPH.graph["geographic"] = True
PLACES = {"s": (5, 50), "a": (5.5, 50.1), SPARE: (5.5, 49.8), "t": (6, 50), "u": (6.01, 50)}
nx.set_node_attributes(GRAPH, PLACES, "pos")


def assessed(demands=(("s", "u"), ("s", "t")), graph=GRAPH, **options):
    return qroute.assess(graph, ORACLE, demands, ["a", SPARE], **options)


def words(document):
    body = document.split("<header>")[-1].split("</aside>")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def marked(report):
    """The sites with a ring and the number of crosses, which page and picture must agree on."""
    data = json.loads(re.search(r'id="data">(.*?)</script>', page(report))[1])
    sites = [list(GRAPH)[one["site"]] for one in data["repeaters"] if one["ring"]]
    ax = qroute.plot_placement(GRAPH, report, ax=Figure().subplots())
    drawn = {marks.get_label()[:5]: len(marks.get_offsets()) for marks in ax.collections}
    assert (drawn.get("its f", 0), drawn.get("a cut", 0)) == (len(sites), len(data["cuts"]))
    return sites, len(data["cuts"])


def page(report, graph=GRAPH):
    return qroute.placement_page(graph, report).html


@pytest.fixture(scope="module")
def report():
    return assessed(min_skr=0.95 * assessed().worst)


def test_the_page_has_rates_weak_points_and_margins(report):
    text = words(page(report))
    expected = [
        f"{digits(report.worst)} bit/s, one pair at a time, which meets the target",
        f"at once, it gets {digits(report.together.worst)} bit/s, which misses the target",
        "1 of 2 repeater sites and 3 of 5 fibres",
        "Cut anywhere on t – u no key s – u 100%",
        f"Cut anywhere on s to t (2 fibres) {digits(report.fibre_cuts['s', 'a'])} bit/s",
        "cost the weakest pair nothing: 3.",
        f"1 s may slip to {report.margins['T'].value} s",
        SPARE,
    ]
    assert [phrase for phrase in expected if phrase not in text] == []


def test_a_trickle_is_given_as_a_wait():
    graph = linked(("s", "a", 150), ("a", "t", 150))
    report = qroute.assess(graph, qroute.Oracle(0.99, 100), [("s", "t")], ["a"], min_skr=0.05)
    assert re.search(
        r"Failure of a \S+ bit/s one bit in \d+ \w+, under target", words(page(report, graph))
    )


def test_the_map_marks_what_breaks_the_target_or_else_the_key(report):
    assert marked(report) == (["a"], 3)
    assert marked(assessed()) == ([], 1)


def test_where_nothing_breaks_the_map_marks_the_worst():
    report = assessed([("s", "t")])
    assert "No single repeater failure or fibre cut leaves a pair with no key" in words(
        page(report)
    )
    assert marked(report) == (["a"], 2)


def test_a_fault_that_was_not_settled_is_called_neither_weak_nor_harmless(report, tmp_path):
    unproved = Unproved(frozenset("a"), frozenset([("t", "u")]))
    late = replace(report, optimal=False, _context=replace(report._context, unproved=unproved))
    assert marked(late) == ([], 2)
    text = words(page(late))
    assert "may be weak: 2." in text
    assert "nothing: 3." in text
    assert "failure a " not in words(late._repr_html_())
    assert "failure a " in words(report._repr_html_())
    qroute.write_geojson(tmp_path / "a.geojson", GRAPH, late)
    assert (tmp_path / "a.geojson").read_text("utf-8").count("worst_if_failed_hz") == 1


@pytest.mark.filterwarnings("ignore:.*have no link")  # the spare is on no route
def test_geojson_has_what_each_fault_leaves(report, tmp_path):
    qroute.write_geojson(tmp_path / "a.geojson", GRAPH, report)
    features = [
        f["properties"] for f in json.loads((tmp_path / "a.geojson").read_bytes())["features"]
    ]
    failures = {f["name"]: f["worst_if_failed_hz"] for f in features if f.get("repeater")}
    assert failures == pytest.approx(report.repeater_failures)
    cuts = {(f["source"], f["target"]): f["worst_if_cut_hz"] for f in features if "source" in f}
    around = report.fibre_cuts["s", "a"]
    assert cuts == pytest.approx({("s", "a"): around, ("a", "t"): around, ("a", "u"): 0})
    assert "a" in qroute.read_network(tmp_path / "a.geojson")


def test_the_notebook_leads_with_the_weakest_point(report):
    text = words(report._repr_html_())
    assert "then gets, one pair at a time cut t – u s – u no key" in text
    assert "key alone together" in text
    assert f"T 1 s may slip to {report.margins['T'].value} s" in text


@pytest.mark.parametrize("others", [{}, {("s", "t"): 2}])
def test_a_pair_with_no_route_is_a_finding(others):
    graph = GRAPH.copy()
    graph.add_node("island", pos=(5, 51))
    report = assessed({("s", "island"): 1, **others}, graph, min_skr=1)
    assert re.search("s – island (.{1,9} )?no route", words(page(report, graph)))
    assert "no route" in report._repr_html_()
    ax = qroute.plot_placement(graph, report, ax=Figure().subplots())
    assert "island" in [text.get_text() for text in ax.texts]


def test_all_views_agree_at_the_very_target():
    """A schedule is only known to one part in a million, so that much short still meets it."""
    report = assessed(min_skr=assessed().together.worst * (1 + 1e-8))
    for text in (words(page(report)), words(report._repr_html_())):
        assert (text.count("which meets the target"), "misses" in text) == (2, False)
    assert "under target" not in words(page(report)).split("Key rates")[1]
