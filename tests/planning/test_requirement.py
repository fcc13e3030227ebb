"""Requirements against the best of every route, at the value and just past it."""

import math
from dataclasses import replace
from itertools import pairwise
from unittest import mock

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import RING, best_skr, close, linked, networks, oracles

import qroute
from qroute import NoPathError, Oracle, requirement
from qroute.hardware.parameters import STEPS, parameters_for
from qroute.planning import requirement as bisection
from qroute.search import progress

NOT_MONOTONE = [name for name in STEPS if name not in parameters_for(deadline=10)]
ORACLE = Oracle(0.99, 1)
CHAIN = linked(("s", "m", 50), ("m", "t", 50))
WORSE = {
    "F": lambda x: max(0.25, 1 - (1 - x) * 1.001),
    "visibility": lambda x: max(0, 1 - (1 - x) * 1.001),
    "phase_noise": lambda x: x * 1.001,
    "modes": lambda x: x - 1,
    "swap_noise": lambda x: min(1, x * 1.001),
    "dark_counts": lambda x: min(1, x * 1.001),
    "attempt_overhead": lambda x: x * 1.001,
    "attenuation": lambda x: x * 1.001,
}
PERFECT = {"F": 1, "T": math.inf, "dephasing_time": math.inf, "efficiency": 1, "modes": 10**6}
PERFECT |= {"swap_success": 1, "swap_noise": 0, "attempt_overhead": 0}
PERFECT |= {"dark_counts": 0, "attenuation": 0, "session": math.inf}
PERFECT |= {"collection": 1, "visibility": 1, "phase_noise": 0}
parameters = st.sampled_from(list(STEPS))


def allowed(oracle, parameter):
    if parameter == "efficiency":
        oracle = replace(oracle, heralding="double-click", bright_state="best")
    if parameter in NOT_MONOTONE and oracle.deadline:
        return replace(oracle, deadline="best")
    return oracle


