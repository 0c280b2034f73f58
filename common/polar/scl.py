"""Successive-cancellation list (SCL) decoding of one block.

The method is Tal and Vardy's ("List decoding of polar codes", 2015), with the path metric on LLRs
of Balatsoukas-Stimming, Bastani Parizi and Burg (2015). A rate-0 node is one step. So is a rate-1
node, unless a flipped bit in it would earn a place in the list; then the walk goes down to single
bits. Neither shortcut loses a likelier path (Hashemi, Condo and Gross, 2016, use the same nodes).

The paths lie side by side in the lanes of vectors: each array is a run of rows with a column per
path. A path that survives a fork keeps its column, and a new one takes that of the path it ousts.
No LLRs are copied: `origins` says in which column a path's ancestor left those of each open node.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits, Indices
from polarcoord.common.polar.jit import inline, jit, subroutine
from polarcoord.common.polar.rules import MIN_SUM, enter_left, magnitude, plus_doubt
from polarcoord.common.polar.simd import (
    SIGN,
    WIDTH,
    Singles,
    Vector,
    first,
    gather,
    halves,
    load,
    maximum,
    minimum,
    pointer,
    spread,
    store,
    to_bits,
)
from polarcoord.common.polar.transform import Packed, transform_packed, unpack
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


class Paths(NamedTuple):
    """The memory of one list. A column that holds no path has an infinite metric."""

    width: int  # the list size, rounded up to whole vectors
    llr: Singles  # the current node of s leaves has rows [s, 2s)
    bits: NDArray[np.int32]  # row r holds positions 32r to 32r + 31 of the nodes' codewords
    origins: NDArray[np.int32]  # a row for each depth; row 0 leads to the paths given at the start
    columns: NDArray[np.int32]  # 0, 1, 2, …
    metrics: Singles  # minus the log-probability of each path, up to a constant
    rivals: Singles  # the metric if the weakest bit of the current node is flipped
    ceilings: Singles  # −∞ in the columns beyond the list size, so that none is the worst; else ∞
    spare: Singles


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


@inline
def enter_right(paths: Paths, left: int, size: int, depth: int, moved: bool) -> None:
    """Compute the LLRs of a right child, from the parent at `depth` and the bits from `left` on."""
    llr, width, step = paths.llr, paths.width, size * paths.width
    run = size if size < 32 else 32
    for start in range(0, size, run):
        for lane in range(0, width, WIDTH):
            bits = load(paths.bits, ((left + start) >> 5) * width + lane) >> (left & 31)
            origins = load(paths.origins, depth * width + lane)
            for row in range(size + start, size + start + run):
                at = row * width
                if moved:
                    a, b = gather(llr, at + step, origins), gather(llr, at + 2 * step, origins)
                else:
                    a, b = load(llr, at + step + lane), load(llr, at + 2 * step + lane)
                store(llr, at + lane, (a ^ (bits << 31)) + b)
                bits = bits >> 1


@inline
def combine(paths: Paths, left: int, size: int, depth: int) -> None:
    """Add the right child's bits to the left child's."""
    bits, width, row = paths.bits, paths.width, (left >> 5) * paths.width
    if size < 32:  # both lie in the current row, which forks keep up to date
        for at in range(row, row + width, WIDTH):
            both = load(bits, at)
            store(bits, at, both ^ ((both >> size) & (((1 << size) - 1) << (left & 31))))
        return
    step = size // 32 * width
    for at in range(row, row + step, width):
        for lane in range(0, width, WIDTH):
            store(paths.spare, lane, gather(bits, at, load(paths.origins, depth * width + lane)))
        for lane in range(0, width, WIDTH):
            store(bits, at + lane, load(paths.spare, lane) ^ load(bits, at + step + lane))


@inline
def reset_origins(paths: Paths, depth: int) -> None:
    """Record that each path has its own column at this depth."""
    for lane in range(0, paths.width, WIDTH):
        store(paths.origins, depth * paths.width + lane, load(paths.columns, lane))


@inline
def pass_rate_0(paths: Paths, size: int, rule: int) -> None:
    """Add to each path's metric the penalty of a rate-0 node."""
    for lane in range(0, paths.width, WIDTH):
        metric = spread(0.0)
        for row in range(size, 2 * size):
            x = load(paths.llr, row * paths.width + lane)
            against = maximum(x ^ SIGN, spread(0.0))
            metric = metric + (against if rule == MIN_SUM else plus_doubt(against, x, rule))
        store(paths.metrics, lane, load(paths.metrics, lane) + metric)
    best = least(paths.metrics)  # only differences count, and small floats keep them better
    for lane in range(0, paths.width, WIDTH):
        store(paths.metrics, lane, load(paths.metrics, lane) - best)


