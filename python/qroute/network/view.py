"""A network as the rest of the package reads it."""

import math
from collections.abc import Hashable

from qroute import _core
from qroute.network.arrays import Arrays
from qroute.network.bypass import Bypass
from qroute.network.ducts import Ducts
from qroute.network.names import unknown_site


class NetworkView(Arrays):
    """The read-only arrays of a network, with its packed graph. Sites and fibres are numbers.

    `qroute.Network` is the public handle on one of these, and shows users none of its parts.
    """

    def __init__(self, arrays: Arrays) -> None:
        vars(self).update(vars(arrays))
        self.arrays, self.graph = arrays, _core.Graph(arrays)
        self.latest_bypass: Bypass | None = None
        self._ducts: Ducts | None = None
        self._numbers = {node: i for i, node in enumerate(arrays.nodes)}

    def number(self, label: Hashable) -> int:
        try:
            return self._numbers[label]
        except (KeyError, TypeError):
            raise unknown_site(label, self.nodes) from None

    @property
    def ducts(self) -> Ducts:
        """Only cuts need them."""
        self._ducts = self._ducts or Ducts(self.arrays)
        return self._ducts

    def stated_count(self, site: int) -> int | None:
        """The site's `repeater_count`, if it has one."""
        counts = self.repeater_count
        return int(counts[site]) if len(counts) and not math.isnan(counts[site]) else None
