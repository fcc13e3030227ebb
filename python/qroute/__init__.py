"""Provably best routes through quantum-repeater networks."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from qroute import methods as methods
    from qroute import reference as reference
    from qroute.errors import NetworkError as NetworkError
    from qroute.errors import NoPathError as NoPathError
    from qroute.formats import read_network as read_network
    from qroute.formats.demands.read import read_demands as read_demands
    from qroute.network import Network as Network
    from qroute.network import waxman as waxman
    from qroute.network.names import find_site as find_site
    from qroute.network.subdivide import subdivide as subdivide
    from qroute.oracle import Oracle as Oracle
    from qroute.oracle import Performance as Performance
    from qroute.planning.api import assess as assess
    from qroute.planning.api import cost_frontier as cost_frontier
    from qroute.planning.api import place_repeaters as place_repeaters
    from qroute.planning.api import requirement as requirement
    from qroute.planning.api import share as share
    from qroute.planning.relays.frontier import relay_frontier as relay_frontier
    from qroute.planning.results import Assessment as Assessment
    from qroute.planning.results import Placement as Placement
    from qroute.planning.results import Relay as Relay
    from qroute.planning.results import Requirement as Requirement
    from qroute.planning.results import Schedule as Schedule
    from qroute.plot.map import plot_route as plot_route
    from qroute.plot.pages.page import Page as Page
    from qroute.plot.pages.placement import placement_page as placement_page
    from qroute.plot.pages.route import route_page as route_page
    from qroute.plot.pages.table import table_page as table_page
    from qroute.plot.plan import plot_placement as plot_placement
    from qroute.report.advice import advice as advice
    from qroute.report.stored import read_placement as read_placement
    from qroute.routing.best_path import best_path as best_path
    from qroute.routing.best_path import best_paths as best_paths
    from qroute.routing.pareto import pareto_routes as pareto_routes
    from qroute.routing.table import routing_table as routing_table
    from qroute.search.route import Link as Link
    from qroute.search.route import Route as Route
    from qroute.study.run import run_study as run_study
    from qroute.study.summary import study_summary as study_summary
    from qroute.writers.geojson import write_geojson as write_geojson
    from qroute.writers.sequence import write_sequence as write_sequence

    __version__: str

# Each is loaded on first use, so that no program waits for imports that it does not need.
_HOMES = {
    "Assessment": "planning.results",
    "Link": "search.route",
    "Network": "network",
    "NetworkError": "errors",
    "NoPathError": "errors",
    "Oracle": "oracle",
    "Page": "plot.pages.page",
    "Performance": "oracle",
    "Placement": "planning.results",
    "Relay": "planning.results",
    "Requirement": "planning.results",
    "Route": "search.route",
    "Schedule": "planning.results",
    "advice": "report.advice",
    "assess": "planning.api",
    "best_path": "routing.best_path",
    "best_paths": "routing.best_path",
    "cost_frontier": "planning.api",
    "find_site": "network.names",
    "pareto_routes": "routing.pareto",
    "placement_page": "plot.pages.placement",
    "place_repeaters": "planning.api",
    "plot_placement": "plot.plan",
    "plot_route": "plot.map",
    "read_demands": "formats.demands.read",
    "read_network": "formats",
    "read_placement": "report.stored",
    "relay_frontier": "planning.relays.frontier",
    "route_page": "plot.pages.route",
    "requirement": "planning.api",
    "routing_table": "routing.table",
    "run_study": "study.run",
    "share": "planning.api",
    "study_summary": "study.summary",
    "subdivide": "network.subdivide",
    "table_page": "plot.pages.table",
    "waxman": "network",
    "write_geojson": "writers.geojson",
    "write_sequence": "writers.sequence",
}
__all__ = sorted([*_HOMES, "methods", "reference"])

if not _typing.TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version("qroute")
        if name not in __all__:
            raise AttributeError(f"module 'qroute' has no attribute {name!r}")
        module = _importlib.import_module(f"qroute.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
