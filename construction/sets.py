"""Choosing sets of indices by their entropies and error probabilities."""

import numpy as np

from polarcoord.common.arrays import Floats, Indices, Mask
from polarcoord.common.codes.bits import mask_of

NEARLY_UNIFORM = 0.99  # a bit of more entropy than this can be fixed with next to no bias


def most_reliable(error: Floats, allowance: float) -> Indices:
    """Return the most indices whose error probabilities sum to at most this, the best first."""
    order = np.argsort(error, kind="stable")
    return order[: np.searchsorted(np.cumsum(error[order]), allowance, side="right")]


def unreadable(error: Floats, allowance: float) -> Mask:
    """Return the indices that the decoder must be told, for its union bound to be this."""
    return ~mask_of(most_reliable(error, allowance), len(error))


def most_uniform(entropy: Floats, high: Mask, count: int) -> Mask:
    """Return the `count` indices of greatest entropy, and all that are nearly uniform.

    Ties go to the high indices, which then need not travel through the chain.
    """
    order = np.lexsort((~high, -entropy.round(9)))
    return mask_of(order[:count], len(entropy)) | (entropy > NEARLY_UNIFORM)
