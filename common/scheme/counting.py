"""Joint counts of sequences."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import BATCH_SYMBOLS, Indices, Symbols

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
