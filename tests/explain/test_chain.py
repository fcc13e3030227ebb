"""What a page says of a route's parts, against the oracle with one thing changed at a time."""

import math
from dataclasses import replace
from functools import partial

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import close, linked, networks, oracles

from qroute import Oracle, best_path
from qroute.explain.chain import Chains
from qroute.search.asked import Asked

ORACLE = Oracle(0.99, 1)


def taken_apart(graph, oracle, bypass=None, method="auto"):
    route = best_path(graph, "s", "t", oracle, bypass_loss_db=bypass, method=method)
    parts = Chains(graph, Asked(oracle, bypass_loss_db=bypass))
    chain = parts.of(route)
    return chain, [parts.coherence_time(site) for site in chain.nodes[1:-1]]


@st.composite
def chains(draw):
    oracle = draw(oracles)
    if draw(st.integers(0, 5)) == 0:
        oracle = replace(oracle, deadline="best")
    bypass, method = draw(st.sampled_from([(None, "shortest"), (None, "auto"), (0.4, "auto")]))
    return taken_apart(draw(networks(mixed=True)), oracle, bypass, method)


def werner(chain, times, fidelities=None, **changes):
    oracle = replace(chain.oracle, deadline=chain.performance.deadline, **changes)
    result = oracle.evaluate(
        chain.route.lengths,
        loss_db=[link.loss_db for link in chain.links],
        fidelities=fidelities or [link.fidelity for link in chain.links],
        coherence_times=times,
    )
    return 1 - 2 * result.qber


@given(chains())
def test_a_link_alone_delivers_at_its_success_probability(case):
    chain, _ = case
    oracle = replace(chain.oracle, attempt_overhead=1, deadline=None)
    for link in chain.links:
        assert link.success == close(oracle.evaluate([0], loss_db=[link.loss_db]).rate)


@given(chains())
def test_a_wait_is_what_a_slowly_decaying_memory_loses(case):
    chain, times = case
    perfect = [math.inf] * len(times)
    fresh = werner(chain, perfect, dephasing_time=math.inf)
    assume(fresh > 1e-3)
    for i, wait in zip(range(len(times)), chain.waits(), strict=True):
        time = 1e6 * max(wait, 1e-3)
        slow = werner(chain, [*perfect[:i], time, *perfect[i + 1 :]], dephasing_time=math.inf)
        assert wait == pytest.approx((1 - slow / fresh) * time, rel=1e-4, abs=1e-13 * time)


@given(chains())
def test_each_cause_has_the_share_that_removing_it_shows(case):
    chain, times = case
    whole, perfect, ones = werner(chain, times), [math.inf] * len(times), [1] * len(chain.links)
    assume(1e-6 < whole < 1 - 1e-6)
    factors = {
        "links": whole / werner(chain, times, ones),
        "swaps": whole / werner(chain, times, swap_noise=0),
        "memories": whole / werner(chain, perfect, dephasing_time=math.inf),
    }
    optics = partial(werner, chain, perfect, ones, swap_noise=0, dephasing_time=math.inf)
    oracle, bright = chain.oracle, optics(dark_counts=0, visibility=1, phase_noise=0)
    factors["dark counts"] = optics() / optics(dark_counts=0)
    if oracle.heralding == "single-click":
        factors["bright states"] = bright
    if oracle.visibility < 1 or (oracle.heralding == "single-click" and oracle.phase_noise):
        factors["interference"] = optics(dark_counts=0) / bright
    if chain.oracle.herald_delay:
        # Links that never fail leave only that wait.
        sure = Oracle(1, 1, attenuation=0, herald_delay=True, dephasing_time=oracle.dephasing_time)
        heard = sure.evaluate(chain.route.lengths, fidelities=ones, coherence_times=times)
        factors["heralds"] = 1 - 2 * heard.qber
        factors["memories"] /= factors["heralds"]
    qber = chain.performance.qber
    shares = {cause: qber * math.log(f) / math.log(whole) for cause, f in factors.items()}
    # The QBER is a mean over both bases, so two causes that harm only one do not quite multiply.
    is_mixed = oracle.dephasing_time < math.inf and len(
        factors.keys() & {"interference", "bright states"}
    )
    assert chain.errors() == pytest.approx(shares, abs=qber**2 if is_mixed else 1e-8)
    assert sum(chain.errors().values()) == close(qber)


@pytest.mark.parametrize("deadline", [1, 2, 7, 10**6, 10**15])
@pytest.mark.parametrize("km", [(0, 30), (30, 50), (900, 1000)])
def test_waits_under_extreme_deadlines(km, deadline):
    oracle = Oracle(0.99, 1, deadline=deadline)
    chain, _ = taken_apart(linked(("s", "r", km[0]), ("r", "t", km[1])), oracle)
    (wait,), seconds = chain.waits(), km[1] / oracle.speed
    if km[0] == 900:  # both links are as likely to succeed in any round
        assert wait == pytest.approx(seconds * (deadline - 1 / deadline) / 3, rel=1e-3)
    else:
        rounds = range(min(deadline, 300))
        x, y = ([(1 - link.success) ** k for k in rounds] for link in chain.links)
        total = sum(x[i] * y[j] * abs(i - j) for i in rounds for j in rounds)
        assert wait == close(seconds * total / sum(x) / sum(y))


