"""What a page can show, as plain data: sites, fibres, and routes that refer to them by number.

So a fibre's course and a link's words are stored once, however many routes use them.
"""

from collections.abc import Sequence
from typing import Any

from qroute.explain.chain import Chain, Chains, NumberedLink
from qroute.network import fibres
from qroute.plot.ground import Ground
from qroute.util.text import printable
from qroute.util.words import both

# This keeps a page small and smooth. The fibres of its routes are always drawn.
_LEAST_FIBRES = 1500


class Scene:
    """Its points are in km, if the map has a scale."""

    def __init__(self, chains: Chains, shown: Sequence[Chain], sites: Sequence[int] = ()) -> None:
        """`sites` are given a place, as are those of the chains."""
        self.chains, network = chains, chains.network
        self.names = [printable(node) for node in network.nodes]
        links = {link.key: link for chain in shown for link in chain.links}
        self._link_numbers = {key: i for i, key in enumerate(links)}
        used = (fibre for link in links.values() for fibre in link.fibres)
        self.ground = ground = Ground(network, used, sites, _LEAST_FIBRES)
        self.km, self.scale_words = ground.scale() or (1.0, "")
        self.points, self.in_view = ground.points * self.km, ground.in_view * self.km
        self.lines = [line * self.km for line in ground.lines.values()]
        self.fibres = [self._of_fibre(chains.fibres[number]) for number in ground.lines]
        drawn = {fibre: i for i, fibre in enumerate(ground.lines)}
        self.links = [
            self._of_link(link)
            | {
                "from": link.sites[0],
                "passes": link.sites[1:-1],
                "station": link.station,
                "fibres": [drawn[fibre] for fibre in link.fibres],
                # Whether it runs along each one's line, or against it.
                "ways": [
                    1 if fibres.ends(network, fibre)[0] == site else -1
                    for site, fibre in zip(link.sites, link.fibres, strict=False)
                ],
            }
            for link in links.values()
        ]

    def route(self, chain: Chain, name: str) -> dict[str, Any]:
        route: dict[str, Any] = {
            "name": name,
            "nodes": chain.nodes,
            "links": [self._link_numbers[link.key] for link in chain.links],
        }
        if waits := chain.waits():
            route["waits"] = [_duration(wait) for wait in waits]
        if steps := chain.steps():
            route["steps"] = steps
        return route

    def _of_fibre(self, fibre: fibres.Fibre) -> dict[str, Any]:
        """Its chance of success is left out where that depends on the route."""
        oracle = self.chains.oracle
        is_fixed = oracle.stations == "middle" and not oracle._tunes
        success = oracle._model.link(fibre.loss_db, 0)[0] if is_fixed else None
        return self._words((fibre.source, fibre.target), fibre, success, [])

    def _of_link(self, link: NumberedLink) -> dict[str, Any]:
        lines, passed = [], [self.names[site] for site in link.sites[1:-1]]
        if passed:
            lines.append(
                f"bypasses {', '.join(passed) if len(passed) < 6 else f'{len(passed)} sites'}"
            )
        if link.station is not None:
            lines.append(f"station at {self.names[link.station]}, arms {both(link.arms, '.1f')} km")
        if link.bright_state:
            lines.append(f"bright states {both(link.bright_state, '.3g')}")
        return self._words(link.sites, link, link.success, lines)

    def _words(
        self,
        sites: Sequence[int],
        link: NumberedLink | fibres.Fibre,
        success: float | None,
        more: list[str],
    ) -> dict[str, Any]:
        lines = [f"length {link.length:.1f} km", f"loss {link.loss_db:.1f} dB"]
        lines += [] if success is None else [f"success probability {success:.3g}"]
        lines += [f"fidelity {link.fidelity:.4f}", *more]
        title = f"{self.names[sites[0]]} – {self.names[sites[-1]]}"
        return {"title": title, "details": "\n".join(lines)}


def _duration(seconds: float) -> str:
    for unit, size in (("ns", 1e-9), ("µs", 1e-6), ("ms", 1e-3)):
        if 0 < seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"
