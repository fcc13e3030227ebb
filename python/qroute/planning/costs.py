"""What repeaters cost."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from itertools import accumulate
from statistics import median_low

import numpy as np

from qroute.network.view import NetworkView
from qroute.planning.aim import Aim
from qroute.util import checks

# No sum of these overflows.
COST = checks.Range(0, 1e300, "a finite number, 0 or more")


class Costs:
    """Costs as whole numbers of one unit, so that sums and comparisons are exact.

    A float counts as the decimal that it prints as: 0.1 and 0.2 fit a budget of 0.3.
    """

    def __init__(self, network: NetworkView, aim: Aim) -> None:
        repeaters = _stated(network, "repeater_cost", aim.repeater_cost)
        sites = _stated(network, "site_cost", aim.site_cost)
        decimals = {cost: Fraction(repr(cost)) for cost in {*repeaters, *sites}}
        self._unit = Fraction(
            math.gcd(*(cost.numerator for cost in decimals.values())) or 1,
            math.lcm(*(cost.denominator for cost in decimals.values())),
        )
        units = {cost: int(decimal / self._unit) for cost, decimal in decimals.items()}
        self._number = network.number
        self.built = {network.number(site): count for site, count in aim.built.items()}
        # What it costs to have a repeater at each site, and what each further one costs there.
        self.each = [units[one] + units[site] for one, site in zip(repeaters, sites, strict=True)]
        self.further = [units[cost] for cost in repeaters]
        for site in self.built:
            self.each[site] = 0
        self.typical = median_low([cost for cost in self.each if cost] or [max(self.further) or 1])
        self.relative = np.array([x and self.in_proportion(x) for x in self.each], float)

    def of(self, site: int, count: int) -> int:
        """Of having this many repeaters at a site."""
        return (
            self.each[site] + max(count - self.built.get(site, 1), 0) * self.further[site]
            if count
            else 0
        )

    def of_last(self, site: int, count: int) -> int:
        return self.of(site, count) - self.of(site, count - 1)

    def in_proportion(self, units: int) -> float:
        """For heuristics: over a typical site's cost, and within a factor of a million of it."""
        return max(min(units, 10**6 * self.typical) / self.typical, 1e-6)

    def total(self, sites: Iterable[int]) -> int:
        return sum(self.each[site] for site in sites)

    def total_of(self, counts: Mapping[Hashable, int]) -> int:
        """Of a result's repeaters, which it has by their sites' labels."""
        return sum(self.of(self._number(site), count) for site, count in counts.items())

    def as_stated(self, units: int) -> float:
        return float(units * self._unit)

    def within(self, budget: float, most: int) -> int:
        """The most units, up to `most`, that `as_stated` keeps within the budget."""
        if budget >= self.as_stated(most):
            return most
        units = math.floor((Fraction(budget) + Fraction(math.ulp(budget)) / 2) / self._unit)
        return units - (self.as_stated(units) > budget)

    def most_sites(self, sites: Iterable[int], max_cost: int) -> int:
        return bisect_right(list(accumulate(sorted(self.each[site] for site in sites))), max_cost)

    def least(self, sites: Iterable[int], count: int) -> int:
        return sum(sorted(self.each[site] for site in sites)[:count])


def _stated(network: NetworkView, name: str, default: float) -> list[float]:
    costs = [default] * len(network.nodes)
    for site, cost in enumerate(getattr(network, name)):
        if cost is not None:
            costs[site] = COST.check(
                f"{name!r} of the node {checks.shown(network.nodes[site])}", cost
            )
    return costs


def warn_of_missing_costs(network: NetworkView, candidates: frozenset[int]) -> None:
    """Beside sites that cost 0 or 1, the default of 1 is what was meant."""
    if not (costs := network.repeater_cost):
        return
    missing = sorted(site for site in candidates if costs[site] is None)
    prices = [costs[site] for site in candidates if costs[site] not in (None, 0, 1)]
    if missing and prices:
        first, others = checks.shown(network.nodes[missing[0]]), len(missing) - 1
        sites = f"{first} and {others:,} more have" if others else f"{first} has"
        warnings.warn(
            f"{sites} no repeater_cost, which counts as 1 beside sites that cost up to "
            f"{float(max(prices)):,.12g}: give each a cost, give one for them all with "
            "--repeater-cost, or set their repeater to False",
            stacklevel=4,
        )
