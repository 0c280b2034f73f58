"""Node 1 in the tandem scheme."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Bits, Symbols, Values
from polarcoord.common.codes.coders import BlockEncoder, Sent
from polarcoord.common.codes.plan import Key
from polarcoord.common.codes.tandem import TandemPlan, tile_means
from polarcoord.common.sources import source_code


class TandemEncoder(BlockEncoder):
    """Describes each block in as many bits as its codewords carry, and sends them."""

    def __init__(self, plan: TandemPlan, key: Key, seed: int, payload: bytes | None) -> None:
        self._plan, self._key, self._source_code = plan, key, source_code(plan.scenario)

    def encode(self, blocks: range, s: Values) -> Iterator[Sent]:
        plan = self._plan
        if plan.is_extra(blocks):
            yield Sent(blocks, *np.zeros((2, 0), np.uint8))
        for block, start in zip(blocks, range(0, len(s), plan.block_symbols), strict=False):
            x = self._signals(block, s[start : start + plan.block_symbols])
            yield Sent(range(block, block + 1), x, x)

    def _signals(self, block: int, s: Values) -> Symbols:
        plan, messages = self._plan, []
        source = s.reshape(plan.cut.shape(len(s)))
        if plan.main:
            messages += np.split(self._index(source, plan.block_bits), plan.codewords)
        if plan.sketch:
            messages.append(self._index(tile_means(source, plan.tiles(len(s))), plan.sketch.bits))
        x = np.full(plan.block_signals, plan.idle, np.uint8)
        for (code, times, pad), message in zip(plan.slots(self._key, block), messages, strict=True):
            x[times] = code.send(message, pad)
        return x

    def _index(self, source: Values, bits: int) -> Bits:
        index, _ = self._source_code.describe(source, bits)
        return np.pad(index, (0, bits - len(index)))
