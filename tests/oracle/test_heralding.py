"""Single-click links and unequal arms: against density matrices, the reference and experiment."""

import math
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, linked, oracles

import qroute
from qroute import Oracle, reference

SINGLE = {"heralding": "single-click"}
ONE, X, Y, Z = (
    np.eye(2),
    np.array([[0, 1], [1, 0]]),
    np.array([[0, -1j], [1j, 0]]),
    np.diag([1, -1]),
)
arms = st.tuples(st.floats(0, 20), st.floats(1, 20))


def heralded(a, b, near, far, visibility, dark):
    """The two spins after one click on one side, summed over where each photon may have gone."""
    overlap = visibility**0.5
    # A photon's amplitudes: lost, or at a detector in the first photon's mode or in another.
    first = {"lost A": (1 - near) ** 0.5, (0, 0): (near / 2) ** 0.5, (1, 0): (near / 2) ** 0.5}
    second = {"lost B": (1 - far) ** 0.5}
    for side, (mode, share) in product((0, 1), enumerate((overlap, (1 - visibility) ** 0.5))):
        second[side, mode] = (-1) ** side * share * (far / 2) ** 0.5
    spins = {}
    for (i, p), (j, q) in product(enumerate((1 - a, a)), enumerate((1 - b, b))):
        photons = [photon.items() for photon, is_bright in ((first, i), (second, j)) if is_bright]
        for ways in product(*photons):
            modes = tuple(sorted((mode for mode, _ in ways), key=str))
            bunched = 2**0.5 if len(set(modes)) < len(modes) else 1
            amplitude = (p * q) ** 0.5 * bunched * math.prod(size for _, size in ways)
            spins.setdefault(modes, np.zeros(4))[2 * i + j] += amplitude
    state = np.zeros((4, 4))
    for modes, vector in spins.items():
        lit = {mode[0] for mode in modes if isinstance(mode, tuple)}
        state += (
            np.outer(vector, vector) * (1 if 0 in lit else dark) * (0 if 1 in lit else 1 - dark)
        )
    return state


@given(arms, st.floats(0.001, 0.5), st.floats(0.5, 1), st.sampled_from([0, 1e-4, 0.05]))
def test_a_link_against_its_photons(km, alpha, visibility, dark):
    oracle = Oracle(1, 1, **SINGLE, bright_state=alpha, visibility=visibility, dark_counts=dark)
    oracle = replace(oracle, collection=0.7, stations="sites")
    graph = linked(("s", "m", km[0]), ("m", "t", km[1]))
    route = qroute.best_path(
        graph, "s", "t", oracle, bypass_loss_db=0, max_repeaters=0, objective="rate"
    )
    (link,), found = route.links, route.performance
    chances = [0.7 * 10 ** (-db / 10) for db in link.arm_loss_db]
    state = heralded(*link.bright_state, *chances, visibility, dark)
    x, z = (np.trace(state @ np.kron(p, p)).real / np.trace(state) for p in (X, Z))
    assert link.success_probability == close(2 * np.trace(state))
    assert (found.qber_x, found.qber_z) == pytest.approx(((1 - x) / 2, (1 - max(0, -z)) / 2))


def test_qurebbs_values():
    state = heralded(0.05, 0.2, 0.4, 0.1, 1, 0)
    bell = np.array([0, 1, 1, 0]) / 2**0.5
    assert 2 * np.trace(state) == pytest.approx(0.0396)
    assert bell @ state @ bell / np.trace(state) == pytest.approx(0.8822120145)


def distilled(x, y, z):
    """Rotates the noisiest basis into Z, and applies a CNOT on each side to two such pairs."""
    p, q, checked = (x, z, y) if y <= z else (x, y, z)
    pair = (np.eye(4) + p * np.kron(X, X) - q * np.kron(Y, Y) + checked * np.kron(Z, Z)) / 4
    on = lambda gates: reduce(np.kron, [gates.get(qubit, ONE) for qubit in range(4)])  # noqa: E731
    zero, one = np.diag([1, 0]), np.diag([0, 1])
    gate = (on({0: zero}) + on({0: one, 2: X})) @ (on({1: zero}) + on({1: one, 3: X}))
    both = (gate @ np.kron(pair, pair) @ gate.T).reshape(4, 4, 4, 4)
    kept = both[:, 0, :, 0] + both[:, 3, :, 3]
    return [abs(np.trace(kept @ np.kron(p, p)) / np.trace(kept)) for p in (X, Y, Z)]


@pytest.mark.parametrize("phase_noise", [0, 0.3, 0.7])
def test_each_level_of_distillation_checks_the_noisiest_basis(phase_noise):
    oracle = Oracle(
        0.99, math.inf, **SINGLE, bright_state=0.1, collection=0.01, phase_noise=phase_noise
    )
    new = oracle.evaluate([1])
    pair = [1 - 2 * qber for qber in (new.qber_x, new.qber_x, new.qber_z)]
    for level in (1, 2, 3):
        pair, found = distilled(*pair), replace(oracle, distillation=level).evaluate([1])
        expected = ((1 - pair[0]) / 2, (1 - pair[2]) / 2, (1 + sum(pair)) / 4)
        assert (found.qber_x, found.qber_z, found.fidelity) == pytest.approx(expected, rel=1e-5)


