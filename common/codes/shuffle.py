"""Permutations that both nodes derive from the key.

The codes assume independent symbols. Real sources have runs and cycles, and real channels have
bursts. After a random permutation only their frequencies are left.
"""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Bits, Indices, Symbols
from polarcoord.common.codes.plan import Key, Plan


def permutation(key: Bits, count: int, number: int = 0) -> Indices:
    """Return one of the key's endless sequence of random permutations of so many places."""
    # NumPy keeps a bit generator's output the same between versions, but not its shuffles.
    generator = np.random.PCG64DXSM(int.from_bytes(np.packbits(key).tobytes()))
    tagged = generator.advance(number * count).random_raw(count)
    index_bits = np.uint64((1 << count.bit_length()) - 1)
    tagged &= ~index_bits
    tagged |= np.arange(count, dtype=np.uint32)
    tagged.sort()
    tagged &= index_bits
    return tagged.view(np.intp)


def source_positions(plan: Plan, key: Key) -> Indices:
    """Return, for each symbol of the user's source, its place in S and in Ŝ."""
    if plan.keeps_order:
        return np.arange(plan.source_symbols)
    if plan.settings.interleave:  # the nodes permute, so the source keeps its order
        places = np.delete(np.arange(plan.total_symbols), plan.extra_positions)
    else:
        places = permutation(key["shuffle"], plan.data_symbols)
    return places[: plan.settings.source_length]


class Interleaver:
    """Turns one sequence from the order of time into that of the code, or back.

    It permutes as deeply as the scheme allows: the whole run, or each block if a node is causal.
    In real time each signal is then still made from the source symbol of its own moment.
    """

    def __init__(self, plan: Plan, key: Key) -> None:
        self._plan, self._key = plan, key["shuffle"]
        self._orders: dict[int, Indices] = {}
        self._waiting: dict[bool, tuple[Symbols, int]] = {}  # by direction: symbols, and blocks

    def to_code(self, blocks: range, symbols: Symbols) -> Iterator[tuple[range, Symbols]]:
        """Take these blocks in the order of time, and yield batches in that of the code."""
        for group, whole in self._gather(blocks, symbols, True):
            yield from self._batches(group, whole.take(self._order(group)))

    def to_time(self, blocks: range, symbols: Symbols) -> Iterator[tuple[range, Symbols]]:
        """Take these blocks in the order of the code, and yield batches in that of time."""
        for group, whole in self._gather(blocks, symbols, False):
            ordered = np.empty_like(whole)
            ordered[self._order(group)] = whole
            yield from self._batches(group, ordered)

    def _gather(
        self, blocks: range, symbols: Symbols, direction: bool
    ) -> Iterator[tuple[range, Symbols]]:
        """Yield each group of blocks that is permuted together, once all of it has come."""
        plan, n = self._plan, self._plan.settings.n
        if plan.shift:
            for row, block in enumerate(blocks):
                yield range(block, block + 1), symbols[row * n : (row + 1) * n]
            return
        whole, count = self._waiting.get(direction) or (np.empty(plan.total_symbols, np.uint8), 0)
        whole[plan.span(blocks)] = symbols
        self._waiting[direction] = whole, count + len(blocks)
        if count + len(blocks) == plan.settings.k + 1:
            yield range(1, plan.settings.k + 2), whole

    def _order(self, group: range) -> Indices:
        """Return the time, within the group, of each place in the code."""
        if group.start not in self._orders:
            plan, span = self._plan, self._plan.span(group)
            extra = plan.extra_positions
            order = permutation(self._key, span.stop - span.start - len(extra), group.start - 1)
            if len(extra):
                data = np.delete(np.arange(plan.total_symbols), extra)
                order = np.concatenate([data[order], extra])
            self._orders[group.start] = order
            self._orders.pop(group.start - 2, None)
        return self._orders[group.start]

    def _batches(self, group: range, symbols: Symbols) -> Iterator[tuple[range, Symbols]]:
        for blocks in self._plan.batches(group):
            span = self._plan.span(blocks)
            yield blocks, symbols[: span.stop - span.start]
            symbols = symbols[span.stop - span.start :]
