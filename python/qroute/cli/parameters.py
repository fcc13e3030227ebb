"""The hardware and protocol options, made from the parameters' declarations."""

import functools
import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import MISSING
from typing import Any, Literal, NamedTuple, get_args, get_origin

import click
from click.core import ParameterSource

from qroute import Oracle, find_site
from qroute.cli.stored import stored_plan
from qroute.cli.usage import Callback, Decorator, Section, option, with_options
from qroute.hardware.files import read_hardware
from qroute.hardware.parameters import HARDWARE, Parameter
from qroute.hardware.protocol import PROTOCOL
from qroute.util.words import assignments

_PARAMETERS = HARDWARE | PROTOCOL
_OPPOSITES = {"synchronized": "--unsynchronized"}
_INEXACT = [name for name in PROTOCOL if name != "deadline"]
REFUSED = (
    "Planning needs proofs, so it refuses --unsynchronized, --continuous, --cutoff, --nested, "
    "--distillation and --samples, and has no use for --seed; --synchronized, --no-continuous and "
    "--no-nested undo a hardware file's."
)


class _Part(NamedTuple):
    """What may state a parameter for itself, by which attribute, and by which option of `skr`."""

    noun: str
    attribute: str
    listed: str
    example: str
    perfect: float


_PARTS = {
    "F": _Part("link", "fidelity", "fidelities", "0.99", 1),
    "T": _Part(
        "site", "coherence_time", "coherence_times", "1 (in seconds, or unlimited)", math.inf
    ),
}


def flag(name: str) -> str:
    """The option that sets a parameter: -F, or --dark-counts."""
    return f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"


def oracle_options(
    callback: Callback, hidden: Collection[str] = (), *, optional: bool = False
) -> Callback:
    """Adds an option for every parameter, and passes `oracle`. Put it below `network_argument`.

    If repeaters are `optional`, it also passes `has_repeaters`. That is False if at most the
    attenuation is given, which is then all that `oracle` says.
    """

    @functools.wraps(callback)
    def with_oracle(hardware: str | None, **arguments: Any) -> Any:
        source = click.get_current_context().get_parameter_source
        texts = {name: arguments.pop(name) for name in _PARAMETERS}
        given = dict(plan.hardware) if (plan := stored_plan()) else {}
        if hardware is not None:  # it describes all but F and T, which have no default
            given = {name: given[name] for name in _PARTS if name in given}
            given |= read_hardware(hardware, _PARAMETERS)
        given |= {k: _value(v) for k, v in texts.items() if source(k) != ParameterSource.DEFAULT}
        if optional:
            arguments["has_repeaters"] = bool(given.keys() - {"attenuation"})
            given |= {} if arguments["has_repeaters"] else {"F": 1, "T": 1}
        stand_ins = {name: _stand_in(name, arguments) for name in _PARTS if name not in given}
        oracle = Oracle(**given | stand_ins)
        if plan and plan.hardware and hardware is None:
            hardware = f"from {plan.path}"
            given = {k: v for k, v in given.items() if v != _PARAMETERS[k].default}
        if hardware is not None:
            words = assignments({name: getattr(oracle, name) for name in given}, _PARAMETERS)
            click.get_current_context().meta[__name__] = f"Hardware {hardware}: {words}."
        return callback(oracle=oracle, **arguments)

    options = [
        option(
            "hardware",
            "--hardware",
            metavar="NAME|FILE",
            help="A preset from `qroute hardware`, or a TOML file. Other options override it.",
        ),
        *(_option("hardware", parameter) for parameter in HARDWARE.values()),
        *(_option("protocol", x, hidden=name in hidden) for name, x in PROTOCOL.items()),
    ]
    return with_options(options, with_oracle)


def exact_oracle_options(callback: Callback) -> Callback:
    """For planning. Its help leaves out the protocols that it refuses, and ends with `REFUSED`."""
    return oracle_options(callback, _INEXACT)


def optional_oracle_options(callback: Callback) -> Callback:
    """The same, for a command that also works without repeaters."""
    return oracle_options(callback, _INEXACT, optional=True)


def hardware_note() -> str:
    """With --hardware the command line does not show the parameters, so the answer should."""
    return str(click.get_current_context().meta.get(__name__, ""))


def _stand_in(name: str, arguments: dict[str, Any]) -> Any:
    """A value for F or T when it is not given, if every part has its own and so none uses it."""
    part, cause = _PARTS[name], ""
    if arguments.get(part.listed):
        return part.perfect
    if (graph := arguments.get("graph")) is not None:
        parts = graph.edges if part.noun == "link" else graph.nodes
        # The two ends of a route store nothing.
        ends = [
            find_site(graph, arguments[end]) for end in ("source", "target") if end in arguments
        ]
        if demands := arguments.get("demands"):
            ends = list(set.intersection(*map(set, demands)))
        used = [data for key, data in parts.items() if key not in ends]
        own = [data.get(part.attribute) for data in used if data.get("repeater", True)]
        if None not in own:
            return float(min(own, default=part.perfect))
        if (lacking := own.count(None)) < len(own):
            cause = f" {lacking:,} of {len(own):,} {part.noun}s state no {part.attribute}."
    raise click.UsageError(
        f"Missing option '{flag(name)}'.{cause} Give it as in {flag(name)} {part.example}."
    )


def _option(section: Section, parameter: Parameter, *, hidden: bool = False) -> Decorator:
    name, declare = flag(parameter.name), functools.partial(option, section, hidden=hidden)
    if parameter.type is bool:
        both = f"{name}/{_OPPOSITES.get(parameter.name, f'--no-{name[2:]}')}"
        shown = {"default": parameter.default, "show_default": parameter.default}
        return declare(both, parameter.name, help=parameter.help, **shown)
    default = None if parameter.default in (MISSING, None) else parameter.default
    default = f"{default:g}" if isinstance(default, int | float) else default
    default = "unlimited" if parameter.default == math.inf else default
    words = parameter.help
    if part := _PARTS.get(parameter.name):
        words += f" Needed for each {part.noun} that states none."
    return declare(name, parameter.name, default=default, metavar=_metavar(parameter), help=words)


def _metavar(parameter: Parameter) -> str:
    if get_origin(parameter.type) is Literal:
        return "|".join(get_args(parameter.type))
    kinds = get_args(parameter.type) or (parameter.type,)
    words = [word for kind in kinds for word in get_args(kind)]  # those of a Literal
    unit = "seconds" if parameter.unit == "s" else parameter.unit
    return "|".join([unit.upper() or ("N" if int in kinds else "X"), *words])


def _value(text: str | bool) -> Any:
    """Words stay words: the parameter's own check takes them, or says what it wants."""
    if isinstance(text, bool):
        return text
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"none": None, "unlimited": math.inf}.get(text.lower(), text)
