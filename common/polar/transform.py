"""The polar transform."""

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Bits
from polarcoord.common.polar.checks import as_bits, check_power_of_two
from polarcoord.common.polar.jit import jit, kernel_array
from polarcoord.common.polar.packed import Packed, pack, transform_packed, unpack


def transform(u: ArrayLike) -> Bits:
    """Return V = U·G over GF(2), along the last axis.

    G is the Kronecker power of [[1, 0], [1, 1]], with no bit reversal. It is its own inverse.

    >>> transform([0, 0, 1, 0])
    array([1, 0, 1, 0], dtype=uint8)
    >>> transform(transform([0, 0, 1, 0]))
    array([0, 0, 1, 0], dtype=uint8)
    """
    bits = kernel_array(as_bits("u", u), np.uint8)
    n = bits.shape[-1]
    check_power_of_two("u", n)
    v = np.empty(bits.shape, np.uint8)
    _transform_rows(bits.reshape(-1, n), np.empty(-(-n // 64), np.int64), v.reshape(-1, n))
    return v


@jit
def _transform_rows(u: Bits, words: Packed, v: Bits) -> None:
    for row in range(len(u)):
        pack(u[row], words)
        transform_packed(words)
        unpack(words, v[row])
