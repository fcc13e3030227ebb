"""What the planning calls ask of their arguments."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from qroute.hardware.parameters import HARDWARE
from qroute.hardware.protocol import PROTOCOL
from qroute.network.names import Pair
from qroute.network.view import NetworkView
from qroute.oracle import Oracle
from qroute.planning.aim import Aim
from qroute.planning.costs import COST
from qroute.planning.results import Placement
from qroute.routing.router import Router
from qroute.routing.table import checked_pairs
from qroute.search.asked import Asked
from qroute.search.question import Question
from qroute.search.route import Route
from qroute.util import checks
from qroute.util.checks import shown
from qroute.util.words import listed

AnyDemands: TypeAlias = Iterable[Pair] | Mapping[Pair, float]
AnySites: TypeAlias = Iterable[Hashable] | Mapping[Hashable, int] | Placement
# The repeaters at each site that has any, by the site's number.
Counts: TypeAlias = dict[int, int]

# No ratio of these overflows.
WEIGHT = checks.Range(1e-100, 1e100, "a number above 0, from 1e-100 to 1e100")
_BUDGET = checks.Range(0, math.inf, "a number, 0 or more")


def exact_oracle(oracle: object, purpose: str) -> Oracle:
    """Planning compares key rates with a threshold, which takes exact values and proofs."""
    if not isinstance(oracle, Oracle):
        raise ValueError(
            f"{purpose} needs a qroute.Oracle, whose routes can be proved best, "
            f"not {checks.shown(oracle)}"
        )
    if oracle.samples is not None:
        raise ValueError(
            f"{purpose} needs proofs, and an oracle that simulates gives none: leave out samples, "
            'cutoff, continuous and unsynchronised attempts (deadline="best" is a cutoff with an '
            "exact solution)"
        )
    if not oracle._is_bounded:
        raise ValueError(
            f"{purpose} needs a proof for every route, and with nested swaps or distillation "
            "there often is none: leave those out"
        )
    return oracle


def checked_aim(aim: Aim) -> Aim:
    """That of a placement. Refuses what does not go together."""
    goals = {"min_skr": aim.min_skr, "min_rate": aim.min_rate, "budget": aim.budget}
    if len(given := [name for name, value in goals.items() if value is not None]) != 1:
        raise ValueError(
            "give either min_skr or min_rate, for the cheapest sites that reach a rate of key or "
            "of pairs, or budget, for the most key at a cost"
            + (f", but not both {given[0]} and {given[1]}" if given else "")
        )
    aim = replace(
        aim,
        min_skr=None if aim.min_skr is None else checks.POSITIVE.check("min_skr", aim.min_skr),
        min_rate=None if aim.min_rate is None else checks.POSITIVE.check("min_rate", aim.min_rate),
        min_fidelity=Question(min_fidelity=aim.min_fidelity).min_fidelity,
        budget=None if aim.budget is None else _BUDGET.check("budget", aim.budget),
        redundancy=checks.whole("redundancy", aim.redundancy, least=1),
        fibre_cuts=checks.count("fibre_cuts", aim.fibre_cuts),
        together=checks.flag("together", aim.together),
        repeater_cost=COST.check("repeater_cost", aim.repeater_cost),
        site_cost=COST.check("site_cost", aim.site_cost),
    )
    for name, asked in (("redundancy", aim.redundancy > 1), ("fibre_cuts", aim.fibre_cuts)):
        if asked and aim.budget is not None:
            raise ValueError(f"{name} goes with min_skr, not with budget: give a key rate to keep")
    if aim.together and (aim.min_rate or aim.min_fidelity):
        raise ValueError(
            "together shares out key, so it does not go with min_rate or min_fidelity: give "
            "min_skr or budget alone"
        )
    return aim


def checked_demands(
    router: Router, demands: object, name: str = "demands", *, both_ways: bool = False
) -> dict[Pair, float]:
    """Each pair's weight. Only with `both_ways` may a pair also be there backwards."""
    demands = checks.series_as_dict(name, demands)
    given = list(demands) if isinstance(demands, Iterable) else []
    if not (pairs := checked_pairs(router, given)):
        raise ValueError(f"{name} must hold at least one (source, target) pair")
    weights = dict.fromkeys(pairs, 1.0)
    # A routing table, or a plan's routes, stands for its pairs: its values are no weights.
    if isinstance(demands, Mapping) and not all(
        isinstance(value, Route | None) for value in demands.values()
    ):
        for (a, b), weight in demands.items():
            weights[a, b] = WEIGHT.check(f"the weight of {shown(a)} - {shown(b)}", weight)
    for a, b in pairs:
        if (b, a) in weights and not both_ways:
            raise ValueError(
                f"{name} holds {shown(a)} - {shown(b)} in both directions: a key serves both, "
                "so give each pair once"
            )
    return weights


def checked_counts(router: Router, sites: AnySites | None, name: str = "sites") -> Counts:
    """In the network's order. A site that is only named has its `repeater_count`, or else 1."""
    network, candidates = router.network, router.candidates
    if sites is None:
        return {site: network.stated_count(site) or 1 for site in sorted(candidates)}
    if isinstance(sites, Placement):
        _warn_of_another_question(sites._context.asked, router.asked)
        sites = sites.counts
    sites = _of_a_series(network, sites)
    if isinstance(sites, Mapping):
        counts = {
            network.number(site): checks.whole(f"the count at {shown(site)}", count, 0, 10**9)
            for site, count in sites.items()
        }
    elif isinstance(sites, Iterable) and not isinstance(sites, str | bytes):
        counts = {site: network.stated_count(site) or 1 for site in map(network.number, sites)}
    else:
        raise ValueError(
            f"{name} must be a list of sites, a dict of their counts or a Placement, "
            f"not {shown(sites)}"
        )
    counts = {site: count for site, count in sorted(counts.items()) if count}
    if barred := sorted(counts.keys() - candidates):
        why = "repeater_count is 0" if network.stated_count(barred[0]) == 0 else "repeater is False"
        raise ValueError(
            f"the site {shown(network.nodes[barred[0]])} can hold no repeater, since its {why}: "
            "leave it out of the sites, or change that in the network"
        )
    return counts


def _warn_of_another_question(planned: Asked, asked: Asked) -> None:
    if not planned.is_known:
        return
    then, now = ({"bypass_loss_db": x.bypass_loss_db} for x in (planned, asked))
    if planned.oracle and asked.oracle:
        for name in HARDWARE | PROTOCOL:
            then[name], now[name] = getattr(planned.oracle, name), getattr(asked.oracle, name)
    if names := [name for name in then if then[name] != now[name]]:
        before, after = (listed(f"{name}={x[name]!r}" for name in names) for x in (then, now))
        warnings.warn(
            f"the plan was made with {before}, and these results are for {after}", stacklevel=4
        )


def _of_a_series(network: NetworkView, sites: Any) -> Any:
    """A pandas Series holds the sites' counts, unless it can only be a column of sites."""
    if (counts := checks.series_as_dict("sites", sites)) is sites:
        return sites
    known, values = set(network.nodes), list(counts.values())
    if known.issuperset(values) and not known.issuperset(counts):
        return values
    if list(counts) == list(range(len(known.intersection(values)))) and counts:
        warnings.warn(
            "took the Series of sites as a dict of counts, though its index only numbers its "
            "rows: pass its .to_dict() for counts, or its .tolist() for sites",
            stacklevel=4,
        )
    return counts
