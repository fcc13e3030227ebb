"""The methods by name, which of them apply to an oracle, and what "auto" means."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, TypeAlias

from qroute import _core
from qroute.methods.annealing import Annealing, AnnealingPaper
from qroute.methods.baselines import FEW_ROUTES, Enumeration, ExtendedDijkstra, Shortest, few_routes
from qroute.methods.best_first import BefsExact, BefsHeuristic, BefsUtility
from qroute.methods.exact import Exact
from qroute.methods.genetic import Genetic, GeneticPaper
from qroute.methods.guided import Guided
from qroute.methods.nested import Nested, NestedExact
from qroute.methods.own import MethodFunction, OwnMethod
from qroute.oracle import Oracle
from qroute.search.method import Method, Needs
from qroute.search.question import AnyOracle, is_nested
from qroute.search.state import Search
from qroute.util import checks

AnyMethod: TypeAlias = str | Method | MethodFunction

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Exact(),
        Guided(),
        BefsExact(),
        BefsHeuristic(),
        BefsUtility(),
        Enumeration(),
        ExtendedDijkstra(),
        Shortest(),
        Annealing(),
        Genetic(),
        AnnealingPaper(),
        GeneticPaper(),
    )
}

# Simulating this many routes in full takes about as long as a guided search.
_FEW_SIMULATED = 16


def configured(name: str, parameters: Mapping[str, Any]) -> Method:
    """The method of this name, with some parameters changed."""
    method = METHODS[checks.choice("method", name, METHODS)]
    known = [field.name for field in fields(method)]
    for key in parameters:
        if not known:
            raise ValueError(f"the method {name} has no parameters, so leave out {key!r}")
        checks.choice(f"a parameter of {name}", key, known)
    return replace(method, **parameters)


def offered(oracle: AnyOracle) -> Needs:
    if not isinstance(oracle, Oracle):
        return Needs.VALUES
    return Needs.BOUNDS if oracle._is_bounded else Needs.MODEL


def _applies(method: Method, oracle: AnyOracle) -> bool:
    if not method._tunes and isinstance(oracle, Oracle) and oracle._tunes:
        return False
    return method._nests if is_nested(oracle) else method._needs <= offered(oracle)


def applicable(oracle: AnyOracle) -> list[str]:
    return [name for name, method in METHODS.items() if _applies(method, oracle)]


def resolve(method: AnyMethod, oracle: AnyOracle) -> Method | None:
    """The method asked for, or None if "auto" must first look at the graph."""
    if isinstance(method, type) and issubclass(method, Method):
        raise ValueError(f"method must be an object, not its class: write {method.__name__}()")
    if callable(method):
        return OwnMethod(function=method, name=getattr(method, "__name__", type(method).__name__))
    if not isinstance(method, Method):
        if checks.choice("method", method, ["auto", *METHODS]) == "auto":
            if is_nested(oracle):
                return Nested()
            return METHODS["exact"] if offered(oracle) == Needs.BOUNDS else None
        method = METHODS[method]
    if not _applies(method, oracle):
        raise checks.ClashError(
            f"the method {method.name} does not apply, since {_obstacle(oracle)}: "
            f"use auto, {', '.join(applicable(oracle))}"
        )
    if is_nested(oracle) and isinstance(method, Exact | Guided):
        return NestedExact() if isinstance(method, Exact) else Nested()
    return method


def _obstacle(oracle: AnyOracle) -> str:
    if not isinstance(oracle, Oracle):
        return "it needs the model of a qroute.Oracle, and this oracle is a plain function"
    if oracle.nested:
        return "its merit is for swap-ASAP, and not for nested swaps or distillation"
    if oracle._is_bounded:
        return 'its merit is for one bright_state, and not for bright_state="best"'
    return "its bounds hold only for synchronised attempts with no cutoff or continuous operation"


def without_bounds(search: Search) -> Method:
    """The best method for an oracle that the exact search cannot bound."""
    search.prune()
    with suppress(_core.OutOfBudgetError):
        if few_routes(search, _FEW_SIMULATED if search.has_model else FEW_ROUTES):
            return METHODS["enumeration"]
    return METHODS["guided" if search.has_model else "befs-utility"]
