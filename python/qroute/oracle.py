"""The key rate of one repeater chain."""

import math
import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qroute import _core
from qroute.hardware.files import keywords
from qroute.hardware.parameters import HARDWARE, Check, Hardware
from qroute.hardware.plausible import doubts
from qroute.hardware.protocol import DEFAULT_SAMPLES, PROTOCOL, Protocol, Sampling
from qroute.hardware.trees import Tree, check_nested, swap_sites
from qroute.result import Result
from qroute.util import checks

# A link's km or dB: in all, with its station in the middle, or on each of its two arms.
Size: TypeAlias = float | tuple[float, float]


@dataclass(frozen=True)
class Performance(Result):
    """What a chain delivers.

    Attributes:
        skr: The secret-key rate in bit/s, which is `rate` times `skf`.
        rate: The entangled pairs that arrive, in Hz.
        fidelity: Their mean fidelity to a Bell state.
        qber: The mean of `qber_x` and `qber_z`, the error rates in the two bases. Either may be
            the higher.
        skf: The secret-key fraction: the bits of key in each pair.
        skr_error: The standard error of `skr`. Like the other two, it is 0 unless simulated.
        deadline: The global cutoff that was used, in rounds.
        tree: The order of nested swaps that was used.
        distillation: The levels of distillation that were used on each link.
    """

    skr: float
    rate: float
    fidelity: float
    qber: float
    skf: float
    skr_error: float = 0.0
    rate_error: float = 0.0
    fidelity_error: float = 0.0
    # Left out, each is `qber`.
    qber_x: float = math.nan
    qber_z: float = math.nan
    deadline: int | None = None
    tree: "Tree | None" = None
    distillation: int = 0

    def __post_init__(self) -> None:
        for name in ("qber_x", "qber_z"):
            if math.isnan(getattr(self, name)):
                object.__setattr__(self, name, self.qber)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()


