import itertools
import json
import math
import pickle
import time
from contextlib import nullcontext, suppress
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import RING, close, lattice, linked, networks, oracles, run

import qroute
from qroute import Oracle, best_path, relay_frontier
from qroute.network import bypass

SHEET = [(10, 3e5), (30, 300)]
QKD = ("--qkd", "10:300000", "--qkd", "30:300")
sheets = st.sampled_from([None, [(0, 9e3), (6, 800), (14, 2)], [(3, 700), (9, 700)], [(5, 3e3)]])
chosen_by_route = st.sampled_from(
    [
        Oracle(0.99, 0.01, deadline="best"),
        Oracle(0.999, 1, heralding="single-click", stations="sites"),
    ]
)


def device_rate(graph, a, b, sheet, attenuation, passing):
    losses = [
        sum(graph.edges[x].get("loss_db", attenuation * graph.edges[x]["length"]) for x in path)
        + (passing * (len(path) - 1) if len(path) > 1 else 0)
        for path in nx.all_simple_edge_paths(graph, a, b)
    ]
    db, rates = zip(*sheet, strict=True)
    return math.exp(np.interp(min(losses), db, np.log(rates))) * (min(losses) <= db[-1] + 1e-9)


def by_enumeration(graph, oracle, sheet, passing):
    hop = {}
    for a, b in itertools.combinations(graph, 2):
        rates = [0]
        if sheet:
            losses = oracle.attenuation if oracle else 0.2, math.inf if passing is None else passing
            rates.append(device_rate(graph, a, b, sheet, *losses))
        with suppress(qroute.NoPathError):
            rates += [best_path(graph, a, b, oracle, bypass_loss_db=passing).skr] if oracle else []
        hop[a, b] = hop[b, a] = max(rates)
    sites = [
        site for site in graph if site not in ("s", "t") and graph.nodes[site].get("trusted", 1)
    ]
    frontier = {}
    for count in range(len(sites) + 1):
        rows = (["s", *middle, "t"] for middle in itertools.permutations(sites, count))
        best = max(min(map(hop.get, itertools.pairwise(row))) for row in rows)
        if best > max(frontier.values(), default=0) * (1 + 1e-10):
            frontier[count] = best
    return frontier, hop


@settings(max_examples=120)
@given(
    networks(mixed=True).filter(lambda graph: len(graph) <= 8),
    st.none() | oracles | oracles | chosen_by_route,
    sheets,
    st.sampled_from([None, 0, 0.7]),
    st.lists(st.tuples(st.integers(1, 6), st.sampled_from(["trusted", "repeater"])), max_size=3),
    st.booleans(),
)
def test_against_every_row_of_trusted_sites(graph, oracle, sheet, passing, barred, as_if_large):
    sheet = sheet or (None if oracle else SHEET)
    for site, role in barred:
        nx.set_node_attributes(graph, {site: False}, role)
    frontier, hop = by_enumeration(graph, oracle, sheet, passing)
    with mock.patch.object(bypass, "_WORK_FOR_A_SEARCH", 0) if as_if_large else nullcontext():
        relays = relay_frontier(graph, "s", "t", oracle, qkd=sheet, bypass_loss_db=passing)
    assert {len(relay.trusted): relay.skr for relay in relays} == close(frontier)
    for relay in relays:
        ends = [(route.nodes[0], route.nodes[-1]) for route in relay.hops]
        assert ends == list(itertools.pairwise(["s", *relay.trusted, "t"]))
        assert [route.skr for route in relay.hops] == close([hop[pair] for pair in ends])
        assert all(graph.nodes[site].get("trusted", True) for site in relay.trusted)
        assert relay.optimal


def test_a_device_takes_the_least_lossy_fibres_and_each_sites_own_loss():
    graph = nx.MultiGraph(linked(("s", "a", 40), ("a", "t", 40), ("s", "b", 5), ("b", "t", 5)))
    graph.add_edge("s", "a", length=90, loss_db=5)
    nx.set_node_attributes(graph, {"a": 7}, "bypass_loss_db")
    (relay,) = relay_frontier(graph, "t", "s", qkd=SHEET, bypass_loss_db=None, max_trusted=0)
    (link,) = relay.hops[0].links
    assert (link.sites, link.length, link.loss_db) == (("t", "a", "s"), 130, 20)
    assert relay.skr == close(3e5 / 1000**0.5)
    assert pickle.loads(pickle.dumps(relay)) == relay
    assert relay.to_dict()["hops"][0]["method"] == "qkd"
    assert "QKD device" in relay._repr_html_()


