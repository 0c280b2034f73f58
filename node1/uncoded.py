"""Node 1 with no code: each signal follows its own source symbol."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.codes.coders import BlockEncoder, Sent
from polarcoord.common.codes.plan import Key
from polarcoord.common.codes.uncoded import UncodedPlan
from polarcoord.common.randomness import ConditionalSampler, RandomStream


class UncodedEncoder(BlockEncoder):
    def __init__(self, plan: UncodedPlan, key: Key, seed: int, payload: bytes | None) -> None:
        self._plan, self._u = plan, plan.scenario.p_us.sum(axis=1).argmax()
        self._x = ConditionalSampler(plan.send, RandomStream(seed, "node1/x"))

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        yield Sent(blocks, np.full_like(s, self._u), self._x.draw(self._plan.span(blocks), s))
