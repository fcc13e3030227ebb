"""Routes with their stations and bright states, against brute force and through every layer."""

import itertools
import json
import pickle
import random
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from support import RING, close, oracles, run

import qroute
from qroute import Oracle, best_path

AT_SITES = Oracle(0.999, 10, heralding="single-click", collection=0.5, stations="sites")


def line(seed, fibres=4):
    """It has one path between any two sites, so bypass leaves none out."""
    rng, graph = random.Random(seed), nx.path_graph(fibres + 1)
    for link in graph.edges.values():
        link["length"] = rng.uniform(1, 40)
        if rng.random() < 0.5:
            link["loss_db"] = rng.uniform(0.2, 0.3) * link["length"]
    for site in graph.nodes.values():
        site.update(rng.choice([{}, {}, {}, {"repeater": False}, {"repeater_count": 0}]))
    return graph


def every_chain(graph, oracle, bypass):
    fibres = list(graph.edges.values())
    km = [fibre["length"] for fibre in fibres]
    db = [fibre.get("loss_db", oracle.attenuation * fibre["length"]) for fibre in fibres]

    def arm(a, b, is_passed):
        return sum(km[a:b]), sum(db[a:b]) + bypass * (max(b - a - 1, 0) + is_passed / 2)

    def links(a, b):
        for site in range(a, b + 1):
            if (is_end := site in (a, b)) or graph.nodes[site].get("repeater", True):
                yield tuple(zip(arm(a, site, not is_end), arm(site, b, not is_end), strict=True))

    inner = [site for site in range(1, len(fibres)) if not graph.nodes[site]]
    for count in range(len(inner) + 1):
        for swaps in itertools.combinations(inner, count):
            ends = itertools.pairwise([0, *swaps, len(fibres)])
            for chain in itertools.product(*itertools.starmap(links, ends)):
                yield [lengths for lengths, _ in chain], [losses for _, losses in chain]


@given(st.integers(0, 10**6), oracles, st.booleans(), st.sampled_from([0, 0.7]))
def test_the_best_stations(seed, oracle, tunes, bypass):
    graph, oracle = line(seed), replace(oracle, stations="sites")
    if tunes:
        oracle = replace(oracle, heralding="single-click", efficiency=1, bright_state="best")
    best = max(oracle.evaluate(km, loss_db=db).skr for km, db in every_chain(graph, oracle, bypass))
    route, back = (
        best_path(graph, *ends, oracle, bypass_loss_db=bypass) for ends in ((0, 4), (4, 0))
    )
    assert (route.skr, route.optimal) == (close(best), True)
    assert oracle.skr(route) == close(best) == oracle.skr(pickle.loads(pickle.dumps(back)))
    assert [(x.station, x.arms[::-1]) for x in back.links[::-1]] == [
        (x.station, x.arms) for x in route.links
    ]


@pytest.mark.parametrize(
    "protocol", [{"deadline": "best", "T": 0.1}, {"nested": True}, {"distillation": 1}]
)
@pytest.mark.parametrize("seed", range(3))
def test_with_another_choice_of_the_model(protocol, seed):
    graph, oracle = line(seed, 3), replace(AT_SITES, herald_delay=True, **protocol)
    best = max(oracle.evaluate(km, loss_db=db).skr for km, db in every_chain(graph, oracle, 0.5))
    route = best_path(graph, 0, 3, oracle, bypass_loss_db=0.5, method="exact")
    assert (route.skr, route.optimal) == (pytest.approx(best, rel=1e-4), True)


@pytest.mark.parametrize("bright_state", [0.03, "best"])
def test_each_method_is_right_or_refuses_by_name(bright_state):
    graph, oracle = qroute.waxman(6, 7, side=120), replace(AT_SITES, bright_state=bright_state)
    best = best_path(graph, "s", "t", oracle)
    for name in qroute.methods.applicable(Oracle(1, 1)):
        if (name, bright_state) == ("befs-exact", "best"):
            with pytest.raises(ValueError, match=r"befs-exact does not apply.*bright_state"):
                best_path(graph, "s", "t", oracle, method=name)
            continue
        route = best_path(graph, "s", "t", oracle, method=name)
        assert route.skr == close(oracle.skr(route))
        assert route.skr == close(best.skr) if route.optimal else route.skr <= best.skr * (1 + 1e-9)
        assert all(link.station in (link.source, link.target) for link in route.links)


