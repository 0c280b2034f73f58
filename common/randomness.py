"""Seeded randomness that depends on where a symbol lies, not on how blocks are batched."""

import zlib

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Symbols, Words
from polarcoord.common.probability import cells_of


class RandomStream:
    """An endless random sequence, fixed by a seed and a name, that can be read anywhere.

    Each block reads its own stretch. A role that takes one block at a time, a simulation
    that takes many, and a role that was restarted therefore all see the same numbers.
    """

    def __init__(self, seed: int, name: str) -> None:
        entropy = np.random.SeedSequence(seed, spawn_key=[zlib.crc32(name.encode())])
        self._generator = np.random.PCG64DXSM(entropy)
        self._position = 0  # in the generator's outputs, of 8 bytes each

    def words(self, span: slice, each: int = 1) -> Words:
        """Return `each` uniform 32-bit numbers for every symbol of the span."""
        return self._bytes(4 * each * span.start, 4 * each * span.stop).view(np.uint32)

    def bits(self, span: slice, each: int = 1) -> Bits:
        """Return `each` fair bits for every symbol of the span."""
        start, stop = each * span.start, each * span.stop
        return np.unpackbits(self._bytes(start // 8, -(-stop // 8)))[start % 8 :][: stop - start]

    def _bytes(self, start: int, stop: int) -> Bits:
        first, last = start // 8, -(-stop // 8)
        if first != self._position:
            self._generator.advance((first - self._position) % 2**128)
        self._position = last
        outputs = self._generator.random_raw(last - first)
        return outputs.view(np.uint8)[start % 8 :][: stop - start]


_RANGE = 2**31  # one bit short of a word, so that a probability of 1 has a threshold too
_FEW_ROWS = 4  # up to here, a pass for each row is quicker than looking thresholds up


class ConditionalSampler:
    """Draws outcomes from `table[*conditions, outcome]` by inverting its distribution function.

    An outcome of probability zero is never drawn.
    """

    def __init__(self, table: Floats, stream: RandomStream) -> None:
        self._stream = stream
        conditions = range(table.ndim - 1)
        self._axes = [axis for axis in conditions if np.ptp(table, axis).any()]  # that matter
        table = table[tuple(slice(None) if axis in self._axes else 0 for axis in conditions)]
        self._shape = table.shape[:-1]
        rows = table.reshape(-1, table.shape[-1])
        certain = (np.count_nonzero(rows, axis=1) == 1).all()
        self._only = rows.argmax(axis=1).astype(np.uint8) if certain else None
        self._copies = certain and np.array_equal(rows.argmax(axis=1), np.arange(len(rows)))
        totals = rows.cumsum(axis=1)
        # Line j holds, for each row, the least number that draws an outcome above j.
        self._thresholds = np.rint(totals[:, :-1] / totals[:, -1:] * _RANGE).astype(np.uint32).T

    def draw(self, span: slice, *conditions: Symbols) -> Symbols:
        """Return an outcome for every symbol of the span, given its conditions."""
        outcomes = np.zeros(span.stop - span.start, np.uint8)
        given = [conditions[axis] for axis in self._axes]
        row = cells_of(given, self._shape) if given else np.zeros_like(outcomes)
        if self._only is not None:
            return row if self._copies else self._only.take(row)
        numbers = self._stream.words(span)
        if self._thresholds.shape[1] > _FEW_ROWS:
            numbers >>= 1
            for line in self._thresholds:
                outcomes += (numbers >= line.take(row)).view(np.uint8)
        else:
            for index, thresholds in enumerate(self._thresholds.T.tolist()):
                for threshold in thresholds:
                    above = numbers >= 2 * threshold
                    outcomes += (above & (row == index) if given else above).view(np.uint8)
        return outcomes
