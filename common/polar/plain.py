"""Successive cancellation as in the textbook: the oracle and the baseline of the fast kernels."""

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Mask
from polarcoord.common.polar.jit import jit


@jit
def cancel(llr: Floats, known: Mask, v: Bits, thresholds: Floats) -> Bits:
    """Set each free bit of v to whether its LLR is below its threshold, and return U."""
    n = len(llr)
    tree = np.empty(2 * n)
    for i in range(n):
        tree[n + i] = llr[i]
    u = np.zeros(n, np.uint8)
    for leaf in range(n):
        size = n
        while size > 1:
            half = size // 2
            if leaf % size == 0:
                for i in range(half):
                    a, b = tree[size + i], tree[size + half + i]
                    tree[half + i] = np.logaddexp(0.0, a + b) - np.logaddexp(a, b)
            elif leaf % size == half:
                for i in range(half):
                    a, b = tree[size + i], tree[size + half + i]
                    tree[half + i] = b - a if u[leaf - half + i] else b + a
            size = half
        if not known[leaf]:
            v[leaf] = tree[1] < thresholds[leaf]
        u[leaf] = v[leaf]
        while (leaf + 1) % (2 * size) == 0:
            for i in range(leaf + 1 - size, leaf + 1):
                u[i - size] ^= u[i]
            size *= 2
    return u