@settings(max_examples=settings().max_examples // 2)
@given(networks(mixed=True), oracles, parameters, st.sampled_from([0.01, 0.5, 0.9, 1.1, 3]))
def test_the_value_suffices_and_a_worse_one_does_not(graph, oracle, parameter, factor):
    assume(graph.number_of_edges() < 14)
    oracle = allowed(oracle, parameter)
    if parameter == "attenuation":
        for link in graph.edges.values():
            link.pop("loss_db", None)

    def best(value):
        return best_skr(graph, replace(oracle, **{parameter: value}))

    target = min(factor * best_skr(graph, oracle) or 1e-3, 1e9)
    need = requirement(graph, "t", "s", oracle, parameter, target)
    assert (need.optimal, need.figure, need.route.nodes[0]) == (True, parameter, "t")
    assert need.route.skr == close(best(PERFECT[parameter] if need.value is None else need.value))
    assert (need.route.skr >= target) == (need.value is not None)
    assert need.any_value == (need.bound is None) == (need.value == STEPS[parameter].value(0))
    if not need.any_value:
        assert best(need.bound) < target * (1 + 1e-12)
        if need.value is not None:
            assert best(WORSE.get(parameter, lambda x: x / 1.001)(need.value)) < target * (
                1 + 1e-12
            )


@given(st.lists(st.floats(0.1, 90), min_size=1, max_size=5), oracles, parameters, st.booleans())
def test_a_better_value_never_lowers_the_key(lengths, oracle, parameter, best_deadline):
    oracle = allowed(replace(oracle, deadline="best") if best_deadline else oracle, parameter)
    scale = STEPS[parameter]
    today = scale.step(getattr(oracle, parameter))
    steps = [min(max(today + n * scale.stride // 8, 0), scale.perfect) for n in range(-8, 9)]
    keys = [replace(oracle, **{parameter: scale.value(i)}).skr(lengths) for i in steps]
    assert all(worse <= better * (1 + 1e-9) for worse, better in pairwise(keys))


@given(st.lists(st.floats(0.1, 90), min_size=1, max_size=5), oracles, parameters)
def test_a_better_value_never_lowers_the_rate_or_the_fidelity(lengths, oracle, parameter):
    oracle, scale = allowed(replace(oracle, deadline=None), parameter), STEPS[parameter]
    today = scale.step(getattr(oracle, parameter))
    steps = [min(max(today + n * scale.stride // 8, 0), scale.perfect) for n in range(-4, 5)]
    chains = [replace(oracle, **{parameter: scale.value(i)}).evaluate(lengths) for i in steps]
    for worse, better in pairwise(chains):
        assert worse.fidelity <= better.fidelity * (1 + 1e-9)
        assert worse.rate <= better.rate * (1 + 1e-9) or parameter == "dark_counts"


@given(
    st.lists(st.tuples(st.floats(0, 90), st.sampled_from([0, 0.5, 1])), min_size=2, max_size=4),
    oracles,
)
def test_attenuation_never_helps_while_sites_add_little_loss(links, oracle):
    oracle, lengths = allowed(oracle, "attenuation"), [km + 0.01 for km, _ in links]
    added = [share * (oracle.attenuation * km + bisection._SLACK_DB) for km, share in links]

    def skr(attenuation):
        losses = [attenuation * km + db for km, db in zip(lengths, added, strict=True)]
        return oracle.evaluate(lengths, loss_db=losses).skr

    keys = [skr(oracle.attenuation + 0.01 * n) for n in range(5)]
    assert all(worse <= better * (1 + 1e-9) for better, worse in pairwise(keys))


@pytest.mark.parametrize("cause", ["loss_db", "bypass_loss_db"])
def test_no_proof_is_claimed_where_more_attenuation_can_give_more_key(cause):
    """The first link is slow whatever the fibre, so a slower second one waits less for it."""
    graph, oracle = linked(("s", "x", 0), ("x", "m", 0), ("m", "t", 50)), Oracle(1, 1)
    graph.nodes["x"].update(repeater=False, bypass_loss_db=0)
    (graph.edges["s", "x"] if cause == "loss_db" else graph.nodes["x"])[cause] = 30

    def skr(attenuation):
        return qroute.best_path(graph, "s", "t", replace(oracle, attenuation=attenuation)).skr

    assert skr(0.4) > 1.01 * skr(0.2)
    need = requirement(graph, "s", "t", oracle, "attenuation", 1.005 * skr(0.2))
    assert (need.optimal, need.bound) == (False, None)
    # No wait can explain why this one is missed.
    assert requirement(graph, "s", "t", oracle, "attenuation", 1e3).optimal


@pytest.mark.parametrize(
    ("parameter", "proved"), [("T", True), ("F", True), ("dark_counts", False)]
)
def test_a_requirement_for_pairs(parameter, proved):
    need = requirement(CHAIN, "s", "t", ORACLE, parameter, min_rate=50, min_fidelity=0.95)
    worse = WORSE.get(parameter, lambda x: x / 1.001)(need.value)
    assert replace(ORACLE, **{parameter: worse}).evaluate([50, 50]).fidelity < 0.95
    assert need.route.performance.fidelity >= 0.95
    assert (need.route.utility, need.optimal) == (need.route.performance.rate, proved)


def test_no_proof_is_claimed_where_worse_optics_can_raise_the_fidelity():
    oracle = Oracle(1, 1, heralding="single-click", bright_state=0.1, phase_noise=3)
    assert replace(oracle, visibility=0.5).evaluate([1]).fidelity > oracle.evaluate([1]).fidelity
    asked = (linked(("s", "t", 1)), "s", "t", oracle, "visibility")
    assert not requirement(*asked, min_rate=1, min_fidelity=0.4).optimal
    assert requirement(*asked, min_rate=1).optimal


@pytest.mark.parametrize("parameter", NOT_MONOTONE)
def test_a_fixed_deadline_is_refused_where_better_can_be_worse(parameter):
    oracle, better = (
        Oracle(
            0.99,
            0.11,
            deadline=100,
            **({"collection": 0.1**0.5} if parameter == "collection" else {"efficiency": 0.1}),
        ),
        {"efficiency": 1, "modes": 10, "collection": 1},
    )
    if parameter != "attenuation":
        assert (
            oracle.skr([10, 120])
            > replace(oracle, **{parameter: better[parameter]}).skr([10, 120])
            == 0
        )
    with pytest.raises(ValueError, match="deadline of 100 rounds"):
        requirement(CHAIN, "s", "t", oracle, parameter, 1)


@pytest.mark.parametrize("parameter", STEPS)
def test_a_scale_runs_from_a_valid_worst_to_perfect_in_small_steps(parameter):
    scale = STEPS[parameter]
    assert scale.value(scale.perfect) == PERFECT[parameter]
    assert replace(ORACLE, **{parameter: scale.value(0)}).skr([50, 50]) <= ORACLE.skr([50, 50])
    for step in (1, 999, 8999, 9000, 9001, 20_000):
        assert scale.step(scale.value(step)) == step
        worse = WORSE.get(parameter, lambda x: x / 1.001)(scale.value(step))
        assert abs(scale.value(step - 1) - scale.value(step)) <= (
            abs(worse - scale.value(step)) * (1 + 1e-9)
        )


def test_parts_with_parameters_of_their_own_keep_them():
    graph = CHAIN.copy()
    graph.nodes["m"]["coherence_time"] = 1
    assert requirement(graph, "s", "t", ORACLE, "T", 100).any_value
    assert not requirement(CHAIN, "s", "t", ORACLE, "T", 100).any_value


def test_the_search_options_hold():
    graph, ends = qroute.read_network(RING), ("Aachen", "Kassel")

    def need(**options):
        return requirement(graph, *ends, ORACLE, "modes", 100, bypass_loss_db=0.5, **options)

    free, limited = need(), need(max_repeaters=1)
    assert len(limited.route.nodes) == 3 < len(free.route.nodes)
    assert limited.value > free.value
    slow = requirement(CHAIN, "s", "t", ORACLE, "T", 100, method="enumeration")
    assert (slow.value, slow.optimal) == (
        requirement(CHAIN, "s", "t", ORACLE, "T", 100).value,
        True,
    )
    for unproved in (need(method="shortest"), need(max_queries=1), need(timeout=0)):
        assert not unproved.optimal
        assert (unproved.bound or 0) < free.value <= (unproved.value or math.inf)

    clean = requirement(CHAIN, "s", "t", ORACLE, "T", 1, min_fidelity=0.97)
    assert 0.97 <= clean.route.performance.fidelity < 0.9701
    with pytest.raises(NoPathError, match="reaches fidelity"):
        requirement(CHAIN, "s", "t", ORACLE, "T", 1, min_fidelity=0.999)


def test_progress_gets_values_that_suffice_also_on_ctrl_c():
    seen = []

    def watch(need):
        seen.append(need)
        if len(seen) == 1:
            raise KeyboardInterrupt

    with mock.patch.object(progress, "_REPORT_SECONDS", 0), pytest.raises(KeyboardInterrupt):
        requirement(CHAIN, "s", "t", ORACLE, "T", 100, progress=watch)
    assert [(need.value, need.route.skr >= 100, need.optimal) for need in seen] == [
        (1, True, False)
    ] * 2
    assert [(need.route.optimal, need.route.upper_bound) for need in seen] == [(False, None)] * 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"figure": "efficency"}, "did you mean 'efficiency'"),
        ({"min_skr": -1}, "min_skr must be"),
        ({"min_skr": None}, "either min_skr"),
        ({"min_rate": 1}, "not both"),
        ({"min_skr": None, "min_rate": math.nan}, "min_rate must be"),
        ({"objective": "rate"}, "for a key rate"),
        ({"oracle": Oracle(0.99, 1, continuous=True)}, "simulates"),
        ({"oracle": sum}, "needs a qroute.Oracle"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        requirement(CHAIN, "s", "t", **{"oracle": ORACLE, "figure": "T", "min_skr": 1} | arguments)


def test_ends_that_no_fibre_joins():
    with pytest.raises(NoPathError, match="no fibre path"):
        requirement(linked(("s", "a", 1), ("b", "t", 1)), "s", "t", ORACLE, "T", 1)
