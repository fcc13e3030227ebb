"""The public calls of planning. Each checks its arguments, and hands them to its algorithm."""

import math
import warnings
from collections.abc import Callable, Hashable
from dataclasses import replace

from qroute.hardware.parameters import STEPS, parameters_for
from qroute.methods.choose import AnyMethod, resolve
from qroute.methods.exact import Exact
from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.planning.aim import Aim
from qroute.planning.assessment import assess_sites
from qroute.planning.bill import billed
from qroute.planning.checks import (
    AnyDemands,
    AnySites,
    checked_aim,
    checked_counts,
    checked_demands,
    exact_oracle,
)
from qroute.planning.costs import Costs, warn_of_missing_costs
from qroute.planning.frontier import Frontier
from qroute.planning.joint.search import place_jointly
from qroute.planning.placement.search import place
from qroute.planning.requirement import Bisection
from qroute.planning.results import STALLED, Assessment, Placement, Requirement, Schedule
from qroute.planning.sharing.schedule import best_schedule, with_one_more
from qroute.routing.router import Router
from qroute.search.progress import Reporter
from qroute.search.question import Question
from qroute.search.time_limit import TimeLimit
from qroute.util import checks

_TOGETHER_SECONDS = 30


def place_repeaters(
    graph: AnyGraph,
    oracle: Oracle,
    pairs: AnyDemands,
    *,
    min_skr: float | None = None,
    min_rate: float | None = None,
    min_fidelity: float | None = None,
    budget: float | None = None,
    redundancy: int = 1,
    fibre_cuts: int = 0,
    together: bool = False,
    built: AnySites | None = None,
    repeater_cost: float = 1,
    site_cost: float = 0,
    bypass_loss_db: float | None = 0.0,
    max_repeaters: int | None = None,
    weight: Hashable = "length",
    timeout: float | None = None,
    progress: Callable[[Placement], object] | None = None,
) -> Placement:
    """The cheapest sites that give every pair a target, or the best ones within a `budget`.

    Each new repeater costs its site's `repeater_cost`, and each new site its `site_cost`. Any site
    may be chosen, a user's too, unless its `repeater` is False. Each pair has the network to
    itself, unless they run `together`.

    Args:
        graph: An undirected networkx graph, which is not changed, or a `Network`.
        oracle: The hardware. It must not simulate.
        pairs: The (source, target) pairs that need key, or a dict of each one's weight. A pair's
            rate counts over its weight, so one of weight 2 must get twice the target.
        min_skr: The key rate in bit/s that every pair must get.
        min_rate: In its place, the entangled pairs that each must get in a second.
        min_fidelity: Only routes that deliver this fidelity count.
        budget: The most that the sites may cost. The weakest pair then gets as much key as it can.
        redundancy: Every pair keeps its target when one fewer than this many sites fail.
        fibre_cuts: Every pair keeps its target through this many cuts, each of all the fibres
            in one `duct`, or else between two neighbours. With `redundancy`, through either kind
            of fault, not both.
        together: One schedule must serve all pairs at once, and a site may get several repeaters.
            The timeout is then 30 seconds, unless one is given.
        built: The repeaters that stand already: a list, each site's count, or a `Placement`. They
            stay, and cost nothing.
        repeater_cost: For the sites that state none.
        site_cost: Likewise. It is paid once if a site gets any repeater.
        bypass_loss_db: What light loses when it is patched through a site. With None it cannot
            be, so every site on a route needs a repeater. That is the default of `best_path`,
            whereas here it is 0.
        max_repeaters: No one route may swap at more sites. `budget` limits the whole plan.
        weight: The attribute that holds a link's length in km.
        timeout: Stop after this many seconds, with the best plan so far and its bound.
        progress: Gets the best plan so far about twice a second, and before a KeyboardInterrupt
            leaves the call.

    Raises:
        NoPathError: Even every site is not enough. It names the pairs, what each can get, and
            the fault that takes it there.
        TimeoutError: Neither the timeout nor 5 seconds were enough to find any plan.
        networkx.NodeNotFound: A user is not in the graph.
        ValueError: An argument, link or node has a bad value.

    >>> import qroute
    >>> network = qroute.Network.from_edges(list("abcd"), list("bcde"), [40, 40, 40, 40])
    >>> plan = qroute.place_repeaters(network, qroute.Oracle(0.99, 1), [("a", "e")], min_skr=10)
    >>> plan.sites, round(plan.worst, 1), plan.optimal
    (('c',), 29.8, True)
    """
    limit = TimeLimit(_TOGETHER_SECONDS if together and timeout is None else timeout)
    aim = checked_aim(
        Aim(
            min_skr=min_skr,
            min_rate=min_rate,
            min_fidelity=min_fidelity,
            budget=budget,
            redundancy=redundancy,
            fibre_cuts=fibre_cuts,
            together=together,
            repeater_cost=repeater_cost,
            site_cost=site_cost,
        )
    )
    question = Question(aim.objective, min_fidelity, bypass_loss_db, max_repeaters)
    router = Router(graph, exact_oracle(oracle, "placing repeaters"), question, weight)
    aim, costs = _with_sites(router, aim, pairs, built, limit)
    checks.callback("progress", progress)
    report = progress and (lambda plan: progress(billed(plan, router.network, costs)))
    plan = (place_jointly if aim.together else place)(router, aim, costs, limit, report)
    _warn_of_a_stall(plan)
    return billed(plan, router.network, costs)


