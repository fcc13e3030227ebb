"""The bill of a plan or an assessment: each site's repeaters and cost, and the fibre in use."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from qroute.network.names import Pair
from qroute.planning.aim import Aim
from qroute.planning.results import Bill
from qroute.report.faults import pair_name
from qroute.search.route import Route
from qroute.util.words import counted, money


class Item(NamedTuple):
    site: Hashable
    repeaters: int
    built: int
    cost: float
    # Why it is there.
    serves: str


class FibreUse(NamedTuple):
    ends: Pair
    km: float
    # The most that run over it at once.
    routes: int


class BillSummary:
    def __init__(
        self,
        bill: Bill,
        aim: Aim,
        counts: Mapping[Hashable, int],
        slots: Sequence[Iterable[tuple[Pair, Route]]],
        *,
        has_spares: bool,
    ) -> None:
        """The routes of each slot run at once."""
        self.total, self.currency, self._is_together = bill.total, bill.currency, aim.together
        served, most = defaultdict[Hashable, dict[Pair, None]](dict), Counter[frozenset[Hashable]]()
        for slot in slots:
            on_fibres = Counter[frozenset[Hashable]]()
            for pair, route in slot:
                on_fibres.update(map(frozenset, pairwise(route.sites)))
                for site in route.nodes[1:-1]:
                    served[site][pair] = None
            most |= on_fibres
        idle = "spare, for faults" if has_spares else "idle"
        self.items = [
            Item(
                site,
                n,
                aim.built.get(site, 0),
                bill.costs.get(site, 0),
                _whom(served[site]) or idle,
            )
            for site, n in counts.items()
        ]
        uses = (FibreUse(ends, km, most[frozenset(ends)]) for ends, km in bill.km.items())
        self.fibres = [use for use in uses if use.routes]
        self.km = sum(use.km for use in self.fibres)
        self.built = sum(item.built for item in self.items)
        self.new = sum(counts.values()) - self.built

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    @property
    def cost_sentence(self) -> str:
        """Empty if it would only count the repeaters again."""
        if self.built:
            beside = f", beside {self.built:,} already built"
            cost = f"for {self.money(self.total)}" if self.new else "so it costs nothing"
            return f"It adds {counted(self.new, 'new repeater')}{beside}, {cost}."
        is_priced = self.currency or self.total != self.new
        return f"The repeaters cost {self.money(self.total)}." if is_priced else ""

    @property
    def fibre_sentence(self) -> str:
        if not self.fibres:
            return ""
        busiest = max(self.fibres, key=lambda use: use.routes)
        words = f"The routes use {self.km:,.0f} km of fibre"
        if busiest.routes == 1:
            return f"{words}."
        when = "routes at once" if self._is_together else "routes, if all run at once"
        return f"{words}. {pair_name(busiest.ends)} carries the most: {busiest.routes} {when}."


def _whom(pairs: Mapping[Pair, None]) -> str:
    return counted(len(pairs), "pair") if len(pairs) > 1 else "".join(map(pair_name, pairs))
