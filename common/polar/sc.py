"""Successive cancellation (SC; Arıkan, "Channel polarization", 2009) of one block.

Decoding and sampling (Korada and Urbanke's randomised rounding, 2010) are the same walk: an
information bit is 1 where its LLR is below a threshold, which is zero to decode and a logistic
variate to sample. The walk stops at rate-0 and rate-1 nodes (Alamdar-Yazdi and Kschischang, 2011).
In a rate-1 node the bits of U are independent, so each is decided on its own, which is exact.

Up to 64 bits, each size of node has a function of its own, so that loops have constant lengths and
a node's bits come back in a register. From eight bits down, so do its LLRs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Words
from polarcoord.common.polar.jit import inline, subroutine
from polarcoord.common.polar.rules import EXACT, MIN_SUM, enter_left, logistic, xor_halves, xor_llr
from polarcoord.common.polar.simd import (
    SIGN,
    WIDTH,
    Pointer,
    Singles,
    Vector,
    halves,
    load,
    maximum,
    minimum,
    pointer,
    spread,
    store,
    to_bits,
    to_signs,
)
from polarcoord.common.polar.transform import Packed
from polarcoord.common.polar.tree import CERTAIN, MIXED, RATE_0, RATE_1, Tree, find_flips

Mode = tuple[int, bool]  # a rule, and whether to sample


class Work(NamedTuple):
    """The memory of a walk."""

    llr: Singles
    root: Singles  # the upper half of `llr`
    thresholds: Singles
    flips: Packed
    u: Packed


class Walk(NamedTuple):
    """What stays the same during a walk."""

    tree: Pointer
    llr: Pointer  # the current node of s leaves has [s, 2s)
    thresholds: Pointer  # one for each position
    rule: int
    sampling: bool  # if not, every threshold is zero


LimbNode = Callable[[Walk, int, int], int]  # (walk, node, first position) → its bits
VectorNode = Callable[[Walk, int, Vector, Vector], Vector]  # (…, LLRs, thresholds) → signs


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


@inline
def enter_right(llr: Pointer, at: int, size: int, count: int, left: int) -> None:
    """Compute llr[at : at + count] of a right child, given so many bits of its sibling."""
    for lane in range(0, count, WIDTH):
        upper = load(llr, at + lane + size) ^ to_signs(left, lane)
        store(llr, at + lane, upper + load(llr, at + lane + 2 * size))


@inline
def decide_rate_1(walk: Walk, at: int, start: int, count: int) -> int:
    """Return the bits of a rate-1 node that have llr[at : at + count], from position `start` on."""
    bits = 0
    for lane in range(0, count, WIDTH):
        bits |= to_bits(load(walk.llr, at + lane) < _thresholds(walk, start + lane)) << lane
    return bits


@inline
def _thresholds(walk: Walk, position: int) -> Vector:
    return load(walk.thresholds, position) if walk.sampling else spread(0.0)


@inline
def _rule_at(walk: Walk, size: int) -> int:
    # The smallest nodes wait for one another, and min-sum is close to the best rule for them.
    return walk.rule if size > 16 or walk.rule == EXACT else MIN_SUM


def _limb_node(child: LimbNode, size: int) -> LimbNode:
    half = size // 2

    def decide(walk: Walk, node: int, start: int) -> int:
        tree, llr = walk.tree, walk.llr
        if tree[node] != MIXED:
            return decide_rate_1(walk, size, start, size) if tree[node] == RATE_1 else 0
        if tree[2 * node] == RATE_0:
            left = 0
            enter_right(llr, half, half, half, 0)
        else:
            xor_halves(llr, half, _rule_at(walk, size))
            left = child(walk, 2 * node, start)
            enter_right(llr, half, half, half, left)
        right = child(walk, 2 * node + 1, start + half)
        return (left ^ right) | (right << half)

    return decide


def _vector_node(child: VectorNode, size: int) -> VectorNode:
    """Return the walk of a node that fits one vector, whose values are repeated to fill it."""
    left_lanes = sum(1 << lane for lane in range(WIDTH) if lane % size < size // 2)

    @inline
    def decide(walk: Walk, node: int, llr: Vector, thresholds: Vector) -> Vector:
        if walk.tree[node] != MIXED:
            return _decide_lanes(walk, node, llr, thresholds)
        a, b = halves(llr, size)
        early, late = halves(thresholds, size)
        left = spread(0)
        if walk.tree[2 * node] != RATE_0:
            left = child(walk, 2 * node, xor_llr(a, b, _rule_at(walk, size)), early)
        right = child(walk, 2 * node + 1, (a ^ left) + b, late)
        return right ^ (left & to_signs(left_lanes, 0))

    return decide


@inline
def _decide_lanes(walk: Walk, node: int, llr: Vector, thresholds: Vector) -> Vector:
    return (llr < thresholds) & SIGN if walk.tree[node] == RATE_1 else spread(0)


_decide_vector = _vector_node(_vector_node(_vector_node(_decide_lanes, 2), 4), 8)


@inline
def _decide_8(walk: Walk, node: int, start: int) -> int:
    return int(to_bits(_decide_vector(walk, node, load(walk.llr, 8), _thresholds(walk, start))))


# Four inlined copies of the nodes of 16 would add more to the compile time than to the speed.
_decide_16 = subroutine(_limb_node(_decide_8, 16))
_decide_32 = inline(_limb_node(_decide_16, 32))
decide_64 = inline(_limb_node(_decide_32, 64))
