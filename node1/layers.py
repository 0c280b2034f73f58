"""Node 1 in the layered schemes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.codes.bits import check_bits
from polarcoord.common.codes.coders import BlockEncoder, Sent
from polarcoord.common.codes.layers import SEALING_BITS, Description, Layer, LayeredPlan
from polarcoord.common.codes.payload import wrap_payload
from polarcoord.common.codes.plan import Key
from polarcoord.common.codes.split import Rules
from polarcoord.common.codes.stage import Codeword
from polarcoord.common.limits import MAX_LIST_SYMBOLS
from polarcoord.common.probability import normalised
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.node1.steering import Steering

_STEERED_PATHS = 64  # at least, where a seal leaves one in sixteen


class Described(NamedTuple):
    """A block of the source, and how Node 2 is to act on it."""

    block: int
    s: Symbols
    v: Symbols
    rules: Rules
    told: Description
    forced: int = 0  # the places at which frozen bits forced a forbidden action


class LayeredEncoder(BlockEncoder):
    """Picks a block's actions with the lossy code, and sends their index in the channel code.

    For a causal Node 2 a block waits for the source of the next, whose index it carries. In real
    time a block's W is fixed before its source has come, and its V after.
    """

    def __init__(self, plan: LayeredPlan, key: Key, seed: int, payload: bytes | None) -> None:
        self._plan, self._key, self._seed = plan, key, seed
        self._x = ConditionalSampler(plan.split.sends, RandomStream(seed, "node1/x"))
        self._steerings: dict[Layer, Steering] = {}
        self._blank = np.zeros(plan.settings.n, np.uint8)
        self._last: Described | None = None
        self._ahead: tuple[int, Symbols] | None = None  # a block, and its W
        self._payload = np.zeros((1, plan.frame.payload_bits), np.uint8)
        if (length := plan.settings.payload_length) is not None:
            if payload is None:
                drawn = RandomStream(seed, "node1/payload").bits(slice(0, length), 8)
                payload = np.packbits(drawn).tobytes()
            slots = plan.settings.k, plan.frame.payload_bits
            self._payload = wrap_payload(payload, key["whitening"], *slots)

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        plan = self._plan
        if plan.is_extra(blocks):
            if plan.shift > 0 and self._last:  # there is no next block, so any index will do
                yield self._send(self._last, plan.opening(self._key))
            yield Sent(blocks, s, s)
        for block, source in zip(blocks, s.reshape(-1, plan.settings.n).copy(), strict=False):
            w = self._w_ahead(block) if plan.shift < 0 else self._blank
            unheard = not 1 <= block - plan.shift <= plan.settings.k
            this = (self.leave if unheard else self.describe)(block, source, w)
            last, self._last = self._last, this
            if plan.shift < 0:
                yield self._sent(this, w)
            elif sender := last if plan.shift else this:
                yield self._send(sender, this.told)

    def peek(self, blocks: range, s: Symbols) -> Symbols:
        return self._x.draw(self._plan.span(blocks), self._blank, self._w_ahead(blocks.start), s)

    def describe(self, block: int, s: Symbols, w: Symbols) -> Described:
        """Return a V that follows S, and W too in real time."""
        plan, frame, lossy = self._plan, self._plan.frame, self._plan.lossy
        v = np.zeros((frame.pieces, frame.piece), np.uint8)
        index = np.zeros((frame.pieces, len(lossy.message_places)), np.uint8)
        seals = np.zeros((frame.pieces, frame.seal_bits), np.uint8)
        for piece in range(frame.pieces):
            span = slice(piece * frame.piece, (piece + 1) * frame.piece)
            number = (block - 1) * frame.pieces + piece + 1
            codes, index[piece] = self._choose(lossy, number, s[span], w[span])
            v[piece] = lossy.labelling.read(codes)
            if frame.seal_bits:
                seals[piece] = plan.seal(codes, w)
        patches = np.zeros((0, 2), np.intp)
        if plan.split.is_perilous:
            remedies = plan.split.remedies[plan.split.rules_at(v.ravel(), w), w, s]
            patches = np.column_stack([places := np.flatnonzero(remedies >= 0), remedies[places]])
        void = frame.flag_bits > 0 and len(patches) > frame.patches
        told = Description(index, seals, void, patches[: 0 if void else frame.patches])
        return Described(block, s, v.ravel(), plan.rules_of(told, v.ravel(), w), told, len(patches))

    def leave(self, block: int, s: Symbols, w: Symbols) -> Described:
        """Return what stands for a block whose index no other block can carry."""
        plan, told = self._plan, self._plan.opening(self._key)
        v = plan.v_of(self._key, told.indices) if plan.shift > 0 else s[:0]
        return Described(block, s, v, plan.rules_of(told, v, w), told)

    def carry(self, carrier: Layer, block: int, s: Symbols, v: Symbols, told: Bits) -> Symbols:
        """Return a W that carries a description, and follows S and V."""
        message = np.concatenate([told, self._payload[(block - 1) % len(self._payload)]])
        message = np.concatenate([message, check_bits(message, self._plan.check_bits)])
        v = np.concatenate([v, self._blank[len(v) :]])
        return carrier.labelling.read(self._choose(carrier, block, s, v, message).codes)

    def _w_ahead(self, block: int) -> Symbols:
        """Return a block's W in real time. It depends on the blocks before, and on nothing else."""
        if self._ahead is None or self._ahead[0] != block:
            plan, blank = self._plan, self._blank
            told = plan.written(self._last.told if self._last else plan.opening(self._key))
            self._ahead = block, self.carry(plan.carrier, block, blank, blank, told)
        return self._ahead[1]

    def _send(self, this: Described, told: Description) -> Sent:
        carrier, message = self._plan.carrier_of(this.block), self._plan.written(told)
        return self._sent(this, self.carry(carrier, this.block, this.s, this.v, message))

    def _sent(self, this: Described, w: Symbols) -> Sent:
        one = range(this.block, this.block + 1)
        x = self._x.draw(self._plan.span(one), this.rules, w, this.s)  # type: ignore[arg-type]
        return Sent(one, self._plan.split.u_at(this.v, w), x)

    def _choose(
        self, layer: Layer, number: int, s: Symbols, other: Symbols, message: Bits | None = None
    ) -> Codeword:
        """Choose the bits of a layer that are not given.

        For a payoff or a distortion take the likeliest codeword that a list finds, as the law is
        exponential in the reward. For a target, steer the histogram.
        """
        key, size = self._plan.key_of(layer, self._key), self._plan.settings.list_size
        evidence = layer.evidence(layer.given_s, s, other)
        choices = layer.free_bits + len(layer.message_places) * (message is None)
        if self._plan.scenario.objective.is_target:
            if layer not in self._steerings:
                stream = RandomStream(self._seed, f"node1/layer{len(self._steerings)}")
                law = normalised(layer.given_s.joint, axis=0)
                paths = max(size, _STEERED_PATHS * layer.is_sealed)
                self._steerings[layer] = Steering(law, layer.labelling, paths, stream)
            if choices:
                code, bits = layer.code(message is not None), layer.bits(key, message)
                steering = self._steerings[layer]
                codes = steering.choose(code, number, evidence.side, bits, layer.admits)
                if layer.admits(codes[None])[0]:
                    return Codeword(codes, bits[layer.message_places])
        if message is None:
            size = min(size * self._plan.frame.wider, MAX_LIST_SYMBOLS // layer.n)
            return layer.describe(evidence, key, size if choices else 1)
        if layer.is_sealed:
            for longer in sorted({max(size, 2**bits) for bits in (5, 7, SEALING_BITS)}):
                for path in layer.paths(evidence, key, message, longer):
                    if layer.admits(path.codes[None])[0]:
                        return path
        return Codeword(layer.embed(evidence, key, message, size), message)
