"""What a researcher's own method and own simulator cost."""

from itertools import product

import networkx as nx
import pytest
from networks import graph_of

from qroute import Network, Oracle, best_path, reference

ORACLE = Oracle(0.96, 10)
QUERIES = 10_000


@pytest.mark.benchmark(group="10,000 queries of a function as method, on 4 links")
@pytest.mark.parametrize("way", ["Oracle.skr alone", "score", "score with parallel fibres"])
def test_own_method(benchmark, way):
    graph, path = nx.MultiGraph(), list(range(5))
    nx.add_path(graph, path, length=40)
    if "parallel" in way:
        graph.add_edge(0, 1, length=45, fidelity=0.99)

    def repeat(graph, source, target, score):
        for _ in range(QUERIES):
            score(path)

    if "score" in way:
        assert benchmark(best_path, graph, 0, 4, ORACLE, method=repeat).queries == QUERIES
    else:
        path = [40.0] * 4
        benchmark(repeat, graph, 0, 4, ORACLE.skr)


@pytest.mark.benchmark(group="a function as oracle, 100 repeaters")
@pytest.mark.parametrize(
    ("kind", "method"),
    [
        *product(["native", "function"], ["befs-heuristic", "befs-utility"]),
        ("reference", "befs-heuristic"),
    ],
)
def test_own_oracle(benchmark, note, kind, method):
    network = Network(graph_of(100))
    oracle = {"native": ORACLE, "function": ORACLE.skr, "reference": reference.Oracle(0.96, 10).skr}
    asked, rounds = (network, "s", "t", oracle[kind]), 1 if kind == "reference" else 20
    route = benchmark.pedantic(best_path, asked, {"method": method}, rounds=rounds)
    assert route.skr == pytest.approx(best_path(network, "s", "t", ORACLE).skr)
    note(f"{route.queries:,} queries")
