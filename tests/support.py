"""Random networks, brute force to check answers against, and a way to run the command."""

import math
import random
import signal
import sys
from itertools import combinations, pairwise
from pathlib import Path
from unittest import mock

import networkx as nx
import pytest
from click.testing import CliRunner
from hypothesis import strategies as st

import qroute
from qroute.cli.commands import commands
from qroute.methods import exact

ROOT = Path(__file__).parent.parent
RING = ROOT / "examples" / "ring.gml"
COMMAND = [sys.executable, "-c", "from qroute.cli.main import main; main()"]

fidelities = st.sampled_from([1, 0.9999, 0.999, 0.99, 0.96]) | st.floats(0.93, 1)
coherence_times = st.just(math.inf) | st.floats(-3, 2).map(lambda power: 10**power)


def _oracle(F, T, alpha, efficiency, **others):
    if alpha is None:
        return qroute.Oracle(F, T, efficiency=efficiency, **others)
    return qroute.Oracle(F, T, heralding="single-click", bright_state=alpha, **others)


oracles = st.builds(
    _oracle,
    fidelities,
    coherence_times,
    st.sampled_from([None, None, None, 0.01, 0.05]),
    collection=st.sampled_from([1, 1, 0.5]),
    visibility=st.sampled_from([1, 1, 0.98]),
    phase_noise=st.sampled_from([0, 0.1]),
    attenuation=st.sampled_from([0.2, 0.2, 0, 0.5]),
    efficiency=st.sampled_from([1, 0.3]),
    attempt_overhead=st.sampled_from([0, 0, 1e-5, 1e-3]),
    modes=st.sampled_from([1, 1, 30]),
    dark_counts=st.sampled_from([0, 0, 1e-5, 3e-3]),
    swap_noise=st.sampled_from([0, 0, 0.01]),
    swap_success=st.sampled_from([1, 1, 0.9, 0.5]),
    dephasing_time=st.sampled_from([math.inf, math.inf, 1, 0.005]),
    error_correction=st.sampled_from([1, 1.16]),
    herald_delay=st.booleans(),
    session=st.sampled_from([math.inf, math.inf, math.inf, 3600]),
    deadline=st.sampled_from([None, None, 1, 6, 150]),
)


@st.composite
def networks(draw, mixed=False):
    """Small and connected from "s" to "t": scattered lengths, a few repeated ones, or a lattice."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    kind = draw(st.sampled_from(["scattered", "scattered", "repeated", "lattice"]))
    if kind == "lattice":
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, rng.randint(2, 4)))
    else:
        graph = nx.gnp_random_graph(rng.randint(2, 8), rng.uniform(0.2, 0.7), rng)
        nx.add_path(graph, range(len(graph)))
    for u, v, link in graph.edges(data=True):
        scattered = rng.uniform(0, 40) * abs(u - v)
        link["length"] = scattered if kind == "scattered" else rng.choice([0, 20, 20, 20, 35])
    for name in ("loss_db", "fidelity", "coherence_time"):
        if mixed and draw(st.booleans()):
            parts = graph.nodes if name == "coherence_time" else graph.edges
            for part in parts.values():
                parameters = {"loss_db": rng.uniform(0, 15), "fidelity": rng.uniform(0.95, 1)}
                if rng.random() < 0.8:
                    part[name] = parameters.get(name, 10 ** rng.uniform(-2.5, 1))
    return nx.relabel_nodes(graph, {0: "s", len(graph) - 1: "t"})


def lattice(side, length=20.0):
    graph = nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(graph, length, "length")
    return nx.relabel_nodes(graph, {(0, 0): "s", (side - 1, side - 1): "t"})


def linked(*links):
    graph = nx.Graph()
    graph.add_weighted_edges_from(links, weight="length")
    return graph


def clean_detours():
    """Only long ways reach a fidelity of 0.97, so a short search finds none."""
    graph = lattice(4)
    for i, link in enumerate(graph.edges.values()):
        link["fidelity"] = 0.95 if i % 3 == 0 else 0.999
    return graph


def placed(graph, users, sites, oracle):
    """A placement with these sites, whether or not they are the best."""
    only = graph.copy()
    nx.set_node_attributes(only, {site: site in sites for site in graph}, "repeater")
    routes = qroute.routing_table(only, oracle, combinations(users, 2), bypass_loss_db=0)
    worst = min(route.skr for route in routes.values())
    return qroute.Placement(
        sites=sites, cost=len(sites), routes=routes, worst=worst, optimal=False, bound=0, seconds=0
    )


def performance(graph, nodes, oracle):
    links = [graph[u][v] for u, v in pairwise(nodes)]
    return oracle.evaluate(
        [link["length"] for link in links],
        loss_db=[link.get("loss_db", oracle.attenuation * link["length"]) for link in links],
        fidelities=[link.get("fidelity", oracle.F) for link in links],
        coherence_times=[graph.nodes[n].get("coherence_time", oracle.T) for n in nodes[1:-1]],
    )


def every_performance(graph, oracle):
    return [performance(graph, path, oracle) for path in nx.all_simple_paths(graph, "s", "t")]


def best_skr(graph, oracle):
    return max(parameters.skr for parameters in every_performance(graph, oracle))


def refining_at_once():
    """Small networks close in their first turn, so this is how they get to be split."""
    return mock.patch.multiple(exact, _STEPS_IN_A_TURN=1, _TURNS_UNTIL_STALLED=1)


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def assert_is_route(route, graph, source="s", target="t"):
    assert (route.nodes[0], route.nodes[-1]) == (source, target)
    assert nx.is_simple_path(graph, list(route.nodes))
    assert route.lengths == tuple(graph[u][v]["length"] for u, v in pairwise(route.nodes))


def heed_ctrl_c():
    """For a child process. A job in the background ignores SIGINT, and its children do too."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def run(*words):
    return CliRunner().invoke(commands, [str(word) for word in words], catch_exceptions=False)
