"""Node 2 in the layered schemes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.codes.bits import check_bits
from polarcoord.common.codes.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.codes.layers import Description, Layer, LayeredPlan
from polarcoord.common.codes.payload import unwrap_payload
from polarcoord.common.codes.plan import Key
from polarcoord.common.limits import MAX_LIST_SYMBOLS
from polarcoord.common.randomness import ConditionalSampler, RandomStream


class Heard(NamedTuple):
    """A block as the channel code gives it."""

    block: int
    y: Symbols
    w: Symbols
    told: Description  # of the block that is `shift` further on
    trusted: bool  # whether the check bits hold


class LayeredDecoder(BlockDecoder):
    """Reads each block's message, and acts by it on the block that it describes.

    Where a check fails it does its best without the code. A causal Node 2 then lacks V, and acts
    so until a resync block has passed.
    """

    def __init__(self, plan: LayeredPlan, key: Key, seed: int) -> None:
        self._plan, self._key = plan, key
        self._shat = ConditionalSampler(plan.split.rules, RandomStream(seed, "node2/shat"))
        self._payload = np.zeros((plan.settings.k, plan.frame.payload_bits), np.uint8)
        self._blank = np.zeros(plan.settings.n, np.uint8)
        self._v, self._in_step = self._blank, False  # what a causal Node 2 acts by
        self._last: Heard | None = None
        self._has_failed = False  # if the last block did, a list beyond the usual is not worth it

    def begin(self, block: int) -> Iterator[Acted]:
        if self._plan.shift > 0:
            yield self._act_ahead(block, self._plan.opening(self._key), block == 1)

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        plan = self._plan
        if plan.is_extra(blocks):
            yield from (Decoded(blocks.start, y), Acted(blocks, y))
        for block, heard in zip(blocks, y.reshape(-1, plan.settings.n).copy(), strict=False):
            last, self._last = self._last, (this := self._read(block, heard))
            if plan.shift > 0:
                yield Decoded(block, plan.split.u_at(self._v, this.w))
                if block != plan.settings.k:
                    yield self._act_ahead(block + 1, this.told, this.trusted)
            elif described := last if plan.shift else this:
                yield from self._follow(described, this.told, this.trusted)
            if plan.shift < 0 and block == plan.settings.k:
                yield Decoded(block, plan.split.u_at(y[:0], this.w))
                yield self._act(this, plan.opening(self._key), y[:0], this.trusted)

    def payload(self) -> bytes | None:
        length = self._plan.settings.payload_length
        return unwrap_payload(self._payload, self._key["whitening"], length)

    def _list_size(self, layer: Layer) -> int:
        size = self._plan.settings.list_size if self._has_failed else self._plan.longest_list
        return min(size, MAX_LIST_SYMBOLS // layer.n)

    def _read(self, block: int, y: Symbols) -> Heard:
        """Return the likeliest path that passes the check, or else that of plain SC."""
        plan, carrier = self._plan, self._plan.carrier_of(block)
        hopeless = plan.shift > 0 and not self._in_step and carrier is not plan.resync
        evidence, first = carrier.evidence(carrier.given_y, y, self._v), None
        size, trusted = 1 if hopeless else self._list_size(carrier), False
        for path in carrier.candidates(evidence, plan.key_of(carrier, self._key), size):
            first = first or path
            said, check = np.split(path.message, [len(path.message) - plan.check_bits])
            if np.array_equal(check_bits(said, len(check)), check):
                # A seal is too short to choose among paths: one of them would pass by chance.
                first, trusted = path, bool(carrier.admits(path.codes[None])[0])
                break
        assert first is not None
        told, rest = np.split(first.message, [plan.description_bits])
        self._payload[block - 1] = rest[: plan.frame.payload_bits]
        return Heard(block, y, carrier.labelling.read(first.codes), plan.read(told), trusted)

    def _follow(self, heard: Heard, told: Description, trusted: bool) -> Iterator[Decoded | Acted]:
        """Act on a block that has been heard. A seal vouches for its W too."""
        plan = self._plan
        if plan.frame.seal_bits and trusted:
            v, trusted = self._infer(heard, told)
        else:
            v = plan.v_of(self._key, told.indices)
        yield Decoded(heard.block, plan.split.u_at(v, heard.w))
        yield self._act(heard, told, v, trusted and not told.void)

    def _infer(self, heard: Heard, told: Description) -> tuple[Symbols, bool]:
        """Return the V with this index that fits Y and W, and whether each piece has its seal."""
        plan, lossy = self._plan, self._plan.lossy
        v, sealed = np.zeros((plan.frame.pieces, lossy.n), np.uint8), True
        for piece, (index, seal) in enumerate(zip(told.indices, told.seals, strict=True)):
            y, w = (each[piece * lossy.n :][: lossy.n] for each in (heard.y, heard.w))
            evidence = lossy.evidence(lossy.given_y, y, w)
            size = self._list_size(lossy) if sealed and lossy.free_bits else 1
            paths = lossy.candidates(evidence, self._key["lossy"], size, index)
            found = next((p for p in paths if (plan.seal(p.codes, heard.w) == seal).all()), None)
            if found:
                v[piece] = lossy.labelling.read(found.codes)
            sealed &= found is not None
        return v.ravel(), sealed

    def _act_ahead(self, block: int, told: Description, trusted: bool) -> Acted:
        self._v, self._in_step = self._plan.v_of(self._key, told.indices), trusted
        unheard = Heard(block, self._blank, self._blank, told, False)
        return self._act(unheard, told, self._v, trusted and (block == 1 or not told.void))

    def _act(self, heard: Heard, told: Description, v: Symbols, trusted: bool) -> Acted:
        """Follow the description if it is trusted. If not, go by W if that is, and else by Y."""
        plan, one = self._plan, range(heard.block, heard.block + 1)
        self._has_failed = not trusted
        if trusted:
            rules = plan.rules_of(told, v, heard.w)
        elif heard.trusted:
            rules = plan.split.rules_at(v[:0], heard.w)
        else:
            rules = np.full(len(heard.y), plan.split.blind, np.uint16)
        shat = self._shat.draw(plan.span(one), rules, heard.y)  # type: ignore[arg-type]
        return Acted(one, shat, [] if trusted else [heard.block])
