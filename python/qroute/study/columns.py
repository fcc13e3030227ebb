"""A plan's keys and the columns of its results, which follow from the declared parameters."""

from dataclasses import fields
from typing import Any

from qroute.hardware.parameters import HARDWARE
from qroute.hardware.protocol import PROTOCOL
from qroute.search.question import Question

# Each task has its own seed, and samples belong to the way that a problem is searched.
PARAMETERS = tuple(name for name in HARDWARE | PROTOCOL if name not in ("samples", "seed"))
BUDGET = ("max_queries", "timeout")
GOAL = tuple(f.name for f in fields(Question))

# Every results file starts with these columns, and one of format 1 has no others.
FIRST_COLUMNS = (
    *("qroute_format", "task", "instance", "network", "repeaters", "graph", "source", "target"),
    *("F", "T", "attenuation", "efficiency", "speed", "synchronized", "continuous", "cutoff"),
    *("objective", "min_fidelity", "bypass_loss_db", "samples", "method", "parameters"),
    *("max_queries", "timeout", "skr", "utility", "links", "optimal", "queries", "seconds"),
)

# Format 2 began with these. They keep their places, and any others follow.
_SECOND_COLUMNS = (
    *("hardware", "attempt_overhead", "modes", "dark_counts", "swap_noise", "swap_success"),
    *("dephasing_time", "error_correction", "deadline", "max_repeaters", "chosen_deadline"),
)

_THIRD_COLUMNS = ("graph_seed", "route", "scoring")

_DEFAULTS = {name: parameter.default for name, parameter in (HARDWARE | PROTOCOL).items()}
_DEFAULTS |= vars(Question())

# The other columns, each with the value that it has in a file that lacks it.
LATER_COLUMNS: dict[str, Any] = {
    name: _DEFAULTS.get(name)
    for name in (*_SECOND_COLUMNS, *PARAMETERS, *GOAL, "chosen_distillation", *_THIRD_COLUMNS)
    if name not in FIRST_COLUMNS
}
COLUMNS = (*FIRST_COLUMNS, *LATER_COLUMNS)


def stated(values: dict[str, Any]) -> dict[str, Any]:
    """Leaves out what goes without saying, so that a new parameter renames no old task."""
    return {
        name: value
        for name, value in values.items()
        if name not in LATER_COLUMNS or value != LATER_COLUMNS[name]
    }
