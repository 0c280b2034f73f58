"""Node 2's part of the scheme: the extra block, and then the paper's Algorithm 2."""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.extra_block import decode_extra, extra_actions
from polarcoord.common.scheme.key import Key
from polarcoord.common.scheme.payload import unwrap_payload
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.shuffle import source_positions
from polarcoord.common.scheme.streams import Stream
from polarcoord.node2.reading import reader_for


class Acted(NamedTuple):
    uhat: Symbols  # empty for the extra block
    shat: Symbols
    distrusted: list[int]  # the blocks that failed their check bits


class Delivery(NamedTuple):
    actions: Symbols | None  # one for each symbol of the user's own source, in its order
    payload: bytes | None  # None where there is none, or it arrived damaged


class Decoder:
    """Turns all of Y into actions. Ask for the blocks backwards, from k+1 to 1."""

    def __init__(self, plan: Plan, key: Bits, seed: int, y: Symbols) -> None:
        self._plan = plan
        self._key = Key.split(plan, key)
        self._y = y
        self._reader = reader_for(plan, self._key, y)
        self._stream = Stream(seed, "node2/shat")
        self._shat = Drawer(plan.scenario.p_shat_given_uy, self._stream)
        self._held: Bits = np.zeros(0, np.uint8)  # by the last block, for the one before it
        n, k = plan.settings.n, plan.settings.k
        self._payload_bits = np.zeros((k, len(plan.payload_slots)), np.uint8)
        self._actions = None if plan.settings.source_length is None else np.zeros(k * n, np.uint8)

    def decode(self, blocks: range) -> Acted:
        plan, y = self._plan, self._y[self._plan.span(blocks)]
        if plan.is_extra(blocks):
            return self._decode_extra(blocks, y)
        codes, distrusted = np.empty((len(blocks), plan.settings.n), np.uint8), []
        for block in reversed(blocks):
            word, trusted = self._reader.read(block, self._held)
            codes[block - blocks.start], self._held = word.codes, word.v[plan.carry_slots]
            if not trusted:
                distrusted.append(block)
            if len(plan.payload_slots):
                self._payload_bits[block - 1] = word.v[plan.payload_slots]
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
        self._held = message[: len(plan.carry_slots)]
        shat = Drawer(extra_actions(plan.scenario), self._stream).draw(plan.span(blocks), xhat, y)
        return Acted(np.zeros(0, np.uint8), shat, [])
