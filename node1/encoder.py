"""Node 1's part of the scheme: the paper's Algorithm 1, and then the extra block."""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.scheme.chain import carry_of
from polarcoord.common.scheme.choice import chooser_for
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.extra_block import encode_extra
from polarcoord.common.scheme.key import Key
from polarcoord.common.scheme.masks import mask_of
from polarcoord.common.scheme.payload import wrap_payload
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.streams import Stream
from polarcoord.node1.source import Source


class Sent(NamedTuple):
    s: Symbols
    u: Symbols  # empty for the extra block
    x: Symbols


class Encoder:
    """Turns source blocks into channel inputs. Give it the blocks in order, from 1 to k+1."""

    def __init__(
        self,
        plan: Plan,
        key: Bits,
        seed: int,
        source: Symbols | None = None,
        payload: bytes | None = None,
    ) -> None:
        self._plan = plan
        self._key = Key.split(plan, key)
        self._source = Source(plan, self._key.shuffle, seed, source)
        self._chooser = chooser_for(plan, Stream(seed, "node1/u"))
        self._x = Drawer(plan.scenario.p_x_given_us, Stream(seed, "node1/x"))
        self._local = Stream(seed, "node1/m")
        self._shaping = Stream(seed, "node1/extra")
        self._payload = (
            None if payload is None else wrap_payload(plan, self._key.whitening, payload)
        )
        self._keyed = self._key.v_with_c1(plan)
        self._outside_a1 = (~mask_of(plan.a1, len(plan.high))).view(np.uint8)
        self._carry = self._key.c2  # what the last block left for the next, under the pad

    def encode(self, blocks: range) -> Sent:
        plan = self._plan
        s = self._source.read(blocks)
        if plan.is_extra(blocks):
            x = encode_extra(plan.scenario, plan.extra, self._key.extra, self._carry, self._shaping)
            return Sent(s, np.zeros(0, np.uint8), x)
        codes = np.empty((len(blocks), plan.settings.n), np.uint8)
        rows = zip(blocks, s.reshape(codes.shape), self._fixed_bits(blocks), strict=True)
        for row, (block, side, v) in enumerate(rows):
            if block > 1 or len(plan.parity):  # a repair must know these bits, in block 1 too
                v[plan.carry_slots] = self._carry
            codes[row] = self._chooser.choose(block, side, v)
            self._carry = carry_of(plan, v) ^ self._key.c2
        u = plan.u_labelling.read(codes.ravel())
        return Sent(s, u, self._x.draw(plan.span(blocks), u, s))

    def _fixed_bits(self, blocks: range) -> Bits:
        """Return V for each block with C1 in A1, the payload in its slots, and M elsewhere."""
        plan = self._plan
        v = self._local.bits(plan.span(blocks), plan.levels).reshape(len(blocks), -1)
        v &= self._outside_a1
        v |= self._keyed
        if self._payload is not None:
            v[:, plan.payload_slots] = self._payload[blocks.start - 1 : blocks.stop - 1]
        return v
