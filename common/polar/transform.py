"""The polar transform."""

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Bits


def transform(u: ArrayLike) -> Bits:
    """Return V = U·G along the last axis. G is its own inverse."""
    v = np.array(u, np.uint8, order="C")
    half = v.shape[-1] // 2
    while half:
        pairs = v.reshape(-1, 2, half)
        pairs[:, 0] ^= pairs[:, 1]
        half //= 2
    return v
