"""The decoding tree of a mask: its rate-0 nodes (all bits frozen) and rate-1 nodes (none)."""

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits, Mask
from polarcoord.common.polar.jit import inline
from polarcoord.common.polar.simd import WIDTH
from polarcoord.common.polar.transform import Packed, pack, transform_packed

Tree = NDArray[np.uint8]

RATE_0, RATE_1, MIXED = 1, 2, 3  # a node's kind is the OR of its children's

# Sums of 2^20 such LLRs still fit a float32.
CERTAIN = 1e30


def build_tree(frozen: Mask) -> Tree:
    """Return the kind of each node, along the last axis.

    The root is node 1, the children of node i are 2i and 2i + 1, and bit j of V is node size + j.
    A code shorter than a limb is lengthened with frozen zeros. The kernels give those the LLR
    `CERTAIN`, which leaves the other bits' posteriors as they were.
    """
    n = frozen.shape[-1]
    size = max(n, 64)
    tree = np.full((*frozen.shape[:-1], 2 * size), RATE_0, np.uint8)
    tree[..., size : size + n] = RATE_1 - frozen.view(np.uint8)
    while size > 1:
        children = tree[..., size : 2 * size]
        size //= 2
        tree[..., size : 2 * size] = children[..., ::2] | children[..., 1::2]
    return tree


def count_words(tree: Tree) -> int:
    """Return how many random words sampling uses: a vector for every eight bits not all frozen."""
    vectors = tree.shape[-1] // (2 * WIDTH)
    return WIDTH * int(np.count_nonzero(tree[..., vectors : 2 * vectors] != RATE_0))


@inline
def find_flips(tree: Tree, v: Bits, flips: Packed, spare: Packed) -> None:
    """Find the U of v's frozen bits alone. Flipping the LLRs by it makes them all zeros."""
    pack(v, flips)
    pack(tree[len(tree) // 2 :], spare)  # of the leaves, only the frozen ones are odd
    for i in range(len(flips)):
        flips[i] &= spare[i]
    transform_packed(flips)
