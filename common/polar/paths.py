"""The paths of a list decoder, and what each step of the walk does to all of them.

The paths lie side by side in the lanes of vectors: each array is a run of rows with a column per
path. A path that survives a fork keeps its column, and a new one takes that of the path it ousts.
No LLRs are copied: `origins` says in which column a path's ancestor left those of each open node.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from polarcoord.common.polar.jit import inline
from polarcoord.common.polar.rules import MIN_SUM, magnitude, plus_doubt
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
