"""The summary of a cost frontier."""

import math
from collections.abc import Sequence

from qroute.explain.caveats import overstatements
from qroute.planning.results import Placement
from qroute.report.blocks import Block, filled, lines, table
from qroute.report.plan import PlanSummary
from qroute.util.words import counted, key_rate, some

_MOST_NAMED = 5


class FrontierSummary:
    """It takes one plan or more, cheapest first."""

    def __init__(self, plans: Sequence[Placement]) -> None:
        self.plans, self.dearest = plans, PlanSummary(plans[-1])
        self.currency = self.dearest.bill.currency if self.dearest.bill else ""

    @property
    def title(self) -> str:
        proved = sum(plan.optimal for plan in self.plans)
        proof = "all proved" if proved == len(self.plans) else f"{proved:,} proved"
        users, plans = len(self.dearest.users), counted(len(self.plans), "plan")
        return f"Key against cost for {users:,} users: {plans}, {proof} optimal"

    @property
    def measure(self) -> str:
        return "weakest pair" + ", over its weight" * self.dearest.aim.is_weighted

    def findings(self) -> list[str]:
        aim = self.dearest.aim
        found = [f"Each plan gives the weakest pair more key than any cheaper one, {aim.manner}."]
        if not all(plan.optimal for plan in self.plans):
            found[0] = found[0].replace("any cheaper one", "any cheaper one that was found")
            found.append("A bound holds for every plan that costs less than the next one.")
        if built := sum(aim.built.values()):
            found.append(f"The costs are on top of {counted(built, 'built repeater')}.")
        return found

    @property
    def warning(self) -> str:
        return overstatements(use.route for use in self.dearest.uses)

    def blocks(self) -> list[Block]:
        plans, money = self.plans, self.dearest.money
        columns = {
            "sites": list(map(_sites, plans)),
            "repeaters": [f"{sum(plan.counts.values()):,}" for plan in plans],
            "cost": [money(plan.cost) for plan in plans],
            self.measure: [key_rate(plan.worst, short=True) for plan in plans],
        }
        if not all(plan.optimal for plan in plans):
            columns["bound"] = [_bound(plan) for plan in plans]
        notes = lines(*self.dearest.limits(), self.warning)
        return filled(lines(self.title), lines(*self.findings()), table(columns, left=1), notes)


def _sites(plan: Placement) -> str:
    names = [f"{site} ×{n}" if n > 1 else str(site) for site, n in plan.counts.items()]
    return some(names, _MOST_NAMED) or "(none)"


def _bound(plan: Placement) -> str:
    if plan.optimal:
        return "proved"
    return key_rate(plan.bound, short=True) if plan.bound < math.inf else "none known"
