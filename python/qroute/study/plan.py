"""Reads and checks a plan, and crosses it into tasks. See docs/reference/studies.md."""

import inspect
import itertools
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from qroute.formats import read_network
from qroute.hardware.files import read_hardware
from qroute.hardware.parameters import HARDWARE
from qroute.hardware.presets import PRESETS
from qroute.hardware.protocol import DEFAULT_SAMPLES, PROTOCOL
from qroute.methods.choose import METHODS, configured, resolve
from qroute.network import waxman
from qroute.network.random_graphs import MOST_REPEATERS, check_size
from qroute.oracle import Oracle
from qroute.search.method import Method
from qroute.search.question import Question
from qroute.search.time_limit import TimeLimit
from qroute.study.columns import BUDGET, GOAL, PARAMETERS, stated
from qroute.study.identity import digest
from qroute.study.places import Place, file_places, random_place
from qroute.study.tasks import Approach, Setting, Task, parameters_of
from qroute.util import checks
from qroute.util.checks import ClashError, shown
from qroute.util.toml import parse_toml

VERSION = 1

_KEYS = ("version", "seed", "graphs", "repeaters", "waxman", "networks", "methods", "samples")
_SHAPE = {"side": 300.0, "alpha": 0.5, "beta": 0.9}
_READING = list(inspect.signature(read_network).parameters)[1:]
_MOST_BYTES = 10**7
# TOML has no null, so these words stand for it.
_NOTHING = ("none", "exact")


@dataclass(frozen=True)
class Plan:
    seed: int
    graphs: int
    repeaters: list[int]
    shapes: list[dict[str, float]]
    files: list[Place]
    # Each setting with the approaches that go with it.
    settings: list[tuple[Setting, list[Approach]]]
    final_samples: int

    def __len__(self) -> int:
        places = len(self.files) + self.graphs * len(self.shapes) * len(self.repeaters)
        return places * sum(len(approaches) for _, approaches in self.settings)

    def places(self) -> Iterator[Place]:
        yield from self.files
        # The graph's number changes last, so that a run cut short has covered every size.
        for graph in range(self.graphs):
            for shape, repeaters in itertools.product(self.shapes, self.repeaters):
                yield random_place(self.seed, graph, repeaters, shape)

    def as_formerly(self) -> "Plan":
        """With only the settings that had another name before presets had the heralding delay."""
        renamed = [(replace(s, identity=s.former), a) for s, a in self.settings if s.former]
        return replace(self, settings=renamed)

    def tasks(self) -> Iterator[Task]:
        """Those on one network come together."""
        for place in self.places():
            for setting, approaches in self.settings:
                instance = digest(place.identity, setting.identity)
                for approach in approaches:
                    identity = digest(self.seed, instance, approach.identity)
                    yield Task(identity, instance, place, setting, approach, self.final_samples)


def read_plan(path: Path, own: Mapping[str, Method]) -> Plan:
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    try:
        if len(data) > _MOST_BYTES:
            raise ValueError("it is over 10 MB, which no plan needs")
        return check_plan(parse_toml(data), path.parent, own)
    except (ValueError, nx.NodeNotFound) as error:
        raise ValueError(f"{path}: {error}") from None


