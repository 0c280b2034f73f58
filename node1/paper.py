"""Node 1 in the paper's scheme: Algorithm 1, and then the extra block."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.chain.extra_block import ExtraCode, prior_table, x_labelling
from polarcoord.common.chain.paper import PaperPlan
from polarcoord.common.chain.payload import wrap_payload
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.coders import BlockEncoder, Sent
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.masks import mask_of
from polarcoord.common.scheme.plan import Key
from polarcoord.common.scheme.streams import Stream
from polarcoord.node1.sampling import Sampler


class PaperEncoder(BlockEncoder):
    """Sends each block as soon as it has its source."""

    def __init__(self, plan: PaperPlan, key: Key, seed: int, payload: bytes | None) -> None:
        self._plan, self._key = plan, key
        self._choices = Stream(seed, "node1/u")
        self._x = Drawer(plan.scenario.p_x_given_us, Stream(seed, "node1/x"))
        self._local = Stream(seed, "node1/m")
        self._shaping = Stream(seed, "node1/extra")
        self._payload = None if payload is None else wrap_payload(plan, key["whitening"], payload)
        self._keyed = plan.v_with_c1(key)
        self._outside_a1 = (~mask_of(plan.a1, len(plan.high))).view(np.uint8)
        self._carry = key["c2"]  # what the last block left for the next, under the pad

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        plan, key = self._plan, self._key
        if plan.is_extra(blocks):
            x = encode_extra(plan.scenario, plan.extra, key["extra"], self._carry, self._shaping)
            yield Sent(blocks, s[:0], x)
            return
        codes = np.empty((len(blocks), plan.settings.n), np.uint8)
        rows = zip(blocks, s.reshape(codes.shape), self._frozen_bits(blocks), strict=True)
        for row, (block, side, v) in enumerate(rows):
            if block > 1:
                v[plan.carry_slots] = self._carry
            codes[row] = self._choose(block, side, v)
            self._carry = plan.carry_of(v) ^ key["c2"]
        u = plan.u_labelling.read(codes.ravel())
        yield Sent(blocks, u, self._x.draw(plan.span(blocks), u, s))

    def _choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        """Fill in A3 and A4 of v, and return the codes of U."""
        return self._sampler.sample(block, s, v)

    @cached_property
    def _sampler(self) -> Sampler:
        plan = self._plan
        code = MultilevelCode(plan.u_labelling.spread(plan.scenario.p_us), plan.very_high)
        return Sampler(code, self._choices, code.words_needed, plan.settings.k)

    def _frozen_bits(self, blocks: range) -> Bits:
        """Return V for each block with C1 in A1, the payload in its slots, and M elsewhere."""
        plan = self._plan
        v = self._local.bits(plan.span(blocks), plan.levels).reshape(len(blocks), -1)
        v &= self._outside_a1
        v |= self._keyed
        if self._payload is not None:
            v[:, plan.payload_slots] = self._payload[blocks.start - 1 : blocks.stop - 1]
        return v


def encode_extra(
    scenario: Scenario, code: ExtraCode, key: Bits, message: Bits, stream: Stream
) -> Symbols:
    """Return the X that carries the message."""
    x = np.zeros((code.copies, code.length), np.uint8)
    if code.copies:
        sampler = MultilevelCode(prior_table(scenario), code.keyed | code.message)
        shares = np.resize(message, (code.copies, code.message.sum()))
        size, nothing = len(code.keyed), np.zeros(code.length, np.uint8)
        for copy, share in enumerate(shares):
            z = np.zeros(size, np.uint8)
            z[code.keyed], z[code.message] = key, share
            x[copy] = sampler.sample(nothing, z, stream.words(slice(copy, copy + 1), size))
    return x_labelling(scenario).read(x.ravel())
