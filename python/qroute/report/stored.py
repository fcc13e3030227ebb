"""Reads back the JSON of a placement, in every version that `json.py` has written."""

import json
import math
import os
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import networkx as nx

from qroute.errors import NetworkError
from qroute.formats.log import SEE_INFO, Log
from qroute.formats.parsing.content import Content
from qroute.hardware.parameters import HARDWARE
from qroute.hardware.protocol import PROTOCOL
from qroute.network.names import Pair, SiteIndex
from qroute.network.packed import AnyGraph, view_of
from qroute.oracle import Oracle, Performance
from qroute.planning.aim import Aim
from qroute.planning.checks import WEIGHT, checked_aim
from qroute.planning.costs import COST
from qroute.planning.results import Bill, Context, Placement, Schedule
from qroute.report.json import AIM_OPTIONS, PLAN_VERSION
from qroute.report.plan import PlanSummary
from qroute.routing.router import Router
from qroute.search.asked import Asked
from qroute.search.question import Question
from qroute.search.route import Link, Route
from qroute.util import checks
from qroute.util.words import key_rate

_SAVE_IT = "save what `qroute place --json` prints"
_AMOUNT = checks.Range(0, math.inf, "a number, 0 or more")
_Json = dict[str, Any]


def read_placement(path: str | os.PathLike[str], graph: AnyGraph) -> Placement:
    """The plan that `qroute place --json` printed, or that `Placement.to_dict` gave.

    It knows the hardware, demands and options that it was made for, as far as its file does. Pass
    it as `sites` to `share` and `assess`, or as `built` for a next phase.

    Raises:
        ValueError: The file holds no plan, or names a site that `graph` lacks.
    """
    return StoredPlan(checks.path("path", path)).placement(graph)


class StoredPlan:
    """`hardware`, `options` and `reading` have what the file states, and need no network."""

    def __init__(self, path: str) -> None:
        self.path, log = path, Log()
        with self._blamed():
            self._plan = plan = Content(path, log).json
            version = checks.whole("its version", plan.get("version", 1), least=1)
            if version > PLAN_VERSION:
                raise ValueError(f"it is a plan of version {version}: upgrade qroute to read it")
            if "plans" in plan:
                raise ValueError("it holds a whole frontier; save one of its plans alone")
            # A route has `sites` too, but those are all that its light passes.
            if not isinstance(plan.get("sites"), list) or "nodes" in plan:
                raise ValueError(f"the file holds no plan with a list of sites; {_SAVE_IT}")
            self.hardware = {k: _number(v) for k, v in (plan.get("hardware") or {}).items()}
            for name in self.hardware:
                checks.choice("a parameter of its hardware", name, HARDWARE | PROTOCOL)
            self._oracle = Oracle(**self.hardware) if self.hardware else None
            self.options, self.reading = _options(plan), dict(plan.get("reading") or {})
            self.currency = str((plan.get("bill") or {}).get("currency", ""))
            self._aim, self._question = self._asked()
        for message in log.warnings:
            warnings.warn(f"{path}: {message.removesuffix(SEE_INFO)}", stacklevel=3)

    def demands(self, graph: AnyGraph) -> dict[Pair, float]:
        """A user whom the graph lacks keeps its name."""
        with self._blamed():
            return _Parts(self._plan, graph).demands()

    def placement(self, graph: AnyGraph) -> Placement:
        with self._blamed():
            parts = _Parts(self._plan, graph)
            built = parts.counts_in(self.options.get("built", []))
            aim = replace(self._aim, weights=parts.demands(), built=built)
            asked = Asked(self._oracle, **vars(self._question))
            asked = replace(asked, weight=_label(self.options.get("weight", "length")))
            asked = replace(asked, is_known="bypass_loss_db" in self.options)
            context = Context(aim=aim, asked=asked, reading=tuple(self.reading.items()))
            plan = parts.placement(context, self._question)
            PlanSummary(plan).blocks()  # which fails if its parts do not fit one another
        if parts.changed:
            warnings.warn(f"{self.path}: {parts.changed}", stacklevel=3)
        return plan

    def _asked(self) -> tuple[Aim, Question]:
        options = self.options
        aim = Aim(**{name: options[name] for name in AIM_OPTIONS if name in options})
        if aim.target is not None or aim.budget is not None:
            aim = checked_aim(aim)
        else:  # an older file has no goal
            aim = replace(checked_aim(replace(aim, min_skr=1)), min_skr=None)
        limits = (options.get(name) for name in ("bypass_loss_db", "max_repeaters"))
        return aim, Question(aim.objective, aim.min_fidelity, *limits)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (NetworkError, ValueError) as error:
            raise ValueError(f"{self.path}: {error}") from None
        except nx.NodeNotFound as error:
            raise ValueError(
                f"{self.path}: {error} (read the network as for the plan, with the same --spacing)"
            ) from None
        except OSError as error:
            raise ValueError(f"cannot open {self.path}: {error.strerror}; {_SAVE_IT}") from None
        except KeyError as error:
            raise ValueError(f"{self.path}: a part of it lacks {error}; {_SAVE_IT}") from None
        except (TypeError, AttributeError, IndexError, ArithmeticError):
            raise ValueError(f"{self.path}: a part of it has the wrong form; {_SAVE_IT}") from None


