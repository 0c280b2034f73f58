"""Joint counts of sequences."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import BATCH_SYMBOLS, Indices, Symbols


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
        counts += np.bincount(cells, minlength=counts.size)
    return counts.reshape(shape)
