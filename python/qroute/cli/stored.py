"""Where the repeaters stand, and what a saved plan adds to the command line."""

import functools
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from qroute.cli import options
from qroute.cli.terminal import warn
from qroute.cli.usage import Callback, Command, Decorator, with_options
from qroute.network.names import Pair, SiteIndex
from qroute.report.stored import StoredPlan

_GOALS = ("min_skr", "min_rate", "budget", "frontier")
# The planning calls warn of these themselves.
_CHECKED_ELSEWHERE = ("bypass_loss_db",)
_READING = ("length_field", "unit", "detour", "scale", "ends", "snap", "planned", "keep", "spacing")
# Each stored option, and the goals that it does not go with.
_CLASHES = {
    "redundancy": ("budget", "frontier"),
    "fibre_cuts": ("budget", "frontier"),
    "together": ("min_rate", "min_fidelity"),
}


class _CommandWithSites(Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """click has no option of many values, so `--sites A B` becomes `--sites A --sites B`."""
        spread: list[str] = []
        is_listing = False
        for i, word in enumerate(args):
            if word == "--":
                spread += args[i:]
                break
            if word.startswith("-") and not word[1:].isdigit():
                is_listing = word.partition("=")[0] == "--sites"
            elif is_listing and spread[-1] != "--sites":
                spread.append("--sites")
            spread.append(word)
        return super().parse_args(ctx, spread)


def command_with_sites(example: str, epilog: str) -> Callable[[Callback], Command]:
    """Takes the place of `usage.command` above `site_options`."""
    return click.command(cls=_CommandWithSites, example=example, epilog=epilog)


def stored_plan() -> StoredPlan | None:
    """That of --placement."""
    plan: StoredPlan | None = click.get_current_context().meta.get(__name__)
    return plan


def remembering(callback: Callback) -> Callback:
    """Fills in what the command line leaves out. It goes above `network_argument`."""

    @functools.wraps(callback)
    def with_stored(**arguments: Any) -> Any:
        if path := arguments["placement"]:
            if arguments["sites"]:
                raise click.UsageError("Give either --sites or --placement, but not both.")
            plan = click.get_current_context().meta[__name__] = StoredPlan(str(path))
            arguments |= _options_from(plan, arguments) | _reading_from(plan, arguments)
        return callback(**arguments)

    return with_stored


def site_options(sites_help: str, placement_help: str) -> Decorator:
    """Passes `sites`: a list, a `Placement` or None. It goes below `network_argument`."""

    def decorate(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def with_sites(sites: tuple[str, ...], placement: Path | None, **arguments: Any) -> Any:
            if plan := stored_plan():
                if plan.currency:  # an option may have named it
                    arguments["graph"].graph.setdefault("currency", plan.currency)
                return callback(sites=plan.placement(arguments["graph"]), **arguments)
            named: list[Hashable] = list(map(SiteIndex(arguments["graph"]).find, sites))
            if len(set(named)) < len(named):
                warn(
                    "a site that --sites names twice counts once; for more repeaters there, "
                    "give it a repeater_count with --nodes"
                )
            return callback(sites=named or None, **arguments)

        saved = f"{placement_help} It supplies the hardware, users and options that you leave out."
        declared: list[Decorator] = [
            click.option("--sites", multiple=True, metavar="SITE ...", help=sites_help),
            click.option("--placement", type=options.file_path, help=saved),
        ]
        return with_options(declared, with_sites)

    return decorate


def compare_demands(graph: Any, demands: dict[Pair, float]) -> None:
    if (plan := stored_plan()) and (stored := plan.demands(graph)):
        then, now = ({frozenset(pair): w for pair, w in x.items()} for x in (stored, demands))
        changes = {
            "new": now.keys() - then.keys(),
            "left out": then.keys() - now.keys(),
            "with another weight": [pair for pair in now if then.get(pair, now[pair]) != now[pair]],
        }
        if said := [f"{len(pairs):,} {what}" for what, pairs in changes.items() if pairs]:
            warn(f"{plan.path} was planned for other pairs than these ({', '.join(said)})")


def _options_from(plan: StoredPlan, arguments: dict[str, Any]) -> dict[str, Any]:
    stored = {name: x for name, x in plan.options.items() if name not in ("built", "weight")}
    if any(_is_given(goal) for goal in _GOALS):
        stored = {name: x for name, x in stored.items() if name not in _GOALS}
    for name, goals in _CLASHES.items():
        if _is_set(name, stored.get(name)) and not _is_given(name) and any(map(_is_given, goals)):
            warn(f"{plan.path} was planned {_said(name, stored.pop(name))}, which this goal lacks")
    for name in ("min_rate", "min_fidelity"):
        if name not in arguments and stored.get(name):
            warn(f"{plan.path} was planned {_said(name, stored[name])}; these results ignore that")
    return _left_out(plan, {k: v for k, v in stored.items() if k in arguments}, arguments)


def _reading_from(plan: StoredPlan, arguments: dict[str, Any]) -> dict[str, Any]:
    """Only the spacing can serve for another file than the plan's."""
    reading, network = plan.reading, Path(arguments["network"])
    is_same = reading.get("network") in (arguments["network"], network.name)
    stored = {k: reading[k] for k in (_READING if is_same else ["spacing"]) if k in reading}
    taken = _left_out(plan, stored, arguments)
    if (name := reading.get("nodes")) and not _is_given("nodes"):
        places = [file.parent / Path(str(name)).name for file in (network, Path(plan.path))]
        if not (found := next(filter(Path.is_file, places), None)):
            warn(f"{plan.path} was planned {_said('nodes', name)}, and these results are without")
            return taken
        taken["nodes"] = str(found)
    is_same_table = is_same and Path(arguments["nodes"] or "").name in ("", name)
    if is_same_table and isinstance(columns := reading.get("columns"), dict):
        given = {text.partition("=")[0].strip() for text in arguments["column"]}
        more = [f"{role}={title}" for role, title in columns.items() if role not in given]
        own = [text for text in more if not text.startswith(("from=", "to="))]
        taken["column"] = (*arguments["column"], *own)
    return taken


def _left_out(
    plan: StoredPlan, stored: dict[str, Any], arguments: dict[str, Any]
) -> dict[str, Any]:
    """Of the others it warns where they differ."""
    for name, value in stored.items():
        if _is_given(name) and name not in _CHECKED_ELSEWHERE:
            given = arguments[name]
            given = getattr(given, "amount", list(given) if isinstance(given, tuple) else given)
            if given != value:
                now = _said(name, given)
                warn(f"{plan.path} was planned {_said(name, value)}, and these results are {now}")
    return {name: value for name, value in stored.items() if not _is_given(name)}


def _is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) == ParameterSource.COMMANDLINE


def _is_set(name: str, value: Any) -> bool:
    return bool(value) and (name, value) != ("redundancy", 1)


def _said(name: str, value: Any) -> str:
    flag = f"--{name.replace('_', '-')}"
    if value is None or isinstance(value, bool):
        return f"{'with' if value else 'without'} {flag}"
    return f"with {flag} {value:.12g}" if isinstance(value, float) else f"with {flag} {value}"