@settings(max_examples=40)
@given(oracles, st.lists(arms, min_size=1, max_size=3), st.booleans())
def test_chains_with_arms_against_the_reference(oracle, chain, tunes):
    if tunes:
        oracle = replace(oracle, **SINGLE, efficiency=1, bright_state="best", T=max(oracle.T, 1))
        oracle = replace(oracle, dephasing_time=max(oracle.dephasing_time, 1), modes=30)
    slow = reference.Oracle(**dict(oracle._changed()))
    assert oracle.skr(chain) == pytest.approx(slow.skr(chain), rel=1e-7, abs=1e-9)
    assert (
        oracle.evaluate(chain).skr
        == close(oracle.skr(chain))
        == oracle.skr([x[::-1] for x in chain[::-1]])
    )


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("bright_state", [0.1, "best"])
def test_nested_swaps_against_the_reference_and_their_simulation(level, bright_state):
    keywords = {**SINGLE, "bright_state": bright_state, "nested": True, "distillation": level}
    keywords |= {"herald_delay": True, "modes": 20, "phase_noise": 0.1, "attempt_overhead": 1e-5}
    chain = [(2, 9), (8, 1)]
    found = Oracle(0.995, 0.05, **keywords).evaluate(chain)
    assert (
        0
        < found.skr
        == pytest.approx(reference.Oracle(0.995, 0.05, **keywords).skr(chain), rel=1e-3)
    )
    sampled = Oracle(0.995, 0.05, **keywords, samples=20_000).evaluate(chain)
    assert abs(sampled.skr - found.skr) < 5 * sampled.skr_error


@pytest.mark.parametrize("protocol", [{"samples": 20_000}, {"cutoff": 1e6}, {"deadline": "best"}])
def test_other_protocols_get_the_same_bright_states_where_they_are_the_same(protocol):
    oracle, chain = Oracle(0.999, 100, **SINGLE, collection=0.3), [(10, 30), 45]
    assert replace(oracle, **protocol).skr(chain) == pytest.approx(oracle.skr(chain), rel=0.03)


def test_a_short_cutoff_gets_bright_states_that_give_key():
    oracle, chain = Oracle(0.999, 0.02, **SINGLE, collection=0.3), [40, 40]
    assert oracle.skr(chain) == 0 < replace(oracle, cutoff=0.002).skr(chain)


@pytest.mark.parametrize(("alpha", "rate", "fidelity"), [(0.05, 6.5, 0.854), (0.3, 38.3, 0.644)])
def test_the_preset_of_2018(alpha, rate, fidelity):
    found = Oracle.load("nv-2018", bright_state=alpha).evaluate([0.002])
    assert (round(found.rate, 1), round(found.fidelity, 3)) == (rate, fidelity)
    assert Oracle.load("nv-2018").skr([0.002] * 2) == 0


@pytest.mark.parametrize("km", [0, 1e-300, (0, 2e4), 1e5, (1e308, 1e308)])
@pytest.mark.parametrize(
    "more",
    [{}, {"dark_counts": 1e-3}, {"dark_counts": 1}, {"bright_state": 5e-324}, {"distillation": 1}],
)
def test_extremes_give_numbers(km, more):
    found = Oracle(0.99, 1, **SINGLE, herald_delay=True, **more).evaluate([km, 5])
    assert found.rate >= found.skr >= 0.0 <= found.qber_x + found.qber_z <= 1


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({**SINGLE, "efficiency": 0.5}, "as collection"),
        ({"bright_state": 0.1}, 'add heralding="single-click"'),
        ({**SINGLE, "bright_state": 0.6}, 'at most 0.5, or "best"'),
        ({"heralding": "single"}, "did you mean 'single-click'"),
    ],
)
def test_parameters_that_do_not_go_together(keywords, words):
    with pytest.raises(ValueError, match=words):
        Oracle(0.99, 1, **keywords)


@pytest.mark.parametrize("km", [(1, -1), (1, math.nan), (1, 2, 3), "12", {1, 2}])
def test_bad_arms(km):
    with pytest.raises(ValueError, match=r"lengths\[1\] must be"):
        Oracle(0.99, 1).skr([5, km])
    with pytest.raises(ValueError, match=r"loss_db\[1\]"):
        Oracle(0.99, 1).evaluate([5, 5], loss_db=[1, km])


def test_phase_noise_does_nothing_to_double_click():
    assert Oracle(0.99, 1, phase_noise=1).evaluate([9, 20]) == Oracle(0.99, 1).evaluate([9, 20])
