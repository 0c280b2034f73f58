"""The polar transform."""

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Bits
from polarcoord.common.polar.arguments import as_bits, check_power_of_two
from polarcoord.common.polar.jit import jit, kernel_array
from polarcoord.common.polar.packed import Packed, pack, transform_packed, unpack


def transform(u: ArrayLike) -> Bits:
    """Return the polar transform V = U·G over GF(2) (Arıkan, 2009).

    G is the Kronecker power of [[1, 0], [1, 1]], with no bit reversal. It is its own inverse.

    Args:
        u: Zeros and ones, of shape (..., n), where n is a power of two. Leading axes are a batch.

    Returns:
        The bits of V as uint8, in the same shape.

    Raises:
        InputError: If a value is neither 0 nor 1, or n is not a power of two.

    Example:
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
def _transform_rows(u: Bits, limbs: Packed, v: Bits) -> None:
    for row in range(len(u)):
        pack(u[row], limbs)
        transform_packed(limbs)
        unpack(limbs, v[row])
