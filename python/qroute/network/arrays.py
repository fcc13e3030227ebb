"""A network as plain arrays, which is what a `Network` pickles."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint32]


def _unstated() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Arrays:
    """A network whose nodes are numbered. A stated parameter is NaN for the parts that lack it."""

    nodes: tuple[Hashable, ...]
    sources: Indices
    targets: Indices
    lengths: Floats
    repeater: NDArray[np.bool_]
    loss_db: Floats = field(default_factory=_unstated)
    fidelity: Floats = field(default_factory=_unstated)
    coherence_time: Floats = field(default_factory=_unstated)
    positions: tuple[Any, ...] = ()
    geographic: bool = False
    weight: Hashable = "length"
    # As the nodes state them, or empty if none does. Only planning uses costs, so it checks them.
    repeater_cost: tuple[Any, ...] = ()
    # Each link's course over the globe, or empty if none has one. Maps use and check them.
    geometry: tuple[Any, ...] = ()
    bypass_loss_db: Floats = field(default_factory=_unstated)
    repeater_count: Floats = field(default_factory=_unstated)
    # The sites where a station may stand between two others, or empty if all may. A site with a
    # `repeater_count` of 0 has no repeater, but may.
    hosts: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, np.bool_))
    # The factor on lengths that are straight lines between sites. None if no length is one.
    detour: float | None = None
    # Like `repeater_cost`, these are as they were stated, and whoever uses them checks them.
    site_cost: tuple[Any, ...] = ()
    trusted: tuple[Any, ...] = ()
    duct: tuple[Any, ...] = ()
    # That of the costs, or empty.
    currency: str = ""
    # How the network was made from a file, as pairs of an option of the commands and its value.
    reading: tuple[tuple[str, Any], ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles lack these."""
        vars(self).update({"bypass_loss_db": _unstated(), "repeater_count": _unstated()} | state)
        if "hosts" not in state:
            counts = self.repeater_count
            vars(self)["hosts"] = self.repeater | (counts == 0) if len(counts) else self.repeater