def cost_frontier(
    graph: AnyGraph,
    oracle: Oracle,
    pairs: AnyDemands,
    *,
    budget: float | None = None,
    min_fidelity: float | None = None,
    together: bool = False,
    built: AnySites | None = None,
    repeater_cost: float = 1,
    site_cost: float = 0,
    bypass_loss_db: float | None = 0.0,
    max_repeaters: int | None = None,
    weight: Hashable = "length",
    timeout: float | None = None,
    progress: Callable[[list[Placement]], object] | None = None,
) -> list[Placement]:
    """The plans at which more money buys the weakest pair more key, cheapest first.

    They run from the cheapest that gives every pair key up to `budget`, or until nothing helps.
    There are none if no plan within the budget does. When all are `optimal`, no other plan gives
    more for its cost. Otherwise a plan's `bound` holds for all that cost less than the next one.

    The arguments are those of `place_repeaters`, and the timeout covers the whole list.

    >>> import qroute
    >>> network = qroute.Network.from_edges(list("abcd"), list("bcde"), [40, 40, 40, 40])
    >>> plans = qroute.cost_frontier(network, qroute.Oracle(0.99, 1), [("a", "e")])
    >>> [(plan.cost, round(plan.worst, 1)) for plan in plans]
    [(0.0, 0.7), (1.0, 29.8), (2.0, 38.8), (3.0, 252.0)]
    """
    limit = TimeLimit(_TOGETHER_SECONDS if together and timeout is None else timeout)
    aim = Aim(budget=math.inf if budget is None else budget, min_fidelity=min_fidelity)
    aim = replace(aim, together=together, repeater_cost=repeater_cost, site_cost=site_cost)
    aim = checked_aim(aim)
    question = Question("skr", min_fidelity, bypass_loss_db, max_repeaters)
    router = Router(graph, exact_oracle(oracle, "placing repeaters"), question, weight)
    aim, costs = _with_sites(router, aim, pairs, built, limit)

    def within(aim: Aim, limit: TimeLimit) -> Placement:
        plan = (place_jointly if aim.together else place)(router, aim, costs, limit, None)
        return billed(plan, router.network, costs)

    assert aim.budget is not None
    everything = sum(costs.of(site, len(aim.weights)) for site in router.candidates)
    plans = Frontier(within, aim, costs, costs.within(aim.budget, everything)).run(limit, progress)
    for plan in plans[-1:]:
        _warn_of_a_stall(plan)
    return plans


def share(
    graph: AnyGraph,
    oracle: Oracle,
    demands: AnyDemands,
    *,
    sites: AnySites | None = None,
    bypass_loss_db: float | None = 0.0,
    max_repeaters: int | None = None,
    weight: Hashable = "length",
    timeout: float | None = 30,
    progress: Callable[[Schedule], object] | None = None,
    one_more: bool = False,
) -> Schedule:
    """The schedule that gives the weakest pair most key, when all pairs want it at once.

    A repeater serves one route at a time, and a pair runs one route at a time. A route takes a
    repeater wherever it swaps. Fibres have strands to spare, and switching costs nothing.

    Args:
        graph: An undirected networkx graph, which is not changed, or a `Network`.
        oracle: The hardware. It must not simulate.
        demands: The (source, target) pairs, or each pair's weight. A pair of weight 2 is to get
            twice the key of one of weight 1.
        sites: Where the repeaters are: a list, each site's count, or a `Placement`. By default
            it is every site that may hold one. Without a count, a site has its `repeater_count`,
            or else 1.
        bypass_loss_db: What light loses when it is patched through a site. With None it cannot
            be, so a route takes a repeater at every site. That is the default of `best_path`,
            whereas here it is 0.
        max_repeaters: No route may swap at more sites.
        weight: The attribute that holds a link's length in km.
        timeout: Stop after this many seconds, with the best schedule so far and its bound.
        progress: Gets the best schedule so far about twice a second, and before a
            KeyboardInterrupt leaves the call.
        one_more: Once the schedule is proved optimal, use what is left of the timeout to find
            where one more repeater helps. The answer is in its `with_one_more`.

    Raises:
        NoPathError: Some pairs have no key even alone. It names them.
        TimeoutError: Neither the timeout nor 5 seconds were enough to find each pair a route.
        networkx.NodeNotFound: A user or site is not in the graph.
        ValueError: An argument, link or node has a bad value.

    >>> import qroute
    >>> star = qroute.Network.from_edges(list("abc"), ["hub"] * 3, [80, 80, 80])
    >>> schedule = qroute.share(star, qroute.Oracle(0.99, 1), [("a", "b"), ("a", "c")])
    >>> round(schedule.worst, 1), round(schedule.busy["hub"], 3), schedule.optimal
    (15.2, 1.0, True)
    """
    limit = TimeLimit(timeout)
    question = Question(bypass_loss_db=bypass_loss_db, max_repeaters=max_repeaters)
    router = Router(graph, exact_oracle(oracle, "sharing a network"), question, weight)
    wanted, one_more = checked_demands(router, demands), checks.flag("one_more", one_more)
    schedule, _ = best_schedule(router, wanted, checked_counts(router, sites), limit, progress)
    _warn_of_a_stall(schedule)
    if not one_more:
        return schedule
    with Reporter(progress, lambda _: schedule):
        return with_one_more(router, schedule, limit)


