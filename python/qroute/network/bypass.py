"""The links that bypass and stations make of a network's fibres, kept for all who need them."""

import math
from typing import NamedTuple

from qroute import _core
from qroute.hardware.parameters import Hardware

# Making all links beats working outward from the ends while it takes no more steps than this for
# each search. A step looks at one fibre or path, in about 10 ns.
_WORK_FOR_A_SEARCH = 2_000_000
MANY_SEARCHES = 100
# The most km and dB of a link.
ANY_LINK = (math.inf, math.inf)

# Enough for a few hundred sites, whatever the timeout.
_LEAST_SECONDS = 0.05


class Optics(NamedTuple):
    """All that decides which links a network's fibres give."""

    # For the fibres and sites that state none.
    attenuation: float
    fidelity: float
    bypass_loss_db: float | None = None
    # With stations at sites, whether the heralding delays count. None for centred stations.
    delays: bool | None = None

    @classmethod
    def of(cls, hardware: Hardware, bypass_loss_db: float | None) -> "Optics":
        delays = hardware.herald_delay if hardware.stations == "sites" else None
        return cls(hardware.attenuation, hardware.F, bypass_loss_db, delays)


class Bypass:
    def __init__(
        self, graph: _core.Graph, key: Optics, longest: tuple[float, float] = ANY_LINK
    ) -> None:
        self.key, self._longest, self.fibres = key, longest, _core.Fibres(graph, *key)
        self._whole: _core.Graph | None = None
        self._too_little = -1

    def whole(self, seconds: float, searches: int) -> _core.Graph | None:
        """Every link, unless that is too much work for these searches, or for the time."""
        work = _WORK_FOR_A_SEARCH * min(searches, MANY_SEARCHES)
        if self._whole is None and work > self._too_little:
            try:
                # The search needs time too.
                self._whole = self.fibres.whole(
                    self._longest, work, max(0.5 * seconds, _LEAST_SECONDS)
                )
            except _core.OutOfMemoryError:
                self._too_little = work
            except _core.OutOfBudgetError:
                pass
        return self._whole
