"""Node 1's encoder for any plan."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.scheme.coders import BlockEncoder, Sent
from polarcoord.common.scheme.plan import Key, Plan
from polarcoord.common.scheme.registry import part
from polarcoord.common.scheme.shuffle import Interleaver


def encoder_for(plan: Plan, key: Key, seed: int, payload: bytes | None = None) -> BlockEncoder:
    """Return the scheme's encoder, behind an interleaver if the settings ask for one."""
    encoder: BlockEncoder = part("encoder", plan.scenario, plan.settings)(plan, key, seed, payload)
    return _Interleaved(encoder, plan, key) if plan.settings.interleave else encoder


class _Interleaved(BlockEncoder):
    """S and X are in the order of time. U stays in that of the code."""

    def __init__(self, inner: BlockEncoder, plan: Plan, key: Key) -> None:
        self._inner, self._plan, self._interleaver = inner, plan, Interleaver(plan, key)
        self._u: deque[Symbols] = deque()  # a row for each data block not yet sent

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        for shuffled in self._interleaver.to_code(blocks, s):
            for sent in self._inner.encode(*shuffled):
                self._u.extend(sent.u.reshape(-1, self._plan.settings.n))
                for ready, x in self._interleaver.to_time(sent.blocks, sent.x):
                    rows = [] if self._plan.is_extra(ready) else [self._u.popleft() for _ in ready]
                    yield Sent(ready, np.concatenate([s[:0], *rows]), x)
