"""Whether counts show a dependence."""

import numpy as np
from scipy.special import chdtri, rel_entr

from polarcoord.common.arrays import Floats


def dependent(counts: Floats, false_alarm: float) -> bool:
    """Tell whether the last two axes depend on each other, given any before: the G-test."""
    rows, columns = counts.sum(axis=-1, keepdims=True), counts.sum(axis=-2, keepdims=True)
    expected = rows * columns / np.maximum(rows.sum(axis=-2, keepdims=True), 1)
    spare = [np.maximum(np.count_nonzero(sums, axis=(-2, -1)) - 1, 0) for sums in (rows, columns)]
    freedom = np.sum(spare[0] * spare[1])
    return bool(freedom and 2 * rel_entr(counts, expected).sum() > chdtri(freedom, false_alarm))