def check_plan(table: Mapping[str, Any], folder: Path, own: Mapping[str, Method]) -> Plan:
    """Files are looked for in `folder`. The plan may name the user's `own` methods."""
    if (version := checks.whole("version", table.get("version", VERSION), 1)) > VERSION:
        raise ValueError(
            f"the plan has version {version}, and this qroute reads version {VERSION}: "
            "upgrade qroute"
        )
    _check_keys(table, "the plan", [*_KEYS, "hardware", *PARAMETERS, *GOAL, *BUDGET], ["methods"])
    random = "networks" not in table or any(
        key in table for key in ("graphs", "repeaters", "waxman")
    )
    if random:
        _check_keys(table, "a plan with random networks", table, ("graphs", "repeaters"))
    sizes = _values(table, "repeaters") if random else []
    approaches = list({each.identity: each for each in _approaches(table, own)}.values())
    plan = Plan(
        seed=checks.whole("seed", table.get("seed", 0), 0),
        graphs=checks.whole("graphs", table["graphs"], 1, 10**9) if random else 0,
        repeaters=list(
            dict.fromkeys(checks.whole("repeaters", n, 0, MOST_REPEATERS) for n in sizes)
        ),
        shapes=_shapes(table.get("waxman", {})),
        files=list({place.identity: place for place in _files(table, folder)}.values()),
        settings=_combined(_settings(table, folder), approaches),
        final_samples=max(DEFAULT_SAMPLES, *(each.samples or 0 for each in approaches)),
    )
    for repeaters, shape in itertools.product(plan.repeaters, plan.shapes):
        check_size(repeaters, **{key: shape[key] for key in shape.keys() - {"side"}})
    return plan


def _combined(
    settings: Iterable[Setting | ClashError], approaches: list[Approach]
) -> list[tuple[Setting, list[Approach]]]:
    """Leaves out what does not go together, and says so. It is an error if nothing is left."""
    combined: list[tuple[Setting, list[Approach]]] = []
    clashes: list[ClashError] = []
    for setting in {getattr(each, "identity", each): each for each in settings}.values():
        if isinstance(setting, ClashError):
            clashes += [setting] * len(approaches)
            continue
        oracle, fitting = Oracle(1, 1)._with(**setting.parameters), []
        for approach in approaches:
            try:
                Question(**setting.goal).check_against(oracle)
                resolve(approach.method, oracle)
                fitting.append(approach)
            except ClashError as clash:
                clashes.append(clash)
        combined.append((setting, fitting))
    if not (kept := sum(len(fitting) for _, fitting in combined)):
        raise clashes[0]
    if clashes:
        reasons = dict.fromkeys(str(clash).rpartition(": ")[0] for clash in clashes)
        warnings.warn(
            f"skipped {len(clashes):,} of the plan's {len(clashes) + kept:,} combinations of "
            f"settings and methods: {'; '.join(reasons)}",
            stacklevel=4,
        )
    return combined


def _check_keys(
    table: Any, name: str, known: Collection[str], needed: Collection[str] = ()
) -> None:
    if not isinstance(table, Mapping):
        raise ValueError(f"{name} must be a table of keys and values, not {shown(table)}")
    for key in table:
        checks.choice(f"a key of {name}", key, known)
    if missing := [key for key in needed if key not in table]:
        raise ValueError(f"{name} needs the key {missing[0]}: add it")


def _values(table: Mapping[str, Any], key: str) -> list[Any]:
    """Any value may be a list of the values to try."""
    given = table[key].tolist() if isinstance(table[key], np.ndarray) else table[key]
    values = list(given) if isinstance(given, list | tuple | range) else [given]
    if not values:
        raise ValueError(f"{key} is an empty list: give it a value")
    return values


def _crossed(table: Mapping[str, Any], keys: Collection[str]) -> Iterator[dict[str, Any]]:
    given = [key for key in keys if key in table]
    for values in itertools.product(*(_values(table, key) for key in given)):
        yield dict(zip(given, values, strict=True))


def _or_none(values: dict[str, Any]) -> dict[str, Any]:
    return {key: None if str(value) in _NOTHING else value for key, value in values.items()}


def _checked_options(values: dict[str, Any], keys: Collection[str]) -> dict[str, Any]:
    options = (Question if keys == GOAL else TimeLimit)(**_or_none(values))
    if callable(values.get("objective")):
        raise ValueError("a study's results cannot name a function: give the objective by name")
    return {key: getattr(options, key) for key in keys}


def _shapes(table: Any) -> list[dict[str, float]]:
    _check_keys(table, "waxman", _SHAPE)
    shapes = {}
    for given in _crossed(table, _SHAPE):
        waxman(0, **given)  # refuses bad values
        shape = {key: float(value) for key, value in given.items() if value != _SHAPE[key]}
        shapes[digest(shape)] = shape
    return list(shapes.values())


