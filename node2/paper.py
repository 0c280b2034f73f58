"""Node 2 in the paper's scheme: the extra block, and then Algorithm 2."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.chain.extra_block import ExtraCode, channel_table, extra_actions, x_labelling
from polarcoord.common.chain.paper import PaperPlan
from polarcoord.common.chain.payload import unwrap_payload
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.plan import Key
from polarcoord.common.scheme.streams import Stream


class Codeword(NamedTuple):
    codes: Symbols  # of U
    v: Bits


class PaperDecoder(BlockDecoder):
    """Stores every block until the last has come, and then decodes them from k+1 to 1."""

    def __init__(self, plan: PaperPlan, key: Key, seed: int) -> None:
        self._plan, self._key = plan, key
        self._keyed = plan.v_with_c1(key)
        self._stream = Stream(seed, "node2/shat")
        self._y = np.empty((plan.settings.k, plan.settings.n), np.uint8)
        self._payload_bits = np.zeros((plan.settings.k, len(plan.payload_slots)), np.uint8)

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        plan = self._plan
        if not plan.is_extra(blocks):
            self._y.reshape(-1)[plan.span(blocks)] = y
            return
        message, xhat = decode_extra(plan.scenario, plan.extra, self._key["extra"], y)
        yield Decoded(blocks.start, y[:0])
        actions = Drawer(extra_actions(plan.scenario), self._stream)
        yield Acted(blocks, actions.draw(plan.span(blocks), xhat, y))
        yield from self._backwards(message[: len(plan.carry_slots)])

    def payload(self) -> bytes | None:
        return unwrap_payload(self._plan, self._key["whitening"], self._payload_bits)

    def _backwards(self, held: Bits) -> Iterator[Decoded | Acted]:
        """Read each block with the bits that the one after it held."""
        plan = self._plan
        actions = Drawer(plan.scenario.p_shat_given_uy, self._stream)
        for blocks in reversed(plan.batches()[:-1]):
            uhat, distrusted = np.empty((len(blocks), plan.settings.n), np.uint8), []
            for block in reversed(blocks):
                (codes, v), trusted = self._read(block, held ^ self._key["c2"])
                held, self._payload_bits[block - 1] = v[plan.carry_slots], v[plan.payload_slots]
                distrusted += [block] * (not trusted)
                uhat[block - blocks.start] = plan.u_labelling.read(codes)
                yield Decoded(block, uhat[block - blocks.start])
            span = plan.span(blocks)
            yield Acted(blocks, actions.draw(span, uhat.ravel(), self._y.ravel()[span]), distrusted)

    def _read(self, block: int, carry: Bits) -> tuple[Codeword, bool]:
        """Return a block's codeword, and whether to trust it. SC decoding doubts nothing."""
        v = self._keyed.copy()
        v[self._plan.a3] = carry
        return Codeword(self._code.decode(self._y[block - 1], v), v), True

    @cached_property
    def _code(self) -> MultilevelCode:
        return MultilevelCode(self._plan.decoder_table, self._plan.high)


def decode_extra(
    scenario: Scenario, code: ExtraCode, key: Bits, y: Symbols
) -> tuple[Bits, Symbols]:
    """Return the message, followed by its filling, and the estimate of X."""
    x = np.zeros((code.copies, code.length), np.uint8)
    z = np.zeros((code.copies, len(code.keyed)), np.uint8)
    if code.copies:
        decoder = MultilevelCode(channel_table(scenario), code.keyed)
        z[:, code.keyed] = key
        for copy, received in enumerate(y.reshape(x.shape)):
            x[copy] = decoder.decode(received, z[copy])
    return z[:, code.message].ravel(), x_labelling(scenario).read(x.ravel())
