"""A point-to-point QKD device, known by its key rate at a few losses."""

from itertools import pairwise

import numpy as np

from qroute.network.arrays import Floats
from qroute.util import checks

_EXAMPLE = "such as [(10, 300_000), (30, 300)]"
# A sum of losses may exceed the last one by rounding alone.
_ROUNDING_DB = 1e-9


class DataSheet:
    """Interpolates the logarithm of the rate.

    >>> DataSheet([(10, 10_000), (30, 100)]).skr(np.array([0, 20, 30, 31])).round()
    array([10000.,  1000.,   100.,     0.])
    """

    def __init__(self, qkd: object) -> None:
        if isinstance(qkd := checks.series_as_dict("qkd", qkd), dict):
            qkd = list(qkd.items())
        rows = checks.collection("qkd", qkd, f"pairs of dB and bit/s, {_EXAMPLE}")
        if not (points := sorted(set(map(_point, rows)))):
            raise ValueError(f"qkd holds no numbers: give pairs of dB and bit/s, {_EXAMPLE}")
        for (low, before), (high, after) in pairwise(points):
            if low == high:
                raise ValueError(f"qkd has two rates at {low:g} dB: keep one")
            if after > before:
                raise ValueError(
                    f"the rate in qkd rises with loss, from {before:g} bit/s at {low:g} dB to "
                    f"{after:g} at {high:g}: give each point as dB and then bit/s, {_EXAMPLE}"
                )
        self._losses, self._rates = np.array(points).T
        self.most_loss_db = points[-1][0] + _ROUNDING_DB

    def skr(self, loss_db: Floats) -> Floats:
        # From the point before, so that a stated rate comes back to its last digit.
        before = np.maximum(np.searchsorted(self._losses, loss_db, side="right") - 1, 0)
        logs = np.log(self._rates)
        rates = self._rates[before] * np.exp(np.interp(loss_db, self._losses, logs) - logs[before])
        return np.where(loss_db <= self.most_loss_db, rates, 0.0)


def _point(row: object) -> tuple[float, float]:
    if len(pair := checks.collection("each point of qkd", row, "dB and bit/s")) != 2:
        raise ValueError(f"qkd must hold pairs of dB and bit/s, not {checks.shown(row)}")
    loss_db = checks.LOSS.check("a loss in qkd", pair[0])
    try:
        return loss_db, checks.POSITIVE.check(f"the rate at {loss_db:g} dB in qkd", pair[1])
    except ValueError as error:
        raise ValueError(f"{error}: end the data sheet at the last loss with key") from None
