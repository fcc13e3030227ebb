"""What given repeaters deliver: alone, together, after each fault, and with worse hardware."""

from collections.abc import Callable, Hashable
from contextlib import suppress

from qroute.errors import NoPathError
from qroute.hardware.parameters import parameters_for, parameters_in_use
from qroute.network.names import Pair
from qroute.oracle import Oracle
from qroute.planning.aim import Aim
from qroute.planning.checks import Counts
from qroute.planning.faults import Faults, FaultsAlone, FaultsTogether, Left
from qroute.planning.requirement import Bisection
from qroute.planning.results import Assessment, Context, Requirement, Schedule, Unproved
from qroute.planning.routes import best_or_known
from qroute.planning.sharing.schedule import best_schedule
from qroute.routing.router import Ends, Router
from qroute.search.progress import Reporter
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

# Whatever the timeout, there is this long for the pairs' routes.
_ROUTES_SECONDS = 1.0


def assess_sites(
    whole: Router,
    aim: Aim,
    counts: Counts,
    limit: TimeLimit,
    progress: Callable[[Assessment], object] | None,
) -> Assessment:
    router, oracle = whole.only(counts), whole.oracle
    assert isinstance(oracle, Oracle)
    weights = {router.ends(*pair): weight for pair, weight in aim.weights.items()}
    router.prepare(limit.left / 2)
    routes = _routes(router, list(weights), limit.part(1 / 2, least=_ROUTES_SECONDS))
    worst = min(route.skr / weights[ends] if route else 0.0 for ends, route in routes.items())
    together: Schedule | None = None
    margins: dict[str, Requirement] = {}
    faults: Faults
    # If a pair has no key even alone, the two ways agree.
    if aim.together and worst:
        together, solver = best_schedule(whole, aim.weights, counts, limit.part(1 / 4))
        faults, worst = FaultsTogether(router, solver), together.worst
    else:
        faults = FaultsAlone(router, weights, routes)

    def so_far(*, is_whole: bool = False) -> Assessment:
        proved = [part.optimal for part in (*routes.values(), *margins.values(), together) if part]
        labels, ducts = router.network.nodes, router.network.ducts
        failures, cuts, unproved = _labelled(router, faults)
        shared = ((ducts.name(duct), tuple(ducts.edges(duct))) for duct in ducts.fibres)
        return Assessment(
            routes={pair: route for pair in aim.weights if (route := routes[router.ends(*pair)])},
            worst=worst,
            together=together,
            repeater_failures={site: left.worst for site, left in failures.items()},
            fibre_cuts={edge: left.worst for edge, left in cuts.items()},
            weakest={
                key: (labels[left.weakest[0]], labels[left.weakest[1]])
                for key, left in [*failures.items(), *cuts.items()]
            },
            margins=dict(margins),
            optimal=is_whole and all(proved) and not faults.unproved,
            seconds=limit.elapsed,
            _context=Context(
                aim=aim,
                asked=router.asked,
                counts={labels[site]: count for site, count in counts.items()},
                unproved=unproved,
                ducts=tuple((name, edges) for name, edges in shared if len(edges) > 1),
            ),
        )

    with Reporter(progress, lambda _: so_far()) as reporter:
        # Each part leaves time for the next, and the faults also get what is left in the end.
        faults.settle(limit.part(1 / 2).reporting(reporter))
        reporter.report()
        if worst and not together:
            with suppress(TimeoutError):
                share = 1 / 2 if aim.min_skr or faults.unproved else 1
                together = best_schedule(whole, aim.weights, counts, limit.part(share))[0]
            reporter.report()
        if aim.min_skr and all(routes.values()):
            names = [n for n in parameters_in_use(oracle) if n in parameters_for(oracle.deadline)]
            for done, name in enumerate(names):
                part = limit.part(1 / (len(names) - done))
                margins[name] = Bisection(router, aim, name, part, counts=counts).run()
                reporter.report()
        faults.settle(limit.reporting(reporter))
    return so_far(is_whole=bool(together or not worst))


def _routes(router: Router, pairs: list[Ends], limit: TimeLimit) -> dict[Ends, Route | None]:
    routes: dict[Ends, Route | None] = dict.fromkeys(pairs)
    for done, ends in enumerate(pairs):
        with suppress(NoPathError):
            routes[ends] = router.best(ends, limit.part(1 / (len(pairs) - done)))
    for ends, route in routes.items():  # the easy pairs have left time for the others
        if route and not route.optimal:
            routes[ends] = best_or_known(router, ends, route, limit.part())
    return routes


def _labelled(
    router: Router, faults: Faults
) -> tuple[dict[Hashable, Left], dict[Pair, Left], Unproved]:
    """The failures by site, and the cuts by neighbours. Of several ducts the worst counts."""
    labels, ducts, unproved = router.network.nodes, router.network.ducts, set(faults.unproved)
    failures, cuts = dict[Hashable, Left](), dict[Pair, Left]()
    open_sites, open_cuts = set[Hashable](), set[Pair]()
    for fault, left in faults.left.items():
        for site in fault.failed:
            failures[labels[site]] = left
            open_sites |= {labels[site]} if fault in unproved else set()
        for a, b in (edge for duct in fault.cuts for edge in ducts.edges(duct)):
            edge = (b, a) if (b, a) in cuts else (a, b)
            cuts[edge] = min(left, cuts.get(edge, left))
            open_cuts |= {edge} if fault in unproved else set()
    return failures, cuts, Unproved(frozenset(open_sites), frozenset(open_cuts))
