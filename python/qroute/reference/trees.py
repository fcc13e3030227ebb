"""Nested swaps and distillation, round by round.

A part is an array with a column for each round: the chance that the pair is ready just then, and
that chance times its correlations x, y and z.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qroute.hardware.parameters import Hardware
from qroute.hardware.trees import Tree
from qroute.reference.links import Link

Part: TypeAlias = NDArray[np.float64]

_MOST_ROUNDS = 2**17
# The sums go on until no more chance than this is left.
_TAIL = 1e-11


def every_tree(first: int, end: int) -> Iterator[Tree]:
    if end - first == 1:
        yield first
    for site in range(first + 1, end):
        for left in every_tree(first, site):
            yield from ((left, right) for right in every_tree(site, end))


@dataclass(frozen=True)
class NestedChain:
    hardware: Hardware
    links: Sequence[Link]
    round_time: float

    @property
    def km(self) -> list[float]:
        return [sum(link.arms) for link in self.links]

    def means(self, tree: Tree, distillation: int) -> tuple[float, float, float, float]:
        """The rounds that a pair takes, and its x, y and z."""
        rounds = 64
        while (whole := self._part(tree, distillation, rounds)[0])[0].sum() < 1 - _TAIL:
            if (rounds := 2 * rounds) > _MOST_ROUNDS:
                raise ValueError("this chain takes too many rounds here: use qroute.Oracle")
        x, y, z = whole[1:].sum(axis=1) / whole[0].sum()
        return float(whole[0] @ np.arange(rounds)), float(x), float(y), float(z)

    def _part(self, tree: Tree, distillation: int, rounds: int) -> tuple[Part, int, int]:
        """With the sites at its ends."""
        if not isinstance(tree, list | tuple):
            return self._link(tree, distillation, rounds), tree, tree + 1
        left, first, site = self._part(tree[0], distillation, rounds)
        right, _, end = self._part(tree[1], distillation, rounds)
        herald = 0
        if self.hardware.herald_delay and end - first < len(self.km) and self.round_time:
            farthest = max(math.fsum(self.km[first:site]), math.fsum(self.km[site:end]))
            herald = math.ceil(farthest / self.hardware.speed / self.round_time * (1 - 1e-12))
        keeps = [self._kept(self._repeaters(*ends)) for ends in ((first, site), (site, end))]
        swapped, ended = _meet(left, right, keeps, lambda a, b: a * b * self._gate)
        swapped *= self.hardware.swap_success * self._kept(self._repeaters(first, end)) ** herald
        return _retry(swapped, ended, herald), first, end

    def _link(self, link: int, distillation: int, rounds: int) -> Part:
        (arms, p, x, z), herald = self.links[link], int(self.hardware.herald_delay)
        stores = [bool(distillation or self._repeaters(site)) for site in (link, link + 1)]
        flights = sum(2 * km for km, does in zip(arms, stores, strict=True) if does)
        chances = np.append(0, p * (1 - p) ** np.arange(rounds - 1))
        unwaited, keep = _column(1, x, x, z), self._kept(sum(stores))
        part: Part = unwaited * self._kept(1, herald * flights / self.hardware.speed) * chances
        for _ in range(distillation):
            checks_z = self.hardware._is_single_click and bool(unwaited[3, 0] < unwaited[2, 0])
            dejmps = partial(self._dejmps, [0, 1, 3, 2] if checks_z else [0, 1, 2, 3])
            passed, ended = _meet(part, part, [keep, keep], dejmps)
            part = _retry(passed * self.hardware.swap_success**2 * keep**herald, ended, herald)
            unwaited = dejmps(unwaited, unwaited)
        return part

    def _dejmps(self, order: list[int], first: Part, second: Part) -> Part:
        """It checks the basis that comes third in the order."""
        (p, x, y, z), (q, u, v, w) = (first * self._gate)[order], (second * self._gate)[order]
        passed: Part = np.array([p * q + y * v, x * u + z * w, x * w + z * u, y * q + p * v])
        return passed / 2

    @property
    def _gate(self) -> Part:
        return _column(1, *[1 - self.hardware.swap_noise] * 3)

    def _repeaters(self, *sites: int) -> int:
        return sum(0 < site < len(self.km) for site in sites)

    def _kept(self, qubits: int, seconds: float | None = None) -> Part:
        """What is left after this many qubits have waited, for a round unless told otherwise."""
        waited = qubits * (self.round_time if seconds is None else seconds)
        z = math.exp(-waited / self.hardware.T)
        x = z * math.exp(-waited / self.hardware.dephasing_time)
        return _column(1, x, x, z)


def _column(*values: float) -> Part:
    return np.array(values, np.float64)[:, None]


def _meet(
    left: Part, right: Part, keeps: list[Part], combine: Callable[[Part, Part], Part]
) -> tuple[Part, Part]:
    """What becomes of two pairs in the round when both are there, and the chance of that round."""
    held_left, held_right = _held(left, keeps[0]), _held(right, keeps[1]) - right
    both = combine(held_left, right) + combine(left, held_right)
    return both, held_left[0] * right[0] + left[0] * held_right[0]


def _held(part: Part, keep: Part) -> Part:
    held = part.copy()
    for k in range(1, part.shape[1]):
        held[:, k] += keep[:, 0] * held[:, k - 1]
    return held


def _retry(success: Part, ended: Part, herald: int) -> Part:
    """Ready in round k: at the first try, or after a failure in round j and k - j more rounds."""
    rounds = len(ended)
    ready = np.pad(success, ((0, 0), (herald, 0)))[:, :rounds]
    failures = np.pad(ended - success[0], (herald, 0))[:rounds][::-1].copy()
    for k in range(1, rounds):
        ready[:, k] += ready[:, :k] @ failures[-k - 1 : -1]
    return ready
