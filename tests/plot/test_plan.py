"""The still picture of a plan."""

import io

import networkx as nx
import pytest
from matplotlib.figure import Figure
from support import RING, linked, placed

import qroute
from qroute.plot.style import BLUE

ORACLE = qroute.Oracle(0.99, 1)


def picture(graph, result):
    ax = qroute.plot_placement(graph, result, ax=Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="png")
    return ax, [text.get_text().strip() for text in ax.get_legend().get_texts()]


def drawn(graph, users, sites):
    plan = placed(graph, users, sites, ORACLE)
    return plan, *picture(graph, plan)


def names(ax):
    return {text.get_text() for text in ax.texts if text.get_gid().startswith("name")}


def findings(ax):
    return " ".join(next(t for t in ax.texts if t.get_gid() == "findings").get_text().split())


def test_users_sites_and_every_fibre_of_every_route_are_drawn():
    users, sites = ("Aachen", "Kassel", "Frankfurt"), ("Olpe", "Koblenz")
    plan, ax, legend = drawn(qroute.read_network(RING), users, sites)
    assert names(ax) == {*users, *sites}
    assert ax.get_title("left") == "2 repeaters for 3 users, not proved optimal"
    assert "one pair at a time" in findings(ax)
    assert legend[3:] == ["user", "repeater", "bypassed site"]
    fibres = sum(len(route.sites) - 1 for route in plan.routes.values())
    assert sum(len(line.get_xdata()) == 2 for line in ax.lines) == fibres


def test_of_many_pairs_only_the_weakest_is_named():
    graph = nx.path_graph(5)
    nx.set_edge_attributes(graph, 20, "length")
    nx.set_node_attributes(graph, {i: (i, 0) for i in graph}, "pos")
    _, ax, legend = drawn(graph, range(5), ())
    assert [entry.split(":")[0] for entry in legend] == [
        "0 to 4",
        "10 pairs",
        "a fibre with 6 routes",
        "user",
    ]
    blue = [line for line in ax.lines if line.get_color() == BLUE and len(line.get_xdata())]
    a, b, c, d = (
        line.get_linewidth() for line in sorted(blue, key=lambda one: min(one.get_xdata()))
    )
    assert a == d < b == c


def test_names_stay_text():
    _, _, legend = drawn(linked(("_a", r"$\bad$", 10)), ("_a", r"$\bad$"), ())
    assert legend[0].startswith(r"_a to $\bad$: ")


def test_only_a_placement_is_drawn():
    with pytest.raises(ValueError, match="what place_repeaters, share or assess returns"):
        qroute.plot_placement(linked(("a", "b", 1)), ["a"])


def test_a_plan_says_what_it_survives():
    graph = linked(("s", "a", 40), ("a", "t", 40), ("s", "b", 45), ("b", "t", 45))
    plan = qroute.place_repeaters(
        graph, ORACLE, [("s", "t")], min_skr=99, redundancy=2, fibre_cuts=1
    )
    assert "any one repeater fails or any one fibre is cut" in findings(picture(graph, plan)[0])


def test_a_plan_for_pairs_shows_pairs_not_key():
    graph = linked(("s", "a", 40), ("a", "t", 40))
    plan = qroute.place_repeaters(graph, ORACLE, [("s", "t")], min_rate=200, min_fidelity=0.9)
    assert picture(graph, plan)[1][0] == f"s to t: {plan.worst:.4g} Hz of entanglement"
    assert f"{plan.worst:.4g} Hz of entanglement" in plan._repr_html_()


def test_a_schedule_shows_each_repeaters_load():
    graph = linked(*((user, "hub", 50) for user in "abcd"))
    schedule = qroute.share(graph, ORACLE, [("a", "b"), ("c", "d")], sites={"hub": 4})
    ax, legend = picture(graph, schedule)
    assert (
        ax.get_title("left") == "A schedule for 2 pairs over 4 repeaters at 1 site, proved optimal"
    )
    assert names(ax) == {*"abcd", "hub ×4 · 50%"}
    assert "all pairs at once" in findings(ax)
    assert "load" in legend[-1]
