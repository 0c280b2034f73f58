"""The paper's way to choose U: each bit that is not frozen is drawn from its posterior."""

from polarcoord.common.arrays import BATCH_SYMBOLS, Bits, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.streams import Stream


class Sampler:
    """Draws blocks 1 to `last`. Each has `stride` random words of the stream to itself."""

    def __init__(self, code: MultilevelCode, stream: Stream, stride: int, last: int) -> None:
        self._code, self._stream, self._stride, self._last = code, stream, stride, last
        self._drawn = range(0)  # the blocks whose random words are at hand

    def sample(self, block: int, s: Symbols, v: Bits) -> Symbols:
        """Fill in the rest of v, and return the codes of U."""
        if block not in self._drawn:
            count = max(1, min(BATCH_SYMBOLS // len(s), self._last + 1 - block))
            self._drawn = range(block, block + count)
            span = slice(block - 1, block - 1 + count)
            self._words = self._stream.words(span, self._stride).reshape(count, -1)
        return self._code.sample(s, v, self._words[block - self._drawn.start])
