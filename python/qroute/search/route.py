"""What a search returns."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from qroute.network.fibres import Stated
from qroute.oracle import Evaluable, Oracle, Performance
from qroute.search.asked import UNKNOWN, Asked, Remembered
from qroute.search.question import USUAL_HARDWARE

_HALVES = (math.nan, math.nan)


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
        arms: The km from the source to the heralding station, and from there to the target.
        arm_loss_db: What light loses on each of those.
        station: The site where the station stands, or None if it stands in the middle.
        bright_state: The bright-state population at each end. None unless it is single-click.
    """

    source: Hashable
    target: Hashable
    sites: tuple[Hashable, ...]
    length: float
    loss_db: float
    fidelity: float | None
    success_probability: float | None
    # Left out, each is split in halves.
    arms: tuple[float, float] = _HALVES
    arm_loss_db: tuple[float, float] = _HALVES
    station: Hashable | None = None
    bright_state: tuple[float, float] | None = None
    # What its fibres state. Empty if the network has no parallel fibres and states only lengths.
    _fibres: Remembered[tuple[Stated, ...]] = ()

    def __post_init__(self, _fibres: tuple[Stated, ...]) -> None:  # type: ignore[override]
        if _fibres:
            object.__setattr__(self, "_fibres", _fibres)
        if self.arms is _HALVES:
            object.__setattr__(self, "arms", (self.length / 2, self.length / 2))
        if self.arm_loss_db is _HALVES:
            object.__setattr__(self, "arm_loss_db", (self.loss_db / 2, self.loss_db / 2))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__(())

    def _under(
        self, oracle: Oracle, former: Oracle, bypass_loss_db: float
    ) -> tuple[tuple[float, ...], float]:
        """Its arms' losses and its fidelity, where `oracle` fills the gaps that `former` filled."""
        fibres, unstated_km = self._fibres, self.arms
        if not fibres:  # an older pickle kept no record, so there only the values can tell
            usual = former.attenuation * self.length + bypass_loss_db * (len(self.sites) - 2)
            unstated_km = self.arms if math.isclose(self.loss_db, usual) else (0, 0)
            fibres = ((self.length, None, None if self.fidelity == former.F else self.fidelity),)
        else:
            km = [length if loss_db is None else 0 for length, loss_db, _ in fibres]
            unstated_km = (sum(km) / 2, sum(km) / 2)
            if self.station is not None:
                place = self.sites.index(self.station)
                unstated_km = (sum(km[:place]), sum(km[place:]))
        more = oracle.attenuation - former.attenuation
        return (
            tuple(
                max(0.0, db + more * km)
                for db, km in zip(self.arm_loss_db, unstated_km, strict=True)
            ),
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
            "lengths": [link.arms for link in self.links],
            "loss_db": [loss_db for loss_db, _ in links],
            "fidelities": [fidelity for _, fidelity in links],
            "coherence_times": [asked.coherence_times.get(s, oracle.T) for s in self.nodes[1:-1]],
        }
