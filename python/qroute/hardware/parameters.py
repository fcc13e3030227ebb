"""Each hardware parameter, declared once. Checks, options, plan keys and columns come from here."""

import math
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from functools import partial
from typing import Any, Literal, NamedTuple

from qroute.hardware import scales
from qroute.hardware.scales import PERCENTS, Scale, Steps, ones_twos_and_fives, powers
from qroute.util import checks

Check = Callable[[str, Any], Any]

_INEFFICIENCY = checks.Range(1, sys.float_info.max, "a finite number, 1 or more, such as 1.16")
_OVERHEAD = checks.Range(
    0, sys.float_info.max, "a finite number of seconds, 0 or more", is_time=True
)
_SECURITY = checks.Range(
    math.ulp(0), math.nextafter(1, 0), "a number between 0 and 1, such as 1e-10"
)
_SESSION = checks.Range(
    math.ulp(0),
    math.inf,
    "a number of seconds above 0, or a time such as 10min, 1h or 1d",
    is_time=True,
)
_BRIGHT = checks.Range(math.ulp(0), 0.5, 'a number above 0 and at most 0.5, or "best"')
_SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86_400}


def _session(name: str, value: Any) -> float:
    if isinstance(value, str) and (time := re.fullmatch(r" *([\d.e+]+) *(s|min|h|d) *", value)):
        with suppress(ValueError):
            return _SESSION.check(name, float(time[1]) * _SECONDS_IN[time[2]])
    return _SESSION.check(name, value)


def _bright_state(name: str, value: Any) -> float | str:
    return value if isinstance(value, str) and value == "best" else _BRIGHT.check(name, value)


class Parameter(NamedTuple):
    name: str
    type: Any
    # `dataclasses.MISSING` if there is none.
    default: Any
    # Takes a name and a value. Returns the value to keep, or raises a ValueError with that name.
    check: Check
    unit: str
    help: str
    scale: Scale | None


def about(check: Check, unit: str, help: str, scale: Scale | None = None) -> dict[str, Any]:
    """The metadata that makes a field a `Parameter`."""
    return {"check": check, "unit": unit, "help": help, "scale": scale}


def parameters_of(cls: type["Parameters"]) -> dict[str, Parameter]:
    return {f.name: Parameter(f.name, f.type, f.default, **f.metadata) for f in fields(cls)}


