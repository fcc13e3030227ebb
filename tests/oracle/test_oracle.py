import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, coherence_times, fidelities

from qroute import Oracle, reference

chains = st.lists(st.just(0.0) | st.floats(0.01, 80), min_size=1, max_size=24)


@pytest.mark.parametrize(
    ("lengths", "skr"), [([80], 32), ([50, 50], 59), ([80, 50], 13), ([50, 50, 50], 0)]
)
def test_the_papers_example(lengths, skr):
    assert round(Oracle(0.94, 10).skr(lengths)) == skr


@settings(max_examples=120)
@given(fidelities, coherence_times, chains, st.sampled_from([1, 0.6]))
def test_exact_matches_direct_sums(F, T, lengths, efficiency):
    fast = Oracle(F, T, efficiency=efficiency).evaluate(lengths)
    plain = reference.Oracle(F, T, efficiency=efficiency).evaluate(lengths)
    assert fast.rate == close(plain.rate)
    assert (fast.fidelity, fast.qber, fast.skf) == pytest.approx(astuple(plain)[2:5], abs=1e-9)
    assert Oracle(F, T, efficiency=efficiency).skr(lengths) == fast.skr


@pytest.mark.parametrize("links", [16, 17, 64, 65, 300])
def test_long_chains_match_direct_sums(links):
    lengths = np.random.default_rng(links).uniform(1, 60, links)
    fast, plain = (
        Oracle(0.9999, 20).evaluate(lengths),
        reference.Oracle(0.9999, 20).evaluate(lengths),
    )
    assert (fast.skr, fast.rate, fast.fidelity) == close((plain.skr, plain.rate, plain.fidelity))


@pytest.mark.parametrize("kind", [Oracle, reference.Oracle])
@pytest.mark.parametrize("lengths", [[60], [30, 70], [20, 45, 0, 50, 35]])
def test_samples_agree_with_the_exact_value(kind, lengths):
    exact, sampled = (
        kind(0.995, 0.1).evaluate(lengths),
        kind(0.995, 0.1, samples=8000).evaluate(lengths),
    )
    for name in ("skr", "rate", "fidelity"):
        error = getattr(sampled, f"{name}_error")
        assert abs(getattr(sampled, name) - getattr(exact, name)) <= 4 * error + 1e-12
        assert error < 0.03 * getattr(exact, name)


def test_each_repeater_has_its_own_memory():
    """Against a triple sum over the rounds in which the links are ready."""
    losses, times, k = [3.0, 7.0, 5.0], [0.002, 0.03], np.arange(1, 180)
    a, b, c = (p * (1 - p) ** (k - 1) for p in 10 ** (-np.array(losses) / 10))
    first, second = (np.exp(-abs(k[:, None] - k) * 40 / 2e5 / T) for T in times)
    werner = np.einsum("i,ij,j,jk,k", a, first, b, second, c) * (0.96 * 1 * 0.92)
    result = Oracle(0.5, 99).evaluate(
        [10, 40, 20], loss_db=losses, fidelities=[0.97, 1, 0.94], coherence_times=times
    )
    assert result.fidelity == close((3 * werner + 1) / 4)


@given(
    st.floats(0.25, 1),
    st.floats(min_value=5e-324),
    st.lists(st.floats(0, allow_infinity=False), min_size=1, max_size=10),
    st.sampled_from(
        [{}, {"samples": 20}, {"samples": 20, "synchronized": False, "continuous": True}]
    ),
)
def test_no_result_is_ever_nan(F, T, lengths, options):
    assert all(x is None or x >= 0 for x in astuple(Oracle(F, T, **options).evaluate(lengths)))


def test_zero_lengths():
    assert Oracle(0.99, 1).skr([0, 0]) == math.inf
    assert Oracle(0.8, 1).skr([0, 0]) == 0


@pytest.mark.parametrize(("F", "links"), [(0.25, 0), (0.94, 2), (0.96, 4), (0.99, 18), (1, None)])
def test_max_links(F, links):
    oracle = Oracle(F, math.inf)
    assert oracle.max_links == links
    if links:
        assert oracle.skr([1] * links) > 0 == oracle.skr([1] * (links + 1))


@pytest.mark.parametrize("samples", [None, 500])
def test_many_match_one(samples):
    oracle, rows = (
        Oracle(0.99, 1, samples=samples),
        np.random.default_rng(0).uniform(0, 90, (3000, 3)),
    )
    expected = [oracle.skr(row) for row in rows]
    assert oracle.skr_many(rows).tolist() == expected
    assert oracle.skr_many(np.asfortranarray(rows)[::2]).tolist() == expected[::2]
    assert oracle.skr_many([(5,), [1, 2]]).tolist() == [oracle.skr([5]), oracle.skr([1, 2])]
    assert oracle.skr_many([]).shape == oracle.skr_many(rows[:0]).shape == (0,)


@pytest.mark.parametrize(
    ("lengths", "words"),
    [
        ([], "empty"),
        ([5, -1], r"lengths\[1\]"),
        ((math.nan,), r"lengths\[0\]"),
        ([5, "5"], r"lengths\[1\]"),
        ([10**400], r"lengths\[0\]"),
        ("50", "list of km"),
        (50, "list of km"),
        ({50, 60}, "list of km"),
        ([1] * 1001, "1,000"),
        (np.ones((2, 3)), r"lengths\[0\]"),
    ],
)
def test_bad_lengths(lengths, words):
    for call in (Oracle(0.9, 1).skr, Oracle(0.9, 1).evaluate, reference.Oracle(0.9, 1).skr):
        with pytest.raises(ValueError, match=words):
            call(lengths)
    with pytest.raises(ValueError, match=f"chain 1: .*{words}"):
        Oracle(0.9, 1).skr_many([[1], lengths])


@pytest.mark.parametrize(
    "parameter",
    [
        *({"F": value} for value in (96, 0.1, math.nan, "0.9", True, None)),
        *({"T": value} for value in (0, -1, math.nan)),
        *({"samples": value} for value in (0, 2.5, 10**9 + 1)),
        *({"efficiency": 0}, {"attenuation": -1}, {"speed": math.inf}, {"cutoff": -1}),
        *({"seed": -1}, {"continuous": "no"}),
    ],
)
def test_bad_hardware_is_named(parameter):
    with pytest.raises(ValueError, match=f"^{next(iter(parameter))} must be"):
        Oracle(**{"F": 0.9, "T": 1} | parameter)


@pytest.mark.parametrize(
    "parts", [{"loss_db": [1]}, {"loss_db": 3}, {"fidelities": [1, 2]}, {"coherence_times": [1, 1]}]
)
def test_bad_parts_are_named(parts):
    with pytest.raises(ValueError, match=next(iter(parts))):
        Oracle(0.9, 1).evaluate([5, 5], **parts)