def assess(
    graph: AnyGraph,
    oracle: Oracle,
    demands: AnyDemands,
    sites: AnySites | None,
    *,
    min_skr: float | None = None,
    together: bool = False,
    bypass_loss_db: float | None = 0.0,
    max_repeaters: int | None = None,
    weight: Hashable = "length",
    timeout: float | None = 30,
    progress: Callable[[Assessment], object] | None = None,
) -> Assessment:
    """What repeaters at `sites` deliver: alone, together, and after each failure and each cut.

    A pair with no key counts as 0. That is a finding, not an error.

    Args:
        min_skr: A key rate in bit/s. With it, the report has each hardware parameter's margin.
        together: Give `worst`, the faults and the margins for the best schedule of all pairs at
            once. Otherwise they are for one pair at a time.
        timeout: Stop after this many seconds, with what is known so far.
        progress: Gets the report so far after each part, and before a KeyboardInterrupt leaves
            the call.

    The other arguments are those of `share`, so `bypass_loss_db` is 0 by default, and not None
    as in `best_path`.

    >>> import qroute
    >>> ring = qroute.Network.from_edges(list("amza"), list("mzxx"), [50, 50, 60, 60])
    >>> report = qroute.assess(ring, qroute.Oracle(0.99, 1), [("a", "z")], ["m"], min_skr=100)
    >>> round(report.worst), round(report.repeater_failures["m"]), report.margins["T"].value
    (212, 18, 0.02392)
    >>> round(report.fibre_cuts["a", "m"], 1), report.optimal
    (5.9, True)
    """
    limit = TimeLimit(timeout)
    min_skr = None if min_skr is None else checks.POSITIVE.check("min_skr", min_skr)
    question = Question(bypass_loss_db=bypass_loss_db, max_repeaters=max_repeaters)
    router = Router(graph, exact_oracle(oracle, "an assessment"), question, weight)
    plan = replace(sites, routes={}, schedule=None) if isinstance(sites, Placement) else None
    weights, counts = checked_demands(router, demands), checked_counts(router, sites)
    aim = Aim(min_skr=min_skr, together=checks.flag("together", together), weights=weights)
    if plan:  # its bill is for the same phase, at the same prices
        then = plan._context.aim
        built = {
            site: min(n, plan.counts[site]) for site, n in then.built.items() if site in plan.counts
        }
        aim = replace(aim, built=built, repeater_cost=then.repeater_cost, site_cost=then.site_cost)
    costs = Costs(router.network, aim)

    def whole(report: Assessment) -> Assessment:
        report = replace(report, _context=replace(report._context, plan=plan))
        return billed(report, router.network, costs)

    checks.callback("progress", progress)
    report = progress and (lambda so_far: progress(whole(so_far)))
    return whole(assess_sites(router, aim, counts, limit, report))


