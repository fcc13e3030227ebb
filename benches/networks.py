"""The networks and the hardware that several benchmarks use."""

import functools

import numpy as np

import qroute
from qroute.network.random_graphs import waxman_links

EVERY_PARAMETER = qroute.Oracle(
    0.995,
    10,
    efficiency=0.7,
    attempt_overhead=1e-5,
    modes=100,
    dark_counts=1e-6,
    swap_noise=0.005,
    swap_success=0.5,
    dephasing_time=1,
    error_correction=1.16,
)
SINGLE_CLICK = qroute.Oracle(
    0.999,
    10,
    heralding="single-click",
    collection=0.2,
    visibility=0.99,
    dark_counts=1e-7,
    herald_delay=True,
)


@functools.cache
def graph_of(repeaters):
    return qroute.waxman(repeaters, seed=2)


def mixed(repeaters, seed):
    """A Waxman graph in which every link and every repeater has parameters of its own."""
    graph, rng = qroute.waxman(repeaters, seed), np.random.default_rng(seed)
    for *_, link in graph.edges(data=True):
        link["loss_db"] = link["length"] * rng.uniform(0.16, 0.26) + rng.uniform(0, 2)
        link["fidelity"] = rng.uniform(0.96, 0.999)
    for _, site in graph.nodes(data=True):
        site["coherence_time"] = 10 ** rng.uniform(-0.5, 2)
    return graph


def dense(repeaters):
    rng = np.random.default_rng(1)
    points = 300 * np.vstack([[0.25, 0.25], [0.75, 0.75], rng.random((repeaters, 2))])
    rows = [(j.astype(np.int32), km) for _, j, km in waxman_links(points, 150, 0.9, rng)]
    sources = np.repeat(np.arange(len(rows), dtype=np.int32), [len(km) for _, km in rows])
    return (sources, *map(np.concatenate, zip(*rows, strict=True))), (0, 1)


def sparse(steps_apart, side=317):
    """By default 100,000 sites, on a shaken 15 km lattice, with a fifth of its links missing."""
    rng = np.random.default_rng(1)
    points = 15 * (np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.4, 0.4, (side**2, 2)))
    sites = np.arange(side**2).reshape(side, side)
    ends = np.hstack([[a[:-1].ravel(), a[1:].ravel()] for a in (sites, sites.T)])
    ends = ends[:, rng.random(ends.shape[1]) < 0.8]
    lengths = np.hypot(*(points[ends[0]] - points[ends[1]]).T)
    return (*ends, lengths), (sites[100, 100], sites[100 + steps_apart, 100 + steps_apart])
