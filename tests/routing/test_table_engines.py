"""A routing table on workers."""

import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import active_children

import networkx as nx
import pytest
from support import lattice

from qroute import Oracle, routing_table

ORACLE = Oracle(0.999, 1)


@pytest.fixture(scope="module")
def graph():
    graph = lattice(5)
    for i, link in enumerate(graph.edges.values()):
        link["length"] += i % 3  # many routes tie
    return graph


def untimed(table):
    return [(pair, replace(route, seconds=0)) for pair, route in table.items()]


@pytest.mark.parametrize("options", [{"bypass_loss_db": 0.5}, {"method": "shortest"}])
def test_routes_do_not_depend_on_the_engine(graph, options):
    expected = untimed(routing_table(graph, ORACLE, **options))
    assert untimed(routing_table(graph, ORACLE, workers=2, **options)) == expected
    with ThreadPoolExecutor(3) as threads:
        assert untimed(routing_table(graph, ORACLE, executor=threads, **options)) == expected


def test_a_killed_worker_loses_no_route(graph):
    done = []

    def kill_one(count, _):
        done.append(count)
        if count == 1:
            active_children()[0].kill()

    table = routing_table(graph, ORACLE, workers=2, progress=kill_one)
    assert untimed(table) == untimed(routing_table(graph, ORACLE))
    assert done == list(range(1, len(table) + 1))


def test_ctrl_c_ends_the_workers(graph):
    running = []

    def interrupt(*_):
        running.extend(active_children())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        routing_table(graph, ORACLE, workers=2, progress=interrupt)
    assert running
    assert not set(running) & set(active_children())


def test_a_function_travels_with_its_errors_and_warnings():
    graph, caller = lattice(2), os.getpid()

    def elsewhere(lengths):
        warnings.warn("from a worker", stacklevel=1)
        return (os.getpid() != caller) / sum(lengths)

    with pytest.warns(UserWarning, match="from a worker"):
        table = routing_table(graph, elsewhere, workers=2)
    assert all(route.skr == 1 / sum(route.lengths) for route in table.values())
    with pytest.raises(ZeroDivisionError):
        routing_table(graph, lambda lengths: 1 / 0, workers=2)


def test_what_cannot_travel_is_refused_with_a_remedy():
    graph, lock = nx.relabel_nodes(lattice(2), lambda _: object()), threading.Lock()
    with pytest.raises(ValueError, match="ThreadPoolExecutor"):
        routing_table(graph, ORACLE, workers=2)
    with pytest.raises(ValueError, match="ThreadPoolExecutor"):
        routing_table(lattice(2), lambda lengths: len([lock]), workers=2)