def _options(plan: _Json) -> _Json:
    """A file with no version tells only of bypass, and of whether pairs ran together."""
    options = {name: _number(value) for name, value in (plan.get("options") or {}).items()}
    if "version" not in plan:
        if isinstance(loss := plan.get("bypass_loss_db"), int | float):
            options["bypass_loss_db"] = loss
        options["together"] = plan.get("assumes") == Aim(together=True).manner
    return options


class _Parts:
    """Those that name sites."""

    def __init__(self, plan: _Json, graph: AnyGraph) -> None:
        self._plan, self._graph = plan, graph
        self._sites = set(graph.nodes)
        self._index = SiteIndex(
            graph if isinstance(graph, nx.Graph) else nx.empty_graph(graph.nodes)
        )
        self._routes: dict[str, Route] = {}
        self._router: Router | None = None
        # Words on the first route that no longer gives what the file says.
        self.changed = ""

    def demands(self) -> dict[Pair, float]:
        rows = self._plan.get("demands") or self._plan.get("routes") or []
        return {self._pair(row): WEIGHT.check("a weight", row.get("weight", 1)) for row in rows}

    def counts_in(self, rows: object) -> dict[Hashable, int]:
        if not isinstance(rows, list) or not all(
            isinstance(row, dict) and {"site", "count"} <= row.keys() for row in rows
        ):
            raise ValueError(
                f'its counts are no list such as [{{"site": "A", "count": 2}}]; {_SAVE_IT}'
            )
        counts = [checks.whole(f"the count at {x['site']!r}", x["count"], 0, 10**9) for x in rows]
        return dict(zip((self._site(row["site"]) for row in rows), counts, strict=True))

    def placement(self, context: Context, question: Question) -> Placement:
        plan, counts, self._asked = self._plan, self._counts(), context.asked
        if context.asked.oracle:
            network = view_of(self._graph, context.asked.weight)
            self._router = Router(network, context.asked.oracle, question)
        # A list of sites that was written by hand claims nothing.
        unproved = {"worst": 0, "bound": 0, "seconds": 0}
        schedule = plan.get("schedule")
        return Placement(
            sites=tuple(counts),
            counts=counts,
            cost=COST.check("its cost", plan.get("cost", sum(counts.values()))),
            routes={self._pair(row): self._route(row) for row in plan.get("routes", [])},
            schedule=self._schedule(schedule, context) if schedule else None,
            optimal=checks.flag("its optimal", plan.get("optimal", False)),
            **_amounts(unproved | plan, *unproved),
            _context=replace(context, bill=self._bill(plan["bill"]) if plan.get("bill") else None),
        )

    def _counts(self) -> dict[Hashable, int]:
        counts = dict.fromkeys(map(self._site, self._plan["sites"]), 1)
        if (rows := self._plan.get("counts")) is None:  # older plans have one at each site
            return counts
        stated = self.counts_in(rows)
        odd = [s for s in counts | stated if s not in stated or (stated[s] and s not in counts)]
        if odd or len(stated) < len(rows):
            which = repr(odd[0]) if odd else "a site that has two counts"
            raise ValueError(
                f"its sites and counts disagree on {which}; list each site once in both"
            )
        return {site: count for site, count in stated.items() if count}

    def _bill(self, bill: _Json) -> Bill:
        return Bill(
            {self._name(x["site"]): COST.check("a site's cost", x["cost"]) for x in bill["sites"]},
            COST.check("its cost", bill["cost"]),
            str(bill["currency"]),
            {self._pair(row): _amounts(row, "km")["km"] for row in bill["fibres"]},
        )

    def _schedule(self, schedule: _Json, context: Context) -> Schedule:
        rates = {self._pair(row): row for row in schedule["rates"]}
        busy = {self._name(row["site"]): row for row in schedule["busy"]}

        def column(rows: dict[Any, _Json], name: str) -> dict[Any, float]:
            return {k: _amounts(x, name)[name] for k, x in rows.items() if x.get(name) is not None}

        return Schedule(
            rates=column(rates, "rate"),
            busy=column(busy, "busy"),
            with_one_more=column(busy, "worst_with_one_more"),
            slots=[
                (
                    _amounts(x, "share")["share"],
                    {self._pair(r): self._route(r) for r in x["routes"]},
                )
                for x in schedule["slots"]
            ],
            optimal=checks.flag("its schedule's optimal", schedule["optimal"]),
            **_amounts(schedule, "worst", "bound", "seconds"),
            _context=Context(
                aim=Aim(together=True, weights=column(rates, "weight")),
                asked=context.asked,
                alone=column(rates, "alone"),
                counts={site: int(count) for site, count in column(busy, "count").items()},
            ),
        )

    def _route(self, row: _Json) -> Route:
        """A schedule holds the same few over and over."""
        if (key := json.dumps(row)) not in self._routes:
            own = _own(Route, row) | _amounts(row, "skr", "utility", "seconds")
            own |= {name: tuple(map(self._name, row[name])) for name in ("nodes", "sites")}
            own["performance"] = Performance(**_own(Performance, row["performance"]))
            own["links"] = tuple(map(self._link, row.get("links", [])))
            route = Route(**own, _asked=self._asked)
            ends = [(link.sites[0], link.sites[-1]) for link in route.links if link.sites[1:]]
            if len(route.nodes) < 2 or (route.links and ends != list(pairwise(route.nodes))):
                raise ValueError(f"the nodes and links of one of its routes disagree; {_SAVE_IT}")
            self._routes[key] = self._in_the_network(route)
        return self._routes[key]

    def _link(self, row: _Json) -> Link:
        names = [name for name in ("source", "target", "station") if row.get(name) is not None]
        own = _own(Link, row)
        own |= {name: self._name(row[name]) for name in names}
        own["sites"] = tuple(map(self._name, row["sites"]))
        return Link(**own)

    def _in_the_network(self, route: Route) -> Route:
        """With what JSON leaves out, such as which of two parallel fibres it takes."""
        if not (router := self._router) or not route.links:
            return route
        now = None
        with suppress(ValueError, nx.NodeNotFound):
            found = router.found(route)
            now = router.route(found, router.network.number(route.nodes[0]))
            if math.isclose(now.utility, route.utility, rel_tol=1e-9):
                return replace(route, links=now.links, _asked=now._asked)
        if not (self.changed or router.network.graph.has_parallel_links):
            gives = f"gives {key_rate(now.skr, short=True)}" if now else "is gone"
            self.changed = (
                f"the network is not that of the plan, whose route from {route.nodes[0]!r} to "
                f"{route.nodes[-1]!r} gave {key_rate(route.skr, short=True)} and now {gives}"
            )
        return route

    def _pair(self, row: _Json) -> Pair:
        return self._name(row["source"]), self._name(row["target"])

    def _name(self, label: object) -> Hashable:
        try:
            return self._site(label)
        except nx.NodeNotFound:
            return str(label)

    def _site(self, label: object) -> Hashable:
        site: Hashable = _label(label)
        is_exact = isinstance(site, str | int | float | tuple) and site in self._sites
        return site if is_exact else self._index.find(str(site))


def _own(kind: type, row: _Json) -> _Json:
    return {f.name: _number(_label(row[f.name])) for f in fields(kind) if f.name in row}


def _amounts(row: _Json, *names: str) -> _Json:
    return {name: _AMOUNT.check(f"its {name}", _number(row[name])) for name in names}


def _number(value: Any) -> Any:
    return math.inf if value == "inf" else value


def _label(value: object) -> Any:
    """JSON makes a list of a tuple."""
    return tuple(map(_label, value)) if isinstance(value, list) else value
