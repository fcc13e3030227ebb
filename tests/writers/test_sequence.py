"""The file for SeQUeNCe, as far as it can be checked without running it there."""

import json
import math
import pickle
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import networkx as nx
import pytest
from support import RING, ROOT, close, linked, run

from qroute import Oracle, best_path, read_network, write_sequence
from qroute.hardware.parameters import about
from qroute.hardware.presets import PRESETS
from qroute.util import checks
from qroute.writers.sequence import check_parameters

ORACLE = Oracle(0.99, 1)
ROUTE = ("route", RING, "Aachen", "Kassel", "-F", 0.99, "-T", 1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "chain.json"


def line(*lengths, names=None):
    """By default the names sort against the route."""
    names = names or "zyxwvutsrqponm"[: len(lengths) + 1]
    return linked(*((*ends, km) for ends, km in zip(pairwise(names), lengths, strict=True)))


def along(graph, oracle=ORACLE, **options):
    first, *_, last = graph
    return best_path(graph, first, last, oracle, **options)


def written(path, route, **options):
    write_sequence(path, route, **options)
    return json.loads(path.read_text("ascii"))


def read_back(path):
    with pytest.warns(UserWarning, match=r"templates state.*'fidelity', 'coherence_time'"):
        return read_network(path)


def routers(config):
    return [node["name"] for node in config["nodes"] if node["type"] == "QuantumRouter"]


def memories(config, parameter):
    return [config["templates"][name]["MemoryArray"][parameter] for name in routers(config)]


def attempts(config):
    """The seconds of an attempt on each link: three messages, a photon's flight and a herald."""
    delays = {(c["node1"], c["node2"]): c["delay"] * 1e-12 for c in config["cconnections"]}
    halves = config["qchannels"]
    return [
        3 * delays[left["source"], right["source"]]
        + left["distance"] / 2e8
        + delays[left["source"], left["destination"]]
        for left, right in zip(halves[::2], halves[1::2], strict=True)
    ]


def test_the_chain_reads_back_with_the_fibres_that_it_took(path):
    graph = nx.MultiGraph(line(40, 20, 35))
    graph.add_edge("z", "y", length=41, loss_db=6)
    graph.nodes["x"]["repeater"] = False
    route = along(graph, bypass_loss_db=0.5)
    config = written(path, route)
    back = read_back(path)
    links = [back[u][v] for u, v in pairwise(routers(config))]
    assert sorted(back) == ["0 z", "1 y", "2 w"]
    assert [link["length"] for link in links] == close([41, 55])
    assert [link["loss_db"] for link in links] == close([6, 11.5])
    assert (config["qroute"]["rate"], config["qroute"]["fidelity"]) == (
        route.performance.rate,
        route.performance.fidelity,
    )


def test_each_part_keeps_its_own_hardware(path):
    graph = line(10, 20, 30, 40)
    graph["y"]["x"]["fidelity"] = 0.97
    nx.set_node_attributes(graph, {"z": 9, "y": 0.3, "w": math.inf}, "coherence_time")
    oracle = Oracle(0.99, 3, efficiency=0.4, swap_success=0.6)
    config = written(path, pickle.loads(pickle.dumps(along(graph, oracle))))
    assert memories(config, "fidelity")[:-1] == [0.99, 0.97, 0.99, 0.99]
    assert memories(config, "coherence_time") == close([-1, 0.4, 4, -1, -1])
    assert not any(memories(config, "cutoff_flag"))
    assert config["templates"]["station"]["SingleHeraldedBSM"]["success_rate"] == 0.4
    assert config["templates"]["2 x"]["EntanglementSwapping"] == {"swapping_success_prob": 0.6}


def test_routers_sort_along_the_route_and_can_all_talk(path):
    names = routers(config := written(path, along(line(*[10] * 12))))
    assert names == sorted(names)
    talking = {(c["node1"], c["node2"]) for c in config["cconnections"]}
    assert talking >= set(combinations(names, 2))


def test_any_names_stay_apart(path):
    names = ["Łódź", 1, "1", (0, 1), "BSM 0-1", "a\nb\udcff"]
    config = written(path, along(line(*[10] * 5, names=names)))
    assert routers(config)[0] == "0 Łódź"
    assert len({node["name"] for node in config["nodes"]}) == 11
    assert len(read_back(path)) == 6


def test_the_seed_gives_every_node_its_own(path):
    configs = [written(path, along(line(10, 20), Oracle(0.99, 1, seed=seed))) for seed in (0, 1)]
    assert len({node["seed"] for config in configs for node in config["nodes"]}) == 10


@pytest.mark.parametrize(
    ("timing", "parameters", "milliseconds"),
    [
        ("real", {}, [0.8, 1.2]),
        ("matched", {}, [0.3, 0.3]),
        ("matched", {"synchronized": False}, [0.2, 0.3]),
        ("real", {"speed": 1e5, "attempt_overhead": 1e-3}, [2.6, 3.4]),
        ("matched", {"speed": 1e5, "attempt_overhead": 1e-3}, [1.6, 1.6]),
    ],
)
def test_how_long_an_attempt_takes(path, timing, parameters, milliseconds):
    config = written(path, along(line(40, 60), Oracle(0.99, 1, **parameters)), timing=timing)
    assert [1000 * seconds for seconds in attempts(config)] == pytest.approx(milliseconds)


def test_the_notes_say_why_the_two_may_differ(path):
    def notes(*lengths, timing="matched", **parameters):
        route = along(line(*lengths), Oracle(0.99, 1, **parameters))
        return written(path, route, timing=timing)["qroute"]["notes"]

    assert len(notes(40)) == len(notes(40, 40, swap_success=0.5, herald_delay=True)) == 1
    nested = {"swap_success": 0.5, "herald_delay": True, "nested": True}
    assert len(notes(20, 20, 60, timing="real", **nested)) == 1
    assert "whole rounds" in notes(20, 20, 60, **nested)[-1]
    assert "three messages" in notes(40, timing="real")[0]
    assert "12.5 ns" in notes(0.01)[-1]
    assert "up to 1,000 micro" in notes(40, 40, attempt_overhead=1e-3, herald_delay=True)[-1]
    assert "up to 75 micro" in notes(40, 55, herald_delay=True)[-1]
    assert "fixed order" in notes(40, 40, 40)[-1]
    assert "early" in notes(*[40] * 5)[-1]
    assert "herald_delay" in notes(40, 40)[-1]
    assert "nested" in notes(40, 40, 40, swap_success=0.5)[-1]
    order = notes(60, 20, 20, 20, 20, swap_success=0.5, nested=True)[-1]
    assert order.startswith("It swaps in the order (((0, 1), (2, 3)), 4)")


@pytest.mark.parametrize(
    "parameters",
    [
        {"deadline": 20},
        {"deadline": "best"},
        {"cutoff": 0.1},
        {"continuous": True},
        {"modes": 2},
        {"dephasing_time": 1},
        {"error_correction": 1.16},
        {"session": 100},
        {"distillation": 1},
        {"speed": 1e6},
        {"dark_counts": 1e-6, "swap_noise": 0.01},
    ],
    ids=" ".join,
)
def test_what_has_no_counterpart_is_refused_by_name(path, parameters):
    path.write_text("mine")
    with pytest.raises(ValueError, match=".*".join(f"{name}=" for name in parameters)):
        write_sequence(path, along(line(40, 55), Oracle(0.99, 1, **parameters)))
    assert path.read_text() == "mine"


@dataclass(frozen=True, kw_only=True, repr=False)
class Later(Oracle):
    drift: float = field(default=0.0, metadata=about(checks.SHARE.check, "", "A new parameter."))


def test_a_parameter_that_is_added_later_is_refused_too():
    check_parameters(Later(0.99, 1))
    with pytest.raises(ValueError, match="drift"):
        check_parameters(Later(0.99, 1, drift=0.1))


def test_other_refusals(path):
    older = pickle.loads((ROOT / "tests/promises/a93e6c2/objects.pickle").read_bytes())["route"]
    for route, cause in [
        (along(line(40, 0)), "from y to x has length 0"),
        (along(line(40), Oracle(0.4, 1)), "fidelity 0.4"),
        (along(line(40), lambda lengths: 1 / sum(lengths)), "a function"),
        (older, "older"),
        (None, "best_path"),
    ]:
        with pytest.raises(ValueError, match=cause):
            write_sequence(path, route)
    with pytest.raises(ValueError, match="did you mean 'matched'"):
        write_sequence(path, along(line(40)), timing="match")
    assert not path.exists()


def test_the_command_writes_the_same_file(path, tmp_path):
    route = best_path(read_network(RING), "Aachen", "Kassel", ORACLE, bypass_loss_db=0.5)
    for flags, options in [((), {}), (("--timing", "matched"), {"timing": "matched"})]:
        assert run(*ROUTE, "--bypass", 0.5, "--sequence", path, *flags).exit_code == 0
        assert json.loads(path.read_text()) == written(tmp_path / "same.json", route, **options)


@pytest.mark.parametrize("preset", sorted(PRESETS.keys() - {"nv-2018"}))
def test_a_preset_goes_without_its_dephasing(path, preset):
    write_sequence(path, along(line(40, 55), Oracle.load(preset, F=0.99, dephasing_time=math.inf)))
    assert len(read_back(path)) == 3


def test_the_command_refuses_before_it_searches(path):
    write_sequence(path, along(line(40)))
    before = path.read_text()
    for words, cause in [
        ((*ROUTE, "--sequence", path, "--modes", 2), "modes=2: find the route with modes=1"),
        ((*ROUTE, "--sequence", path / "chain.json"), "make the folder"),
        ((*ROUTE, "--timing", "real"), "add --sequence"),
        (("route", path, "0 z", "1 y", "-F", 0.9, "-T", 1, "--sequence", path), "its own input"),
    ]:
        result = run(*words)
        assert (result.exit_code, result.stdout, path.read_text()) == (2, "", before)
        assert cause in result.stderr
