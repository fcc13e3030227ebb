"""The wait for the herald, short sessions and the direct link, as a user meets them."""

import json
import math
import re
from dataclasses import replace

import pytest
from support import RING, linked, run

import qroute
from qroute import Oracle
from qroute.explain.caveats import overstatements
from qroute.util.words import key_rate

CHAIN = linked(("a", "b", 60), ("b", "c", 70), ("c", "d", 50))


@pytest.mark.parametrize(
    ("session", "skr"), [(60, 0), ("1h", 23.9), ("1 d", 38.05), (math.inf, 54.3)]
)
def test_a_session_costs_key(session, skr):
    oracle = Oracle(0.99, 1, error_correction=1.16, session=session)
    assert oracle.skr([60, 70, 50]) == pytest.approx(skr, abs=0.05)


@pytest.mark.parametrize("session", [0, -1, math.nan, "1 week", "0h", "1..h", True])
def test_a_bad_session_is_named(session):
    with pytest.raises(ValueError, match=r"session must be.*10min"):
        Oracle(0.99, 1, session=session)


def test_the_advice_names_a_session_that_gives_key():
    oracle = Oracle(0.99, 1, error_correction=1.16, session=60)
    sentences = qroute.advice(CHAIN, qroute.best_path(CHAIN, "a", "d", oracle))
    assert sentences[0].startswith("A session of 60 seconds has too few pairs")
    seconds = float(sentences[1].partition("--session ")[2].partition(")")[0])
    assert key_rate(replace(oracle, session=seconds).skr([60, 70, 50])) in sentences[1]
    assert replace(oracle, session=seconds / 2.5).skr([60, 70, 50]) == 0
    assert not any("Noise" in sentence for sentence in sentences)


@pytest.mark.parametrize("protocol", [{}, {"deadline": "best"}, {"cutoff": 1, "samples": 4000}])
def test_the_herald_is_mentioned_where_it_takes_a_tenth(protocol):
    for lifetime, matters in ((0.03, True), (3, False)):
        oracle = Oracle(0.99, lifetime, modes=1000, **protocol)
        note = overstatements([qroute.best_path(CHAIN, "a", "d", oracle)])
        waited = qroute.best_path(CHAIN, "a", "d", replace(oracle, herald_delay=True))
        assert note.endswith(f"gives {key_rate(waited.skr)}.") == bool(note) == matters
        assert overstatements([waited]) == ""


@pytest.mark.parametrize("output", [[], ["--json"]])
@pytest.mark.parametrize(
    "words",
    [["skr", 100, 100], ["route", RING, "Aachen", "Kassel"], ["compare", RING, "Aachen", "Essen"]],
)
def test_the_commands_name_the_flag(words, output):
    done = run(*words, "-F", 0.99, "-T", 1e-3, "--modes", 10**6, *output)
    assert "--herald-delay" in done.output
    assert not output or json.loads(done.stdout)


def test_the_clock_of_a_direct_link_that_would_do_as_well():
    clock = Oracle(0.99, 1).skr([100, 100]) / -math.log2(1 - 1e-4)
    assert f"{clock / 1e3:.3g} kHz" in run("skr", 100, 100, "-F", 0.99, "-T", 1).output


@pytest.mark.parametrize(("overhead", "clock"), [(0, "unlimited"), (4e-9, "250 MHz"), (1e-6, None)])
def test_a_route_is_told_when_it_does_not_beat_the_repeaterless_bound(overhead, clock):
    said = run(
        "route", RING, "Aachen", "Kassel", "-F", 0.99, "-T", 1, "--attempt-overhead", overhead
    ).stdout
    assert "PLOB" in said
    assert re.findall("clock is (.*), so this route does not beat", said) == [clock] * bool(clock)


@pytest.mark.parametrize(("detour", "words"), [(1, "try --detour 1.5"), (1.2, "lines times 1.2")])
def test_straight_lines_are_named_in_the_command_and_on_the_page(detour, words, tmp_path):
    asked = (
        "route",
        "topohub:sndlib/germany50",
        "Aachen",
        "Essen",
        "-F",
        0.99,
        "-T",
        1,
        "--detour",
        detour,
    )
    assert words in run(*asked, "--plot", tmp_path / "a.html").stdout
    assert words in re.sub("</?span.*?>", "", (tmp_path / "a.html").read_text("utf-8"))
    assert words in run(*asked, "--json").stderr
    assert "straight" not in run("route", RING, "Aachen", "Essen", "-F", 0.99, "-T", 1).output