@pytest.mark.parametrize(
    "protocol", [{"cutoff": 0.002}, {"continuous": True}, {"synchronized": False}]
)
def test_simulated_protocols_have_errors_but_no_waits(protocol):
    graph = linked(("s", "a", 30), ("a", "b", 40), ("b", "t", 35))
    errors = {}
    for time in (0.05, math.inf):
        oracle = Oracle(0.99, time, swap_noise=0.01, dark_counts=1e-3, samples=500, **protocol)
        chain, _ = taken_apart(graph, oracle)
        errors[time] = chain.errors()
        assert chain.waits() is None
    assert errors[math.inf]["memories"] < 1e-12 < 1e-3 < errors[0.05]["memories"]
    exact, _ = taken_apart(graph, Oracle(0.99, math.inf, swap_noise=0.01, dark_counts=1e-3))
    assert errors[math.inf] == pytest.approx(exact.errors(), abs=1e-9)


@pytest.mark.parametrize(
    "oracle",
    [
        Oracle(0.25, 1),
        Oracle(1, 1e-300),
        Oracle(1, 1e-300, herald_delay=True),
        Oracle(1, math.inf),
        Oracle(1, 1, swap_noise=1),
        Oracle(1, 1, attenuation=1e6),
        Oracle(1, 1, attenuation=1e6, dark_counts=0.5, deadline=3),
        Oracle(1, 1, attenuation=0, modes=10**6),
    ],
    ids=repr,
)
def test_extreme_hardware_gives_numbers(oracle):
    chain, _ = taken_apart(linked(("s", "r", 30), ("r", "t", 40)), oracle)
    assert sum(chain.errors().values()) == pytest.approx(chain.performance.qber)
    assert all(x >= 0 for x in (*chain.waits(), *chain.errors().values()))


@settings(max_examples=50)
@given(st.lists(st.tuples(st.sampled_from([20, 30]), st.sampled_from([None, 4, 6])), min_size=2))
def test_of_parallel_fibres_the_one_in_use_is_shown(fibres):
    graph = nx.MultiGraph([("s", "t", {"length": km, "loss_db": loss}) for km, loss in fibres])
    chain, _ = taken_apart(graph, ORACLE)
    assert chain.links[0].success == close(
        chain.route.performance.rate * chain.links[0].length / 2e5
    )


def test_a_route_is_not_explained_with_other_hardware_than_its_own():
    graph = linked(("s", "r", 30), ("r", "t", 40))
    route = best_path(graph, "s", "t", ORACLE)
    direct = best_path(graph, "s", "t", ORACLE, bypass_loss_db=1, max_repeaters=0)
    plain = best_path(graph, "s", "t", sum, method="shortest")
    for network, oracle, bypass, found, words in [
        (graph, Oracle(0.99, 2), None, route, "other results"),
        (graph, ORACLE, None, direct, "give the bypass_loss_db"),
        (graph, ORACLE, 2, direct, "other results"),
        (linked(("s", "r", 30), ("s", "t", 40)), ORACLE, None, route, "no link joins 'r' and 't'"),
        (graph, sum, None, plain, "plot_route"),
        (graph, ORACLE, None, plain, "that a qroute.Oracle found"),
    ]:
        with pytest.raises(ValueError, match=words):
            Chains(network, Asked(oracle, bypass_loss_db=bypass)).of(found)


FIVE = linked(("s", "a", 20), ("a", "b", 25), ("b", "c", 60), ("c", "d", 30), ("d", "t", 22))


def test_nested_swaps_have_an_order_and_errors_but_no_waits():
    oracle = Oracle(0.99, 0.5, swap_success=0.5, swap_noise=0.004, nested=True, herald_delay=True)
    chain, _ = taken_apart(FIVE, oracle)
    assert chain.waits() is None

    def tree(first, last):
        if last - first == 1:
            return first
        (swap,) = (i for i in range(first + 1, last) if chain.joins(i) == (first, last))
        return tree(first, swap), tree(swap, last)

    assert tree(0, 5) == chain.performance.tree
    kept = replace(oracle, T=math.inf).evaluate(chain.route.lengths, tree=tree(0, 5))
    whole = math.log(1 - 2 * chain.performance.qber)
    share = 1 - math.log(1 - 2 * kept.qber) / whole
    assert chain.errors()["memories"] == pytest.approx(share * chain.performance.qber, rel=1e-3)
    assert "heralds" not in chain.errors()


@pytest.mark.parametrize("level", [1, "best"])
def test_the_error_of_distilled_links_is_not_shared_out(level):
    chain, _ = taken_apart(FIVE, Oracle(0.96, 10, distillation=level))
    assert chain.performance.distillation > 0
    assert (chain.errors(), chain.waits()) == (None, None)
