"""The polar transform.

The kernels do it on bits that are packed 64 to an integer (a *limb*), lowest first.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import ArrayLike, NDArray

from polarcoord.common.arrays import Bits
from polarcoord.common.polar.arguments import as_bits, check_power_of_two
from polarcoord.common.polar.jit import inline, jit, kernel_array
from polarcoord.common.polar.simd import address, instruction, pointer

Packed = NDArray[np.int64]

# Entry i marks the lower half of every run of 2^(i+1) bits.
_LOWER_HALVES = tuple((2**64 - 1) // (2**2**i + 1) for i in range(6))

_LIMB = ir.IntType(64)
_FLAGS = ir.VectorType(ir.IntType(1), 64)
_BYTES = ir.VectorType(ir.IntType(8), 64)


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


@instruction(types.int64)
def _pack_limb(context: Any, builder: Any, kinds: Any, bits: Any, index: Any) -> Any:
    start = builder.bitcast(address(context, builder, kinds[0], bits, index), _BYTES.as_pointer())
    return builder.bitcast(builder.trunc(builder.load(start, align=1), _FLAGS), _LIMB)


@instruction(types.none)
def _unpack_limb(context: Any, builder: Any, kinds: Any, bits: Any, index: Any, limb: Any) -> Any:
    start = builder.bitcast(address(context, builder, kinds[0], bits, index), _BYTES.as_pointer())
    builder.store(builder.zext(builder.bitcast(limb, _FLAGS), _BYTES), start, align=1)
    return context.get_dummy_value()


@inline
def pack(bits: Bits, limbs: Packed) -> None:
    """Fill the limbs with the lowest bit of each byte. The length is a power of two."""
    if len(bits) < 64:
        limbs[0] = 0
        for i in range(len(bits)):
            limbs[0] |= (bits[i] & 1) << i
    for i in range(len(bits) // 64):
        limbs[i] = _pack_limb(bits, 64 * i)


@inline
def unpack(limbs: Packed, bits: Bits) -> None:
    """Undo `pack`."""
    if len(bits) < 64:
        for i in range(len(bits)):
            bits[i] = (limbs[0] >> i) & 1
    for i in range(len(bits) // 64):
        _unpack_limb(bits, 64 * i, limbs[i])


@inline
def transform_packed(limbs: Packed) -> None:
    """Multiply by G in place. Zeros that pad a short limb stay zeros."""
    for i in range(len(limbs)):
        limb = limbs[i]
        for stage in range(6):
            limb ^= (limb >> (1 << stage)) & _LOWER_HALVES[stage]
        limbs[i] = limb
    half, at = 1, pointer(limbs)
    while half < len(limbs):
        for pair in range(len(limbs) // 2):
            i = pair + (pair & -half)
            at[i] ^= at[i + half]
        half *= 2
