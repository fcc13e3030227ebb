"""Published hardware, as the text of hardware files."""

from typing import NamedTuple

SOURCE = (
    "van Loock et al., Extending Quantum Links: Modules for Fiber- and Memory-Based "
    "Quantum Repeaters (2020), doi:10.1002/qute.201900141"
)


class Preset(NamedTuple):
    about: str
    source: str
    # Each line of the file, with the reason for its value.
    reasons: dict[str, str]
    notes: list[str]

    def text(self) -> str:
        """ASCII, so that it survives any shell's redirection."""
        width = max(map(len, self.reasons))
        lines = [
            f"# {self.about}.",
            "version = 1",
            f'source = "{self.source}"',
            "",
            *(f"{line:<{width}}  # {why}" for line, why in self.reasons.items()),
            "",
            *(f"# {note}" for note in self.notes),
        ]
        return "\n".join(lines) + "\n"


def _of_van_loock(about: str, coupling: float, clock_mhz: float, t2_ms: float) -> Preset:
    """From the parameters as they were published."""
    reasons = {
        f"efficiency = {coupling**2 / 2:.15g}": (
            f"P^2/2 for a coupling P = {coupling:g}: two photons, linear optics"
        ),
        f"attempt_overhead = {1e-6 / clock_mhz:.15g}": (
            f"s, one period of a {clock_mhz:g} MHz clock"
        ),
        f"dephasing_time = {t2_ms / 1000:.15g}": "s, the memory's T2",
        "T = inf": "the memory only dephases",
        "herald_delay = true": "and does so while its herald is on the way",
    }
    note = "The source gives no link fidelity. Add a line such as F = 0.99, or give -F."
    return Preset(about, SOURCE, reasons, [note])


_NV_2018 = Preset(
    "NV centres, single-click, in 2018",
    "After Humphreys et al., Nature 558, 268 (2018), with NetSquid's NVParameterSet2019",
    {
        'heralding = "single-click"': "one photon heralds a pair",
        "collection = 3.5e-4": "for light that is not converted to the telecom band",
        "visibility = 0.9": "of two-photon interference",
        "phase_noise = 0.48": "rad: 15 degrees, and 4 % double excitation at each node",
        "dark_counts = 5e-7": "in one detector and one attempt",
        "attempt_overhead = 5.5e-6": "s",
        "dephasing_time = 1": "s, the T2 of a carbon spin",
        "T = inf": "the memory only dephases",
        "F = 1": "the lines above hold all the noise of a new pair",
        "herald_delay = true": "a qubit dephases while its herald is on the way",
    },
    [
        "Nothing was fitted. It is good for comparing with that experiment, on one short link.",
        "It gives no key over two links.",
    ],
)

# The coupling, the clock in MHz and T₂ in ms: in 2020, and as hoped for.
_PLATFORMS = {
    "nv": ("NV centres in diamond", (0.05, 50, 10), (0.5, 250, 10_000)),
    "siv": ("SiV centres in diamond", (0.05, 30, 1), (0.5, 500, 100)),
    "quantum-dot": ("Quantum dots", (0.1, 1000, 0.003), (0.6, 1000, 0.3)),
    "calcium": ("Calcium ions", (0.25, 0.47, 20), (0.5, 10, 300)),
    "rubidium": ("Rubidium atoms", (0.5, 5, 100), (0.7, 10, 1000)),
}

PRESETS = {
    f"{name}-{era}": _of_van_loock(f"{platform}, {when}", *values)
    for name, (platform, then, hoped) in _PLATFORMS.items()
    for era, when, values in (("2020", "in 2020", then), ("future", "as hoped for", hoped))
} | {"nv-2018": _NV_2018}
