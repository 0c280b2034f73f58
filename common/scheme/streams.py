"""Seeded randomness that depends on where a symbol lies, not on how blocks are batched."""

import zlib

import numpy as np

from polarcoord.common.arrays import Bits, Words


class Stream:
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
