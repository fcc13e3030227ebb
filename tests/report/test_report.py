"""`to_dict`, and advice on plans: Python gets whatever the commands print."""

import json
import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pytest
from support import RING, linked, run

import qroute
from qroute.report.faults import FaultSummary

ORACLE, HARDWARE = qroute.Oracle(0.99, 1), ("-F", 0.99, "-T", 1, "--bypass", 0.5)
ENDS, SITES, BYPASS = ("Aachen", "Kassel"), ["Köln", "Olpe"], {"bypass_loss_db": 0.5}
CALLS = {
    "route": ((), lambda g: qroute.best_path(g, *ENDS, ORACLE, **BYPASS)),
    "place": (
        ("--budget", 2),
        lambda g: qroute.place_repeaters(g, ORACLE, [ENDS], budget=2, **BYPASS),
    ),
    "share": (
        ("--sites", *SITES),
        lambda g: qroute.share(g, ORACLE, [ENDS], sites=SITES, one_more=True, **BYPASS),
    ),
    "assess": (
        ("--min-skr", 1, "--sites", *SITES),
        lambda g: qroute.assess(g, ORACLE, [ENDS], SITES, min_skr=1, **BYPASS),
    ),
    "require": (
        ("--min-skr", 1, "--figure", "T"),
        lambda g: qroute.requirement(g, *ENDS, ORACLE, "T", 1, **BYPASS),
    ),
}
# The commands work these out with further calls.
ADDED = {"shortest", "runners_up", "schedule"}


def timeless(value):
    if isinstance(value, dict):
        return {k: timeless(v) for k, v in value.items() if k not in {"seconds", *ADDED}}
    return list(map(timeless, value)) if isinstance(value, list) else value


@pytest.mark.parametrize("command", CALLS)
def test_to_dict_is_what_the_command_prints(command):
    options, call = CALLS[command]
    printed = json.loads(run(command, RING, *ENDS, *options, *HARDWARE, "--json").stdout)
    made = call(qroute.read_network(RING)).to_dict()
    assert timeless(made) == timeless(printed["T"] if command == "require" else printed)


@dataclass(frozen=True)
class Hut:
    number: int


def test_any_label_and_any_rate_become_strict_json():
    labels = [(0, np.int64(1)), Hut(2), frozenset("a"), math.inf]
    graph = linked(*((a, b, 0.0) for a, b in pairwise(labels)))
    pairs = [(labels[0], labels[-1])]
    route = qroute.best_path(graph, *pairs[0], ORACLE).to_dict()
    assert (route["nodes"], route["skr"]) == (
        [[0, 1], "Hut(number=2)", "frozenset({'a'})", "inf"],
        "inf",
    )
    for result in (
        qroute.place_repeaters(graph, ORACLE, pairs, budget=1, together=True),
        qroute.assess(graph, ORACLE, pairs, labels[1:3], min_skr=1),
    ):
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()


def test_a_pair_in_both_directions_has_the_same_share():
    graph, pairs = qroute.read_network(RING), [ENDS, ENDS[::-1]]
    plan = qroute.place_repeaters(graph, ORACLE, pairs, budget=2, together=True)
    assert "no key" not in plan._repr_html_()
    assert "no key" not in qroute.placement_page(graph, plan).html.split("</aside>")[0]


def test_advice_says_when_new_sites_would_help():
    far, pairs = linked(("a", "b", 300)), [("a", "b")]
    for result, first in (
        (qroute.share(far, ORACLE, pairs), "Too slow to use"),
        (qroute.place_repeaters(far, ORACLE, pairs, budget=1), "Too slow to use"),
        (qroute.requirement(far, "a", "b", ORACLE, "T", 1), "The longest link is 300 km"),
    ):
        sentences = qroute.advice(far, result)
        assert (sentences[0].startswith(first), "--spacing" in sentences[-1]) == (True, True)


def test_a_result_that_is_good_enough_gets_no_advice():
    near = linked(("a", "b", 30))
    assert qroute.advice(near, qroute.share(near, ORACLE, [("a", "b")])) == []
    assert qroute.advice(near, qroute.requirement(near, "a", "b", ORACLE, "T", 1)) == []
    with pytest.raises(ValueError, match="Route, Placement, Schedule or Requirement"):
        qroute.advice(near, "a plan", ORACLE)


def test_an_assessment_claims_no_key_only_where_that_is_proved():
    found = qroute.assess(linked(("a", "b", 9)), qroute.Oracle(0.7, 1), [("a", "b")], [])
    assert "has no key" in FaultSummary(found).findings()[0]
    hasty = replace(found, routes={("a", "b"): replace(found.routes["a", "b"], optimal=False)})
    assert "was not found to have key" in FaultSummary(hasty).findings()[0]
