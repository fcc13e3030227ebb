"""The model in plain Python. It shares no mathematics with the core, which it checks."""

import math
import random
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise, product, starmap
from statistics import fmean, stdev
from typing import Any, Literal

from qroute import _core, oracle
from qroute.hardware.parameters import Hardware, about
from qroute.hardware.protocol import MOST_DISTILLATION, PROTOCOL
from qroute.hardware.trees import Tree, check_nested, swap_sites
from qroute.oracle import Performance, Size
from qroute.reference.links import Link, link, within
from qroute.reference.trees import NestedChain, every_tree

__all__ = ["Oracle"]

# The direct sums stop where the slowest link is unfinished with probability e^-TAIL.
_TAIL = 40
_MOST_TERMS = 10**7
_MOST_TRIES = 10**4
_LADDER = sorted({math.ceil(2 ** (j / 4)) for j in range(65)})
# A deadline must gain more than the rounding of the sums, or else it is a tie.
_TIE = 1e-12
_NUDGE = 1e-7
_DIMMINGS = range(161)


def _like(name: str) -> dict[str, Any]:
    return about(PROTOCOL[name].check, PROTOCOL[name].unit, PROTOCOL[name].help)


@dataclass(frozen=True, kw_only=True, repr=False)
class Oracle(Hardware):
    """Like `qroute.Oracle`, for identical parts and the exact protocols, and far slower.

    >>> round(Oracle(0.94, 10).skr([50, 50]), 4)
    59.0837
    """

    deadline: int | Literal["best"] | None = field(default=None, metadata=_like("deadline"))
    nested: bool = field(default=False, metadata=_like("nested"))
    distillation: int | Literal["best"] = field(default=0, metadata=_like("distillation"))
    samples: int | None = field(default=None, metadata=_like("samples"))
    seed: int = field(default=0, metadata=_like("seed"))

    def __post_init__(self) -> None:
        super().__post_init__()
        # This also refuses parameters that do not go together.
        self._set(nested=oracle.Oracle(**vars(self)).nested)
        if self.nested and self.samples is not None:
            raise ValueError("the reference only sums nested swaps: for samples use qroute.Oracle")

    def skr(self, lengths: Iterable[Size]) -> float:
        """The secret-key rate in bit/s of a chain whose links have these lengths in km."""
        return self.evaluate(lengths).skr

    __call__ = skr

    def evaluate(self, lengths: Iterable[Size], *, tree: Any = None) -> Performance:
        """All the results of a chain. Nested swaps try every order, unless they have a `tree`."""
        km = _core.Model.checked_lengths(lengths)
        if tree is not None:
            check_nested(self.nested)
            swap_sites(tree, len(km))
        arms = [size if isinstance(size, tuple) else (size / 2, size / 2) for size in km]
        dimming = self._best_dimming(arms, tree) if self._tunes else 0
        return self._of_links([link(self, each, dimming) for each in arms], tree, self.samples)

    def _best_dimming(self, arms: list[tuple[float, float]], tree: Any) -> int:
        """It sums each in turn, but for those whose links alone rule out more key."""
        best, most = 0, 0.0
        for dimming in _DIMMINGS:
            links = [link(self, each, dimming) for each in arms]
            chain = _Chain(self, links)
            x, z = (1.0, 1.0) if self.distillation else chain.fresh
            rate = min(chain.successes) / chain.round_time if chain.round_time else math.inf
            if _performance(self, rate, x, x, z).skr <= most:
                continue
            found = self._of_links(links, tree, None)
            if found.skr > most:
                best, most = dimming, found.skr
            elif not most and self.deadline is None and chain.waits_leave_no_key(found):
                break  # dimmer links only wait longer, and their sums would never end
        return best

    def _of_links(self, links: list[Link], tree: Any, samples: int | None) -> Performance:
        if self.nested:
            return self._best_of(links, every_tree(0, len(links)) if tree is None else [tree])
        chain = _Chain(self, links)
        deadline = chain.best_deadline() if self.deadline == "best" else self.deadline
        if samples is None:
            return chain.summed(deadline)
        return chain.sampled(deadline, samples, random.Random(self.seed))

    def _best_of(self, links: list[Link], trees: Iterable[Tree]) -> Performance:
        round_time = _round_time(self, links)
        chain = NestedChain(self, links, round_time)

        def evaluated(tree: Tree, level: int) -> Performance:
            rounds, x, y, z = chain.means(tree, level)
            rate = 1 / (round_time * rounds) if round_time else math.inf
            return replace(_performance(self, rate, x, y, z), tree=tree, distillation=level)

        fixed = self.distillation
        levels = range(MOST_DISTILLATION + 1) if fixed == "best" else [fixed]
        options = starmap(evaluated, product(trees, levels))
        return max(options, key=lambda option: (option.skr, option.rate))


