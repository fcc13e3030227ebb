"""Checks a networkx graph or a list of links, and lays it out as arrays."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from qroute import _core
from qroute.network.arrays import Arrays, Floats, Indices
from qroute.network.doubts import warn_of_doubts
from qroute.util import checks
from qroute.util.checks import shown

Column: TypeAlias = Sequence[Any] | NDArray[Any]
_Attributes: TypeAlias = Mapping[Any, Any]
# Their ends, their lengths, losses and fidelities, and the names of their other attributes.
_Links: TypeAlias = tuple[list[Indices], list[Floats], set[Hashable]]


def from_graph(graph: "nx.Graph[Any]", weight: Hashable) -> Arrays:
    if not isinstance(graph, nx.Graph):
        raise ValueError(
            f"graph must be a networkx Graph or a qroute.Network, not {shown(graph)}: "
            "open a file with qroute.read_network"
        )
    check_undirected(graph)
    if not isinstance(weight, Hashable) or callable(weight):
        raise ValueError(f"weight must name an attribute of the links, not {shown(weight)}")
    nodes = tuple(graph)
    numbers = {node: i for i, node in enumerate(nodes)}
    ends, columns, of_links = _plain_links(graph, numbers, weight) or _any_links(
        graph, numbers, weight
    )
    sites = [data for _, data in graph.nodes(data=True)]
    of_sites = set().union(*sites)
    geographic = graph.graph.get("geographic") is True

    def having(key: str) -> list[_Attributes]:
        """Most graphs have none of an attribute, which saves a pass over the sites."""
        return list(sites) if key in of_sites else []

    def site(i: int) -> str:
        return f"the node {shown(nodes[i])}"

    def as_stated(key: str) -> tuple[Any, ...]:
        return _unless_none([data.get(key) for data in having(key)])

    counts = _counts(having("repeater_count"), site)
    hosts = _repeaters(sites, site)
    arrays = Arrays(
        nodes,
        sources=ends[0],
        targets=ends[1],
        lengths=columns[0],
        repeater=hosts & (counts != 0 if len(counts) else True),
        loss_db=columns[1],
        fidelity=columns[2],
        coherence_time=_stated(
            having("coherence_time"), "coherence_time", checks.COHERENCE_TIME, site
        ),
        positions=tuple(data.get("pos") for data in sites),
        geographic=geographic,
        weight=weight,
        repeater_cost=as_stated("repeater_cost"),
        geometry=_of_fibres(graph, weight, "geometry")
        if geographic and "geometry" in of_links
        else (),
        bypass_loss_db=_stated(having("bypass_loss_db"), "bypass_loss_db", checks.LOSS, site),
        repeater_count=counts,
        hosts=hosts,
        detour=detour_of(graph) if weight == "length" else None,
        site_cost=as_stated("site_cost"),
        trusted=as_stated("trusted"),
        duct=_of_fibres(graph, weight, "duct") if "duct" in of_links else (),
        currency=currency if isinstance(currency := graph.graph.get("currency"), str) else "",
        reading=tuple(reading_of(graph).items()),
    )
    warn_of_doubts(graph, arrays, of_links, of_sites)
    return arrays


def detour_of(graph: "nx.Graph[Any]") -> float | None:
    """What `read_network` has noted, if some lengths are straight lines."""
    detour = graph.graph.get("detour")
    return detour if isinstance(detour, float) else None


def reading_of(graph: "nx.Graph[Any]") -> dict[str, Any]:
    """What `read_network` and `subdivide` have noted of their options."""
    reading = graph.graph.get("read_with")
    return reading if isinstance(reading, dict) else {}


def check_undirected(graph: "nx.Graph[Any]") -> None:
    if not graph.is_directed():
        return
    remedy = "use graph.to_undirected()"
    if any(graph.has_edge(b, a) and _differ(graph[a][b], graph[b][a]) for a, b in graph.edges()):
        remedy = (
            "its directions differ, so keep both as parallel fibres with "
            "`both = networkx.MultiGraph(list(graph.edges(data=True)), **graph.graph)` and "
            "`both.add_nodes_from(graph.nodes(data=True))`"
        )
    raise ValueError(f"graph is directed, but fibre works both ways: {remedy}")


def _differ(ahead: _Attributes, back: _Attributes) -> bool:
    try:
        return dict(ahead) != dict(back)
    except ValueError:  # arrays among the attributes
        return True


def _of_fibres(graph: "nx.Graph[Any]", weight: Hashable, key: str) -> tuple[Any, ...]:
    """In the order of the links."""
    return _unless_none([fibre.get(key) for *_, fibre in _weighted_fibres(graph, weight)])


def _unless_none(values: list[Any]) -> tuple[Any, ...]:
    return tuple(values) if any(value is not None for value in values) else ()


def _plain_links(
    graph: "nx.Graph[Any]", numbers: dict[Hashable, int], weight: Hashable
) -> _Links | None:
    """What `_any_links` gives, read natively. None if anything is unusual or wrong."""
    if graph.is_multigraph():
        return None
    rows = dict(graph.adjacency())
    keys, names = (weight, "loss_db", "fidelity"), set[Hashable]()
    links = _core.read_links([rows[n] for n in numbers], numbers, keys, names)
    if links is None or "parallel" in names:
        return None
    ends, columns = links
    complete = len(columns[0]) == len(ends[0]) and not np.isnan(columns[0]).any()
    allowed = zip(columns, (checks.LENGTH, checks.LOSS, checks.FIDELITY), strict=True)
    wrong = any(((x < limits.least) | (x > limits.most)).any() for x, limits in allowed)
    return (ends, columns, names) if complete and not wrong else None


def _fibres(graph: "nx.Graph[Any]") -> Iterator[tuple[Any, ...]]:
    """The ends, the place in `parallel` if any, and the attributes of all but self-loops."""
    for a, b, data in graph.edges(data=True):
        if a == b:
            continue
        yield a, b, None, data
        if (others := data.get("parallel")) is None:
            continue
        wanted = "a list with a dict of attributes for each further fibre, such as [{'length': 51}]"
        if not isinstance(others, list | tuple):
            raise ValueError(f"'parallel' of {_name(a, b)} must be {wanted}, not {shown(others)}")
        for place, other in enumerate(others):
            if not isinstance(other, Mapping) or _has_parallel(other):
                raise ValueError(f"{_name(a, b, place)} is {shown(other)}: give {wanted}")
            yield a, b, place, other


def _weighted_fibres(graph: "nx.Graph[Any]", weight: Hashable) -> list[tuple[Any, ...]]:
    """A program that gives each edge a weight of its own may know nothing of `parallel`."""
    return [
        (a, b, place, data)
        for a, b, place, data in _fibres(graph)
        if place is None or weight in data or "length" not in data
    ]


def _has_parallel(fibre: _Attributes) -> bool:
    others = fibre.get("parallel")
    return others is not None and not (isinstance(others, list | tuple) and not others)


def _name(a: Hashable, b: Hashable, place: int | None = None) -> str:
    link = f"the link {shown(a)} - {shown(b)}"
    return link if place is None else f"parallel[{place}] of {link}"


def _any_links(graph: "nx.Graph[Any]", numbers: dict[Hashable, int], weight: Hashable) -> _Links:
    """All but self-loops."""
    edges = _weighted_fibres(graph, weight)
    if weight != "length" and (missing := sum(1 for _ in _fibres(graph)) - len(edges)):
        warnings.warn(
            f"fibres in the edges' 'parallel' lists are left out, as they have no {weight!r}: "
            f"{missing:,} in all",
            stacklevel=2,
        )
    links = [data for *_, data in edges]

    def link(i: int) -> str:
        return _name(*edges[i][:3])

    for i, data in enumerate(links):
        if weight not in data:
            raise ValueError(
                f"{link(i)} has no {weight!r}: give it a length in km, or name the attribute "
                f"that holds one with weight= (it has {shown(list(data))})"
            )
    lengths = [data[weight] for data in links]
    ends = [np.array([numbers[edge[end]] for edge in edges], np.uint32) for end in (0, 1)]
    columns = [
        checks.LENGTH.check_all(lambda i: f"{weight!r} of {link(i)}", lengths),
        _stated(links, "loss_db", checks.LOSS, link),
        _stated(links, "fidelity", checks.FIDELITY, link),
    ]
    return ends, columns, set().union(*links)


def _stated(
    parts: Sequence[_Attributes], key: str, allowed: checks.Range, name: Callable[[int], str]
) -> Floats:
    places = [i for i, data in enumerate(parts) if key in data and data[key] is not None]
    if not places:
        return np.empty(0)
    values = np.full(len(parts), np.nan)
    stated = [parts[i][key] for i in places]
    values[places] = allowed.check_all(lambda i: f"{key!r} of {name(places[i])}", stated)
    return values


def _repeaters(sites: Sequence[_Attributes], name: Callable[[int], str]) -> NDArray[np.bool_]:
    repeater = np.ones(len(sites), np.bool_)
    for i, data in enumerate(sites):
        if data.get("repeater") is not None:
            repeater[i] = checks.flag(f"'repeater' of {name(i)}", data["repeater"])
    return repeater


def _counts(sites: Sequence[_Attributes], name: Callable[[int], str]) -> Floats:
    stated = [i for i, data in enumerate(sites) if data.get("repeater_count") is not None]
    counts = np.full(len(sites) if stated else 0, np.nan)
    for i in stated:
        counts[i] = checks.whole(
            f"'repeater_count' of {name(i)}", sites[i]["repeater_count"], 0, 10**9
        )
    return counts


def from_edges(sources: Column, targets: Column, lengths: Column) -> Arrays:
    columns = [
        _column(name, values)
        for name, values in (("sources", sources), ("targets", targets), ("lengths", lengths))
    ]
    if len(sizes := {len(column) for column in columns}) > 1:
        raise ValueError(
            "sources, targets and lengths need one entry for each link, "
            f"but their sizes differ: {min(sizes)} and {max(sizes)}"
        )
    nodes, (first, second) = _numbered(columns[0], columns[1])

    def name(i: int) -> str:
        return f"lengths[{i}], of the link {shown(nodes[first[i]])} - {shown(nodes[second[i]])},"

    km = checks.LENGTH.check_all(name, columns[2])
    return Arrays(nodes, first, second, km, np.ones(len(nodes), np.bool_))


def _column(name: str, values: Column) -> Column:
    column = np.asanyarray(values) if hasattr(values, "__array__") else values
    if getattr(column, "ndim", 1) != 1 or not np.iterable(column) or isinstance(column, str):
        raise ValueError(f"{name} must be a flat list or array, not {shown(values)}")
    return column if isinstance(column, np.ndarray) else list(column)


def _numbered(*ends: Column) -> tuple[tuple[Hashable, ...], list[Indices]]:
    """The labels that occur, and each column as indices into them."""
    arrays = [end for end in ends if isinstance(end, np.ndarray) and end.dtype.kind in "iu"]
    if len(arrays) == len(ends) and len(ends[0]) and min(end.min() for end in arrays) >= 0:
        size = max(int(end.max()) for end in arrays) + 1
        if size <= 4 * len(ends[0]):  # a lookup table needs no sorting and little memory
            present = np.zeros(size, np.bool_)
            for end in arrays:
                present[end] = True
            index = np.cumsum(present, dtype=np.uint32) - np.uint32(1)
            return tuple(np.flatnonzero(present).tolist()), [index[end] for end in arrays]
    labels = [end.tolist() if isinstance(end, np.ndarray) else end for end in ends]
    try:
        numbers = {node: i for i, node in enumerate(dict.fromkeys(chain(*labels)))}
    except TypeError as error:
        raise ValueError(f"sources and targets must hold node labels: {error}") from None
    if any(node is None or node != node for node in numbers):
        raise ValueError("sources or targets holds None or NaN: give each link two ends")
    return tuple(numbers), [np.fromiter(map(numbers.__getitem__, end), np.uint32) for end in labels]
