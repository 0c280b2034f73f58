"""Measures of finite probability laws. Information is in bits."""

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Floats


def normalised(weights: Floats, axis: int | tuple[int, ...] = -1) -> Floats:
    """Return the weights scaled to sum to 1 along the axis; evenly where all are zero."""
    filled = np.where(weights.sum(axis=axis, keepdims=True) > 0, weights, 1.0)
    return np.asarray(filled / filled.sum(axis=axis, keepdims=True))


def entropy(p: ArrayLike) -> float:
    """Return −Σ p log₂ p over all cells, where 0 log 0 = 0."""
    law = np.asarray(p, dtype=np.float64)
    mass = law[law > 0]
    return max(0.0, float(-np.sum(mass * np.log2(mass))))


def mutual_information(joint: ArrayLike) -> float:
    """Return I(A;B) for the joint law `joint[a, b]`."""
    law = np.asarray(joint, dtype=np.float64)
    # Rounding can leave independent variables a hair below zero.
    return max(0.0, entropy(law.sum(axis=1)) + entropy(law.sum(axis=0)) - entropy(law))


def total_variation(p: ArrayLike, q: ArrayLike) -> float:
    """Return half the L1 distance between two laws."""
    return float(np.abs(np.subtract(p, q, dtype=np.float64)).sum() / 2)


def sampling_floor(target: ArrayLike, symbols: int) -> float:
    """Return the mean total variation from `target` of the histogram of independent draws from it.

    This is the normal approximation, ½ Σ √(2p(1−p)/(πN)) for N symbols.
    """
    law = np.clip(np.asarray(target, dtype=np.float64), 0, 1)
    return float(np.sqrt(2 * law * (1 - law) / (np.pi * symbols)).sum() / 2)
