"""Why there is no plan."""

import math

from qroute import _core
from qroute.errors import NoPathError, NoPathFoundError
from qroute.network.view import NetworkView
from qroute.planning.hints import hints
from qroute.planning.placement.problem import Problem
from qroute.planning.placement.separation import Demand, Violation
from qroute.planning.routes import Fault, RouteCache, weighted
from qroute.search.time_limit import TimeLimit
from qroute.util.checks import shown
from qroute.util.words import key_rate, listed, pair_rate


def out_of_time(limit: TimeLimit) -> TimeoutError:
    return TimeoutError(
        f"the search stopped after {limit.elapsed:.3g} s, before it had found any plan: "
        "raise the timeout, or lower the target"
    )


def unaffordable(error: NoPathError, cache: RouteCache, is_proved: bool) -> Exception:
    """What to raise when the best plan within a budget leaves this pair without any route."""
    (source, target), question = cache.ends, cache.router.question
    needs_repeaters = question.min_fidelity or question.bypass_loss_db is None
    if not needs_repeaters or cache.router.distances(source)[target] == math.inf:
        return error
    if not is_proved:
        return TimeoutError(
            "the search stopped before it had found sites within the budget that give every "
            "pair a route: raise the timeout"
        )
    if question.min_fidelity:
        problem, remedy = f"at a fidelity of {question.min_fidelity:g}", "lower min_fidelity"
    else:
        problem, remedy = "without bypass", "give a bypass_loss_db"
    return NoPathError(
        f"found no sites within the budget that give every pair key {problem}: "
        f"raise the budget, or {remedy}"
    )


def out_of_reach(problem: Problem) -> NoPathError:
    """Names each pair that fails with a repeater at every site, and the most that it can get."""
    aim, router, asked, lines = problem.aim, problem.router, problem.router.question, []
    try:
        for demand in problem.demands:
            if violation := demand.violation(problem.candidates, problem.incumbent.min_rate, aim):
                lines.append(_shortfall(problem, demand, violation))
    except _core.OutOfBudgetError:
        lines.append("(the timeout cut this list short)")
    given = {
        "min_skr": aim.min_skr,
        "min_rate": aim.min_rate,
        "min_fidelity": aim.min_fidelity,
        "redundancy": aim.redundancy - 1,
        "fibre_cuts": aim.fibre_cuts,
    }
    limited = "" if asked.max_repeaters is None else " raise max_repeaters,"
    lower = " or ".join(name for name, value in given.items() if value)
    when = f" when {aim.faults}" if aim.faults else ""
    head = f"even with every site, not all pairs get {aim.wanted}{when}"
    text = "\n  ".join([f"{head}; lower {lower},{limited} or improve the hardware:", *lines])
    return NoPathError("\n".join([text, *hints(router, aim, TimeLimit())]))


def _shortfall(problem: Problem, demand: Demand, violation: Violation) -> str:
    """What the pair keeps after its worst fault."""
    aim, labels = problem.aim, problem.router.network.nodes

    def said(rate: float) -> str:
        return key_rate(rate) if aim.min_rate is None else pair_rate(rate)

    while True:
        cache, sites = violation.demand.cache, problem.candidates - violation.failed
        try:
            route = cache.route(cache.router, sites, problem.limit.part(), keep=False)
        except NoPathFoundError:  # the time ended first, but the violation is proved
            gets = "gets less than that"
            break
        except NoPathError as error:
            if not violation.failed and not cache.cuts:
                return str(error)
            gets = "has no route of that fidelity" if aim.min_fidelity else "has no route"
            break
        if not route.optimal:
            most = weighted(problem.incumbent.min_rate, demand.weight)
            gets = f"gets at most {said(min(most, route.upper_bound or most))}, perhaps less"
            break
        if not route.utility:
            gets = "gets no key" if aim.min_rate is None else "gets no pairs"
            break
        gets = f"gets at most {said(route.utility)}"
        # Just below, since the division may round up.
        worse = demand.violation(
            problem.candidates, route.utility / demand.weight * (1 - 1e-9), aim
        )
        if worse is None:
            break
        violation = worse

    words = f"{' - '.join(shown(labels[end]) for end in demand.ends)} {gets}"
    words += despite(problem.router.network, Fault(violation.failed, cache.cuts))
    return words if demand.weight == 1 else f"{words}, and has the weight {demand.weight:g}"


def despite(network: NetworkView, fault: Fault) -> str:
    """Words to follow a pair's rate."""

    def named(duct: int) -> str:
        (a, b), *others = network.ducts.edges(duct)
        name = network.ducts.name(duct)
        return f"the duct {shown(name)}" if others else f"{shown(a)} - {shown(b)}"

    if fault.failed:
        return f" without {listed(shown(network.nodes[site]) for site in sorted(fault.failed))}"
    verb = "is" if len(fault.cuts) == 1 else "are"
    return f" when {listed(map(named, sorted(fault.cuts)))} {verb} cut" if fault.cuts else ""