def _files(table: Mapping[str, Any], folder: Path) -> Iterator[Place]:
    for entry in _values(table, "networks") if "networks" in table else []:
        _check_keys(entry, "an entry of networks", ["file", "pairs", *_READING], ("file", "pairs"))
        pairs = _values(entry, "pairs")
        if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            raise ValueError(f'pairs must be like [["A", "B"], ["A", "C"]], not {shown(pairs)}')
        entry = {**entry, **{k: checks.path(k, entry[k]) for k in ("file", "nodes") if k in entry}}
        reading = {key: entry[key] for key in _READING if key in entry}
        names = [[str(site) for site in pair] for pair in pairs]
        yield from file_places(entry["file"], folder, names, reading)


def _settings(table: Mapping[str, Any], folder: Path) -> Iterator[Setting | ClashError]:
    goals = [_checked_options(goal, GOAL) for goal in _crossed(table, GOAL)]
    for name in _values(table, "hardware") if "hardware" in table else [None]:
        label = None if name is None or name == "none" else str(name)
        merged = {**(_hardware(name, folder) if label is not None else {}), **table}
        whose = "the plan" if label is None else f"a plan with the hardware {label}"
        _check_keys(merged, whose, merged, ("F", "T"))
        for given in _crossed(merged, PARAMETERS):
            try:
                oracle = Oracle(**_or_none(given))
            except ClashError as clash:
                yield from (ClashError(*clash.args) for _ in goals)
                continue
            parameters = {key: getattr(oracle, key) for key in PARAMETERS}
            for goal in goals:
                former = None
                if label in PRESETS and "herald_delay" not in table:
                    former = digest(stated(parameters | {"herald_delay": False}), stated(goal))
                yield Setting(
                    digest(stated(parameters), stated(goal)), label, parameters, goal, former
                )


def _hardware(name: Any, folder: Path) -> dict[str, Any]:
    parameters = read_hardware(name, HARDWARE | PROTOCOL, folder)
    if unused := [key for key in parameters if key not in PARAMETERS]:
        warnings.warn(
            f"a study takes {' and '.join(unused)} from its plan, and not from {name}",
            stacklevel=1,
        )
    return parameters


def _approaches(table: Mapping[str, Any], own: Mapping[str, Method]) -> Iterator[Approach]:
    shared = {key: table[key] for key in ("samples", *BUDGET) if key in table}
    for entry in _values(table, "methods"):
        entry = {"name": entry} if isinstance(entry, str | Method) or callable(entry) else entry
        _check_keys(entry, "an entry of methods", entry, ["name"])
        for given in _crossed(shared | entry, shared | entry):
            name = given.pop("name")
            samples = Oracle(1, 1, **_or_none({"samples": given.pop("samples", None)})).samples
            budget = _checked_options({key: given.pop(key, None) for key in BUDGET}, BUDGET)
            method = _method(name, given, own)
            name = method if isinstance(method, str) else method.name
            identity = digest(name, parameters_of(method), samples, budget)
            yield Approach(identity, method, samples, budget)


def _method(name: Any, parameters: dict[str, Any], own: Mapping[str, Method]) -> str | Method:
    if isinstance(name, Method):
        return configured(name.name, vars(name) | parameters)
    if callable(name):
        raise ValueError(
            'a plan takes a function by name: put "mine" in its methods, and pass '
            'methods={"mine": function} to run_study'
        )
    try:
        checks.choice("method", name, ["auto", *METHODS, *own])
    except ValueError as error:
        raise ValueError(f"{error}; add your own with methods= (--methods MODULE:DICT)") from None
    if name in METHODS:
        return configured(name, parameters)
    if parameters:
        raise ValueError(f"the method {name} has no parameters, so leave out {min(parameters)!r}")
    return own.get(name, "auto")
