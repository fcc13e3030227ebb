"""The summary of a placement, a schedule or an assessment."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from qroute.explain.caveats import overstatements
from qroute.hardware.parameters import parameters_for, parameters_in_use
from qroute.network.names import Pair
from qroute.oracle import Oracle
from qroute.planning.results import AGREE, STALLED, Assessment, Placement, Schedule
from qroute.report.bill import BillSummary
from qroute.report.blocks import Block, Table, filled, lines, table
from qroute.report.faults import FaultSummary, pair_name
from qroute.report.requirement import margins_of
from qroute.report.route import repeaters
from qroute.search.asked import Asked
from qroute.search.route import Route
from qroute.util.checks import shown
from qroute.util.words import counted, duration, key_rate, listed, money, pair_rate

Plan: TypeAlias = Placement | Schedule | Assessment

# A schedule gives an idle pair the bare fibre, even for a bit a century. Such routes would swamp
# the map, so one is left out if it gives less than this share of its pair's rate.
_TRIFLE = 0.01
_ENDINGS = {"": "", "timeout": "The time ran out before there was a proof.", "stall": STALLED}


class Use(NamedTuple):
    """A route that a pair runs, and for what share of the time."""

    pair: Pair
    route: Route
    share: float


class PlanSummary:
    """`rates` and `uses` are the schedule's if the pairs run `together`, else each pair's best."""

    # The repeaters at each site.
    counts: dict[Hashable, int]
    schedule: Schedule | None

    def __init__(self, result: Plan) -> None:
        if not isinstance(result, Plan):
            raise ValueError(
                f"a plan must be what place_repeaters, share or assess returns, not {shown(result)}"
            )
        self.result, context = result, result._context
        # Each pair's best route with the network to itself. A schedule has only their rates.
        self.routes: dict[Pair, Route] = {} if isinstance(result, Schedule) else result.routes
        self.faults, self.margins = None, []
        if isinstance(result, Schedule):
            # It may have had every site of the network to choose from.
            in_use = (site for site, busy in result.busy.items() if busy)
            self.counts, self.schedule = {s: context.counts.get(s, 1) for s in in_use}, result
        elif isinstance(result, Placement):
            self.counts, self.schedule = result.counts, result.schedule
        else:
            self.counts = {site: context.counts.get(site, 1) for site in result.repeater_failures}
            self.schedule = result.together
            self.faults, self.margins = FaultSummary(result), margins_of(result)
        # One that was put together by hand has no aim, and is judged by its schedule.
        self.together = bool(self.schedule) and (context.aim.together or not context.aim.weights)
        self.aim = replace(context.aim, together=self.together)

        shared = self.schedule.rates if self.schedule else {}
        pairs = list(dict.fromkeys([*self.aim.weights, *self.routes, *shared]))
        self.users = list(dict.fromkeys(user for pair in pairs for user in pair))
        self.weights = {pair: self.aim.weights.get(pair, 1) for pair in pairs}
        self.alone = {pair: self._rate_of(r) for pair, r in self.routes.items()} or context.alone
        # One key serves both directions, so a schedule has such a pair once.
        self.shared = {p: shared.get(p, shared.get(p[::-1], 0.0)) for p in pairs if shared}
        rates = self.shared if self.together else self.alone
        # Weakest first. Rounding keeps the pairs that a schedule serves alike in their order.
        over_weight = {p: float(f"{rates.get(p, 0) / self.weights[p]:.5g}") for p in pairs}
        self.rates = {p: rates.get(p, 0.0) for p in sorted(pairs, key=over_weight.__getitem__)}
        least = min(over_weight.values(), default=0)
        # A schedule levels its pairs, so none stands out.
        self.weakest = [] if self.together else [p for p in pairs if over_weight[p] == least]

        # Each slot's share of the time, and its routes as places in `uses`.
        self.slots: list[tuple[float, list[int]]] = []
        self.uses = [Use(p, self.routes[p], 1.0) for p in self.rates if p in self.routes]
        self._has_trifles = False
        if self.schedule and self.together:
            self._take_turns(self.schedule)
        self.bill = None
        if context.bill:
            slots = [places for _, places in self.slots] or [list(range(len(self.uses)))]
            running = [[self.uses[i][:2] for i in places] for places in slots]
            spares = (context.plan or result)._context.aim.has_faults
            self.bill = BillSummary(context.bill, self.aim, self.counts, running, has_spares=spares)

    def asked(self, oracle: Oracle | None = None, **given: Any) -> Asked:
        """With the arguments that a caller has given in their place."""
        asked = self.result._context.asked
        if not asked.is_known and self.uses:
            asked = self.uses[0].route._asked
        if not asked.is_known and oracle:  # an older plan had bypass at no loss by default
            asked = replace(asked, bypass_loss_db=0.0)
        return asked.unless(oracle, **given)

    @property
    def busy(self) -> dict[Hashable, float]:
        """The share of their time for which each site's repeaters work, with all pairs running."""
        busy = self.schedule.busy if self.schedule else {}
        return {site: busy.get(site, 0.0) for site in self.counts if self.schedule}

    @property
    def level(self) -> float:
        """The max-min rate that `load` is for: the target, or all that the schedule gives."""
        worst = self.schedule.worst if self.schedule else 0.0
        return min(self.aim.min_skr or worst, worst)

    @property
    def load(self) -> dict[Hashable, float]:
        """Like `busy`, but with each pair running only for as long as `level` takes."""
        load, level = dict.fromkeys(self.busy, 0.0), self.level
        for share, running in self.schedule.slots if self.schedule else ():
            for pair, route in running.items():
                weight = max(self.weights.get(pair, 0), self.weights.get(pair[::-1], 0))
                need, rate = level * weight, self.shared[pair]
                for site in route.nodes[1:-1]:
                    if site in load:
                        load[site] += (
                            share * (need / rate if need < rate else 1) / self.counts[site]
                        )
        return {site: min(share, 1.0) for site, share in load.items()}

    @property
    def load_note(self) -> str:
        is_target = self.aim.min_skr and self.reaches_target(self.level, is_shared=True)
        goal = "its target" if is_target else "what the weakest gets"
        return f"A site's load is the share of its time that it takes to give every pair {goal}."

    @property
    def title(self) -> str:
        """What it is, and whether that is proved."""
        total, sites, result = sum(self.counts.values()), len(self.counts), self.result
        size = counted(total, "repeater")
        if total > sites:
            size += f" at {counted(sites, 'site')}"
        if self.faults:
            proof = "all proved" if result.optimal else "not all proved"
            return f"Assessment of {size} for {len(self.users):,} users, {proof}"
        proof = "proved optimal" if result.optimal else "not proved optimal"
        if isinstance(result, Schedule):
            return f"A schedule for {counted(len(self.rates), 'pair')} over {size}, {proof}"
        return f"{size} for {len(self.users):,} users, {proof}"

    @property
    def gap(self) -> str:
        """How much better a result might be that is not proved. Empty for an assessment."""
        result = self.result
        if isinstance(result, Assessment) or result.optimal:
            return ""
        if isinstance(result, Schedule) or self.aim.budget is not None:
            kind = "schedule" if isinstance(result, Schedule) else "plan"
            if result.bound == math.inf:
                return f"No bound is known, so another {kind} may give far more."
            most = f"No {kind} gives more than {self.rate(result.bound, short=True)}"
            most += " at a weight of 1" * self.aim.is_weighted
            return f"{most}{_excess(result.bound, result.worst, 'the best may give', 'this one')}."
        if not self.aim.target:  # an older pickle does not know whether its bound is a cost
            return ""
        if not result.bound:
            return "No bound is known, so another plan may cost far less."
        least = f"No plan costs less than {self.money(result.bound)}"
        return f"{least}{_excess(result.cost, result.bound, 'this one may cost', 'the best')}."

    def findings(self) -> list[str]:
        """The answer and what it rests on, as sentences."""
        return [sentence for sentence in self._findings() if sentence]

    def caveats(self) -> list[str]:
        """What a map of it leaves out."""
        caveats = []
        if self._has_trifles:
            caveats.append(
                f"Routes with no repeater that give under {_TRIFLE:.0%} of their pair's key "
                "are left out."
            )
        if isinstance(self.result, Schedule) and (idle := len(self.result.busy) - len(self.counts)):
            caveats.append(f"Sites whose repeaters stay idle, and are not marked: {idle:,}.")
        return caveats

    @property
    def warning(self) -> str:
        """Empty unless the rates are overstated."""
        return overstatements(use.route for use in self.uses)

    def blocks(self) -> list[Block]:
        sites = ", ".join(f"{site}{self._times(site)}" for site in self.counts)
        is_listed = sites and isinstance(self.result, Placement)
        return filled(
            lines(self.title, f"Repeaters: {sites}" if is_listed else ""),
            lines(*self.findings()),
            self.faults.table() if self.faults else lines(),
            self._sites() if self.bill else lines(),
            self._margins(),
            self._pairs(),
            self._load() if self.together and not self.bill else lines(),
            lines(*self._notes(), self.warning),
        )

    def rate(self, rate: float, *, short: bool = False) -> str:
        """A pair's rate in words: of key, unless the plan was made for entangled pairs."""
        if self.aim.min_rate is None:
            return key_rate(rate, short=short)
        return f"{pair_rate(rate, short=True)} of entanglement"

    def money(self, amount: float) -> str:
        return money(amount, self.bill.currency if self.bill else "")

    def target_of(self, pair: Pair) -> str:
        unit = "bit/s" if self.aim.min_rate is None else "Hz"
        return f"{(self.aim.target or 0) * self.weights[pair]:.12g} {unit}"

    def reaches_target(self, rate: float, *, is_shared: bool = False) -> bool:
        """For a rate over its pair's weight. That of a schedule is only known to a tolerance."""
        return rate >= (self.aim.target or 0) * (1 - AGREE if is_shared else 1)

    def labels(self) -> dict[Hashable, str]:
        """What follows the name of each user and repeater on a map."""
        load = self.load if self.shows_load else {}
        return {
            site: self._times(site) + (f" · {load[site]:.0%}" if site in load else "")
            for site in [*self.users, *self.counts]
        }

    @property
    def shows_load(self) -> bool:
        """On its map. That of an assessment keeps its rings for the weak points."""
        return self.together and not self.faults

    def _times(self, site: Hashable) -> str:
        return f" ×{count}" if (count := self.counts.get(site, 0)) > 1 else ""

    def _findings(self) -> Iterator[str]:
        result, aim = self.result, self.aim
        if isinstance(result, Placement):
            yield aim.sentence(self.bill.currency if self.bill else "")
        yield from self._verdicts()
        if self.bill:
            yield self.bill.cost_sentence
        elif isinstance(result, Placement) and result.cost != sum(self.counts.values()):
            yield f"The repeaters cost {self.money(result.cost)}."
        if self.faults:
            yield from self.faults.findings()
        yield self._wait()
        yield self.gap
        if plan := result._context.plan:
            proof = (
                "was proved optimal for its own goal" if plan.optimal else "is not proved optimal"
            )
            yield f"The plan {proof}. {PlanSummary(plan).gap}".rstrip()
        if not result.optimal:
            yield _ENDINGS[result._context.ending]
        if not result._context.is_pruned:
            yield "It has not been tried whether each of these repeaters is needed."
        if isinstance(result, Schedule):
            yield f"A repeater serves one route at a time, in {counted(len(self.slots), 'slot')}."
        if self.faults and not result.optimal:
            doubts = [margin.name for margin in self.margins if not margin.need.optimal]
            example = f", and so may the margin of {listed(doubts)}" if doubts else ""
            yield f"A rate that is not proved may be too low{example}."

    def _verdicts(self) -> Iterator[str]:
        """Where weights differ, they speak of one pair's own rate and target."""
        worst, shared, first = self.result.worst, self.schedule, next(iter(self.rates), None)
        pair = first if self.aim.is_weighted else None
        weight = self.weights[pair] if pair else 1.0
        who = f"The weakest pair for its weight, {pair_name(pair)}," if pair else "The weakest pair"

        def verdict(found: float, most: float, *, is_shared: bool) -> str:
            if not (self.faults and first and (target := self.aim.min_skr)):
                return ""
            verb = "misses" if most < target else "may miss"
            if self.reaches_target(found, is_shared=is_shared):
                verb = "meets"
            return f", which {verb} {'its' if pair else 'the'} target of {self.target_of(first)}"

        most = worst if all(route.optimal for route in self.routes.values()) else math.inf
        judged = verdict(
            worst, shared.bound if shared and self.together else most, is_shared=self.together
        )
        yield f"{who} gets {self.rate(worst * weight)}, {self.aim.manner}{judged}."
        if shared and not self.together and len(self.rates) > 1:
            doubt = "at least " if shared.worst and not shared.optimal else ""
            judged = verdict(shared.worst, shared.bound, is_shared=True)
            gets = key_rate(shared.worst * weight)
            yield f"With all pairs at once, it gets {doubt}{gets}{judged}."

    def _wait(self) -> str:
        """A block takes one whole session on one route. A mere trickle does not count as one."""
        oracle, times = self.result._context.asked.oracle, defaultdict[Pair, float](float)
        if not (oracle and oracle.session < math.inf and self.schedule and self.schedule.worst):
            return ""
        for share, running in self.schedule.slots:
            for pair, route in running.items():
                times[pair] += share * (route.skr >= self.schedule.rates[pair] / 2)
        pair = min(times, key=times.__getitem__)
        return (
            f"With all pairs at once, {pair_name(pair)} waits longest for each block of key: "
            f"{duration(oracle.session / times[pair])}, for a session of "
            f"{duration(oracle.session)}."
        )

    def _sites(self) -> Table:
        assert self.bill
        items, load = self.bill.items, self.load
        columns = {"site": [str(x.site) for x in items], "serves": [x.serves for x in items]}
        columns["new"] = [f"{x.repeaters - x.built:,}" for x in items]
        if self.bill.built:
            columns["built"] = [f"{x.built:,}" for x in items]
        columns["cost"] = [self.money(x.cost) for x in items]
        if self.together:
            columns["load"] = [f"{100 * load[x.site]:.3g}%" for x in items]
        if len(items) > 1:
            totals = {"site": "total", "new": f"{self.bill.new:,}", "built": f"{self.bill.built:,}"}
            totals["cost"] = self.money(self.bill.total)
            for name, cells in columns.items():
                cells.append(totals.get(name, ""))
        return table(columns, left=2)

    def _pairs(self) -> Table:
        pairs, routes, for_key = list(self.rates), self.routes, self.aim.min_rate is None
        columns = {"from": [str(a) for a, _ in pairs], "to": [str(b) for _, b in pairs]}
        if not isinstance(self.result, Schedule):
            names = [repeaters(routes[p]) if p in routes else "(no route)" for p in pairs]
            columns["repeaters of its best route" if self.together else "repeaters"] = names
        left, is_shared = len(columns), self.together or (self.shared and len(pairs) > 1)
        if self.aim.is_weighted and self.aim.target:
            columns["target"] = list(map(self.target_of, pairs))
        elif self.aim.is_weighted:
            columns["weight"] = [f"{self.weights[pair]:.6g}" for pair in pairs]
        if self.alone or not self.together:
            head = "key alone" if is_shared else "key" if for_key else "pairs"
            columns[head] = [self.rate(self.alone.get(p, 0), short=self.together) for p in pairs]
        if not for_key:
            found = [routes[pair].performance for pair in pairs]
            columns["fidelity"] = [f"{p.fidelity:.4f}" if p else "" for p in found]
        if is_shared:
            columns["together"] = [key_rate(self.shared[p], short=not self.together) for p in pairs]
        return table(columns, left)

    def _load(self) -> Table:
        """The sites where one more repeater helps come first, then the busiest and the scarcest."""
        assert self.schedule
        busy, helps = self.load, self.schedule.with_one_more
        sites = [s for s in dict.fromkeys([*self.schedule._context.scarce, *busy]) if busy.get(s)]
        sites.sort(key=lambda site: (-float(f"{helps.get(site, 0):.5g}"), -round(busy[site], 6)))
        columns = {
            "site": list(map(str, sites)),
            "repeaters": [str(self.counts[site]) for site in sites],
            "load": [f"{100 * busy[site]:.3g}%" for site in sites],
        }
        if helps:
            gains = [key_rate(helps[site], short=True) if site in helps else "" for site in sites]
            columns["weakest pair with one more"] = gains
        return table(columns, left=1, is_ranking=True)

    def _margins(self) -> Table:
        rows = [[x.name, x.today_in_words, x.in_words] for x in self.margins]
        is_plain = self.aim.target and not self.aim.is_weighted
        head = f"margin for {self.aim.wanted if is_plain else 'the targets'}, {self.aim.manner}"
        return Table(["parameter", "today", head], rows, left=3)

    def _notes(self) -> Iterator[str]:
        asked = self.result._context.asked
        if self.together and self.counts:
            yield self.load_note
        if self.bill:
            yield self.bill.fibre_sentence
        if self.margins:
            yield "Each margin is for that parameter alone, with all else fixed."
        if self.margins and asked.oracle:
            known = parameters_for(asked.oracle.deadline)
            if missing := [name for name in parameters_in_use(asked.oracle) if name not in known]:
                reason = "Under a fixed deadline a better link can add noise"
                yield f"{reason}, so {listed(missing)} have no margin."
        yield from self.limits()

    def limits(self) -> Iterator[str]:
        """What its routes may do."""
        asked = self.result._context.asked
        if asked.max_repeaters is not None:
            yield f"No route has more than {counted(asked.max_repeaters, 'repeater')}."
        if (loss := asked.bypass_loss_db) is not None:
            yield f"Light bypasses the sites where it is not swapped, at {loss:g} dB each."

    def _rate_of(self, route: Route) -> float:
        for_pairs = self.aim.min_rate is not None
        return route.performance.rate if for_pairs and route.performance else route.skr

    def _take_turns(self, schedule: Schedule) -> None:
        places: dict[object, int] = {}
        self.uses = []
        for share, running in schedule.slots:
            numbers = []
            for pair, route in sorted(running.items(), key=lambda item: -item[1].skr):
                if len(route.nodes) == 2 and route.skr < _TRIFLE * schedule.rates[pair]:
                    self._has_trifles = True
                    continue
                i = places.setdefault((pair, route.links), len(places))
                if i == len(self.uses):
                    self.uses.append(Use(pair, route, 0.0))
                self.uses[i] = Use(pair, route, self.uses[i].share + share)
                numbers.append(i)
            self.slots.append((share, numbers))


def _excess(high: float, low: float, claim: str, other: str) -> str:
    """The gap as a clause, rounded up. Empty if there is none, or it is too large to mean much."""
    if not 0 < low < high < 1e6 * low:
        return ""
    if (ratio := high / low) < 2:
        return (
            f", so {claim} up to {math.ceil(1000 * (ratio - 1) - 1e-9) / 10:g}% more than {other}"
        )
    return f", so {claim} up to {math.ceil(10 * ratio - 1e-9) / 10:,.12g} times as much as {other}"
