"""A plan that is tested with quick routes alone, which takes a hundredth of the time of a proof.

Each pair keeps some *witnesses*: routes that have its rate, and of which no fault breaks all. They
may come from the network after another cut, and a quick search may miss a route. So such a plan is
only a suggestion, which `Problem` must still test.
"""

import copy
from collections.abc import Iterator
from functools import reduce
from operator import and_
from typing import NamedTuple, Self

from qroute.network.arrays import Floats
from qroute.planning.placement.problem import Problem
from qroute.planning.placement.separation import Violation
from qroute.planning.routes import Fault, Sites, mask_of, weighted
from qroute.search.time_limit import TimeLimit


class Witness(NamedTuple):
    # Masks of its repeaters and of its ducts.
    sites: int
    ducts: int
    # Over its pair's weight.
    rate: float


class WitnessedPlan:
    """Pairs are places in the problem's `demands`. It starts with the sites that cost nothing."""

    def __init__(self, problem: Problem, min_rate: float) -> None:
        self._problem, self.min_rate, self.sites = problem, min_rate, problem.free
        self._witnesses: list[list[Witness]] = [[] for _ in problem.demands]
        # All copies share these: the bit of each duct, and the last pair that needed each site.
        self._bits: dict[int, int] = {}
        self._needed_by: dict[int, tuple[int, Fault]] = {}

    @property
    def cost(self) -> int:
        return self._problem.costs.total(self.sites)

    def copy(self) -> Self:
        other = copy.copy(self)
        other._witnesses = list(self._witnesses)
        return other

    def aim_at(self, min_rate: float) -> None:
        """Any pair may then need `repair`."""
        self.min_rate = min_rate
        self._witnesses = [[w for w in some if w.rate >= min_rate] for some in self._witnesses]

    def routes_through(self, site: int) -> list[Sites]:
        through = (w for some in self._witnesses for w in some if w.sites >> site & 1)
        return [frozenset(_bits_of(witness.sites)) for witness in through]

    def remove(self, sites: Sites) -> list[int]:
        """Returns the pairs that may need `repair`."""
        self.sites -= sites
        gone, pairs = mask_of(sites), []
        for pair, some in enumerate(self._witnesses):
            if len(kept := [witness for witness in some if not witness.sites & gone]) < len(some):
                self._witnesses[pair] = kept
                pairs.append(pair)
        return pairs

    def repair(self, pair: int, prices: Floats, limit: TimeLimit) -> bool:
        """Adds the cheapest sites that serve the pair. Those in the plan get a price of 0."""
        while fault := self._fault(pair):
            if not self._reroute(pair, fault, self.sites, None, limit):
                prices[list(self.sites)] = 0
                if not self._reroute(pair, fault, self._problem.candidates, prices, limit):
                    return False
        return True

    def drop(self, site: int, limit: TimeLimit) -> None:
        """Does without the site, if the others can serve all pairs."""
        trial = self.copy()
        pairs = trial.remove(frozenset([site]))
        if (needy := self._needed_by.get(site)) and needy[0] in pairs:
            pairs.insert(0, needy[0])
        for pair in pairs:
            while fault := trial._fault(pair):
                if not trial._reroute(pair, fault, trial.sites, None, limit):
                    self._needed_by[site] = pair, fault
                    return
        self.sites, self._witnesses = trial.sites, trial._witnesses

    def reasons(self) -> dict[int, Violation]:
        """For some of the sites, a fault that is likely to be fatal without it."""
        demands = self._problem.demands
        return {
            site: Violation(demands[pair].without(fault.cuts), fault.failed, 1)
            for site, (pair, fault) in self._needed_by.items()
            if site in self.sites
        }

    def _fault(self, pair: int) -> Fault | None:
        """One that breaks all of the pair's witnesses."""
        aim, witnesses = self._problem.aim, self._witnesses[pair]
        if (failed := _hitting([w.sites for w in witnesses], aim.redundancy - 1)) is not None:
            return Fault(frozenset(failed), frozenset())
        if cut := _hitting([w.ducts for w in witnesses], aim.fibre_cuts):
            in_order = list(self._bits)
            return Fault(frozenset(), frozenset(in_order[bit] for bit in cut))
        return None

    def _reroute(
        self, pair: int, fault: Fault, sites: Sites, prices: Floats | None, limit: TimeLimit
    ) -> bool:
        """Adds a witness over these sites that the fault spares."""
        demand, bits = self._problem.demands[pair], self._bits
        limit.check(0.1 + len(sites) / 500)
        rate, routers = weighted(self.min_rate, demand.weight), demand.cache.routers
        router = routers.after(fault.cuts, is_narrow=bool(routers.least))
        found = router.only(sites - fault.failed).quick_reaching(demand.ends, rate, limit, prices)
        if not found:
            return False
        cuts = sorted(router.ducts(found)) if self._problem.aim.fibre_cuts else ()
        used = mask_of(bits.setdefault(duct, len(bits)) for duct in cuts)
        witness = Witness(mask_of(found.repeaters), used, found.value / demand.weight)
        self._witnesses[pair] = [*self._witnesses[pair], witness]
        self.sites = self.sites.union(found.repeaters)
        return True


def _hitting(masks: list[int], most: int) -> tuple[int, ...] | None:
    """At most so many bits of which each mask has one, if there are such."""
    if not masks or not most:
        return None if masks else ()
    for bit in _bits_of(masks[0] if most > 1 else reduce(and_, masks)):
        if (rest := _hitting([m for m in masks if not m >> bit & 1], most - 1)) is not None:
            return (bit, *rest)
    return None


def _bits_of(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
