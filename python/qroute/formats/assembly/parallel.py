"""Which of the records between two sites are different fibres, and which say the same one again."""

import bisect
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import networkx as nx

from qroute.formats.draft import Draft, Link
from qroute.formats.log import Log
from qroute.formats.parsing.values import USUAL_DB_PER_KM, is_placeholder
from qroute.network.fields import is_cable, words

Values = dict[str, Any]
Record = tuple[Link, Values]
_PARAMETERS = {"length": "{:g} km", "loss_db": "{:g} dB", "fidelity": "fidelity {:g}"}


@dataclass(slots=True)
class _Fibre:
    link: Link
    values: Values
    # The sites from which some record of it starts.
    starts: set[str]


def keep_every_fibre(graph: "nx.Graph[str]", records: list[Record], draft: Draft, log: Log) -> None:
    """Put the fibre of least loss on each edge, and the others in its `parallel` list."""
    groups = defaultdict(list)
    for record in records:
        u, v = record[0].source, record[0].target
        groups[(u, v) if u < v else (v, u)].append(record)
    disagreeing: list[tuple[float, str]] = []
    repeated = 0
    for (u, v), group in groups.items():
        if len(group) == 1:
            continue
        # A link's id may stand for one direction, so only a cable's name parts records that agree.
        is_named = is_cable(draft.cable_field or "")
        if not is_named and all(values == group[0][1] for _, values in group):
            repeated += 1
            continue
        fibres = []
        for cable in _by_cable(group, draft.cable_field):
            own = _distinct(cable)
            is_directed = not (draft.is_map or draft.undirected)
            fibres += _with_directions_paired(own, u, v, disagreeing) if is_directed else own
        fibres = fibres if is_named else _distinct([(f.link, f.values) for f in fibres])
        repeated += len(_distinct(group)) < len(group) > len(fibres)
        _put(graph[u][v], [fibre.values for fibre in fibres])
    if repeated:
        log.note(f"merged the records of links that are given more than once, alike ({repeated:,})")
    log.warn_of(
        "kept the better of two directions that disagree",
        [said for _, said in sorted(disagreeing, key=lambda case: -case[0])],
    )


def _by_cable(group: list[Record], field: str | None) -> list[list[Record]]:
    """The records of each cable, if all have a name. "A-B" and "B-A" are one name."""
    cables: dict[object, list[Record]] = defaultdict(list)
    if len(ducts := {values.get("duct") for _, values in group}) > 1 and None not in ducts:
        return [[x for x in group if x[1]["duct"] == duct] for duct in sorted(map(str, ducts))]
    for record in group:
        if field is None or is_placeholder(name := record[0].fields.get(field)):
            return [group]
        cables[tuple(sorted(words(str(name))))].append(record)
    return list(cables.values())


def fibres_of(edge: Values) -> list[Values]:
    return [edge, *edge.get("parallel", ())]


def add_fibre(graph: "nx.Graph[str]", u: str, v: str, fibre: Values) -> None:
    there = fibres_of(graph[u][v]) if graph.has_edge(u, v) else []
    graph.add_edge(u, v)
    _put(graph[u][v], [*({k: x for k, x in f.items() if k != "parallel"} for f in there), fibre])


def _put(edge: Values, fibres: list[Values]) -> None:
    best, *others = sorted(fibres, key=_badness)
    edge.clear()
    edge.update(best, **({"parallel": others} if others else {}))


def loss_of(values: Values) -> float:
    return float(values.get("loss_db", USUAL_DB_PER_KM * values["length"]))


def _badness(values: Values) -> tuple[float, float, float]:
    return loss_of(values), values["length"], -values.get("fidelity", 0)


def _distinct(group: list[Record]) -> list[_Fibre]:
    """One fibre for the records that have the same parameters and course, but for rounding."""
    fibres: dict[object, _Fibre] = {}
    for link, values in sorted(group, key=lambda record: _badness(record[1])):
        parameters = tuple(f"{values.get(key, math.nan):.9g}" for key in _PARAMETERS)
        course = frozenset((round(x, 6), round(y, 6)) for x, y in values.get("geometry", ()))
        fibre = fibres.setdefault(
            (parameters, course, values.get("duct")), _Fibre(link, values, set())
        )
        fibre.starts.add(link.source)
    return list(fibres.values())


def _with_directions_paired(
    fibres: list[_Fibre], u: str, v: str, disagreeing: list[tuple[float, str]]
) -> list[_Fibre]:
    """Take each record that has no like one back as one fibre with the nearest that goes back."""

    def km(fibre: _Fibre) -> float:
        return float(fibre.values["length"])

    kept = [fibre for fibre in fibres if len(fibre.starts) == 2]
    ways = (sorted((f for f in fibres if f.starts == {start}), key=km) for start in (u, v))
    few, many = sorted(ways, key=len)
    for done, one in enumerate(few):
        # Enough must be left, in order of length, for those still to come.
        spare = len(many) - (len(few) - done)
        at = bisect.bisect_left(many, km(one), hi=spare, key=km)
        at -= at > 0 and km(one) - km(many[at - 1]) < km(many[at]) - km(one)
        better, worse = sorted((one, many.pop(at)), key=lambda fibre: _badness(fibre.values))
        kept.append(better)
        best, back = better.values, worse.values
        if not all(map(math.isclose, _badness(best), _badness(back))):
            ends = f"{better.link.source} – {better.link.target}"
            said = f"{ends} ({_describe(best)} against {_describe(back)})"
            disagreeing.append((loss_of(back) - loss_of(best), said))
    return kept + many


def _describe(values: Values) -> str:
    return " at ".join(
        form.format(values[key]) for key, form in _PARAMETERS.items() if key in values
    )