class _Chain:
    def __init__(self, hardware: Hardware, links: list[Link]) -> None:
        self.longest, self.hardware = max(sum(each.arms) for each in links), hardware
        self.successes = [each.success for each in links]
        heralds = 2 * sum(a.arms[1] + b.arms[0] for a, b in pairwise(links)) / hardware.speed
        heralds *= hardware.herald_delay
        both = (1 - hardware.swap_noise) ** (len(links) - 1) * math.exp(-heralds / hardware.T)
        x = math.prod(each.x for each in links) * math.exp(-heralds / hardware.dephasing_time)
        # In X and in Z, before any link has waited for another.
        self.fresh = both * x, both * math.prod(each.z for each in links)
        self.swapped = hardware.swap_success ** (len(links) - 1)
        self.round_time = _round_time(hardware, links)
        # The share of a qubit's correlation that one round of storage leaves, in X and in Z.
        keep = math.exp(-self.round_time / hardware.T)
        self.keeps = keep * math.exp(-self.round_time / hardware.dephasing_time), keep
        if min(self.successes) < 1e-150:
            raise self._too_slow()
        self.horizon = math.ceil(_TAIL / min(self.successes))

    def waits_leave_no_key(self, found: Performance) -> bool:
        """Even with perfect links."""
        errors = zip((found.qber_x, found.qber_z), self.fresh, strict=True)
        x, z = (min(1.0, (1 - 2 * qber) / fresh) if fresh else 1.0 for qber, fresh in errors)
        return _performance(self.hardware, found.rate, x, x, z).skr == 0

    def best_deadline(self) -> int | None:
        best, most = None, self.summed(None).skr * (1 + _TIE)
        for deadline in _LADDER:
            if deadline < self.horizon and (skr := self.summed(deadline).skr) > most:
                best, most = deadline, skr
        return best

    def summed(self, deadline: int | None) -> Performance:
        """Sums over the round in which each link is ready."""
        last = min(self.horizon, deadline or self.horizon)
        if last > _MOST_TERMS:
            raise self._too_slow()
        rounds, chance = math.fsum(1 - self._done(k) for k in range(last)), self._done(last)
        memories = [_memory(self.successes, keep, last) for keep in self.keeps]
        return self._results(rounds / chance if chance else math.inf, memories, deadline)

    def sampled(self, deadline: int | None, samples: int, rng: random.Random) -> Performance:
        if deadline and self._done(deadline) < 1 / _MOST_TRIES:
            raise ValueError(f"a deadline of {deadline} is too short to sample: leave out samples")
        rounds, waits = zip(*(self._draw(deadline, rng) for _ in range(samples)), strict=True)
        xs, zs = ([keep**wait for wait in waits] for keep in self.keeps)
        mean = self._results(usual := fmean(rounds), [fmean(xs), fmean(zs)], deadline)
        if math.isinf(mean.rate):
            return mean

        # To first order, each sample moves a result by its share of these changes.
        def slope(rate: float, x: float, z: float) -> float:
            nudged = (
                mean.rate * (1 + rate * _NUDGE),
                mean.qber_x + x * _NUDGE,
                mean.qber_z + z * _NUDGE,
            )
            return (
                nudged[0] * _key_fraction(self.hardware, *nudged, nudged[1]) - mean.skr
            ) / _NUDGE

        by_rate, by_x, by_z = slope(1, 0, 0), slope(0, 1, 0), slope(0, 0, 1)
        xs, zs = (
            [fresh * kept for kept in each]
            for fresh, each in zip(self.fresh, (xs, zs), strict=True)
        )
        rates = [-mean.rate * taken / usual for taken in rounds]
        fidelities = [(2 * x + z) / 4 for x, z in zip(xs, zs, strict=True)]
        keys = [
            -by_rate * taken / usual - (by_x * x + by_z * z) / 2
            for taken, x, z in zip(rounds, xs, zs, strict=True)
        ]
        key, rate, fidelity = (stdev(x) / math.sqrt(samples) for x in (keys, rates, fidelities))
        return replace(mean, skr_error=key, rate_error=rate, fidelity_error=fidelity)

    def _draw(self, deadline: int | None, rng: random.Random) -> tuple[float, float]:
        """The rounds that one pair took, and those that its qubits spent in memories."""
        lost = 0
        while True:
            ready = [_geometric(p, rng) for p in self.successes]
            if deadline is None or max(ready) <= deadline:
                return lost + max(ready), sum(abs(a - b) for a, b in pairwise(ready))
            lost += deadline

    def _done(self, rounds: int) -> float:
        return math.prod(within(p, rounds) for p in self.successes)

    def _results(self, rounds: float, memories: list[float], deadline: int | None) -> Performance:
        rate = self.swapped / (self.round_time * rounds) if self.round_time else math.inf
        x, z = (
            min(1.0, fresh * memory) for fresh, memory in zip(self.fresh, memories, strict=True)
        )
        return replace(_performance(self.hardware, rate, x, x, z), deadline=deadline)

    def _too_slow(self) -> ValueError:
        return ValueError(f"{self.longest:g} km is too long a link here: use qroute.Oracle")


