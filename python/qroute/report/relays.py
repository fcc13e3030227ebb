"""The summaries of relay frontiers."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

from qroute.explain.caveats import overstatements
from qroute.network.names import Pair
from qroute.planning.relays.devices import METHOD
from qroute.planning.results import Relay
from qroute.report.blocks import Block, filled, lines, table
from qroute.search.route import Route
from qroute.util.words import counted, key_rate, some

ASSUMES = "one pair at a time, with devices of its own for each hop"
MANNER = f"The rates are for {ASSUMES}."
_MOST_LETTERS = 44


class RelaySummary:
    """It takes one relay or more between the same two sites, fewest trusted sites first."""

    def __init__(self, relays: Sequence[Relay], *, is_whole: bool = True) -> None:
        self.relays, hops = relays, relays[0].hops
        self.name = f"{hops[0].nodes[0]} to {hops[-1].nodes[-1]}"
        self.is_whole = is_whole and all(relay.optimal for relay in relays)

    @property
    def title(self) -> str:
        return f"Key against trusted sites, {self.name}"

    def findings(self) -> list[str]:
        if self.is_whole:
            return ["Each is proved to give the most key for so many trusted sites.", MANNER]
        return ["The search ended early, so more key may be possible.", MANNER]

    @property
    def warning(self) -> str:
        return warning_of([self.relays])

    def blocks(self) -> list[Block]:
        relays = self.relays
        columns = {
            "trusted sites": [_names(relay) for relay in relays],
            "slowest hop": [_hop(min(relay.hops, key=lambda x: x.skr)) for relay in relays],
            "trusted": [f"{len(relay.trusted):,}" for relay in relays],
            "repeaters": [f"{repeater_count(relay):,}" for relay in relays],
            "key": [key_rate(relay.skr, short=True) for relay in relays],
        }
        if not self.is_whole:
            columns["proved"] = ["yes" if relay.optimal else "no" for relay in relays]
        head = lines(self.title, *self.findings())
        return filled(head, table(columns, left=2), lines(self.warning))


def blocks_of_pairs(
    frontiers: Mapping[Pair, Sequence[Relay]], unfinished: set[Pair]
) -> list[Block]:
    """A row for each pair, with both ends of its frontier."""
    columns = {
        "from": [str(a) for a, _ in frontiers],
        "to": [str(b) for _, b in frontiers],
    }
    for place, trusted, key in ((0, "fewest trusted", "their key"), (-1, "trusted", "most key")):
        points = [relays[place] if relays else None for relays in frontiers.values()]
        columns[trusted] = [f"{len(x.trusted):,}" if x else "" for x in points]
        columns[key] = [key_rate(x.skr if x else 0, short=True) for x in points]
    if unfinished:
        columns["proved"] = ["no" if pair in unfinished else "yes" for pair in frontiers]
    proof = f"{len(frontiers) - len(unfinished):,}" if unfinished else "all"
    head = lines(
        f"Key against trusted sites for {counted(len(frontiers), 'pair')}, {proof} proved",
        MANNER,
    )
    notes = lines(
        "Name two users, or pass --json, for the points between.", warning_of(frontiers.values())
    )
    return filled(head, table(columns, left=2), notes)


def warning_of(frontiers: Iterable[Sequence[Relay]]) -> str:
    """A hop that is not the slowest could become so, so every hop over repeaters counts."""
    hops = (hop for relays in frontiers for relay in relays for hop in relay.hops)
    return overstatements(hop for hop in hops if not is_device(hop))


def is_device(hop: Route) -> bool:
    return hop.method == METHOD


def repeater_count(relay: Relay) -> int:
    return sum(len(hop.nodes) - 2 for hop in relay.hops)


def _names(relay: Relay) -> str:
    """As many as fit in a row. The JSON has them all."""
    names = list(map(str, relay.trusted))
    shown = max(
        1, sum(letters <= _MOST_LETTERS for letters in accumulate(len(x) + 2 for x in names))
    )
    return some(names, shown) or "(none)"


def _hop(hop: Route) -> str:
    kind = counted(len(hop.nodes) - 2, "repeater") if len(hop.nodes) > 2 else "entangled link"
    kind = "QKD device" if is_device(hop) else kind
    return f"{sum(hop.lengths):,.0f} km, {kind}"
