"""Shared-risk groups: the fibres that one cut takes together."""

import unicodedata
import warnings
from collections.abc import Hashable, Iterable
from numbers import Real

import numpy as np

from qroute.network.arrays import Arrays
from qroute.network.names import Pair
from qroute.util.checks import shown


class Ducts:
    """A duct has the number of its first fibre.

    A fibre that names no duct lies with those that run between the same two sites.
    """

    def __init__(self, network: Arrays) -> None:
        self._network = network
        ends = list(map(frozenset, np.column_stack([network.sources, network.targets]).tolist()))
        self._names = [self._checked(fibre) for fibre in range(len(network.duct))]
        _warn_of_lookalikes(self._names)
        beside = {ends[i]: x for i, x in reversed(list(enumerate(self._names))) if x is not None}
        first: dict[Hashable, int] = {}
        # The duct of each fibre, and the fibres of each duct.
        self.of: list[int] = []
        self.fibres: dict[int, list[int]] = {}
        for fibre, sites in enumerate(ends):
            name = self._name(fibre)
            name = beside.get(sites) if name is None else name
            self.of.append(duct := first.setdefault(sites if name is None else (name,), fibre))
            if len(sites) == 2:
                self.fibres.setdefault(duct, []).append(fibre)

    def edges(self, duct: int) -> list[Pair]:
        """The neighbours that it joins, each two once and in the order that the graph has."""
        edges = {frozenset(edge): edge for edge in map(self._edge, self.fibres[duct][::-1])}
        return list(edges.values())[::-1]

    def name(self, duct: int) -> Hashable:
        """None unless its fibres state one."""
        return next((x for x in map(self._name, self.fibres[duct]) if x is not None), None)

    def _name(self, fibre: int) -> Hashable:
        return self._names[fibre] if self._names else None

    def _edge(self, fibre: int) -> Pair:
        network = self._network
        return network.nodes[network.sources[fibre]], network.nodes[network.targets[fibre]]

    def _checked(self, fibre: int) -> Hashable:
        name = self._network.duct[fibre]
        if isinstance(name, bool | np.bool_) or not isinstance(name, str | Real | None):
            raise ValueError(
                f"'duct' of the link {' - '.join(map(shown, self._edge(fibre)))} must be the name "
                f"or number of one duct, not {shown(name)}"
            )
        return self._network.duct[fibre] if is_duct(name) else None


def _warn_of_lookalikes(names: Iterable[Hashable]) -> None:
    """A slip in a name would let a plan pass a cut that it does not survive."""
    seen: dict[str, Hashable] = {}
    for name in dict.fromkeys(x for x in names if x is not None):
        plain = " ".join(unicodedata.normalize("NFKC", str(name)).casefold().strip(" .").split())
        if (first := seen.setdefault(plain, name)) != name:
            warnings.warn(
                f"the ducts {shown(first)} and {shown(name)} count as two, which no one cut takes "
                "together: if they are one, spell them alike",
                stacklevel=2,
            )


def is_duct(name: object) -> bool:
    """pandas gives NaN for an empty cell."""
    return name is not None and not (isinstance(name, str | Real) and (name != name or name == ""))
