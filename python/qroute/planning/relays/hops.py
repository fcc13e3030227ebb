"""What is known of the key between any two sites: at first a bound, and a route once it matters."""

from contextlib import suppress

import numpy as np

from qroute.errors import NoPathError
from qroute.network.arrays import Floats, Indices
from qroute.planning.relays.devices import Devices
from qroute.routing.by_target import upper_bounds
from qroute.routing.router import Ends, Router
from qroute.search.inputs import Found
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit


class Hops:
    """It forgets the hops that give no more than a `floor`, which therefore must never fall."""

    def __init__(
        self, router: Router | None, devices: Devices | None, sites: Indices, size: int
    ) -> None:
        self._router, self._devices, self.sites, self.size = router, devices, sites, size
        self._rows: dict[int, tuple[Indices, Floats]] = {}
        # By both orders of the ends. There is no route if a device is better, or if neither counts.
        self._settled: dict[int, dict[int, tuple[float, Found | None]]] = {}
        self.is_hurried = False

    def row(self, site: int, floor: float, limit: TimeLimit) -> tuple[Indices, Floats]:
        """The sites that a hop from this one may reach above the floor, and a bound on each hop."""
        limit.check()
        if site not in self._rows:
            bounds = self._devices.rates(site) if self._devices else np.zeros(self.size)
            others = self.sites[self.sites != site]
            if self._router and self.is_hurried:
                for other in np.intersect1d(self._router.neighbours(site), others).tolist():
                    self.settle((site, other), floor, limit)
            elif self._router:
                most = upper_bounds(self._router, site, others.tolist(), floor, limit)
                bounds[others] = np.maximum(bounds[others], most)
            for other, (skr, _) in self._settled.get(site, {}).items():
                bounds[other] = skr
            others = others[bounds[others] > floor]
            self._rows[site] = others, bounds[others]
        return self._rows[site]

    def settle(self, ends: Ends, floor: float, limit: TimeLimit) -> float:
        """The hop's key. It may be understated unless it is above the floor."""
        a, b = ends
        if b not in self._settled.get(a, ()):
            skr, found = (
                self._devices.rates(min(ends)).item(max(ends)) if self._devices else 0.0,
                None,
            )
            if self._router and (not self.is_hurried or b in self._router.neighbours(a)):
                with suppress(NoPathError):
                    found = self._router.best_above(ends, max(skr, floor), limit)
            for site, other in ((a, b), (b, a)):
                self._settled.setdefault(site, {})[other] = found.value if found else skr, found
                if row := self._rows.get(site):
                    row[1][row[0] == other] = found.value if found else skr
        return self._settled[a][b][0]

    def route(self, ends: Ends) -> Route:
        """Of a hop that is settled above the floor."""
        skr, found = self._settled[ends[0]][ends[1]]
        if found and self._router:
            return self._router.proved(found, ends[0], (0, 0.0))
        assert self._devices
        return self._devices.route(ends, skr)

    def hurry(self) -> None:
        """From now on it knows only devices, hops between neighbours, and what is settled."""
        self._rows, self.is_hurried = {}, True
