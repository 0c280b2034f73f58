"""Finite probability laws: their measures, in bits, and joint counts of sequences."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarcoord.common.arrays import BATCH_SYMBOLS, Floats, Indices, Symbols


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


_FEW_CELLS = 64


def cells_of(sequences: Sequence[Symbols], shape: Sequence[int]) -> NDArray[Any]:
    """Return the flat index of each tuple of symbols, in the smallest type that holds it."""
    cells = sequences[0].astype(np.min_scalar_type(prod(shape)))
    for symbols, size in zip(sequences[1:], shape[1:], strict=True):
        cells *= size
        cells += symbols
    return cells


def joint_counts(sequences: Sequence[Symbols], shape: Sequence[int]) -> Indices:
    """Return how often each tuple of symbols occurs, with an axis for each sequence."""
    counts = np.zeros(prod(shape), np.intp)
    for start in range(0, len(sequences[0]), BATCH_SYMBOLS):
        cells = cells_of([symbols[start : start + BATCH_SYMBOLS] for symbols in sequences], shape)
        counts += _tally(cells, counts.size)
    return counts.reshape(shape)


def _tally(cells: NDArray[Any], size: int) -> Indices:
    """Count the cells; in a long run of few kinds, two at a time, which is twice as quick."""
    if size > _FEW_CELLS or len(cells) < BATCH_SYMBOLS:
        return np.bincount(cells, minlength=size)
    pairs = np.bincount(cells.view(np.uint16), minlength=256 * size).reshape(size, 256)[:, :size]
    return np.asarray(pairs.sum(axis=0) + pairs.sum(axis=1))
