"""The native oracle against plain sums, with every parameter of the hardware."""

import math
import pickle
import random
from dataclasses import asdict, replace

import pytest
from support import close

from qroute import Oracle, reference
from qroute.hardware.parameters import HARDWARE

DRAWS = {
    "F": lambda rng: 1 - 10 ** rng.uniform(-4, -1.7),
    "T": lambda rng: rng.choice([math.inf, *[10 ** rng.uniform(-2.7, 1)] * 4]),
    "attenuation": lambda rng: rng.uniform(0, 0.25),
    "efficiency": lambda rng: rng.uniform(0.3, 1),
    "speed": lambda rng: rng.uniform(1e5, 3e5),
    "attempt_overhead": lambda rng: 10 ** rng.uniform(-7, -3),
    "modes": lambda rng: rng.choice([2, 5, 30, 1000]),
    "dark_counts": lambda rng: 10 ** rng.uniform(-7, -2.5),
    "swap_noise": lambda rng: rng.uniform(0, 0.02),
    "swap_success": lambda rng: rng.uniform(0.3, 1),
    "dephasing_time": lambda rng: 10 ** rng.uniform(-2.7, 0),
    "error_correction": lambda rng: rng.uniform(1, 1.3),
    "herald_delay": lambda rng: True,
    "session": lambda rng: 10 ** rng.uniform(2, 6),
    "security": lambda rng: 10 ** rng.uniform(-14, -3),
    "collection": lambda rng: rng.uniform(0.6, 1),
    "visibility": lambda rng: rng.uniform(0.99, 1),
    "phase_noise": lambda rng: rng.uniform(0, 0.2),
}
DEVICE = {name: draw(random.Random(5)) for name, draw in DRAWS.items()}
DEVICE |= {"T": 0.2, "modes": 2, "dephasing_time": 0.05, "swap_noise": 0.003, "dark_counts": 1e-3}
DEVICE |= {"session": 10_000}


def cases(count, seed):
    """Chains, each with about half the parameters away from their defaults."""
    rng = random.Random(seed)
    for _ in range(count):
        names = [name for name in DRAWS if name in ("F", "T") or rng.random() < 0.6]
        links = rng.choice([1, 2, 2, 3, 3, 4, 5, 7, 12, 20])
        lengths = [rng.choice([0, 30, *[rng.uniform(0, 65)] * 8]) for _ in range(links)]
        yield {name: DRAWS[name](rng) for name in names}, lengths, rng


def assert_same(fast, plain, case):
    assert fast.rate == close(plain.rate), case
    for name in ("fidelity", "qber", "qber_x", "qber_z", "skf"):
        assert getattr(fast, name) == pytest.approx(getattr(plain, name), abs=1e-9), case
    assert fast.skr == pytest.approx(plain.skr, abs=2e-9 * min(plain.rate, 1e300)), case


def test_every_parameter_is_drawn():
    in_test_heralding = {"heralding", "bright_state", "stations"}
    assert DRAWS.keys() | in_test_heralding == HARDWARE.keys()


@pytest.mark.parametrize("deadlines", [[None], [1, 2, 3, 7, 20, 64, 65, 300, 5000, 10**12]])
def test_the_exact_solution_matches_direct_sums(deadlines):
    with_key = 0
    for parameters, lengths, rng in cases(300, seed=len(deadlines)):
        parameters["deadline"] = rng.choice(deadlines)
        fast = Oracle(**parameters).evaluate(lengths)
        assert_same(fast, reference.Oracle(**parameters).evaluate(lengths), (parameters, lengths))
        assert fast.deadline == parameters["deadline"]
        with_key += fast.skr > 0
    assert 100 < with_key < 290


def test_the_best_deadline_is_that_of_the_whole_ladder():
    chosen = set()
    for parameters, lengths, _ in cases(80, seed=3):
        plain = reference.Oracle(**parameters, deadline="best")
        fast, best = Oracle(**vars(plain)).evaluate(lengths), plain.evaluate(lengths)
        assert fast.skr == close(best.skr), (parameters, lengths)
        # Two deadlines may differ by less than rounding, so either may be named.
        assert_same(fast, replace(plain, deadline=fast.deadline).evaluate(lengths), parameters)
        assert fast.skr > 0 or fast.deadline is best.deadline is None
        chosen.add(fast.deadline)
    assert None in chosen
    assert len(chosen) > 10


def test_a_deadline_makes_links_cheap_that_are_too_long_for_the_sums():
    parameters = {"F": 0.99, "T": 1, "dark_counts": 1e-9}
    with pytest.raises(ValueError, match="400 km is too long"):
        reference.Oracle(**parameters).skr([400, 350])
    kinds = (Oracle, reference.Oracle)
    assert_same(
        *(kind(**parameters, deadline=50).evaluate([400, 350]) for kind in kinds), parameters
    )


def test_the_reference_gives_a_published_solvers_values():
    """From the repeater solver of Li, Coopmans and Elkouss: rounds for a pair, and its w."""
    found = reference.Oracle(0.99, 0.1, swap_success=0.5).evaluate([50, 30])
    assert 2e5 / 50 / found.rate == close(21.8284869675293)
    assert 1 - 2 * found.qber_z == close(0.9548229083877839)


@pytest.mark.parametrize("deadline", [None, 6, "best"])
def test_both_simulations_have_the_exact_means_and_the_same_errors(deadline):
    lengths, parameters = [40, 55, 30], DEVICE | {"deadline": deadline}
    exact = reference.Oracle(**parameters).evaluate(lengths)
    fast, plain = (
        asdict(kind(**parameters, samples=6000).evaluate(lengths))
        for kind in (Oracle, reference.Oracle)
    )
    assert exact.skr > 0
    for name in ("skr", "rate", "fidelity"):
        for found in (fast, plain):
            assert abs(found[name] - getattr(exact, name)) < 4 * found[f"{name}_error"]
        # Under a deadline, the core knows the tries that fail without drawing them.
        least = 0.85 if deadline is None or name == "fidelity" else 0
        assert least < fast[f"{name}_error"] / plain[f"{name}_error"] < 1.15


def test_the_reference_checks_its_parameters_and_pickles():
    plain = reference.Oracle(**DEVICE, deadline=9)
    assert pickle.loads(pickle.dumps(plain)) == plain
    for name, value in {"modes": 0, "deadline": 0.5, "samples": 1}.items():
        with pytest.raises(ValueError, match=name):
            replace(plain, **{name: value})
    with pytest.raises(ValueError, match="too short to sample"):
        reference.Oracle(0.99, 1, deadline=1, samples=10).skr([100] * 4)
