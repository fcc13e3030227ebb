"""Why a chain gives no key, or too little to use."""

import math
from collections.abc import Iterator, Sequence

from qroute.oracle import Oracle, Performance
from qroute.util.words import duration, listed, qber

# Below one bit a minute, a key of 256 bits takes over four hours.
USABLE_SKR = 1 / 60
# With this many bits of key in a pair, noise is not what makes a key slow.
_CLEAN = 0.25


def qber_limit(error_correction: float) -> float:
    """The QBER, equal in both bases, at which the key ends: 1 = (1 + f) · h(QBER).

    >>> round(qber_limit(1), 4), round(qber_limit(1.16), 4)
    (0.11, 0.0981)
    """
    low, high = 0.0, 0.5
    for _ in range(50):
        q = (low + high) / 2
        entropy = -q * math.log2(q) - (1 - q) * math.log2(1 - q)
        low, high = (q, high) if (1 + error_correction) * entropy < 1 else (low, q)
    return low


def cause_of_little_key(performance: Performance, lengths: Sequence[float], oracle: Oracle) -> str:
    """One sentence on what leaves a chain with no key, or with too little to use."""
    if _chance_that_gates_work(performance, lengths, oracle) == 0:
        return (
            f"No pair ever arrives: a swap always fails at swap_success = {oracle.swap_success:g}."
        )
    if performance.rate == 0 and oracle.samples is not None:
        causes = "the cutoff is too short for links this lossy, or " if oracle.cutoff else ""
        return f"No pair came in the simulation of this chain: {causes}it had too little time."
    if performance.rate == 0:
        if performance.deadline:
            return "No pair ever arrives: the links are never all ready within the deadline."
        return "A link loses so much light that no pair ever arrives: check its length and loss."
    if performance.skf > (0 if performance.rate < USABLE_SKR else _CLEAN):
        delays = listed(_delays(performance, lengths, oracle))
        return f"Pairs are too rare, at one in {duration(1 / performance.rate)}: {delays}."
    limit = f"{qber_limit(oracle.error_correction):.1%}"
    errors = qber(performance.qber_x, performance.qber_z)
    if performance.skf > 0:
        need = f"which leaves {performance.skf:.2g} bits of key in a pair"
    elif "X" in errors:
        factor = "" if oracle.error_correction == 1 else f"{oracle.error_correction:g} "
        basis = "Y" if oracle._is_single_click and performance.qber_x < performance.qber_z else "Z"
        need = f"and key needs h(X) + {factor}h({basis}) < 1, as with both below {limit}"
    else:
        need = f"and key needs less than {limit}"
    return f"Noise brings the QBER to {errors}, {need}."


def _chance_that_gates_work(
    performance: Performance, lengths: Sequence[float], oracle: Oracle
) -> float:
    """Of those whose failure loses one link's pair. Under nested swaps, the fewest there can be."""
    swaps = len(lengths) - 1
    gates = swaps.bit_length() + 2 * performance.distillation if oracle.nested else swaps
    return float(oracle.swap_success**gates)


def _delays(performance: Performance, lengths: Sequence[float], oracle: Oracle) -> Iterator[str]:
    """The longest link, each parameter that costs a factor of ten or more, and any cutoff."""
    longest = max(lengths)
    yield f"the {'one' if len(lengths) == 1 else 'longest'} link is {longest:.1f} km long"
    if oracle.efficiency <= 0.1:
        yield f"the efficiency is {oracle.efficiency:.3g}"
    if oracle.collection ** (1 if oracle._is_single_click else 2) <= 0.1:
        yield f"the collection is {oracle.collection:.3g}"
    if oracle.bright_state != "best" and oracle.bright_state <= 0.05:
        yield f"the bright state is {oracle.bright_state:.3g}"
    if oracle.attempt_overhead > 9 * longest / oracle.speed:
        yield f"an attempt has an overhead of {oracle.attempt_overhead:g} s"
    if (chance := _chance_that_gates_work(performance, lengths, oracle)) <= 0.1:
        fails = f"failed {'swaps and distillations' if performance.distillation else 'swaps'}"
        repeats = f"{fails} repeat a link's work {1 / chance:.2g} times or more"
        yield repeats if oracle.nested else f"the chance that no swap fails is {chance:.2g}"
    if len(lengths) > 1 and (performance.deadline or oracle.cutoff is not None):
        yield f"the {'deadline' if performance.deadline else 'cutoff'} discards qubits that wait"