def _performance(hardware: Hardware, rate: float, x: float, y: float, z: float) -> Performance:
    qber_x, qber_z = (1 - x) / 2, (1 - z) / 2
    skf = _key_fraction(hardware, rate, qber_x, qber_z, (1 - y) / 2)
    return Performance(
        skr=rate * skf if skf else 0.0,
        rate=rate,
        fidelity=(1 + x + y + z) / 4,
        qber=(qber_x + qber_z) / 2,
        skf=skf,
        qber_x=qber_x,
        qber_z=qber_z,
    )


def _round_time(hardware: Hardware, links: list[Link]) -> float:
    return hardware.attempt_overhead + 2 * max(max(each.arms) for each in links) / hardware.speed


def _key_fraction(
    hardware: Hardware, rate: float, qber_x: float, qber_z: float, qber_y: float
) -> float:
    in_key = min(qber_z, qber_y) if hardware._is_single_click else qber_z
    pairs, leak = rate * hardware.session, hardware.error_correction * _entropy(in_key)
    if hardware.session == math.inf or pairs == math.inf:
        return max(0.0, 1 - _entropy(qber_x) - leak)
    if pairs < 1:
        return 0.0
    most = 0.0
    for j in range(4, 65):
        test = 2 ** (-j / 4)
        n, k = pairs * (1 - test) ** 2, max(1, pairs * test**2)
        margin = math.sqrt((n + k) / n / k * (k + 1) / k * math.log(4 / hardware.security))
        bits = n * (1 - _entropy(min(0.5, qber_x + margin)) - leak)
        most = max(most, bits - 1 + 3 * math.log2(hardware.security))
    return most / pairs


def _entropy(p: float) -> float:
    return -sum(x * math.log2(x) for x in (p, 1 - p) if x > 0)


def _geometric(success: float, rng: random.Random) -> float:
    return 1 + rng.expovariate(1) // -math.log1p(-success) if success < 1 else 1


def _memory(successes: Iterable[float], keep: float, last: int) -> float:
    """The mean of keep^(rounds in memories), given that every link is ready by round `last`."""
    # carried[k] is the expected noise of the links so far, if the next is ready in round k + 1.
    carried, weights = [1.0] * last, []
    for p in successes:
        first = p / within(p, last)
        weights = [carried[k] * first * (1 - p) ** k for k in range(last)]
        carried = _stored(weights, keep)
    return math.fsum(weights)


def _stored(weights: list[float], keep: float) -> list[float]:
    """Σ_j weights[j] · keep^|j - k| for every k, by one sweep each way."""
    totals, earlier, later = [], 0.0, 0.0
    for weight in weights:
        earlier = earlier * keep + weight
        totals.append(earlier)
    for k in reversed(range(len(weights))):
        totals[k] += later
        later = (later + weights[k]) * keep
    return totals
