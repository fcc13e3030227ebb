"""A link's chance of success and its new pair, term by term as docs/reference/links.md has them."""

import math
from typing import NamedTuple

from qroute.hardware.parameters import Hardware


class Link(NamedTuple):
    arms: tuple[float, float]
    # In one round, over all modes.
    success: float
    # The correlations of a new pair. That in Y is x.
    x: float
    z: float


def link(hardware: Hardware, arms: tuple[float, float], dimming: int) -> Link:
    lossless = hardware.collection * math.sqrt(hardware.efficiency)
    near, far = (lossless * 10 ** (-hardware.attenuation * km / 10) for km in arms)
    if hardware._is_single_click:
        success, x, z = _single_click(hardware, near, far, dimming)
    else:
        success, x, z = _double_click(hardware, near, far)
    werner = (4 * hardware.F - 1) / 3
    return Link(arms, within(success, hardware.modes), werner * x, werner * z)


def within(success: float, tries: int) -> float:
    """The chance that at least one of the tries succeeds."""
    return -math.expm1(tries * math.log1p(-success)) if success < 1 else float(tries > 0)


def _double_click(hardware: Hardware, near: float, far: float) -> tuple[float, float, float]:
    d = hardware.dark_counts
    success = math.prod(min(1.0, eta + (1 - eta) * d * (2 - d)) for eta in (near, far))
    z = near * far * (1 - d) ** 2 / success if success else 1.0
    return success, hardware.visibility * z, z


def _single_click(
    hardware: Hardware, near: float, far: float, dimming: int
) -> tuple[float, float, float]:
    d, visibility, alpha = hardware.dark_counts, hardware.visibility, hardware.bright_state
    if near * far == 0 or d == 1:
        return 0.0, 0.0, 0.0
    mean = 2 / (1 / near + 1 / far)
    odds = (
        min(1, 2 ** (-dimming / 4) * mean ** (-2 / 3)) if alpha == "best" else alpha / (1 - alpha)
    )
    a, b = (odds * mean / (eta + odds * mean) for eta in (near, far))
    s0, s1, s2 = 2 * d * (1 - d), 1 - d, (1 - d) * (1 + visibility) / 2
    odd = a * (1 - b) * (near * s1 + (1 - near) * s0) + b * (1 - a) * (far * s1 + (1 - far) * s0)
    both = (near + far - 2 * near * far) * s1 + near * far * s2 + (1 - near) * (1 - far) * s0
    even = (1 - a) * (1 - b) * s0 + a * b * both
    coherent = 2 * s1 * math.sqrt(visibility * a * (1 - a) * b * (1 - b) * near * far)
    x = coherent * math.exp(-(hardware.phase_noise**2) / 2) / (odd + even)
    return odd + even, x, max(0, odd - even) / (odd + even)
