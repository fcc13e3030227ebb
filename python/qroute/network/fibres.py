"""The fibres behind a network's links: which one a route took, what it loses, and where it runs."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from qroute.network.arrays import Floats
from qroute.network.geometry import plane_coordinates
from qroute.network.view import NetworkView
from qroute.oracle import Oracle
from qroute.util.checks import shown

# A fibre's length, and its own loss and fidelity if it has them. Unlike its number, these still
# name it in a copy of the graph.
Stated: TypeAlias = tuple[float, float | None, float | None]


class Fibre(NamedTuple):
    source: int
    target: int
    length: float
    loss_db: float
    fidelity: float


class Fibres:
    """A network's links by number, with the oracle's parameters where they state none."""

    def __init__(self, network: NetworkView, oracle: Oracle) -> None:
        self._network = network
        self._loss_db = _filled(network.loss_db, oracle.attenuation * network.lengths)
        self._fidelity = _filled(network.fidelity, np.full(len(network.lengths), oracle.F))

    def __getitem__(self, number: int) -> Fibre:
        network = self._network
        columns = (network.sources, network.targets, network.lengths, self._loss_db, self._fidelity)
        return Fibre(*(column[number].item() for column in columns))


def ends(network: NetworkView, fibre: int) -> tuple[int, int]:
    return network.sources[fibre].item(), network.targets[fibre].item()


def shortest(network: NetworkView, most: int) -> Iterable[int]:
    lengths = network.lengths
    if len(lengths) <= most:
        return range(len(lengths))
    numbers: list[int] = np.argpartition(lengths, most)[:most].tolist()
    return numbers


def course(network: NetworkView, fibre: int, start: int) -> Floats:
    """The fibre's (longitude, latitude) points from the site `start`. Empty if it has none."""
    given = network.geometry[fibre] if network.geometry else None
    if given is None:
        return np.empty((0, 2))
    source, target = ends(network, fibre)
    points = plane_coordinates(getattr(given, "coords", given), geographic=False)
    if points is None:
        raise ValueError(
            f"the 'geometry' of the link between {_names(network, (source, target))} must be "
            f"(longitude, latitude) points, not {shown(given)}"
        )
    end = target if start == source else source

    def gaps(line: Floats) -> float:
        tips = [(position(network, start), line[0]), (position(network, end), line[-1])]
        return sum(np.hypot(*offset(tip, site)) for site, tip in tips if site is not None)

    return min(points, points[::-1], key=gaps)


def position(network: NetworkView, site: int) -> Floats | None:
    point = plane_coordinates(network.positions[site : site + 1], geographic=False)
    return None if point is None else point[0]


def stated(network: NetworkView, fibre: int) -> Stated:
    return network.lengths.item(fibre), _own(network.loss_db, fibre), _own(network.fidelity, fibre)


def _own(column: Floats, fibre: int) -> float | None:
    return None if not len(column) or math.isnan(value := column.item(fibre)) else value


def fibres_along(
    network: NetworkView, sites: Sequence[int], taken: Sequence[Stated], attenuation: float
) -> tuple[int, ...]:
    """The fibre from each site to the next: the one `taken`, or else that of least loss."""
    numbers = []
    for i, choices in enumerate(network.graph.choices(sites, attenuation)):
        if not choices:
            names = _names(network, sites[i : i + 2])
            raise ValueError(f"no link joins {names}: give the graph in which the route was found")
        fitting = (fibre for fibre in choices if taken and stated(network, fibre) == taken[i])
        numbers.append(next(fitting, choices[0]))
    return tuple(numbers)


def offset(points: Floats, origin: Floats) -> Floats:
    """The degrees from `origin` to `points`, the short way round."""
    return (points - origin + 180) % 360 - 180


def _names(network: NetworkView, sites: Iterable[int]) -> str:
    return " and ".join(shown(network.nodes[site]) for site in sites)


def _filled(stated: Floats, default: Floats) -> Floats:
    return np.where(np.isnan(stated), default, stated) if len(stated) else default
