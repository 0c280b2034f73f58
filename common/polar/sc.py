"""Successive cancellation (SC; Arıkan, "Channel polarization", 2009) of one block.

Decoding and sampling (Korada and Urbanke's randomised rounding, 2010) are the same walk: an
information bit is 1 where its LLR is below a threshold, which is zero to decode and a logistic
variate to sample. The walk stops at rate-0 and rate-1 nodes (Alamdar-Yazdi and Kschischang, 2011).
In a rate-1 node the bits of U are independent, so each is decided on its own, which is exact.
"""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Words
from polarcoord.common.polar.jit import inline, subroutine
from polarcoord.common.polar.leaves import Walk, decide_64, decide_rate_1, enter_right
from polarcoord.common.polar.packed import Packed
from polarcoord.common.polar.rules import enter_left, logistic
from polarcoord.common.polar.simd import (
    WIDTH,
    Pointer,
    Singles,
    load,
    maximum,
    minimum,
    pointer,
    spread,
    store,
    to_bits,
    to_signs,
)
from polarcoord.common.polar.tree import CERTAIN, MIXED, RATE_0, RATE_1, Tree, find_flips

Mode = tuple[int, bool]  # a rule, and whether to sample


class Work(NamedTuple):
    """The memory of a walk."""

    llr: Singles
    root: Singles  # the upper half of `llr`
    thresholds: Singles
    flips: Packed
    u: Packed


@subroutine
def new_work(size: int) -> Work:
    """Return the memory for a tree of so many leaves."""
    llr, thresholds = np.empty(2 * size, np.float32), np.empty(size, np.float32)
    flips, u = np.empty(size // 64, np.int64), np.empty(size // 64, np.int64)
    return Work(llr, llr[size:], thresholds, flips, u)


@inline
def set_thresholds(tree: Tree, work: Work, words: Words) -> int:
    """Turn random words into thresholds, and return how many words that took."""
    vectors, used = len(work.root) // WIDTH, 0
    for i in range(vectors):
        if tree[vectors + i] != RATE_0:
            store(work.thresholds, i * WIDTH, logistic(load(words, used)))
            used += WIDTH
    return used


@inline
def cancel(tree: Tree, work: Work, llr: Singles, v: Bits, mode: Mode) -> bool:
    """Find `work.u` from the LLRs and the frozen bits of v. Return False if an LLR is NaN.

    The LLRs may lie in `work.root`, and must if the code is shorter than the tree.
    """
    for i in range(len(v), len(work.root)):
        work.root[i] = CERTAIN
    find_flips(tree, v, work.flips, work.u)
    numbers = spread(-1)
    for limb in range(len(work.flips)):
        flips = work.flips[limb]
        for lane in range(0, 64, WIDTH):
            x = maximum(spread(-CERTAIN), minimum(spread(CERTAIN), load(llr, 64 * limb + lane)))
            numbers = numbers & (x < np.inf)
            store(work.root, 64 * limb + lane, x ^ to_signs(flips, lane))
    walk = Walk(pointer(tree), pointer(work.llr), pointer(work.thresholds), mode[0], mode[1])
    _walk(walk, len(work.u), pointer(work.u))
    for limb in range(len(work.u)):
        work.u[limb] ^= work.flips[limb]
    return bool(to_bits(numbers) == (1 << WIDTH) - 1)


@inline
def _walk(walk: Walk, limbs: int, u: Pointer) -> None:
    """Visit the nodes of whole limbs. The current one has the bits u[start : start + limbs]."""
    tree, node, start = walk.tree, 1, 0
    while True:
        while limbs > 1 and tree[node] == MIXED:
            node, limbs = 2 * node, limbs >> 1
            if tree[node] != RATE_0:
                enter_left(walk.llr, 64 * limbs, walk.rule)
        if tree[node] == MIXED:
            u[start] = decide_64(walk, node, 64 * start)
        elif tree[node] == RATE_1:
            for i in range(limbs):
                u[start + i] = decide_rate_1(walk, 64 * (limbs + i), 64 * (start + i), 64)
        else:
            for i in range(limbs):
                u[start + i] = 0
        while node & 1:  # a right child is done, and so is its parent
            if node == 1:
                return
            start -= limbs
            for i in range(start, start + limbs):
                u[i] ^= u[i + limbs]
            node, limbs = node >> 1, 2 * limbs
        for i in range(limbs):
            enter_right(walk.llr, 64 * (limbs + i), 64 * limbs, 64, u[start + i])
        node, start = node + 1, start + limbs
