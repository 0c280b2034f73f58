"""The union bound, by which the design chooses the bits that Node 2 reads from the channel."""

import numpy as np

from polarcoord.common.arrays import Floats, Indices


def most_reliable(error: Floats, allowance: float) -> Indices:
    """Return the most indices whose error probabilities sum to at most this, the best first."""
    order = np.argsort(error, kind="stable")
    return order[: np.searchsorted(np.cumsum(error[order]), allowance, side="right")]
