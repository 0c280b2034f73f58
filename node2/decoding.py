"""Node 2's decoder for any plan."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from polarcoord.common.arrays import Symbols
from polarcoord.common.scheme.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.scheme.plan import Key, Plan
from polarcoord.common.scheme.registry import part
from polarcoord.common.scheme.shuffle import Interleaver

Step = TypeVar("Step", Acted, Decoded | Acted)


def decoder_for(plan: Plan, key: Key, seed: int) -> BlockDecoder:
    """Return the scheme's decoder, behind an interleaver if the settings ask for one."""
    decoder: BlockDecoder = part("decoder", plan.scenario, plan.settings)(plan, key, seed)
    return _Interleaved(decoder, plan, key) if plan.settings.interleave else decoder


class _Interleaved(BlockDecoder):
    """Y and Ŝ are in the order of time. Û, and the numbers of distrusted blocks, are the code's."""

    def __init__(self, inner: BlockDecoder, plan: Plan, key: Key) -> None:
        self._inner, self._interleaver = inner, Interleaver(plan, key)
        self._distrusted: list[int] = []

    def begin(self, block: int) -> Iterator[Acted]:
        return self._in_time(self._inner.begin(block))

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        for shuffled in self._interleaver.to_code(blocks, y):
            yield from self._in_time(self._inner.decode(*shuffled))

    def payload(self) -> bytes | None:
        return self._inner.payload()

    def _in_time(self, steps: Iterable[Step]) -> Iterator[Step]:
        for step in steps:
            if not isinstance(step, Acted):
                yield step
                continue
            self._distrusted += step.distrusted
            for blocks, shat in self._interleaver.to_time(step.blocks, step.shat):
                yield Acted(blocks, shat, [block for block in self._distrusted if block in blocks])
                self._distrusted = [block for block in self._distrusted if block not in blocks]
