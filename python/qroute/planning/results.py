"""What the planning calls return."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from qroute.network.names import Pair
from qroute.planning.aim import Aim
from qroute.result import Result
from qroute.search.asked import UNKNOWN, Asked, Remembered
from qroute.search.route import Route

# A schedule is `optimal` if its max-min rate and its bound agree to this share.
AGREE = 1e-6

# Why a search has ended without a proof. It is empty while the search goes on.
Ending: TypeAlias = Literal["", "timeout", "stall"]
STALLED = (
    "The search stalled before it had a proof, as it does if HiGHS fails on a linear program. More "
    "time would not help, but weights and costs that lie closer together may."
)


class Unproved(NamedTuple):
    """The faults for which time ran out. Their rates are only what is known to be kept."""

    sites: frozenset[Hashable] = frozenset()
    cuts: frozenset[Pair] = frozenset()


class Bill(NamedTuple):
    """What a result's repeaters cost, and how much fibre its routes take."""

    # Of each site's repeaters that are not built yet.
    costs: Mapping[Hashable, float]
    total: float
    currency: str
    # Of the shortest fibre between each two neighbours on a route, in the network's order.
    km: Mapping[Pair, float]


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a result remembers beyond its fields. An older pickle may know none of it."""

    aim: Aim = field(default_factory=Aim)
    asked: Asked = UNKNOWN
    # Of a schedule or an assessment: the repeaters at each site that has any.
    counts: dict[Hashable, int] = field(default_factory=dict)
    # Of a schedule: the key of each pair's best route, and the sites where one more repeater is
    # most likely to help, first to last.
    alone: dict[Pair, float] = field(default_factory=dict)
    scarce: tuple[Hashable, ...] = ()
    # Of a placement: whether it has been tried to do without each of its repeaters.
    is_pruned: bool = True
    ending: Ending = ""
    unproved: Unproved = field(default_factory=Unproved)
    bill: Bill | None = None
    # How the network was read, as in `Arrays`.
    reading: tuple[tuple[str, Any], ...] = ()
    # Of an assessment: the plan that it was given, without its routes, and each duct that takes
    # the fibres of several neighbours.
    plan: "Placement | None" = None
    ducts: tuple[tuple[Hashable, tuple[Pair, ...]], ...] = ()


_NO_CONTEXT = Context()


class _Planned(Result):
    def __post_init__(self, _context: Context) -> None:
        vars(self).update(_context=_context)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles hold each part of the context on its own, or not at all."""
        parts = {
            name: state.pop(f"_{name}", None) for name in ("aim", "asked", "counts", "unproved")
        }
        older = Context(**{name: part for name, part in parts.items() if part})
        vars(self).update(state)
        self.__post_init__(state.get("_context", older))


