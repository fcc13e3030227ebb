"""A network that is checked and packed once, for any number of searches."""

from collections.abc import Hashable
from typing import Any, Self, TypeAlias

import networkx as nx

from qroute.network import packing
from qroute.network.arrays import Arrays
from qroute.network.view import NetworkView


class Network:
    """A graph in the form that searches use. It goes wherever a graph does, and saves the
    packing when there is more than one search. Later changes to the graph do not reach it.

    Args:
        graph: An undirected networkx graph. Its links may have `loss_db`, `fidelity`, `duct` and
            `parallel`, and its nodes `coherence_time`, `repeater`, `repeater_count`,
            `repeater_cost`, `site_cost`, `bypass_loss_db` and `trusted`.
        weight: The attribute that holds a link's length in km.

    >>> Network.from_edges(["a", "b"], ["b", "c"], [40, 55])
    <qroute.Network: 3 nodes, 2 links>
    """

    def __init__(self, graph: "nx.Graph[Any] | Network", weight: Hashable = "length") -> None:
        if isinstance(graph, Network):
            self.__setstate__(view_of(graph, weight).arrays)
        else:
            self.__setstate__(packing.from_graph(graph, weight))

    @classmethod
    def from_edges(
        cls, sources: packing.Column, targets: packing.Column, lengths: packing.Column
    ) -> Self:
        """A network from each link's two ends and length. Integer arrays suit millions of links."""
        network = cls.__new__(cls)
        network.__setstate__(packing.from_edges(sources, targets, lengths))
        return network

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The nodes' labels."""
        return self._view.nodes

    def __repr__(self) -> str:
        return f"<qroute.Network: {len(self.nodes):,} nodes, {self._view.graph.link_count:,} links>"

    def __getstate__(self) -> Arrays:
        return self._view.arrays

    def __setstate__(self, state: Arrays) -> None:
        self._view = NetworkView(state)


AnyGraph: TypeAlias = "nx.Graph[Any] | Network"


def view_of(graph: "AnyGraph | NetworkView", weight: Hashable = "length") -> NetworkView:
    """Packs the graph, unless it is packed already."""
    view = graph._view if isinstance(graph, Network) else graph
    if not isinstance(view, NetworkView):
        return NetworkView(packing.from_graph(view, weight))
    if weight not in ("length", view.weight):
        raise ValueError(
            f"a Network has its lengths already: give weight={weight!r} when making it"
        )
    return view