def test_no_key_gives_no_relay():
    graph = linked(("s", "a", 10), ("b", "t", 10), ("a", "c", 1), ("c", "d", 1), ("d", "e", 1))
    assert relay_frontier(graph, "s", "t", Oracle(0.99, 1), qkd=SHEET) == []
    assert relay_frontier(linked(("s", "t", 151)), "s", "t", qkd=SHEET) == []
    assert relay_frontier(linked(("s", "t", 150)), "s", "t", qkd=SHEET)[0].skr == 300


@pytest.mark.parametrize(
    "qkd",
    [
        None,
        [],
        "10:300",
        5,
        [(10, 1), (30, 2)],
        [(10, 2), (10, 1)],
        [(10, 0)],
        [(-1, 5)],
        [10, 5],
        [(10, "5")],
        [(10, math.nan)],
        [(1, 2, 3)],
    ],
)
def test_a_wrong_data_sheet_is_named(qkd):
    with pytest.raises(ValueError, match="qkd"):
        relay_frontier(lattice(2), "s", "t", qkd=qkd)


def test_what_else_is_refused():
    graph = lattice(2)
    with pytest.raises(ValueError, match="needs proofs"):
        relay_frontier(graph, "s", "t", Oracle(0.99, 1, samples=100))
    with pytest.raises(ValueError, match="max_trusted"):
        relay_frontier(graph, "s", "t", qkd=SHEET, max_trusted=-1)
    graph.nodes[0, 1]["trusted"] = "no"
    with pytest.raises(ValueError, match=r"'trusted' of the node \(0, 1\)"):
        relay_frontier(graph, "s", "t", qkd=SHEET)


def test_a_timeout_gives_relays_that_work_and_claims_nothing():
    question = lattice(4, 60), "s", "t", Oracle(0.99, 1, modes=100)
    whole = relay_frontier(*question, qkd=SHEET)
    frozen = mock.patch.object(time, "perf_counter", return_value=0.0)
    with frozen, pytest.warns(UserWarning, match="ended early"):
        early = relay_frontier(*question, qkd=SHEET, timeout=0)
    assert not any(relay.optimal for relay in early)
    assert early[-1].skr == whole[-1].skr
    for relay in early:
        assert relay.skr <= max(x.skr for x in whole if len(x.trusted) <= len(relay.trusted))


def test_a_timeout_gives_no_point_twice():
    line = linked((0, 1, 50), (1, 2, 50))
    with pytest.warns(UserWarning, match="ended early"):
        relays = relay_frontier(line, 0, 2, Oracle(0.99, 1), qkd=[(10, 10), (30, 1)], timeout=0)
    assert len({relay.trusted for relay in relays}) == len(relays)


def test_the_command(tmp_path):
    (tmp_path / "n.csv").write_text("from,to,km\nA,[b]$B$,60\n[b]$B$,C,60\nA,D,70\nD,C,70\nC,E,900")
    (tmp_path / "s.csv").write_text("name,trusted\n[b]$B$,no\n")
    words = ("relay", tmp_path / "n.csv", "A", "C", *QKD)
    shown = run(*words, "--attenuation", 0.25, "--plot", tmp_path / "one.svg")
    assert "[b]$B$" in shown.stdout
    assert "0.25 dB/km" in shown.stdout
    answer = json.loads(run(*words, "--nodes", tmp_path / "s.csv", "--json").stdout)
    assert [relay["trusted"] for relay in answer["relays"]] == [[], ["D"]]
    many = run(*words, "E", "--json", "--plot", tmp_path / "many.png")
    assert [len(pair["relays"]) for pair in json.loads(many.stdout)["pairs"]] == [2, 0, 0]
    assert (many.exit_code, many.stderr[:28]) == (0, "No key for A – E and 1 more:")
    assert "no key" in run(*words, "E").stdout
    assert run("relay", tmp_path / "n.csv", "A", "E", *QKD).exit_code == 1
    assert {"one.svg", "many.png"} < {file.name for file in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ((), "--qkd"),
        (("--qkd", "10"), "10:300000"),
        (("--qkd", "1:1", "--qkd", "2:2"), "rises"),
        ((*QKD, "--modes", 3), "-F"),
        ((*QKD, "--plot", "x.html"), ".png"),
    ],
)
def test_the_command_refuses(words, said):
    done = run("relay", RING, "Aachen", "Kassel", *words)
    assert (done.exit_code, said in done.stderr) == (2, True)


def test_the_command_says_when_it_ended_early():
    done = run("relay", RING, "Aachen", "Kassel", *QKD, "--timeout", 0, "--json")
    assert json.loads(done.stdout)["complete"] is False
    assert "ended early" in done.stderr
