"""Fast successive cancellation of one block. Decoding and sampling are the same walk.

A free bit is 1 where its LLR is below a threshold: zero to decode, a logistic variate to sample.
The walk stops at subtrees that are all known or all free. In a free one the bits of U are
independent, so each is decided or drawn on its own, which is exact.
"""

from collections.abc import Callable
from typing import NamedTuple

from polarcoord.common.arrays import Words
from polarcoord.common.polar.jit import inline
from polarcoord.common.polar.packed import Packed, transform_packed
from polarcoord.common.polar.rules import logistic, xor_llr
from polarcoord.common.polar.simd import (
    SIGN,
    WIDTH,
    Singles,
    Vector,
    halves,
    load,
    spread,
    store,
    to_bits,
    to_signs,
)
from polarcoord.common.polar.tree import FREE, KNOWN, MIXED, Tree


class Work(NamedTuple):
    """The memory of one walk, for a tree of `size` leaves."""

    llr: Singles  # 2·size; the current node of s leaves has [s, 2s)
    thresholds: Singles  # in the order of use; empty to decode
    known: Packed  # V, with zeros for the free bits
    u: Packed


@inline
def set_thresholds(work: Work, words: Words) -> None:
    """Turn random words into the thresholds."""
    for i in range(0, len(work.thresholds), WIDTH):
        store(work.thresholds, i, logistic(load(words, i)))


@inline
def cancel(tree: Tree, work: Work, rule: int) -> None:
    """Find `work.u` from the root's LLRs and `work.known`, both of which are used up."""
    # The known bits alone make a word. Flipping the LLRs by it makes every known bit a zero.
    flip, size = work.known, len(tree) // 2
    transform_packed(flip)
    for i in range(0, size, WIDTH):
        store(work.llr, size + i, load(work.llr, size + i) ^ _signs_at(flip, i))
    for i in range(len(flip)):
        work.u[i] = 0
    _walk(tree, work, rule)
    for i in range(len(flip)):
        work.u[i] ^= flip[i]


@inline
def _walk(tree: Tree, work: Work, rule: int) -> None:
    llr, u = work.llr, work.u
    node, size, start, used = 1, len(tree) // 2, 0, 0
    while True:
        while size > WIDTH and tree[node] == MIXED:
            node, size = 2 * node, size // 2
            if tree[node] == KNOWN:
                node, start = node + 1, start + size
                _enter_right_of_zeros(llr, size)
            else:
                _enter_left(llr, size, rule)
        if tree[node] != KNOWN:
            for i in range(0, size, WIDTH):
                threshold = load(work.thresholds, used + i) if len(work.thresholds) else spread(0.0)
                signs = _decide_8(tree, node, load(llr, size + i), threshold, rule)
                u[(start + i) >> 6] |= to_bits(signs) << ((start + i) & 63)
            used += size
        while node & 1:
            if node == 1:
                return
            start -= size
            _combine(u, start, size)
            node, size = node // 2, 2 * size
        _enter_right(llr, size, u, start)
        node, start = node + 1, start + size


@inline
def _signs_at(bits: Packed, position: int) -> Vector:
    return to_signs(bits[position >> 6] >> (position & 63))


@inline
def _enter_left(llr: Singles, size: int, rule: int) -> None:
    for i in range(size, 2 * size, WIDTH):
        store(llr, i, xor_llr(load(llr, size + i), load(llr, 2 * size + i), rule))


@inline
def _enter_right(llr: Singles, size: int, u: Packed, left: int) -> None:
    for i in range(0, size, WIDTH):
        upper = load(llr, 2 * size + i) ^ _signs_at(u, left + i)
        store(llr, size + i, upper + load(llr, 3 * size + i))


@inline
def _enter_right_of_zeros(llr: Singles, size: int) -> None:
    for i in range(size, 2 * size, WIDTH):
        store(llr, i, load(llr, size + i) + load(llr, 2 * size + i))


@inline
def _combine(u: Packed, left: int, size: int) -> None:
    """Add the right child's bits to the left child's."""
    word = left >> 6
    if size < 64:
        u[word] ^= (u[word] >> size) & (((1 << size) - 1) << (left & 63))
    else:
        for i in range(word, word + size // 64):
            u[i] ^= u[i + size // 64]


Decide = Callable[[Tree, int, Vector, Vector, int], Vector]


def _doubled(child: Decide, size: int) -> Decide:
    """Return the walk of a node that fits one vector, with its values repeated to fill that."""
    left_lanes = sum(1 << lane for lane in range(WIDTH) if lane % size < size // 2)

    @inline
    def decide(tree: Tree, node: int, llr: Vector, threshold: Vector, rule: int) -> Vector:
        if tree[node] != MIXED:
            return _decide_each(tree, node, llr, threshold, rule)
        a, b = halves(llr, size)
        early, late = halves(threshold, size)
        left = spread(0)
        if tree[2 * node] != KNOWN:
            left = child(tree, 2 * node, xor_llr(a, b, rule), early, rule)
        right = child(tree, 2 * node + 1, (a ^ left) + b, late, rule)
        return right ^ (left & to_signs(left_lanes))

    return decide


@inline
def _decide_each(tree: Tree, node: int, llr: Vector, threshold: Vector, rule: int) -> Vector:
    return (llr < threshold) & (SIGN if tree[node] == FREE else 0)


_decide_8 = _doubled(_doubled(_doubled(_decide_each, 2), 4), 8)
