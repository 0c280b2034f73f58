"""Node 2 with no code: each action follows its own Y, or nothing at all if Node 2 is causal."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.codes.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.codes.plan import Key
from polarcoord.common.codes.uncoded import UncodedPlan
from polarcoord.common.randomness import ConditionalSampler, RandomStream


class UncodedDecoder(BlockDecoder):
    def __init__(self, plan: UncodedPlan, key: Key, seed: int) -> None:
        self._plan, self._u = plan, plan.scenario.p_us.sum(axis=1).argmax()
        self._shat = ConditionalSampler(plan.act, RandomStream(seed, "node2/shat"))

    def begin(self, block: int) -> Iterator[Acted]:
        if self._plan.lead:
            yield self._act(range(block, block + 1), np.zeros(self._plan.settings.n, np.uint8))

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        plan = self._plan
        starts = plan.settings.n * np.arange(1, len(blocks))
        yield from map(Decoded, blocks, np.split(np.full_like(y, self._u), starts))
        if plan.is_extra(blocks) or not plan.lead:
            yield self._act(blocks, y)
        elif ahead := range(blocks.start + 1, min(blocks.stop, plan.settings.k) + 1):
            yield self._act(ahead, y[: len(ahead) * plan.settings.n])

    def _act(self, blocks: range, y: Symbols) -> Acted:
        return Acted(blocks, self._shat.draw(self._plan.span(blocks), y))
