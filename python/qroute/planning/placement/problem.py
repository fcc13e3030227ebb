"""One placement problem: its demands and candidate sites, and the tests of a plan against them."""

import math

from qroute.planning.aim import Aim
from qroute.planning.costs import Costs
from qroute.planning.incumbent import Incumbent
from qroute.planning.placement.separation import Demand, Violation
from qroute.planning.routes import RouteCache, Routers, Sites, with_at_most
from qroute.routing.router import Ends, Router
from qroute.search.time_limit import TimeLimit


class Problem:
    """The least cost for the aim's target, or the highest max-min rate within its budget."""

    def __init__(self, router: Router, aim: Aim, costs: Costs, limit: TimeLimit) -> None:
        self.aim, self.costs, self.limit = aim, costs, limit
        self.incumbent = Incumbent[Sites](aim, costs, sum(costs.each))
        max_cost = self.incumbent.max_cost
        self.candidates = frozenset(s for s in router.candidates if costs.each[s] <= max_cost)
        self.free = frozenset(site for site in self.candidates if not costs.each[site])
        self.built = frozenset(costs.built)
        if aim.budget is not None:  # no plan has the sites for a longer route
            router = with_at_most(router, costs.most_sites(self.candidates, max_cost))
        self.router = router
        weights: dict[Ends, float] = {}
        for pair, weight in aim.weights.items():
            a, b = sorted(router.ends(*pair))
            weights[a, b] = max(weight, weights.get((a, b), 0))
        km = {end: router.distances(end) for end in {end for end, _ in weights}}
        self.routers = routers = Routers(router)
        # The farthest pairs come first, since what serves them often serves the rest.
        pairs = sorted(weights, key=lambda ends: (-km[ends[0]][ends[1]], ends))
        self.demands = [Demand(RouteCache(routers, ends), weights[ends], limit) for ends in pairs]
        self.suspects = list(self.demands)
        # For some sites, the fault that was fatal when they were last left out.
        self.reasons: dict[int, Violation] = {}

    @property
    def plan(self) -> Sites:
        """The incumbent's sites, and only the built ones before there is one."""
        return self.built.union(self.incumbent.plan or ())

    def keep_to(self, limit: TimeLimit) -> None:
        self.limit = limit
        for demand in self.demands:
            demand.keep_to(limit)

    def suspect(self, demand: Demand) -> None:
        """The next set of sites will be much like the last, so a pair that failed goes first."""
        self.suspects.remove(demand)
        self.suspects.insert(0, demand)

    def serves(self, sites: Sites, min_rate: float) -> bool:
        """Whether every pair keeps the rate through the faults of the aim."""
        return not self._violation(sites, min_rate)

    def worst(self, sites: Sites) -> float:
        """The max-min rate of these sites, with no fault."""
        worst = math.inf
        for demand in self.suspects:
            if worst == math.inf or (worst and not demand.route(sites, worst)):
                worst = min(worst, demand.best_rate(sites))
        return worst

    def offer(self, sites: Sites) -> None:
        """Takes sites that give the incumbent's `min_rate`, if pruning makes them cheap enough."""
        incumbent, sites = self.incumbent, sites | self.built
        if self.costs.total(sites) > incumbent.max_cost:
            sites = self._pruned(sites, incumbent.min_rate)
        if (cost := self.costs.total(sites)) <= incumbent.max_cost:
            incumbent.replace(sites, cost, incumbent.target or self.worst(sites))
            self.prune()

    def prune(self) -> None:
        """Drops the incumbent's idle sites. It stands meanwhile, in case the time runs out."""
        incumbent, costs = self.incumbent, self.costs
        if incumbent.is_pruned:
            return
        worst = incumbent.target or self.worst(self.plan)
        sites = self._pruned(self.plan, worst)
        incumbent.replace(sites, costs.total(sites), worst)
        incumbent.is_pruned = True
        if incumbent.target is not None:
            # A cheaper plan has few sites, so long routes are no help. That strengthens the
            # constraints.
            most = costs.most_sites(self.candidates, incumbent.max_cost)
            for demand in self.demands:
                demand.allow(most, self.aim.redundancy - 1)

    def _pruned(self, sites: Sites, min_rate: float) -> Sites:
        """Without each site that the rate does not need, the dearest first."""
        for site in sorted(sites - self.built, key=lambda site: (-self.costs.each[site], site)):
            fewer, reason = sites - {site}, self.reasons.get(site)
            if reason and not reason.demand.route(fewer - reason.failed, min_rate):
                continue
            if violation := self._violation(fewer, min_rate):
                self.reasons[site] = violation
            else:
                sites = fewer
        return sites

    def _violation(self, sites: Sites, min_rate: float) -> Violation | None:
        for demand in self.suspects:
            if violation := demand.violation(sites, min_rate, self.aim):
                self.suspect(demand)
                return violation
        return None
