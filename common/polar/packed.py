"""Bits packed 64 to an integer (a *limb*), lowest first, and the polar transform on them."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits
from polarcoord.common.polar.jit import inline
from polarcoord.common.polar.simd import address, instruction, pointer

Packed = NDArray[np.int64]

# Entry i marks the lower half of every run of 2^(i+1) bits.
_LOWER_HALVES = tuple((2**64 - 1) // (2**2**i + 1) for i in range(6))

_LIMB = ir.IntType(64)
_FLAGS = ir.VectorType(ir.IntType(1), 64)
_BYTES = ir.VectorType(ir.IntType(8), 64)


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
