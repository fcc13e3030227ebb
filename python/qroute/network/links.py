"""The links that routes may use: a network's fibres under some hardware, bypass and masks."""

import copy
from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qroute import _core
from qroute.network.bypass import ANY_LINK, Bypass, Optics
from qroute.network.view import NetworkView


class Links:
    def __init__(self, network: NetworkView, optics: Optics) -> None:
        self.network, self._standing = network, network.graph
        # The sites that may swap.
        self.repeaters: NDArray[np.bool_] = network.repeater
        self.bypass: Bypass | None = None
        self._longest = ANY_LINK
        self._set(optics)

    def under(self, optics: Optics) -> Self:
        other = copy.copy(self)
        other._set(optics)
        return other

    def only(self, repeaters: Iterable[int]) -> Self:
        other = copy.copy(self)
        other.repeaters = np.zeros(len(self.repeaters), np.bool_)
        other.repeaters[list(repeaters)] = True
        other.repeaters &= self.network.repeater
        return other

    def without(self, ducts: Iterable[int]) -> Self:
        other = copy.copy(self)
        fibres = [fibre for duct in ducts for fibre in self.network.ducts.fibres[duct]]
        other._standing, other.bypass = self._standing.without(fibres), None
        other._set(self._optics)
        return other

    def up_to(self, km: float, loss_db: float) -> Self:
        """The same, but bypass need not make longer or lossier links."""
        other = copy.copy(self)
        other._longest, other.bypass = (km, loss_db), None
        other._set(self._optics)
        return other

    @property
    def attenuation(self) -> float:
        return self._optics.attenuation

    @property
    def standing(self) -> _core.Graph:
        """The fibres that are not cut, each as a link."""
        return self._masked(self._standing)

    def whole(self, seconds: float, searches: int = 1) -> _core.Graph | None:
        """Every link. With bypass, None if that takes too long for this many searches."""
        graph = self._standing if self.bypass is None else self.bypass.whole(seconds, searches)
        return graph and self._masked(graph)

    def _masked(self, graph: _core.Graph) -> _core.Graph:
        as_stated = self.repeaters is self.network.repeater
        return graph if as_stated else graph.with_repeaters(self.repeaters)

    def _set(self, optics: Optics) -> None:
        network, self._optics = self.network, optics
        # Evaluates a route that has been chosen.
        self.fibres = _core.Fibres(network.graph, *optics)
        if optics[2:] == (None, None) and not len(network.bypass_loss_db):
            self.bypass = None
            return
        # A fidelity that all fibres share does not decide between paths.
        key = optics if len(network.fidelity) else optics._replace(fidelity=1.0)
        is_plain = self._standing is network.graph and self._longest == ANY_LINK
        known = (self.bypass, network.latest_bypass if is_plain else None)
        self.bypass = next((bypass for bypass in known if bypass and bypass.key == key), None)
        if self.bypass is None:
            self.bypass = Bypass(self._standing, key, self._longest)
            if is_plain:
                network.latest_bypass = self.bypass
