"""The native oracle against NumPy and plain Python. Every chain is new, so no cache can help."""

import subprocess
import sys
from dataclasses import fields, replace
from math import log2

import numpy as np
import pytest
from networks import EVERY_PARAMETER, SINGLE_CLICK

from qroute import Oracle, reference

F, T, SAMPLES = 0.99, 10, 10_000
RNG = np.random.default_rng(0)


def numpy_simulation(lengths):
    ready = np.stack([RNG.geometric(10 ** (-0.02 * km), SAMPLES) for km in lengths])
    round_time = max(lengths) / 2e5
    waits = np.abs(ready[1:] - ready[:-1]).sum(axis=0)
    werner = ((4 * F - 1) / 3) ** len(lengths) * np.exp(waits * (-round_time / T)).mean()
    q = (1 - werner) / 2
    return (1 + 2 * q * log2(q) + 2 * (1 - q) * log2(1 - q)) / round_time / ready.max(axis=0).mean()


# Each with the chains for one round and its relative tolerance.
ORACLES = {
    "exact": (Oracle(F, T).skr, 5000, 1e-9),
    "simulated": (Oracle(F, T, samples=SAMPLES).skr, 50, 0.05),
    "numpy": (numpy_simulation, 5, 0.05),
    "reference_exact": (reference.Oracle(F, T).skr, 5, 1e-9),
    "reference_simulated": (reference.Oracle(F, T, samples=SAMPLES).skr, 1, 0.05),
}
SPANS = {4: (45, 60), 16: (20, 36)}


def per_chain(benchmark, note, count):
    note(f"{1e6 * benchmark.stats['min'] / count:,.2f} µs a chain")


@pytest.mark.parametrize("links", SPANS)
@pytest.mark.parametrize("name", ORACLES)
def test_one_chain(benchmark, note, name, links):
    skr, count, tolerance = ORACLES[name]
    benchmark.group = f"{links} links, in rounds of different sizes: see the notes"

    def fresh():
        return (RNG.uniform(*SPANS[links], (count, links)).tolist(),), {}

    def evaluate(chains):
        return chains[0], list(map(skr, chains))[0]  # noqa: RUF015

    chain, value = benchmark.pedantic(evaluate, setup=fresh, rounds=9)
    assert value == pytest.approx(reference.Oracle(F, T).skr(chain), rel=tolerance)
    per_chain(benchmark, note, count)


@pytest.mark.benchmark(group="1,000 chains of 4 links")
@pytest.mark.parametrize(
    "oracle",
    [
        *(EVERY_PARAMETER, Oracle(F, 0.02, deadline=10), Oracle(F, 0.02, deadline="best")),
        *(replace(SINGLE_CLICK, bright_state=0.02), SINGLE_CLICK),
    ],
    ids=["every_parameter", "deadline", "best_deadline", "single_click", "best_bright_states"],
)
def test_devices(benchmark, note, oracle):
    chains = RNG.uniform(*SPANS[4], (1000, 4)).tolist()
    values = benchmark(lambda: list(map(oracle.skr, chains)))
    parameters = {f.name: getattr(oracle, f.name) for f in fields(reference.Oracle)}
    assert values[0] == pytest.approx(reference.Oracle(**parameters).skr(chains[0]), rel=1e-9)
    per_chain(benchmark, note, len(chains))


@pytest.mark.benchmark(group="skr_many, 200,000 chains")
def test_batch(benchmark, note):
    chains = RNG.uniform(*SPANS[4], (200_000, 4))
    values = benchmark(Oracle(F, T).skr_many, chains)
    assert values[-1] == pytest.approx(reference.Oracle(F, T).skr(chains[-1]), rel=1e-9)
    per_chain(benchmark, note, len(chains))


@pytest.mark.benchmark(group="a new interpreter")
@pytest.mark.parametrize(
    "code",
    ["import numpy; print(32)", "import qroute; print(round(qroute.Oracle(0.94, 10).skr([80])))"],
    ids=["numpy", "qroute"],
)
def test_start(benchmark, code):
    output = benchmark.pedantic(subprocess.check_output, ([sys.executable, "-c", code],), rounds=15)
    assert int(output) == 32
