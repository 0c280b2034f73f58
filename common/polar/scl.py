"""Successive-cancellation list (SCL) decoding of one block.

The method is Tal and Vardy's ("List decoding of polar codes", 2015), with the path metric on LLRs
of Balatsoukas-Stimming, Bastani Parizi and Burg (2015). A rate-0 node is one step. So is a rate-1
node, unless a flipped bit in it would earn a place in the list; then the walk goes down to single
bits. Neither shortcut loses a likelier path (Hashemi, Condo and Gross, 2016, use the same nodes).
"""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Indices
from polarcoord.common.polar.jit import inline, jit, subroutine
from polarcoord.common.polar.packed import Packed, transform_packed, unpack
from polarcoord.common.polar.paths import (
    Paths,
    combine,
    enter_right,
    extend,
    find,
    fork,
    least,
    pass_rate_0,
    reset_origins,
    try_rate_1,
)
from polarcoord.common.polar.rules import enter_left
from polarcoord.common.polar.simd import WIDTH, Singles, gather, load, pointer, spread, store
from polarcoord.common.polar.tree import CERTAIN, RATE_0, RATE_1, Tree, find_flips

_Out = tuple[Bits, Bits, Singles, Indices]  # room for the fields of `Candidates`


class Candidates(NamedTuple):
    """The paths at the end of a block, likeliest first."""

    u: Bits
    v: Bits
    metrics: Singles  # minus the log-probability, up to a constant
    parents: Indices  # which of the starting paths each one continues


class ListDecoder(NamedTuple):
    """A list decoder for one tree, with one of the rules of `rules.py`."""

    tree: Tree
    list_size: int
    rule: int

    def search(self, llr: Singles, metrics: Singles, v: Bits) -> Candidates:
        """Continue the paths with these metrics and rows of LLRs, given v's frozen bits."""
        u, found = np.empty((2, self.list_size, len(v)), np.uint8)
        ends, parents = np.empty(self.list_size, np.float32), np.empty(self.list_size, np.intp)
        count = _search(self.tree, self.rule, llr, metrics, v, (u, found, ends, parents))
        return Candidates(u[:count], found[:count], ends[:count], parents[:count])


@jit
def _search(tree: Tree, rule: int, llr: Singles, metrics: Singles, v: Bits, out: _Out) -> int:
    size = len(tree) // 2
    paths = _new_paths(size, len(out[0]), metrics)
    flips, limb = np.empty(size // 64, np.int64), np.empty(size // 64, np.int64)
    find_flips(tree, v, flips, limb)
    _set_root(paths, llr, flips)
    _walk(tree, paths, rule)
    return _rank(paths, flips, limb, out)


@subroutine
def _new_paths(size: int, list_size: int, metrics: Singles) -> Paths:
    width = -(-list_size // WIDTH) * WIDTH
    paths = Paths(
        width=width,
        llr=np.empty(2 * size * width, np.float32),
        bits=np.empty(size // 32 * width, np.int32),
        origins=np.empty(32 * width, np.int32),
        columns=np.empty(width, np.int32),
        metrics=np.empty(width, np.float32),
        rivals=np.empty(width, np.float32),
        ceilings=np.empty(width, np.float32),
        spare=np.empty(width, np.float32),
    )
    for column in range(width):
        paths.columns[column] = paths.origins[column] = column
        paths.metrics[column] = metrics[column] if column < len(metrics) else np.inf
        paths.ceilings[column] = np.inf if column < list_size else -np.inf
    for i in range(len(paths.bits)):
        paths.bits[i] = 0
    return paths


@inline
def _set_root(paths: Paths, llr: Singles, flips: Packed) -> None:
    (count, n), size = llr.shape, 64 * len(flips)
    offsets = paths.origins[paths.width :]  # free until the walk starts
    for column in range(paths.width):
        offsets[column] = column * n if column < count else 0
    for i in range(size):
        sign = spread((flips[i >> 6] >> (i & 63)) << 31)
        shared = spread(llr[0, i] if i < n else CERTAIN)
        for lane in range(0, paths.width, WIDTH):
            row = gather(llr, i, load(offsets, lane)) if count > 1 and i < n else shared
            store(paths.llr, (size + i) * paths.width + lane, row ^ sign)


@inline
def _walk(tree: Tree, paths: Paths, rule: int) -> None:
    node, size, start, depth = 1, len(tree) // 2, 0, 1
    moved = 0  # bit d is set if the paths have forked since the LLRs at depth d were computed
    while True:
        contested = tree[node] == RATE_1 and try_rate_1(paths, size, rule)
        if tree[node] == RATE_0:
            pass_rate_0(paths, size, rule)
        elif tree[node] == RATE_1 and (size == 1 or not contested):
            extend(paths, start, size)
            if contested:
                fork(paths, start, depth)
                moved = -1
        else:
            reset_origins(paths, depth)
            moved &= ~(1 << depth)
            node, size, depth = 2 * node, size // 2, depth + 1
            enter_left(pointer(paths.llr), size * paths.width, rule)
            continue
        while node & 1:
            if node == 1:
                return
            start, depth = start - size, depth - 1
            combine(paths, start, size, depth)
            node, size = node // 2, 2 * size
        enter_right(paths, start, size, depth - 1, moved >> (depth - 1) & 1 == 1)
        reset_origins(paths, depth - 1)  # from here on they lead to the left child's bits
        node, start = node + 1, start + size


@inline
def _rank(paths: Paths, flips: Packed, limb: Packed, out: _Out) -> int:
    u, v, metrics, parents = out
    for rank in range(len(u)):
        metrics[rank] = least(paths.metrics)
        if metrics[rank] == np.inf:
            return rank
        column = find(paths.metrics, metrics[rank])
        paths.metrics[column] = np.inf
        parents[rank] = paths.origins[column]
        for i in range(len(limb)):
            at = 2 * i * paths.width + column
            low, high = paths.bits[at] & 0xFFFFFFFF, paths.bits[at + paths.width]
            limb[i] = (low | (high << 32)) ^ flips[i]
        unpack(limb, u[rank])
        transform_packed(limb)
        unpack(limb, v[rank])
    return len(u)
