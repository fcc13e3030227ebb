"""The summary of a route, and of a chain's performance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qroute._core import MOST_LINKS_FOR_ALL_TREES
from qroute.explain.caveats import overstatements, repeaterless_note
from qroute.oracle import Oracle, Performance
from qroute.report.blocks import Block, Facts, Table, filled, lines, table
from qroute.search.asked import OWN_OBJECTIVE
from qroute.search.route import Route
from qroute.util.words import abridged, both, counted, digits, distilled, key_rate, pair_rate, qber

_UNITS = {"skr": " bit/s", "rate": " Hz", "fidelity": " in fidelity", OWN_OBJECTIVE: ""}


@dataclass(frozen=True)
class RouteSummary:
    route: Route
    runners_up: Sequence[Route] = ()
    # For comparison: the shortest path with a swap at every site, and the best route with none.
    shortest: Route | None = None
    bare: Route | None = None
    # Of the fibres between the ends, for the repeaterless bound.
    least_loss_db: float = math.inf

    @property
    def title(self) -> str:
        route = self.route
        return f"{route.nodes[0]} to {route.nodes[-1]}: {size(route)}, {verdict(route)}"

    @property
    def warning(self) -> str:
        return overstatements([self.route])

    def blocks(self) -> list[Block]:
        route = self.route
        error = route._asked.standard_error
        facts = Facts([("value", f"{route.utility:.6g}" + (f" ± {error:.2g}" if error else ""))])
        if route.performance:
            facts = performance_facts(route.performance, len(route.lengths), route._asked.oracle)
        notes = lines(*self._comparisons(), self.warning)
        return filled(lines(self.title), self._links(), facts, notes, self._ranking())

    def _comparisons(self) -> Iterator[str]:
        best, asked = self.route, self.route._asked
        for_key = best.performance and _objective(best) == "skr" and asked.min_fidelity is None
        if len(best.lengths) == 1 and best.skr and for_key and asked.max_repeaters != 0:
            beats = "beats" if best.optimal else "was found that beats"
            yield f"No repeater {beats} the bare fibre."
        if self.bare:
            yield f"The bare fibre, with no repeater, gives {key_rate(self.bare.skr)}."
        yield repeaterless_note(best.skr, self.least_loss_db, asked.oracle)
        if (shortest := self.shortest) is None:
            return
        swaps_everywhere = shortest.nodes == shortest.sites
        if swaps_everywhere and shortest.links == best.links:
            yield "This is also the shortest fibre path."
            return
        may_bypass = asked.bypass_loss_db is not None or best.nodes != best.sites
        is_notable = may_bypass and swaps_everywhere and len(shortest.links) > 1
        swaps = ", with a swap at every site," if is_notable else ""
        yield f"The shortest fibre path ({size(shortest)}){swaps} gives {key_rate(shortest.skr)}."

    def _links(self) -> Table:
        """Loss and fidelity tell parallel fibres apart, so they show where a link has its own."""
        route, links, oracle = self.route, self.route.links, self.route._asked.oracle
        columns = {"from": list(map(str, route.nodes[:-1])), "to": list(map(str, route.nodes[1:]))}
        if route.performance and route.performance.tree:
            columns = {"link": list(map(str, range(len(route.lengths)))), **columns}
        if links and route.sites != route.nodes:  # an older pickle has no links
            columns["bypassing"] = [abridged(link.sites[1:-1]) for link in links]
        if has_stations := any(link.station is not None for link in links):
            columns["station"] = [str(link.station) for link in links]
        left = len(columns)
        columns["km"] = [f"{length:.1f}" for length in route.lengths]
        if has_stations:
            columns["arms"] = [both(link.arms, ".1f") for link in links]
        if oracle and any(abs(x.loss_db - oracle.attenuation * x.length) > 0.05 for x in links):
            columns["dB"] = [f"{link.loss_db:.1f}" for link in links]
        if oracle and any(link.fidelity != oracle.F for link in links):
            columns["fidelity"] = [f"{link.fidelity:.6g}" for link in links]
        if bright := [link.bright_state for link in links if link.bright_state]:
            columns["bright state"] = [both(x[: 1 + has_stations], ".3g") for x in bright]
        return table(columns, left)

    def _ranking(self) -> Table:
        rows = [
            [str(rank), repeaters(route), digits(p.skr), digits(p.rate), f"{p.fidelity:.4f}"]
            for rank, route in enumerate([self.route, *self.runners_up], 1)
            if self.runners_up and (p := route.performance)
        ]
        return Table(["rank", "repeaters", "key (bit/s)", "pairs (Hz)", "fidelity"], rows, left=2)


def performance_facts(p: Performance, links: int = 0, oracle: Oracle | None = None) -> Facts:
    """With standard errors if it was simulated. The `oracle` tells which settings it chose."""
    rows = {"key rate": key_rate(p.skr, p.skr_error), "pair rate": pair_rate(p.rate, p.rate_error)}
    if not p.rate and p.fidelity <= 0.25:  # a simulation that delivered no pair has measured none
        return Facts(list(rows.items()))
    error = f" ± {p.fidelity_error:.2g}" if p.fidelity_error else ""
    rows |= {"fidelity": f"{p.fidelity:.4f}{error}", "QBER": qber(p.qber_x, p.qber_z)}
    if oracle and oracle.deadline == "best":
        rows["deadline"] = "none, as no deadline gives more key"
        if p.deadline:
            rows["deadline"] = f"{counted(p.deadline, 'round')}, the best for this chain"
    elif p.deadline:
        rows["deadline"] = counted(p.deadline, "round")
    if p.tree:  # one link has no swap
        doubt = ", the best order found" if links > MOST_LINKS_FOR_ALL_TREES else ""
        rows["swaps"] = f"nested, joining the links as {p.tree}{doubt}"
    if oracle and oracle.distillation == "best":
        rows["distilled"] = "no, as that gives no more key"
        if p.distillation:
            rows["distilled"] = f"{distilled(p.distillation)}; the best for this chain"
    elif p.distillation:
        rows["distilled"] = distilled(p.distillation)
    return Facts(list(rows.items()))


def size(route: Route) -> str:
    return f"{counted(len(route.lengths), 'link')}, {sum(route.lengths):.1f} km"


def repeaters(route: Route) -> str:
    return abridged(route.nodes[1:-1]) or "(direct)"


def verdict(route: Route) -> str:
    """What the route was chosen for, unless that is key, and what is proved about it."""
    objective = _objective(route)
    if route.optimal and route.utility > 0:
        proof = "proved optimal"
    elif route.optimal:
        lack = "is worth anything" if objective == OWN_OBJECTIVE else "has key"
        proof = f"proved that no route {lack}"
    elif route.upper_bound is not None:
        proof = f"not proved optimal; no route exceeds {route.upper_bound:.6g}{_UNITS[objective]}"
    else:
        proof = f"found by {route.method}, not proved optimal"
    return proof if objective == "skr" else f"chosen for its {objective}, {proof}"


def progress_line(route: Route) -> str:
    """The best route so far, and its gap to the bound."""
    objective, bound = _objective(route), route.upper_bound
    value = key_rate(route.skr) if objective == "skr" else f"{objective} {route.utility:.5g}"
    if bound is None:
        gap = "gap unknown"
    elif bound < 2 * route.utility:
        gap = f"gap {bound / route.utility - 1:.1%} to the bound"
    else:
        gap = f"no route exceeds {bound:.4g}{_UNITS[objective]}"
    return f"Best so far: {value}, {gap}"


def _objective(route: Route) -> str:
    if route._asked.is_known or not route.performance:
        return route._asked.objective
    if route.utility == route.skr:  # an older pickle's utility tells which it was
        return "skr"
    return "rate" if route.utility == route.performance.rate else "fidelity"
