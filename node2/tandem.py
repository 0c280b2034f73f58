"""Node 2 in the tandem scheme."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Bits, Symbols, Values
from polarcoord.common.codes.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.codes.plan import Key
from polarcoord.common.codes.tandem import TandemPlan, between_tiles
from polarcoord.common.sources import source_code


class TandemDecoder(BlockDecoder):
    """Restores each block from its index.

    A block whose index is lost is distrusted. Its actions come from the sketch, or else are the
    usual action of the block before, or else the best constant that the design knows.
    """

    def __init__(self, plan: TandemPlan, key: Key, seed: int) -> None:
        self._plan, self._key, self._source_code = plan, key, source_code(plan.scenario)
        self._before: Values = plan.scenario.p_shat_given_uy[0, :1].argmax(axis=1)

    def follow(self, actions: Values) -> None:
        self._before = actions

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        plan = self._plan
        if plan.is_extra(blocks):
            yield from (Decoded(blocks.start, y), Acted(blocks, np.zeros(0, plan.source_type)))
        for block, heard in zip(blocks, y.reshape(-1, plan.block_signals), strict=False):
            x, messages = np.full(len(heard), plan.idle, np.uint8), []
            for code, times, pad in plan.slots(self._key, block):
                message, x[times] = code.receive(heard[times], pad)
                messages.append(message)
            yield Decoded(block, x)
            yield self._act(range(block, block + 1), messages)

    def _act(self, block: range, messages: list[Bits | None]) -> Acted:
        plan, span = self._plan, self._plan.source_span(block)
        count, sketch = span.stop - span.start, messages.pop() if plan.sketch else None
        parts = [part for part in messages if part is not None]
        if trusted := len(parts) == plan.codewords:
            actions = self._source_code.restore(np.concatenate(parts), count)
        elif sketch is not None:
            rows, columns = tiles = plan.tiles(count)
            means = self._source_code.restore(sketch, (len(rows) - 1) * (len(columns) - 1))
            actions = between_tiles(means, tiles)
        else:
            before = self._before
            usual = before.mean() if plan.scenario.readings else np.bincount(before).argmax()
            actions = np.full(count, usual, plan.source_type)
        self.follow(actions)
        return Acted(block, actions, () if trusted else block, not trusted and sketch is not None)