@dataclass(frozen=True, kw_only=True)
class Schedule(_Planned):
    """How pairs take turns at the repeaters, and what is known about better ways.

    Attributes:
        rates: Each pair's key rate in bit/s, averaged over all the time.
        worst: The max-min rate: the least of all pairs' rates, each over its pair's weight.
        slots: Each slot's share of the time and the routes that run in it, longest first.
        busy: The share of their time for which each site's repeaters work.
        optimal: Whether `worst` and `bound` agree to one part in a million.
        bound: No schedule has a higher `worst`.
        seconds: How long it took.
        with_one_more: If `share` was asked for `one_more`: the sites where one more repeater was
            found to help, best first, each with a `worst` that a schedule then has.
    """

    rates: dict[Pair, float]
    worst: float
    slots: list[tuple[float, dict[Pair, Route]]]
    busy: dict[Hashable, float]
    optimal: bool
    bound: float
    seconds: float
    with_one_more: dict[Hashable, float] = field(default_factory=dict)
    _context: Remembered[Context] = _NO_CONTEXT

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle has a `Background` for its context."""
        state.setdefault("with_one_more", {})
        if background := state.pop("_background", None):
            parts = dict(vars(background))
            state["with_one_more"] = parts.pop("with_one_more")
            state["_context"] = Context(
                aim=Aim(together=True, weights=parts.pop("weights")), **parts
            )
        super().__setstate__(state)


@dataclass(frozen=True, kw_only=True)
class Placement(_Planned):
    """Sites for repeaters, what they deliver, and what is known about better plans.

    Attributes:
        sites: The chosen sites, in the network's order.
        counts: How many repeaters each of them has, with those that were `built`. A new site gets
            1, unless pairs run `together`.
        cost: Each new repeater's `repeater_cost`, and each new site's `site_cost`.
        routes: Each pair's best route over those sites, while no repeater has failed.
        worst: The least key rate of those routes in bit/s, each over its pair's weight. With
            `min_rate` it is the least rate of pairs, and with `together` the schedule's `worst`.
        schedule: With `together`, how the pairs share the repeaters. Otherwise None.
        optimal: Whether it is proved that no plan is better.
        bound: With a target, no plan costs less. With `budget`, none has a higher `worst`.
        seconds: How long it took.
    """

    sites: tuple[Hashable, ...]
    cost: float
    routes: dict[Pair, Route]
    worst: float
    optimal: bool
    bound: float
    seconds: float
    counts: dict[Hashable, int] = field(default_factory=dict)
    schedule: Schedule | None = None
    _context: Remembered[Context] = _NO_CONTEXT

    def __post_init__(self, _context: Context) -> None:  # type: ignore[override]
        super().__post_init__(_context)
        # The sites lead, so that `replace(plan, sites=...)` gives a plan that agrees with itself.
        counts = vars(self).get("counts", {})  # an older pickle has none
        vars(self).update(counts={site: counts.get(site, 1) for site in self.sites})


@dataclass(frozen=True, kw_only=True)
class Requirement(_Planned):
    """How good one hardware parameter must be for a key rate.

    Attributes:
        figure: The name of the parameter.
        value: The least demanding value found to suffice. None if not even a perfect one was.
        route: The best route at `value`, or else at the perfect value.
        optimal: Whether `value` and `route` are both proved.
        bound: The best value that is proved to fail, as all worse ones do. None if there is none,
            or if a worse value might give more.
        any_value: Whether the whole range suffices, so that `value` is its worst end.
        seconds: How long it took.
    """

    figure: str
    value: float | None
    route: Route
    optimal: bool
    bound: float | None
    any_value: bool
    seconds: float
    _context: Remembered[Context] = _NO_CONTEXT


@dataclass(frozen=True, kw_only=True)
class Assessment(_Planned):
    """What given repeaters deliver, and where they are weak.

    Rates are in bit/s and over each pair's weight. `worst`, the faults and the margins are for one
    pair at a time, unless it was asked for `together`.

    Attributes:
        routes: Each pair's best route over those sites. A pair that no route joins is left out.
        worst: The least key rate of all pairs. One with no key, or no route, counts as 0.
        together: The best schedule with all pairs running. None if a pair has no key.
        repeater_failures: For each site, `worst` with its repeaters out. Light still passes it.
        fibre_cuts: For each two neighbours, `worst` after the worst cut between them. It takes
            every fibre of their `duct`, or else all that run between them.
        weakest: For each key of those two, a pair that then gets `worst`.
        margins: With `min_skr`, how far each parameter may slip, or must improve, for every
            pair to get it. Each has the route of the pair that is then weakest.
        optimal: Whether all of it is proved. A rate that is not proved may be too low.
        seconds: How long it took.
    """

    routes: dict[Pair, Route]
    worst: float
    together: Schedule | None
    repeater_failures: dict[Hashable, float]
    fibre_cuts: dict[Pair, float]
    margins: dict[str, Requirement]
    optimal: bool
    seconds: float
    weakest: dict[Hashable, Pair] = field(default_factory=dict)
    _context: Remembered[Context] = _NO_CONTEXT

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"weakest": {}} | state)


@dataclass(frozen=True)
class Relay(Result):
    """Key that is made hop by hop, and is known at the sites between the hops.

    Attributes:
        trusted: Those sites, in order.
        hops: A route for each hop. That of a point-to-point device has the `method` "qkd".
        skr: The secret-key rate of the slowest hop, in bit/s. Each hop has devices of its own.
        optimal: Whether it is proved that this many trusted sites, or fewer, give no more.
    """

    trusted: tuple[Hashable, ...]
    hops: tuple[Route, ...]
    skr: float
    optimal: bool
