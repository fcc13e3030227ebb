"""The page of a placement, a schedule or an assessment."""

import datetime
from collections.abc import Hashable, Iterator
from typing import Any

from qroute.explain.chain import Chains
from qroute.hardware.parameters import HARDWARE
from qroute.network.packed import AnyGraph
from qroute.oracle import Oracle
from qroute.plot.pages.page import Page, render, require_bokeh
from qroute.plot.pages.scene import Scene
from qroute.plot.style import BARE_WIDTH, LANES, LOAD, VERMILION, width_step
from qroute.report.faults import pair_name
from qroute.report.plan import Plan, PlanSummary
from qroute.search.asked import AS_ASKED, AsAsked
from qroute.util.text import printable
from qroute.util.words import counted
from qroute.writers.origin import doubts_of


def placement_page(
    graph: AnyGraph,
    placement: Plan,
    oracle: Oracle | None = None,
    *,
    bypass_loss_db: float | AsAsked | None = AS_ASKED,
    weight: Hashable = AS_ASKED,
    note: str = "",
    title: str = "",
) -> Page:
    """A map of the users, the repeaters and each pair's routes.

    For a `Placement` it marks the weakest pair. For a `Schedule`, or a placement made `together`,
    it shows the load and steps through the slots. For an `Assessment` it is a report, with the
    weak points and the margins.

    A `title` goes above the plan's own, and a `note` under its findings. The result knows the
    other arguments; any that are given win.
    """
    require_bokeh()
    from qroute.plot.pages.canvas import draw

    plan = PlanSummary(placement)
    chains = Chains(graph, plan.asked(oracle, bypass_loss_db=bypass_loss_db, weight=weight))
    number, shown = chains.network.number, [chains.of(use.route) for use in plan.uses]
    scene = Scene(chains, shown, [number(site) for site in [*plan.users, *plan.counts]])
    switches = {pair: i for i, pair in enumerate(plan.rates)}
    # An assessment keeps the eye for its weak points.
    haloed = [] if plan.faults else plan.weakest
    routes = [
        scene.route(chain, pair_name(pair))
        | {"switch": switches[pair], "share": share, "halo": pair in haloed}
        | {"rate": plan.rate(route.skr, short=True)}
        for chain, (pair, route, share) in zip(shown, plan.uses, strict=True)
    ]
    loads = dict.fromkeys(scene.ground.lines, 0.0)
    for chain, use in zip(shown, plan.uses, strict=True):
        for fibre in {fibre for link in chain.links for fibre in link.fibres}:
            loads[fibre] += use.share
    data = {
        "routes": routes,
        "users": [number(user) for user in plan.users],
        "repeaters": list(_repeaters(plan, scene)),
        "slots": plan.slots,
        "lanes": LANES,
        "widths": [BARE_WIDTH, width_step(max(loads.values(), default=0))],
        "cuts": _cuts(plan, scene),
    }
    return render(
        "assessment.html" if plan.faults else "placement.html",
        printable(title) or plan.title,
        graph,
        scene,
        draw(scene, in_text=bool(plan.faults)),
        data,
        plan=plan,
        chains=shown,
        pair_name=pair_name,
        parameters=HARDWARE,
        warning=plan.warning,
        note=note,
        subtitle=plan.title if title else "",
        date=datetime.date.today().isoformat(),
        doubts=doubts_of(graph),
    )


def _repeaters(plan: PlanSummary, scene: Scene) -> Iterator[dict[str, Any]]:
    """`ring` is the share of a circle that is drawn round one, or None for no ring."""
    load, labels, weak = plan.load, plan.labels(), plan.faults
    for site, count in plan.counts.items():
        details = [counted(count, "repeater")] if count > 1 else []
        ring = load[site] if plan.shows_load else None
        if site in load:
            details.append(f"load {load[site]:.0%}, all pairs at once")
        if weak and site in weak.failures:
            details.append(f"if it fails, {weak.outcome(site)}")
            ring = 1 if weak.is_marked(weak.failures[site]) else None
        yield {
            "site": scene.chains.network.number(site),
            "label": labels[site],
            "notes": details,
            "ring": ring,
            "ring_colour": VERMILION if weak else LOAD,
        }


def _cuts(plan: PlanSummary, scene: Scene) -> list[dict[str, Any]]:
    """The marks for the weak points among the fibres."""
    weak, number, marks = plan.faults, scene.chains.network.number, []
    for cut, worst in weak.cuts.items() if weak else ():
        if weak and weak.is_marked(worst):
            x, y = (scene.ground.middle(*map(number, cut)) * scene.km).tolist()
            details = f"if it is cut, {weak.outcome(cut)}"
            marks.append({"x": x, "y": y, "title": pair_name(cut), "details": details})
    return marks
