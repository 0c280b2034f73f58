"""Fast successive cancellation of one block. Decoding and sampling are the same walk.

A free bit is 1 where its LLR is below a threshold: zero to decode, a logistic variate to sample.
The walk stops at subtrees that are all known or all free. In a free one the bits of U are
independent, so each is decided or drawn on its own, which is exact.
"""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Words
from polarcoord.common.polar.jit import inline, subroutine
from polarcoord.common.polar.leaves import Walk, decide_64, decide_free, enter_right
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
from polarcoord.common.polar.tree import CERTAIN, FREE, KNOWN, MIXED, Tree, find_flips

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
        if tree[vectors + i] != KNOWN:
            store(work.thresholds, i * WIDTH, logistic(load(words, used)))
            used += WIDTH
    return used


@inline
def cancel(tree: Tree, work: Work, llr: Singles, v: Bits, mode: Mode) -> bool:
    """Find `work.u` from the LLRs and the known bits of v. Return False if an LLR is NaN.

    The LLRs may lie in `work.root`, and must if the code is shorter than the tree.
    """
    for i in range(len(v), len(work.root)):
        work.root[i] = CERTAIN
    find_flips(tree, v, work.flips, work.u)
    numbers = spread(-1)
    for word in range(len(work.flips)):
        flips = work.flips[word]
        for lane in range(0, 64, WIDTH):
            x = maximum(spread(-CERTAIN), minimum(spread(CERTAIN), load(llr, 64 * word + lane)))
            numbers = numbers & (x < np.inf)
            store(work.root, 64 * word + lane, x ^ to_signs(flips, lane))
    walk = Walk(pointer(tree), pointer(work.llr), pointer(work.thresholds), mode[0], mode[1])
    _walk(walk, len(work.u), pointer(work.u))
    for word in range(len(work.u)):
        work.u[word] ^= work.flips[word]
    return bool(to_bits(numbers) == (1 << WIDTH) - 1)


@inline
def _walk(walk: Walk, words: int, u: Pointer) -> None:
    """Visit the nodes of whole words. The current one has the bits u[start : start + words]."""
    tree, node, start = walk.tree, 1, 0
    while True:
        while words > 1 and tree[node] == MIXED:
            node, words = 2 * node, words >> 1
            if tree[node] != KNOWN:
                enter_left(walk.llr, 64 * words, walk.rule)
        if tree[node] == MIXED:
            u[start] = decide_64(walk, node, 64 * start)
        elif tree[node] == FREE:
            for i in range(words):
                u[start + i] = decide_free(walk, 64 * (words + i), 64 * (start + i), 64)
        else:
            for i in range(words):
                u[start + i] = 0
        while node & 1:  # a right child is done, and so is its parent
            if node == 1:
                return
            start -= words
            for i in range(start, start + words):
                u[i] ^= u[i + words]
            node, words = node >> 1, 2 * words
        for i in range(words):
            enter_right(walk.llr, 64 * (words + i), 64 * words, 64, u[start + i])
        node, start = node + 1, start + words
