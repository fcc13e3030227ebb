"""What a search returns."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from qroute.network.fibres import Stated
from qroute.oracle import Evaluable, Oracle, Performance
from qroute.search.asked import UNKNOWN, Asked, Remembered
from qroute.search.question import USUAL_HARDWARE


@dataclass(frozen=True)
class Link:
    """From one end or repeater of a route to the next.

    Attributes:
        source: Where it starts.
        target: Where it ends.
        sites: Both ends, and the sites bypassed between them.
        length: The km of its fibres.
        loss_db: What light loses in them and at the sites between.
        fidelity: That of a new pair on its worst fibre, before dark counts.
        success_probability: The chance of a pair in one round, over all modes.
            Like `fidelity`, it is None with a function as oracle.
    """

    source: Hashable
    target: Hashable
    sites: tuple[Hashable, ...]
    length: float
    loss_db: float
    fidelity: float | None
    success_probability: float | None
    # What its fibres state. Empty if the network has no parallel fibres and states only lengths.
    _fibres: Remembered[tuple[Stated, ...]] = ()

    def __post_init__(self, _fibres: tuple[Stated, ...]) -> None:  # type: ignore[override]
        if _fibres:
            object.__setattr__(self, "_fibres", _fibres)

    def _under(self, oracle: Oracle, former: Oracle, bypass_loss_db: float) -> tuple[float, float]:
        """Its loss and fidelity, where `oracle` fills the gaps that the `former` one filled."""
        fibres = self._fibres
        if not fibres:  # an older pickle kept no record, so there only the values can tell
            usual = former.attenuation * self.length + bypass_loss_db * (len(self.sites) - 2)
            loss_db = None if math.isclose(self.loss_db, usual) else self.loss_db
            fibres = ((self.length, loss_db, None if self.fidelity == former.F else self.fidelity),)
        km = sum(length for length, loss_db, _ in fibres if loss_db is None)
        return (
            max(0.0, self.loss_db + (oracle.attenuation - former.attenuation) * km),
            min(oracle.F if fidelity is None else fidelity for *_, fidelity in fibres),
        )


@dataclass(frozen=True)
class Route(Evaluable):
    """A route, what it delivers, and what is known about better ones.

    Attributes:
        nodes: The source, the repeaters and the target.
        lengths: The km from each of them to the next.
        sites: `nodes` and the sites bypassed between them.
        skr: The secret-key rate in bit/s. With a function as oracle, that function's value.
        performance: All the results, from fresh samples if the oracle simulates.
            None with a function as oracle.
        utility: The value of the objective.
        optimal: Whether it is proved that no route is better.
        upper_bound: No route has a higher utility. None if the method knows no such bound.
        queries: The chains and bounds that the search evaluated.
        seconds: How long it took.
        method: The name of the method that ran.
        links: Each hop, with the fibres that it takes. A route from an older pickle has none.
    """

    nodes: tuple[Hashable, ...]
    lengths: tuple[float, ...]
    sites: tuple[Hashable, ...]
    skr: float
    performance: Performance | None
    utility: float
    optimal: bool
    upper_bound: float | None
    queries: int
    seconds: float
    method: str
    links: tuple[Link, ...] = ()
    _asked: Remembered[Asked] = UNKNOWN

    def __post_init__(self, _asked: Asked) -> None:  # type: ignore[override]
        object.__setattr__(self, "_asked", _asked)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _asked=state.get("_asked") or UNKNOWN)

    def _parts(self, oracle: Oracle) -> dict[str, Any]:
        asked = self._asked
        if not (asked.is_known and self.links):
            raise ValueError(
                "this route does not know what its network stated, as it comes from an older "
                "pickle or was made by hand: search again, or pass route.lengths"
            )
        former, bypass_loss_db = asked.oracle or USUAL_HARDWARE, asked.bypass_loss_db or 0.0
        links = [link._under(oracle, former, bypass_loss_db) for link in self.links]
        return {
            "lengths": self.lengths,
            "loss_db": [loss_db for loss_db, _ in links],
            "fidelities": [fidelity for _, fidelity in links],
            "coherence_times": [asked.coherence_times.get(s, oracle.T) for s in self.nodes[1:-1]],
        }
