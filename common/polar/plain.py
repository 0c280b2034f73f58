"""SC as in Arıkan (2009): the oracle and the baseline of the fast kernels.

It visits every node and every bit, in float64, and shares no code with them.
"""

import math

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Mask
from polarcoord.common.polar.jit import inline, jit


def decode(llr: Floats, frozen: Mask, v: Bits, exact: bool = False) -> Bits:
    """Return the U of one block, by the exact rule or by min-sum. Only v's frozen bits are read."""
    return _cancel(llr, frozen, v, np.zeros(len(llr)), exact)


def sample(llr: Floats, frozen: Mask, v: Bits, rng: np.random.Generator) -> Bits:
    """Return a U whose information bits of V are drawn in turn from their posterior."""
    # A logistic variate exceeds an LLR with probability 1/(1 + e^llr), which is that of a one.
    return _cancel(llr, frozen, v, rng.logistic(size=len(llr)), True)


@jit
def _cancel(channel: Floats, frozen: Mask, v: Bits, thresholds: Floats, exact: bool) -> Bits:
    n = len(channel)
    llr, u = np.empty(2 * n), np.empty(n, np.uint8)  # the current node of s leaves has llr[s:2s]
    for i in range(n):
        llr[n + i] = channel[i]
    half = n // 2  # the size of the first node to compute on the way to the next leaf
    for leaf in range(n):
        while half:
            for i in range(half):
                a, b = llr[2 * half + i], llr[3 * half + i]
                if leaf & half:
                    llr[half + i] = b + a * (1 - 2.0 * u[leaf - half + i])
                else:
                    llr[half + i] = _xor_llr(a, b, exact)
            half //= 2
        u[leaf] = v[leaf] if frozen[leaf] else llr[1] < thresholds[leaf]
        half = 1
        while leaf & half:  # this leaf ends a right child, whose bits are added to its sibling's
            for i in range(leaf + 1 - half, leaf + 1):
                u[i - half] ^= u[i]
            half *= 2
    return u


@inline
def _xor_llr(a: float, b: float, exact: bool) -> float:
    x, y = abs(a), abs(b)
    size = x if x < y else y
    if exact:
        size += math.log1p(math.exp(-x - y)) - math.log1p(math.exp(-abs(x - y)))
    return math.copysign(size, a * b)
