"""New sites along long fibres."""

import copy
import math

import networkx as nx
import numpy as np
import pytest
import shapely

from qroute.network.subdivide import subdivide


def pair(start=None, end=None, geographic=False, **fibre):
    graph = nx.Graph([("s", "t", fibre)], geographic=geographic)
    if start:
        nx.set_node_attributes(graph, {"s": start, "t": end}, "pos")
    return graph


def chain(graph):
    """The sites' and the links' attributes from s to t."""
    path = nx.shortest_path(graph, "s", "t")
    return [graph.nodes[n] for n in path[1:-1]], [graph.edges[e] for e in nx.utils.pairwise(path)]


def test_the_parts_share_the_fibre():
    graph = pair((0, 0), (9, 3), length=120, loss_db=27, fidelity=0.99, owner="x", miles=75)
    before = copy.deepcopy(graph)
    finer = subdivide(graph, 50)
    sites, links = chain(finer)
    assert list(finer) == ["s", "t", "s-t km 40", "s-t km 80"]
    assert sites == [{"bypass_loss_db": 0, "pos": (3, 1)}, {"bypass_loss_db": 0, "pos": (6, 2)}]
    assert links == [{"length": 40, "loss_db": 9, "fidelity": 0.99, "owner": "x"}] * 3
    assert nx.utils.graphs_equal(graph, before)


@pytest.mark.parametrize(
    ("km", "spacing", "parts"),
    [(0, 5, 1), (50, 50, 1), (50.001, 50, 2), (2.1, 0.7, 3), (1, 1e9, 1)],
)
def test_the_fewest_parts(km, spacing, parts):
    finer = subdivide(pair(length=km), spacing)
    sites, links = chain(finer)
    assert len(links) == parts == subdivide(finer, spacing).number_of_edges()
    assert all(link["length"] <= spacing for link in links)
    assert sites == [{"bypass_loss_db": 0}] * (parts - 1)


def test_parallel_fibres_are_cut_each_on_its_own():
    others = [{"length": 80}, {"length": 45, "fidelity": 0.9}, {"length": 50}]
    finer = subdivide(pair(length=80, loss_db=8, parallel=others), 50)
    duct = {"duct": "between 's' and 't'"}
    assert all(link["duct"] == duct["duct"] for link in finer.edges.values())
    assert (
        finer["s"]["t"]
        == {"length": 45, "fidelity": 0.9, "parallel": [{"length": 50} | duct]} | duct
    )
    assert finer["s"]["s-t km 40"] == {"length": 40, "loss_db": 4} | duct
    assert finer["t"]["s-t km 40 (2)"] == {"length": 40} | duct


def test_a_multigraph_keeps_its_keys_loops_and_names():
    graph = nx.MultiGraph([(1, 2, "long", {"length": 80}), (1, 2, "short", {"length": 5})])
    graph.add_edge("1-2 km 40", "1-2 km 40", length=500)
    finer = subdivide(graph, 50)
    assert dict(finer[1][2]) == {"short": {"length": 5, "duct": "between 1 and 2"}}
    assert set(finer) - set(graph) == {"1-2 km 40 (2)"}
    assert finer.size("length") == graph.size("length")


@pytest.mark.parametrize("drawn", [list, lambda line: line[::-1], shapely.LineString])
def test_the_parts_follow_the_geometry_whichever_way_it_is_drawn(drawn):
    graph = pair((0, 0), (3, 1), length=4, geometry=drawn([(0, 0), (0, 1), (2, 1), (3, 1)]))
    sites, links = chain(subdivide(graph, 1.5))
    assert np.allclose([site["pos"] for site in sites], [(1 / 3, 1), (5 / 3, 1)])
    assert np.allclose(links[0]["geometry"], [(0, 0), (0, 1), (1 / 3, 1)])
    assert np.allclose(links[2]["geometry"], [(5 / 3, 1), (2, 1), (3, 1)])


@pytest.mark.parametrize("drawn", [False, True])
@pytest.mark.parametrize(("east", "wanted"), [(-177, [179, -179]), (183, [179, 181])])
def test_the_date_line(drawn, east, wanted):
    ends = (177, 0), (east, 0)
    graph = pair(*ends, geographic=True, length=660, geometry=ends if drawn else None)
    sites, _ = chain(subdivide(graph, 250))
    assert np.allclose([site["pos"] for site in sites], [(lon, 0) for lon in wanted])


def test_sites_lie_on_the_great_circle():
    (site,), _ = chain(subdivide(pair((-45, 45), (45, 45), geographic=True, length=6700), 4000))
    assert site["pos"] == pytest.approx((0, math.degrees(math.atan(math.sqrt(2)))))
    (site,), _ = chain(subdivide(pair((4, 52), (4, 52), geographic=True, length=2), 1))
    assert site["pos"] == (4, 52)


@pytest.mark.parametrize(
    ("graph", "spacing", "error"),
    [
        *[(pair(length=5), bad, "spacing must be") for bad in (0, -1, math.nan, "5", None)],
        *[(pair(length=500), tiny, "over 1,000,000 new sites") for tiny in (1e-4, 5e-324)],
        (pair(), 1, "'length' of the link 's' - 't'"),
        (pair(length=5, loss_db="3"), 1, "'loss_db' of the link"),
        (pair(length=5, parallel=3), 1, "list of dicts"),
        (pair(length=5, geometry="bent"), 1, "two or more points"),
        (nx.DiGraph(), 1, "directed"),
        ("ring.gml", 1, "networkx Graph"),
    ],
)
def test_bad_input(graph, spacing, error):
    with pytest.raises(ValueError, match=error):
        subdivide(graph, spacing)