class Evaluable(Result):
    """What an oracle needs of a `Route`, which lies in a layer above it."""

    def _parts(self, oracle: "Oracle") -> dict[str, Any]:
        """The arguments of `oracle.evaluate` for the same fibres and sites."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, repr=False)
class Oracle(Sampling, Protocol, Hardware):
    """Evaluates repeater chains: exactly, unless it has `samples`.

    Repeaters swap as soon as they can (swap-ASAP), unless swaps are `nested`.
    Only synchronised attempts with no cutoff or continuous operation have an exact solution.
    The other protocols take 10,000 samples unless told otherwise.

    >>> round(Oracle(F=0.94, T=10).skr([50, 50]), 4)
    59.0837

    Args:
    """

    if TYPE_CHECKING:

        @property
        def _model(self) -> _core.Model: ...

    def __post_init__(self) -> None:
        self._settle()
        for doubt in doubts(self):
            warnings.warn(doubt, stacklevel=3)

    def _settle(self) -> None:
        super().__post_init__()
        if self.samples is None and not self._is_exact:
            self._set(samples=DEFAULT_SAMPLES)
        self._set(_model=_core.Model(self))

    @classmethod
    def load(cls, name_or_path: str | os.PathLike[str], **overrides: Any) -> Self:
        """The oracle of a preset or a hardware file, with some of its keywords set or changed.

        `qroute hardware` lists the presets. Most leave F open.

        >>> Oracle.load("nv-future", F=0.99).dephasing_time
        10.0
        """
        return cls(**keywords(name_or_path, overrides, HARDWARE | PROTOCOL))

    def skr(self, lengths: Iterable[Size] | Evaluable) -> float:
        """The secret-key rate in bit/s of a chain with these `lengths` in km, or of a `Route`."""
        try:
            return self._model.skr(lengths)  # type: ignore[arg-type]
        except ValueError:  # looking first would slow the usual case
            if not isinstance(lengths, Evaluable):
                raise
        return self.evaluate(lengths).skr

    def skr_many(self, chains: Iterable[Iterable[float]]) -> NDArray[np.float64]:
        """The key rates of many chains, on all cores. A 2-D array is fastest.

        >>> Oracle(0.94, 10).skr_many([[80], [50, 50], [50, 50, 50]]).round().tolist()
        [32.0, 59.0, 0.0]
        """
        if type(chains) is np.ndarray and chains.ndim == 2 and chains.dtype.kind in "fiu":
            rows = np.require(chains, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
            if rows.size:
                return self._model.skr_rows(rows.ravel(), rows.shape[1])
        if not np.iterable(chains):
            raise ValueError(f"chains must be lists of lengths, not {checks.shown(chains)}")
        return self._model.skr_ragged(chains)

    def evaluate(
        self,
        lengths: Iterable[Size] | Evaluable,
        *,
        loss_db: Iterable[Size] | None = None,
        fidelities: Iterable[float] | None = None,
        coherence_times: Iterable[float] | None = None,
        tree: "Tree | Sequence[Any] | None" = None,
    ) -> Performance:
        """All the results of a chain, whose links and repeaters may each have their own hardware.

        `loss_db` and `fidelities` have one value per link, `coherence_times` one per repeater.
        Nested swaps take the order with most key, or `tree`: a link's index, or a pair of trees.

        A length or a loss may be a pair, for the two arms on either side of the link's station. A
        plain number is split in halves.

        A `Route` may stand for the lengths. It brings its stations, its bypass losses and all that
        its network stated, and the other values are this oracle's.

        >>> round(Oracle(0.99, 1).evaluate([40, 60], loss_db=[9, 13.5]).fidelity, 4)
        0.9762
        >>> Oracle(0.99, 1, swap_success=0.5, nested=True).evaluate([20, 25, 60]).tree
        ((0, 1), 2)
        """
        if isinstance(lengths, Evaluable):
            given = {
                "loss_db": loss_db,
                "fidelities": fidelities,
                "coherence_times": coherence_times,
            }
            parts = lengths._parts(self)
            parts.update((name, x) for name, x in given.items() if x is not None)
            return self.evaluate(**parts, tree=tree)
        return self._evaluate(lengths, loss_db, fidelities, coherence_times, tree)

    def _evaluate(
        self,
        lengths: Iterable[Size],
        loss_db: Iterable[Size] | None = None,
        fidelities: Iterable[float] | None = None,
        coherence_times: Iterable[float] | None = None,
        tree: "Tree | Sequence[Any] | None" = None,
        dimming: int | None = None,
    ) -> Performance:
        """With a `dimming`, the bright states are those of a route that was found."""
        if tree is not None:
            check_nested(self.nested)
        km = _core.Model.checked_lengths(lengths)
        per_km, links = self.attenuation, len(km)
        losses = [
            (per_km * x[0], per_km * x[1]) if isinstance(x, tuple) else per_km * x for x in km
        ]
        results = self._model.evaluate(
            km,
            _each("loss_db", loss_db, _loss, "link", losses),
            _each("fidelities", fidelities, checks.FIDELITY.check, "link", [self.F] * links),
            _each(
                "coherence_times",
                coherence_times,
                checks.COHERENCE_TIME.check,
                "repeater (the two ends store nothing)",
                [self.T] * (links - 1),
            ),
            (None if tree is None else swap_sites(tree, links), dimming),
        )
        return Performance(**results)

    @property
    def max_links(self) -> int | None:
        """The most links of fidelity F that can give key.

        None if links and swaps are perfect, or with distillation.

        >>> Oracle(0.96, 10).max_links
        4
        """
        return self._model.max_links

    def _with(self, **changes: Any) -> Self:
        """Like `dataclasses.replace`, but with no warnings: these values are not the user's."""
        other = object.__new__(type(self))
        other.__setstate__(self.__getstate__() | changes)
        return other

    def _with_fresh_samples(self) -> Self:
        """To report on a chosen route. A search favours lucky samples, so these are new ones."""
        return self._with(seed=self.seed ^ 0x9E3779B97F4A7C15) if self._is_sampled else self

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)
        self._settle()


Oracle.__doc__ = (Oracle.__doc__ or "").rstrip() + "".join(
    f"\n        {name}{f' ({parameter.unit})' if parameter.unit else ''}: {parameter.help}"
    for name, parameter in (HARDWARE | PROTOCOL).items()
)


def _loss(name: str, value: Any) -> Size:
    if (isinstance(value, tuple | list) and len(value) == 2) or getattr(value, "shape", 0) == (2,):
        return checks.LOSS.check(f"{name}[0]", value[0]), checks.LOSS.check(f"{name}[1]", value[1])
    return checks.LOSS.check(name, value)


def _each(name: str, given: Any, check: Check, part: str, default: list[Any]) -> list[Any]:
    if given is None:
        return default
    values = list(given) if np.iterable(given) else None
    if values is None or len(values) != len(default):
        raise ValueError(
            f"{name} must be a list with one value for each {part}, "
            f"{len(default)} here, not {checks.shown(given)}"
        )
    return [check(f"{name}[{i}]", value) for i, value in enumerate(values)]
