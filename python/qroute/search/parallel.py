"""Chooses among parallel links, for the methods that think in sites."""

import math
from collections.abc import Callable, Sequence
from itertools import product

# With more ways than this, one link at a time is tried.
MOST_WAYS = 16


def best_choice(
    choices: list[list[int]],
    judge: Callable[[Sequence[int]], tuple[float, float]],
    *,
    thorough: bool,
) -> tuple[tuple[float, float], Sequence[int]]:
    """The best verdict, and one of each hop's `choices` that earns it. Ties go to the first."""
    if thorough or math.prod(map(len, choices)) <= MOST_WAYS:
        return max(((judge(links), links) for links in product(*choices)), key=lambda way: way[0])
    links = [first for first, *_ in choices]
    best = judge(links)
    for hop, (_, *others) in enumerate(choices):
        for other in others:
            changed = [*links[:hop], other, *links[hop + 1 :]]
            if (verdict := judge(changed)) > best:
                best, links = verdict, changed
    return best, links
