"""The hops that a point-to-point QKD device can make."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from qroute.network.arrays import Floats
from qroute.network.fibres import Fibres, fibres_along, stated
from qroute.oracle import Oracle
from qroute.planning.relays.data_sheet import DataSheet
from qroute.routing.router import Ends, Router
from qroute.search.asked import Asked
from qroute.search.route import Link, Route

METHOD = "qkd"


class Devices:
    """Light takes the least lossy path of fibres, past the sites that the router may bypass."""

    def __init__(self, router: Router, sheet: DataSheet) -> None:
        assert isinstance(router.oracle, Oracle)
        self._network, self._sheet = network, _ = router.network, sheet
        self._attenuation, self._fibres = router.oracle.attenuation, Fibres(network, router.oracle)
        usual = router.question.bypass_loss_db
        self._asked = Asked(bypass_loss_db=usual, weight=network.weight)
        self._passing = np.full(len(network.nodes), math.inf if usual is None else usual)
        if len(own := network.bypass_loss_db):
            self._passing = np.where(np.isnan(own), self._passing, own)
        fibres = [self._fibres[number] for number in range(len(network.lengths))]
        fibres.sort(key=lambda fibre: -fibre.loss_db)  # the last of parallel ones stays
        self._graph: nx.Graph[int] = nx.empty_graph(len(network.nodes))
        self._graph.add_weighted_edges_from((x.source, x.target, x.loss_db) for x in fibres)

    def rates(self, site: int) -> Floats:
        """To each site."""
        losses, rates = self._least_losses(site)[0], np.zeros(len(self._passing))
        rates[list(losses)] = self._sheet.skr(np.array(list(losses.values()), float))
        return rates

    def route(self, ends: Ends, skr: float) -> Route:
        network, (losses, paths) = self._network, self._least_losses(ends[0])
        numbers = fibres_along(network, paths[ends[1]], (), self._attenuation)
        km = sum(self._fibres[number].length for number in numbers)
        sites = tuple(network.nodes[site] for site in paths[ends[1]])
        taken = tuple(stated(network, number) for number in numbers)
        nodes = sites[0], sites[-1]
        link = Link(*nodes, sites, km, losses[ends[1]], None, None, _fibres=taken)
        return Route(
            nodes, (km,), sites, skr, None, skr, True, skr, 0, 0.0, METHOD, (link,), self._asked
        )

    def _least_losses(self, site: int) -> tuple[dict[int, float], dict[int, Sequence[int]]]:
        def loss(start: int, _: int, fibre: dict[str, float]) -> float:
            return fibre["weight"] + (0.0 if start == site else self._passing.item(start))

        return nx.single_source_dijkstra(  # type: ignore[return-value]
            self._graph, site, cutoff=self._sheet.most_loss_db, weight=loss
        )
