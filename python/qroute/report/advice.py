"""What would help a result that gives too little."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

from qroute import _core
from qroute.explain.advice import advice_for
from qroute.explain.causes import USABLE_SKR
from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.planning.aim import Aim
from qroute.planning.hints import hints, serves_all, spacing_hint
from qroute.planning.results import Placement, Requirement, Schedule
from qroute.report.plan import PlanSummary
from qroute.report.requirement import Margin
from qroute.routing.router import Router
from qroute.search.asked import AS_ASKED, OWN_OBJECTIVE, UNKNOWN, AsAsked
from qroute.search.question import Objective, Question
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit
from qroute.util.words import key_rate

_TRIAL_SECONDS = 2.0


def advice(
    graph: AnyGraph,
    route: Route | Placement | Schedule | Requirement,
    oracle: Oracle | None = None,
    *,
    weight: Hashable = AS_ASKED,
    objective: Objective | AsAsked = AS_ASKED,
    min_fidelity: float | AsAsked | None = AS_ASKED,
    bypass_loss_db: float | AsAsked | None = AS_ASKED,
    max_repeaters: int | AsAsked | None = AS_ASKED,
    timeout: float | None = None,
) -> list[str]:
    """Sentences on why `route` gives less than one bit a minute, and on what would give more.

    There are none if it gives that much. Each remedy has been tried in a search, with the oracle's
    own protocol unless it names another. The wording is for people, and may change.

    In place of a route it takes a `Placement` or a `Schedule` that leaves a pair with that little,
    or a `Requirement` that today's hardware misses. It then also says if new sites would help.

    The result knows the oracle and the options of its search; any that are given win. It takes at
    most `timeout` seconds, and never more than 10.

    >>> import qroute
    >>> network = qroute.Network.from_edges(["a", "b", "c"], ["b", "c", "d"], [50, 50, 50])
    >>> oracle = qroute.Oracle(0.94, 10)
    >>> qroute.advice(network, qroute.best_path(network, "a", "d", oracle))[0]
    'Every route has at least 3 links, and F = 0.94 allows at most 2.'
    """
    limit, known = TimeLimit(timeout), UNKNOWN
    if isinstance(route, Route) and route.performance:
        known = route._asked
    elif isinstance(route, Placement | Schedule | Requirement):
        known = route._context.asked
    else:
        oracle = None
    asked = known.unless(
        oracle,
        weight=weight,
        objective=objective,
        min_fidelity=min_fidelity,
        bypass_loss_db=bypass_loss_db,
        max_repeaters=max_repeaters,
    )
    if asked.objective != OWN_OBJECTIVE:
        Question(asked.objective)  # refuses an unknown one
    if not isinstance(asked.oracle, Oracle):
        raise ValueError(
            "advice needs a qroute.Oracle, and a Route, Placement, Schedule or Requirement that "
            "was found with it"
        )
    question = Question("skr", asked.min_fidelity, asked.bypass_loss_db, asked.max_repeaters)
    router = Router(graph, asked.oracle, question, asked.weight)
    if isinstance(route, Route):
        return advice_for(router, route, asked, limit)
    if isinstance(route, Requirement):
        aim = route._context.aim
        if not aim.target or Margin.of(route, asked.oracle).is_met:
            return []
        hint = spacing_hint(router.asking(objective=aim.objective), aim, limit)
        return [hint] if hint else []
    return _for_a_plan(router, PlanSummary(route), limit)


def _for_a_plan(router: Router, plan: PlanSummary, limit: TimeLimit) -> list[str]:
    least = min(plan.rates.values(), default=USABLE_SKR)
    if least >= USABLE_SKR or plan.aim.min_rate is not None:
        return []
    problem = f"Too slow to use: the weakest pair gets {key_rate(least)}."
    if not least:
        found = "No plan" if plan.result.optimal else "No plan that was found"
        problem = f"{found} within the budget gives every pair key."
    # About a bit a minute, as a round number.
    usable = Aim(min_skr=round(USABLE_SKR, 2), weights=dict.fromkeys(plan.rates, 1.0))
    usable = replace(usable, min_fidelity=plan.aim.min_fidelity)
    remedy = "Add repeaters"
    if isinstance(plan.result, Placement):
        remedy = "Raise the target" if plan.aim.target else "Raise the budget"
    with suppress(_core.OutOfBudgetError):
        if serves_all(router, usable, limit.part(most=_TRIAL_SECONDS)):
            return [f"{problem} {remedy}: with every site, each pair alone gets {usable.wanted}."]
        return [problem, *hints(router, usable, limit)]
    return [problem]