def test_the_shortest_path_gets_its_best_station():
    graph, asked = qroute.read_network(RING), ("Aachen", "Bonn", AT_SITES)
    route = best_path(graph, *asked, method="shortest", bypass_loss_db=0)
    assert sum(route.lengths) == close(nx.dijkstra_path_length(graph, *asked[:2], "length"))
    only = graph.edge_subgraph(itertools.pairwise(route.sites))
    assert route.skr == close(best_path(only, *asked, bypass_loss_db=0, max_repeaters=0).skr)


def test_a_search_tunes_for_its_own_objective_and_its_page_knows():
    graph = qroute.read_network(RING)
    asked = (graph, "Aachen", "Essen", AT_SITES)
    fast, clean = (best_path(*asked, objective="rate", min_fidelity=x) for x in (0.7, 0.92))
    assert fast.performance.rate > clean.performance.rate
    assert clean.performance.fidelity >= 0.92 > AT_SITES.evaluate(clean).fidelity
    page = qroute.route_page(graph, clean).html
    assert all(words in page for words in ("heralding station", "bright states", "station at"))
    legend = qroute.plot_route(graph, clean, ax=Figure().subplots()).get_legend()
    assert "heralding station" in [text.get_text() for text in legend.get_texts()]


def test_a_plan_pays_for_no_station(tmp_path):
    graph, pairs = qroute.read_network(RING), [("Aachen", "Kassel")]
    plan = qroute.place_repeaters(graph, AT_SITES, pairs, budget=2, bypass_loss_db=0.5)
    best = best_path(graph, *pairs[0], AT_SITES, bypass_loss_db=0.5, max_repeaters=2)
    assert (plan.worst, plan.optimal) == (close(best.skr), True)
    report = qroute.assess(graph, AT_SITES, pairs, plan, min_skr=plan.worst / 2, bypass_loss_db=0.5)
    assert {"collection", "visibility", "phase_noise"} <= report.margins.keys() - {"efficiency"}
    assert (report.optimal, "efficiency" in report.margins) == (True, False)
    qroute.write_geojson(tmp_path / "plan.geojson", graph, plan)
    features = json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"]
    hosts = {x["properties"]["name"] for x in features if x["properties"].get("role") == "station"}
    assert hosts == {link.station for link in best.links} - set(best.nodes) != set()


@given(
    oracles,
    st.lists(st.tuples(st.floats(0, 40), st.floats(1, 40)), min_size=1, max_size=4),
    st.booleans(),
    st.floats(0.5, 1),
)
def test_worse_optics_never_give_more_key(oracle, chain, tunes, share):
    oracle = replace(oracle, deadline=None)
    if tunes:
        oracle = replace(oracle, heralding="single-click", efficiency=1, bright_state="best")
    worse = {name: share * getattr(oracle, name) for name in ("collection", "visibility")}
    worse |= {name: getattr(oracle, name) / share for name in ("phase_noise", "dark_counts")}
    for name, value in worse.items():
        assert replace(oracle, **{name: value}).skr(chain) <= oracle.skr(chain) * (1 + 1e-9)


def test_the_commands_show_arms_and_say_what_they_assume(tmp_path):
    hardware = ("-F", 1, "-T", 100, "--heralding", "single-click", "--collection", 0.1)
    said = run("skr", "82.8+19.1", "75.1+49.5", "--loss-db", "21.8+6.2,16.6+12.6", *hardware).stdout
    assert "0.0436 bit/s" in said
    ends = ("route", RING, "Aachen", "Bonn")
    assert "station" in run(*ends, *hardware, "--stations", "sites").stdout
    assert "--efficiency 0.5" in run(*ends, "-F", 1, "-T", 100, "--collection", 0.5).stdout
    refused = run(*ends, *hardware, "--sequence", tmp_path / "chain.json")
    assert "no counterpart for heralding='single-click'" in refused.stderr
