"""Node 2's part of the scheme: the extra block, and then the paper's Algorithm 2."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.chain import check_bits
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.extra_block import decode_extra, extra_actions
from polarcoord.common.scheme.key import Key
from polarcoord.common.scheme.payload import unwrap_payload
from polarcoord.common.scheme.plan import Plan, decoder_table
from polarcoord.common.scheme.shuffle import source_positions
from polarcoord.common.scheme.streams import Stream


class Acted(NamedTuple):
    uhat: Symbols  # empty for the extra block
    shat: Symbols
    distrusted: list[int]  # the blocks that failed their check bits


class Delivery(NamedTuple):
    actions: Symbols | None  # one for each symbol of the user's own source, in its order
    payload: bytes | None  # None where there is none, or it arrived damaged


class Decoder:
    """Turns channel outputs into actions. Give it the blocks backwards, from k+1 to 1."""

    def __init__(self, plan: Plan, key: Bits, seed: int) -> None:
        self._plan = plan
        self._key = Key.split(plan, key)
        self._table = decoder_table(plan.scenario, plan.u_labelling, plan.blur)
        self._code = MultilevelCode(self._table, plan.high)
        self._keyed = self._key.v_with_c1(plan)
        self._stream = Stream(seed, "node2/shat")
        self._shat = Drawer(plan.scenario.p_shat_given_uy, self._stream)
        self._carry: Bits = np.zeros(0, np.uint8)  # what the last block told of the one before
        self._carry_checked = False
        n, k = plan.settings.n, plan.settings.k
        self._payload_bits = np.zeros((k, len(plan.payload_slots)), np.uint8)
        self._actions = None if plan.settings.source_length is None else np.zeros(k * n, np.uint8)

    def decode(self, blocks: range, y: Symbols) -> Acted:
        plan = self._plan
        if plan.is_extra(blocks):
            return self._decode_extra(blocks, y)
        received = y.reshape(len(blocks), -1)
        codes, distrusted = np.empty_like(received), []
        for row, block in reversed(list(enumerate(blocks))):
            v = self._keyed.copy()
            v[plan.a3] = self._carry[: len(plan.a3)]
            if plan.settings.list_size == 1:
                codes[row] = self._code.decode(received[row], v)
            else:
                codes[row], v, self._carry_checked = self._pick_from_list(received[row], v)
                if len(plan.check_slots) and not self._carry_checked:
                    distrusted.append(block)
            self._carry = v[plan.carry_slots] ^ self._key.c2
            if len(plan.payload_slots):
                self._payload_bits[block - 1] = v[plan.payload_slots]
        uhat = plan.u_labelling.read(codes.ravel())
        shat = self._shat.draw(plan.span(blocks), uhat, y)
        if self._actions is not None:
            self._actions[plan.span(blocks)] = shat
        return Acted(uhat, shat, distrusted)

    def delivery(self) -> Delivery:
        """Return what can be handed over only once block 1 is decoded."""
        payload = unwrap_payload(self._plan, self._key.whitening, self._payload_bits)
        if self._actions is None:
            return Delivery(None, payload)
        return Delivery(self._actions[source_positions(self._plan, self._key.shuffle)], payload)

    def _decode_extra(self, blocks: range, y: Symbols) -> Acted:
        plan = self._plan
        message, xhat = decode_extra(plan.scenario, plan.extra, self._key.extra, y)
        self._carry = message[: len(plan.carry_slots)] ^ self._key.c2
        shat = Drawer(extra_actions(plan.scenario), self._stream).draw(plan.span(blocks), xhat, y)
        return Acted(np.zeros(0, np.uint8), shat, [])

    def _pick_from_list(self, y: Symbols, v: Bits) -> tuple[Symbols, Bits, bool]:
        """Return the likeliest candidate that passes the check, or else the likeliest of all.

        After a failed block the carry may be wrong too. Decoding without it often gets the
        block right all the same, and then the blocks before it are not lost.
        """
        plan = self._plan
        check = self._carry[len(plan.a3) :]
        for with_a3 in (True,) if self._carry_checked or not len(plan.a3) else (True, False):
            code = self._code if with_a3 else self._code_without_a3
            candidates, vs = code.search(y, v, plan.settings.list_size)
            for codes, found in zip(candidates, vs, strict=True):
                if np.array_equal(check_bits(found, len(check)), check):
                    return codes, found, True
        return candidates[0], vs[0], False

    @cached_property
    def _code_without_a3(self) -> MultilevelCode:
        return MultilevelCode(self._table, self._plan.high & self._plan.very_high)
