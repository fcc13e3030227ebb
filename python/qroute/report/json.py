"""Results in strict JSON types, for `to_dict` and for the commands' `--json`.

JSON has only text for keys, so a dict by site or by pair becomes a list of objects.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

from qroute.hardware.parameters import HARDWARE
from qroute.hardware.protocol import PROTOCOL
from qroute.network.names import Pair
from qroute.planning.results import Assessment, Placement, Requirement, Schedule
from qroute.report.bill import BillSummary
from qroute.report.plan import PlanSummary
from qroute.report.requirement import Margin, margins_of
from qroute.result import Result
from qroute.search.route import Link, Route

# Of a placement. `stored.py` reads this version and all before it.
PLAN_VERSION = 1
AIM_OPTIONS = (
    *("min_skr", "min_rate", "min_fidelity", "budget", "redundancy", "fibre_cuts", "together"),
    *("repeater_cost", "site_cost"),
)


def strict(value: object) -> Any:
    """JSON has no infinity, so that becomes "inf". Like any other odd value, it is its `str`."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Result | Link):
        return fields_of(value)
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) and math.isfinite(value) else str(value)


def fields_of(result: Result | Link) -> dict[str, Any]:
    own = {field.name: getattr(result, field.name) for field in fields(result)}  # type: ignore[arg-type]
    if isinstance(result, Placement):
        own = {"version": PLAN_VERSION} | own | _about_a_plan(result) | _question(result)
        own["counts"] = _counts(result.counts)
    elif isinstance(result, Assessment):
        del own["weakest"]
        own |= _about_a_plan(result) | _faults(result)
        own["margins"] = {
            x.name: fields_of(x.need) | {"today": x.today} for x in margins_of(result)
        }
    elif isinstance(result, Requirement):
        own["today"] = Margin.of(result).today
    elif isinstance(result, Schedule):
        del own["with_one_more"]
        own |= _shares(result) | {"slots": None}
        return {**strict(own), "slots": _slots(result)}
    return {name: strict(value) for name, value in own.items()}


def _about_a_plan(plan: Placement | Assessment) -> dict[str, Any]:
    aim, asked = plan._context.aim, plan._context.asked
    routes = [
        _of_pair(pair, route) | {"weight": aim.weights.get(pair, 1.0)}
        for pair, route in plan.routes.items()
    ]
    about = {"routes": routes, "bypass_loss_db": asked.bypass_loss_db, "assumes": aim.manner}
    return about | {"bill": _bill(bill) if (bill := PlanSummary(plan).bill) else None}


def _bill(bill: BillSummary) -> dict[str, Any]:
    return {
        "cost": bill.total,
        "currency": bill.currency,
        "sites": [item._asdict() for item in bill.items],
        "km": bill.km,
        "fibres": [
            {"source": a, "target": b, "km": km, "routes": routes}
            for (a, b), km, routes in bill.fibres
        ],
    }


def _question(plan: Placement) -> dict[str, Any]:
    """A plan from an older pickle leaves out what it does not know."""
    aim, asked = plan._context.aim, plan._context.asked
    options = {name: getattr(aim, name) for name in AIM_OPTIONS} | {"built": _counts(aim.built)}
    if asked.is_known:
        options |= {n: getattr(asked, n) for n in ("bypass_loss_db", "max_repeaters", "weight")}
    weights = aim.weights or dict.fromkeys(plan.routes, 1.0)
    return {
        "hardware": asked.oracle and {n: getattr(asked.oracle, n) for n in HARDWARE | PROTOCOL},
        "demands": [{"source": a, "target": b, "weight": x} for (a, b), x in weights.items()],
        "options": options,
        "reading": dict(plan._context.reading),
    }


def _counts(counts: Mapping[Hashable, int]) -> list[dict[str, Any]]:
    return [{"site": site, "count": count} for site, count in counts.items()]


def _of_pair(pair: Pair, route: Route) -> dict[str, Any]:
    return {"source": strict(pair[0]), "target": strict(pair[1]), **fields_of(route)}


def _slots(schedule: Schedule) -> list[dict[str, Any]]:
    """They hold the same few routes over and over, so each is converted once."""
    routes = {id(r): (pair, r) for _, running in schedule.slots for pair, r in running.items()}
    written = {key: _of_pair(*entry) for key, entry in routes.items()}
    return [
        {"share": float(share), "routes": [written[id(route)] for route in running.values()]}
        for share, running in schedule.slots
    ]


def _faults(report: Assessment) -> dict[str, Any]:
    counts, (sites, cuts) = report._context.counts, report._context.unproved
    return {
        "repeater_failures": [
            {"site": site, "count": counts.get(site, 1), "worst": x, "proved": site not in sites}
            | {"weakest": report.weakest.get(site)}
            for site, x in report.repeater_failures.items()
        ],
        "fibre_cuts": [
            {"source": a, "target": b, "worst": x, "proved": (a, b) not in cuts}
            | {"weakest": report.weakest.get((a, b))}
            for (a, b), x in report.fibre_cuts.items()
        ],
    }


def _shares(schedule: Schedule) -> dict[str, Any]:
    context = schedule._context
    return {
        "rates": [
            {
                "source": a,
                "target": b,
                "rate": rate,
                "weight": context.aim.weights.get((a, b), 1.0),
                "alone": context.alone.get((a, b)),
            }
            for (a, b), rate in schedule.rates.items()
        ],
        "busy": [
            {
                "site": site,
                "busy": busy,
                "count": context.counts.get(site, 1),
                "worst_with_one_more": schedule.with_one_more.get(site),
            }
            for site, busy in schedule.busy.items()
        ],
        "bypass_loss_db": context.asked.bypass_loss_db,
    }