def requirement(
    graph: AnyGraph,
    source: Hashable,
    target: Hashable,
    oracle: Oracle,
    figure: str,
    min_skr: float | None = None,
    *,
    min_rate: float | None = None,
    method: AnyMethod = "auto",
    weight: Hashable = "length",
    objective: str = "skr",
    min_fidelity: float | None = None,
    bypass_loss_db: float | None = None,
    max_repeaters: int | None = None,
    max_queries: int | None = None,
    timeout: float | None = None,
    seed: int = 0,
    progress: Callable[[Requirement], object] | None = None,
) -> Requirement:
    """The least demanding value of one parameter, all else fixed, at which a route has `min_skr`.

    The route is chosen afresh at every value. Links and sites with values of their own keep them.

    Args:
        figure: The parameter: "F", "T", "dephasing_time", "efficiency", "modes", "swap_success",
            "swap_noise", "dark_counts", "attempt_overhead", "attenuation", "session",
            "collection", "visibility" or "phase_noise".
        min_skr: The key rate in bit/s to reach.
        min_rate: In its place, the entangled pairs a second to reach, at `min_fidelity` or more.
        timeout: Stop after this many seconds in all, with the best value so far and its bound.
        progress: Gets the best value so far about twice a second, and before a KeyboardInterrupt
            leaves the call.

    The other arguments are those of `best_path`, and hold for each search. So `bypass_loss_db` is
    None by default, and not 0 as in `place_repeaters`. The oracle must not simulate. The objective
    follows from the target, so leave it out.

    >>> import qroute
    >>> network = qroute.Network.from_edges(["a", "b"], ["b", "c"], [50, 50])
    >>> need = qroute.requirement(network, "a", "c", qroute.Oracle(0.99, 1), "T", 100)
    >>> need.value, need.route.nodes, need.optimal
    (0.02392, ('a', 'b', 'c'), True)
    """
    if objective not in ("skr", "skr" if min_rate is None else "rate"):
        raise ValueError(
            "a requirement is for a key rate, or with min_rate for a rate of pairs, so leave out "
            f"the objective {checks.shown(objective)}"
        )
    return requirement_of_all(
        graph,
        [(source, target)],
        oracle,
        figure,
        min_skr,
        min_rate=min_rate,
        method=method,
        weight=weight,
        min_fidelity=min_fidelity,
        bypass_loss_db=bypass_loss_db,
        max_repeaters=max_repeaters,
        max_queries=max_queries,
        timeout=timeout,
        seed=seed,
        progress=progress,
    )


def requirement_of_all(
    graph: AnyGraph,
    demands: AnyDemands,
    oracle: Oracle,
    figure: str,
    min_skr: float | None,
    *,
    min_rate: float | None,
    method: AnyMethod = "auto",
    weight: Hashable = "length",
    min_fidelity: float | None,
    bypass_loss_db: float | None,
    max_repeaters: int | None,
    max_queries: int | None,
    timeout: float | None,
    seed: int = 0,
    progress: Callable[[Requirement], object] | None,
) -> Requirement:
    """`requirement` for several pairs: one margin of `assess`, without the work on its faults."""
    limit = TimeLimit(timeout, max_queries)
    if (min_skr is None) == (min_rate is None):
        raise ValueError(
            "give either min_skr, for a rate of key, or min_rate, for a rate of pairs"
            + ("" if min_rate is None else ", but not both")
        )
    measure, given = ("skr", min_skr) if min_rate is None else ("rate", min_rate)
    rate = checks.POSITIVE.check(f"min_{measure}", given)
    question = Question(measure, min_fidelity, bypass_loss_db, max_repeaters)
    oracle = exact_oracle(oracle, "a requirement")
    if oracle._is_single_click and figure == "efficiency":
        raise ValueError("single-click links have no efficiency: ask for collection")
    if (figure := checks.choice("figure", figure, STEPS)) not in parameters_for(oracle.deadline):
        raise ValueError(
            f"under a deadline of {oracle.deadline} rounds a better link can add noise, so there "
            f'is no least value of {figure}: use deadline="best", or none'
        )
    router = Router(graph, oracle, question, weight)
    chosen, seed = resolve(method, oracle) or Exact(), checks.count("seed", seed)
    weights = checked_demands(router, demands, both_ways=True)
    aim = Aim(min_fidelity=question.min_fidelity, weights=weights)
    aim = replace(aim, min_skr=rate) if min_rate is None else replace(aim, min_rate=rate)
    return Bisection(router, aim, figure, limit, chosen, seed).run(progress)


def _with_sites(
    router: Router, aim: Aim, pairs: AnyDemands, built: AnySites | None, limit: TimeLimit
) -> tuple[Aim, Costs]:
    """Completes the aim of a placement, and gets the router ready for it."""
    weights = checked_demands(router, pairs, "pairs", both_ways=True)
    counts = {} if built is None else checked_counts(router, built, "built")
    labels = router.network.nodes
    aim = replace(aim, weights=weights, built={labels[site]: n for site, n in counts.items()})
    costs = Costs(router.network, aim)
    if aim.repeater_cost == 1:
        # A user who is in every pair swaps for none.
        idle = set.intersection(*(set(router.ends(*pair)) for pair in weights))
        warn_of_missing_costs(router.network, router.candidates - idle - counts.keys())
    router.prepare(limit.left)
    return aim, costs


def _warn_of_a_stall(result: Placement | Schedule) -> None:
    """A script that reads only `optimal` would take it for a timeout."""
    if not result.optimal and result._context.ending == "stall":
        warnings.warn(STALLED, stacklevel=3)