@dataclass(frozen=True, repr=False)
class Parameters:
    """Fields that are each declared with `about`."""

    def __post_init__(self) -> None:
        for f in fields(self):
            self._set(**{f.name: f.metadata["check"](f.name, getattr(self, f.name))})

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self._changed())})"

    def _changed(self) -> Iterator[tuple[str, Any]]:
        """The parameters that are not at their default."""
        for f in fields(self):
            if f.default is MISSING or getattr(self, f.name) != f.default:
                yield f.name, getattr(self, f.name)

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, repr=False)
class Hardware(Parameters):
    F: float = field(
        metadata=about(
            checks.FIDELITY.check,
            "",
            "Fidelity of a new pair on one link.",
            Scale(
                rank=0,
                fine=scales.toward_one(0.25),
                round=[step / 10_000 for step in range(8000, 10_001)],
                opening="A link fidelity of",
            ),
        )
    )
    T: float = field(
        metadata=about(
            checks.COHERENCE_TIME.check,
            "s",
            "Coherence time of a repeater's memory.",
            scales.of_memory(1, "A coherence time of"),
        )
    )
    _: KW_ONLY
    attenuation: float = field(
        default=0.2,
        metadata=about(
            checks.NOT_NEGATIVE.check,
            "dB/km",
            "Loss of the fibre.",
            Scale(rank=10, fine=powers(3, -6, 0.0), monotone_only_without_deadline=True),
        ),
    )
    efficiency: float = field(
        default=1.0,
        metadata=about(
            checks.EFFICIENCY.check,
            "",
            "Success probability of an attempt over no fibre.",
            scales.of_link_success(3),
        ),
    )
    speed: float = field(
        default=200_000.0,
        metadata=about(checks.POSITIVE.check, "km/s", "Speed of light in the fibre."),
    )
    attempt_overhead: float = field(
        default=0.0,
        metadata=about(
            _OVERHEAD.check,
            "s",
            "Time added to every attempt.",
            scales.toward_zero(8, "Attempts with", powers(18, -18, 0.0), -9, 1),
        ),
    )
    modes: int = field(
        default=1,
        metadata=about(
            partial(checks.whole, least=1, most=10**9),
            "",
            "Attempts in parallel on a link in each round.",
            Scale(
                rank=4,
                fine=Steps(lambda i: i + 1, 10**6 - 1, stride=8),
                round=[*map(int, ones_twos_and_fives(0, 6)), 10**6],
                opening="Multiplexing with",
                monotone_only_without_deadline=True,
            ),
        ),
    )
    dark_counts: float = field(
        default=0.0,
        metadata=about(
            checks.SHARE.check,
            "",
            "Chance of a false click in one detector in one attempt.",
            scales.toward_zero(7, "Detectors with", powers(0, -18, 0.0), -12, 0),
        ),
    )
    swap_noise: float = field(
        default=0.0,
        metadata=about(
            checks.SHARE.check,
            "",
            "Depolarising probability of a swap.",
            scales.toward_zero(6, "Swaps with", powers(0, -18, 0.0), -5, 0),
        ),
    )
    swap_success: float = field(
        default=1.0,
        metadata=about(
            checks.SHARE.check,
            "",
            "Chance that a swap succeeds.",
            Scale(rank=5, fine=powers(-18, 0, 1.0), round=PERCENTS, opening="Swaps with"),
        ),
    )
    dephasing_time: float = field(
        default=math.inf,
        metadata=about(
            checks.COHERENCE_TIME.check,
            "s",
            "T2 of a repeater's memory, beside T.",
            scales.of_memory(2, "Memories with"),
        ),
    )
    error_correction: float = field(
        default=1.0,
        metadata=about(
            _INEFFICIENCY.check,
            "",
            "Inefficiency of error correction; 1.16 is usual.",
            Scale(rank=9, round=[step / 100 for step in range(200, 99, -1)], opening="A code with"),
        ),
    )
    herald_delay: bool = field(
        default=False,
        metadata=about(
            checks.flag, "", "Count the heralding delay, in which a repeater's qubits also decay."
        ),
    )
    session: float = field(
        default=math.inf,
        metadata=about(
            _session,
            "s",
            "Duration of a finite-key block: 600, 10min, 1h or 1d.",
            Scale(rank=11, fine=powers(-6, 18, math.inf)),
        ),
    )
    security: float = field(
        default=1e-10,
        metadata=about(
            _SECURITY.check,
            "",
            "A session's key is unsafe with at most twice this chance. The key is that of a "
            "protocol that tolerates only the mean QBER, and so aborts half its sessions.",
        ),
    )
    heralding: Literal["double-click", "single-click"] = field(
        default="double-click",
        metadata=about(
            partial(checks.choice, options=("double-click", "single-click")),
            "",
            "Whether a pair takes a photon from both ends of a link, or from just one.",
        ),
    )
    collection: float = field(
        default=1.0,
        metadata=about(
            checks.EFFICIENCY.check,
            "",
            "Chance that an emitted photon is detected, over no fibre.",
            scales.of_link_success(12),
        ),
    )
    visibility: float = field(
        default=1.0,
        metadata=about(
            checks.SHARE.check,
            "",
            "Visibility of two-photon interference.",
            Scale(
                rank=13,
                fine=scales.toward_one(0.001),
                round=[*PERCENTS[:-1], 0.995, 0.998, 0.999, 1],
                opening="Photons with",
            ),
        ),
    )
    phase_noise: float = field(
        default=0.0,
        metadata=about(
            checks.NOT_NEGATIVE.check,
            "rad",
            "Standard deviation of the optical phase. It harms only single-click links.",
            scales.toward_zero(14, "Fibres with", powers(1, -12, 0.0), -3, 1),
        ),
    )
    bright_state: float | Literal["best"] = field(
        default="best",
        metadata=about(
            _bright_state,
            "",
            'Bright-state population of single-click links. "best" picks it for each link.',
        ),
    )
    stations: Literal["middle", "sites"] = field(
        default="middle",
        metadata=about(
            partial(checks.choice, options=("middle", "sites")),
            "",
            "Where a link's heralding station stands: half way, or at the best site on its path.",
        ),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._is_single_click and self.efficiency != 1:
            raise checks.ClashError(
                "efficiency is for the two photons of double-click heralding: with single-click, "
                "leave it at 1 and give the chance of detecting one photon as collection"
            )
        if not self._is_single_click and self.bright_state != "best":
            raise checks.ClashError(
                "double-click heralding has no bright_state: leave it out, or add "
                'heralding="single-click"'
            )

    @property
    def _is_single_click(self) -> bool:
        return self.heralding == "single-click"

    @property
    def _tunes(self) -> bool:
        """Whether each chain gets its own bright states."""
        return self._is_single_click and self.bright_state == "best"


HARDWARE = parameters_of(Hardware)

_SCALED = [(name, parameter.scale) for name, parameter in HARDWARE.items() if parameter.scale]
SCALES = dict(sorted(_SCALED, key=lambda item: item[1].rank))
# The fine scales, on which a requirement is sought.
STEPS = {name: scale.fine for name, scale in SCALES.items() if scale.fine}


def parameters_for(deadline: object) -> list[str]:
    """Those that have a requirement. Under a fixed cutoff, a better link can add noise."""
    is_fixed = isinstance(deadline, int)
    return [n for n in STEPS if not (is_fixed and SCALES[n].monotone_only_without_deadline)]


def parameters_in_use(hardware: Hardware) -> list[str]:
    """Those of `STEPS` that describe this kind of link, for a list of margins."""
    if hardware._is_single_click:
        return [name for name in STEPS if name != "efficiency"]
    unused = [name for name in ("collection", "visibility") if getattr(hardware, name) == 1]
    return [name for name in STEPS if name not in (*unused, "phase_noise")]