@inline
def try_rate_1(paths: Paths, size: int, rule: int) -> bool:
    """Find each path's metric after a rate-1 node, and say whether any rival would get in."""
    best, worst = spread(np.inf), spread(0.0)
    for lane in range(0, paths.width, WIDTH):
        metric, weakest = spread(0.0), spread(np.inf)
        for row in range(size, 2 * size):
            x = magnitude(load(paths.llr, row * paths.width + lane))
            weakest = minimum(weakest, x)
            if rule != MIN_SUM:
                metric = plus_doubt(metric, x, rule)
        metric = metric + load(paths.metrics, lane)
        store(paths.spare, lane, metric)
        store(paths.rivals, lane, metric + weakest)
        best = minimum(best, metric + weakest)
        worst = maximum(worst, minimum(metric, load(paths.ceilings, lane)))
    return bool(to_bits(_lowest(best) < worst))


@inline
def extend(paths: Paths, start: int, size: int) -> None:
    """Give each path the likeliest codeword of the node that `try_rate_1` has just seen."""
    for lane in range(0, paths.width, WIDTH):
        store(paths.metrics, lane, load(paths.spare, lane))
        for i in range(size):
            ones = load(paths.llr, (size + i) * paths.width + lane) < 0.0
            at = ((start + i) >> 5) * paths.width + lane
            store(paths.bits, at, load(paths.bits, at) | (ones & (1 << ((start + i) & 31))))


@inline
def fork(paths: Paths, position: int, depth: int) -> None:
    """Let the best rivals, which differ in the bit at this position, oust the worst paths."""
    width, merits, row = paths.width, paths.spare, (position >> 5) * paths.width
    origins = pointer(paths.origins)
    for lane in range(0, width, WIDTH):
        store(merits, lane, minimum(load(paths.metrics, lane), load(paths.ceilings, lane)) ^ SIGN)
    while True:
        best, worst = least(paths.rivals), least(merits)
        if not best < -worst:
            return
        parent, child = find(paths.rivals, best), find(merits, worst)
        paths.metrics[child] = best
        paths.rivals[parent] = merits[child] = np.inf
        paths.bits[row + child] = paths.bits[row + parent] ^ (1 << (position & 31))
        for at in range(0, depth * width, width):
            origins[at + child] = origins[at + parent]


@inline
def least(row: Singles) -> np.float32:
    """Return the least value of a row."""
    lows = load(row, 0)
    for lane in range(WIDTH, len(row), WIDTH):
        lows = minimum(lows, load(row, lane))
    return np.float32(first(_lowest(lows)))


@inline
def find(row: Singles, low: np.float32) -> int:
    """Return the first column that holds the row's least value."""
    column = 0
    for lane in range(0, len(row), WIDTH):
        column = lane + trailing_zeros(~to_bits(low < load(row, lane)))
        if column < lane + WIDTH:
            break
    return column


@inline
def _lowest(x: Vector) -> Vector:
    a, b = halves(x, 8)
    a, b = halves(minimum(a, b), 4)
    a, b = halves(minimum(a, b), 2)
    return minimum(a, b)
