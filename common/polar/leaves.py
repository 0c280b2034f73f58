"""The bottom of the SC walk: nodes of up to 64 bits.

Each size has a function of its own, so that loops have constant lengths and a node's bits come
back in a register. From eight bits down, so do its LLRs.
"""

from collections.abc import Callable
from typing import NamedTuple

from polarcoord.common.polar.jit import inline, subroutine
from polarcoord.common.polar.rules import EXACT, MIN_SUM, xor_halves, xor_llr
from polarcoord.common.polar.simd import (
    SIGN,
    WIDTH,
    Pointer,
    Vector,
    halves,
    load,
    spread,
    store,
    to_bits,
    to_signs,
)
from polarcoord.common.polar.tree import MIXED, RATE_0, RATE_1


class Walk(NamedTuple):
    """What stays the same during a walk."""

    tree: Pointer
    llr: Pointer  # the current node of s leaves has [s, 2s)
    thresholds: Pointer  # one for each position
    rule: int
    sampling: bool  # if not, every threshold is zero


LimbNode = Callable[[Walk, int, int], int]  # (walk, node, first position) → its bits
VectorNode = Callable[[Walk, int, Vector, Vector], Vector]  # (…, LLRs, thresholds) → signs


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
