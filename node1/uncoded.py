"""Node 1 with no code: each signal follows its own source symbol."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.scheme.coders import BlockEncoder, Sent
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.plan import Key
from polarcoord.common.scheme.streams import Stream
from polarcoord.common.scheme.uncoded import UncodedPlan


class UncodedEncoder(BlockEncoder):
    def __init__(self, plan: UncodedPlan, key: Key, seed: int, payload: bytes | None) -> None:
        self._plan, self._u = plan, plan.scenario.p_us.sum(axis=1).argmax()
        self._x = Drawer(plan.send, Stream(seed, "node1/x"))

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        yield Sent(blocks, np.full_like(s, self._u), self._x.draw(self._plan.span(blocks), s))
