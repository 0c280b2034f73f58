"""Node 1 in the paper's scheme (Algorithm 1, and then the extra block) and its two variants."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from polarcoord.common.arrays import BATCH_SYMBOLS, Bits, Indices, Symbols
from polarcoord.common.codes.bits import mask_of
from polarcoord.common.codes.chain import ListPlan, PaperPlan, UnchainedPlan, group_of
from polarcoord.common.codes.coders import BlockEncoder, Sent
from polarcoord.common.codes.extra_block import ExtraCode, prior_table, x_labelling
from polarcoord.common.codes.payload import wrap_payload
from polarcoord.common.codes.plan import Key
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.probability import joint_counts
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.node1.steering import Steering

_TRIES = (1, 4, 16)  # sealed tails that a list should hold; the last has none with chance e^−16


class Sampler:
    """Draws blocks 1 to `last`. Each has `stride` random words of the stream to itself."""

    def __init__(self, code: MultilevelCode, stream: RandomStream, stride: int, last: int) -> None:
        self._code, self._stream, self._stride, self._last = code, stream, stride, last
        self._drawn = range(0)  # the blocks whose random words are at hand

    def sample(self, block: int, s: Symbols, v: Bits) -> Symbols:
        """Fill in the rest of v, and return the codes of U."""
        if block not in self._drawn:
            count = max(1, min(BATCH_SYMBOLS // len(s), self._last + 1 - block))
            self._drawn = range(block, block + count)
            span = slice(block - 1, block - 1 + count)
            self._words = self._stream.words(span, self._stride).reshape(count, -1)
        return self._code.sample(s, v, self._words[block - self._drawn.start])


class PaperEncoder(BlockEncoder):
    """Sends each block as soon as it has its source."""

    def __init__(self, plan: PaperPlan, key: Key, seed: int, payload: bytes | None) -> None:
        self._plan, self._key = plan, key
        self._choices = RandomStream(seed, "node1/u")
        self._x = ConditionalSampler(plan.scenario.p_x_given_us, RandomStream(seed, "node1/x"))
        self._local = RandomStream(seed, "node1/m")
        self._shaping = RandomStream(seed, "node1/extra")
        slots = key["whitening"], plan.settings.k, len(plan.payload_slots)
        self._payload = None if payload is None else wrap_payload(payload, *slots)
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
    scenario: Scenario, code: ExtraCode, key: Bits, message: Bits, stream: RandomStream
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


class ListEncoder(PaperEncoder):
    _plan: ListPlan

    def __init__(self, plan: ListPlan, key: Key, seed: int, payload: bytes | None) -> None:
        super().__init__(plan, key, seed, payload)
        law, labelling = plan.scenario.p_u_given_s.T, plan.u_labelling
        self._steering = Steering(law, labelling, plan.settings.list_size, self._choices)
        # The rest of A2 is nobody's business, so the search may use it.
        frozen = np.concatenate([plan.a1, plan.carry_slots, plan.payload_slots])
        self._usual, self._closing = (
            MultilevelCode(labelling.spread(law), mask_of(indices, len(plan.high)))
            for indices in (frozen, np.concatenate([frozen, plan.parity]))
        )
        self._parity = np.zeros(len(plan.parity), np.uint8)  # summed over the group so far

    def _choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        plan = self._plan
        if len(plan.parity):  # a repair must know these bits, in block 1 too
            v[plan.carry_slots] = self._carry
        v[plan.parity] = self._parity  # frozen only in the block that closes a group
        closes = block == group_of(block, plan.settings.k)[-1]
        codes = self._steering.choose(self._closing if closes else self._usual, block, s, v)
        self._parity ^= v[plan.parity]
        return codes


class UnchainedEncoder(PaperEncoder):
    _plan: UnchainedPlan

    def __init__(self, plan: UnchainedPlan, key: Key, seed: int, payload: bytes | None) -> None:
        super().__init__(plan, key, seed, payload)
        self._whole, self._tail = _codes(plan)
        self._law, self._tails = plan.scenario.p_u_given_s.T, RandomStream(seed, "node1/tail")
        self._seed, self._log_law = seed, np.log(self._law + 1e-12)
        size = plan.settings.list_size
        self._steering = Steering(self._law, plan.u_labelling, size, self._choices)

    def _choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        """Steer the whole block, set its check bits, and take the tail that undoes least."""
        plan = self._plan
        steered = self._steering.choose(self._whole, block, s, v)
        v[plan.check_slots] = plan.check_of(v)
        codes, vs = self._sealed_tails(block, s, v)
        wanted, counts = self._counts(steered[None], s), self._counts(codes, s)
        # Where there is room, the likeliest tails follow S too closely, and only a draw does not.
        if plan.seal_bits and (((counts - wanted) * self._log_law).sum(axis=(1, 2)) > 0).all():
            codes = np.vstack([self._sealed_draw(block, s, v), codes])
            vs, counts = np.vstack([v, vs]), self._counts(codes, s)
        variance = self._law * wanted.sum(axis=1) + 1  # as in Pearson's χ²
        misses = ((counts - wanted) ** 2 / variance).sum(axis=(1, 2))
        best = np.where(plan.sealed(vs), misses, np.inf).argmin()
        v[:] = vs[best]
        return np.asarray(codes[best])

    def _sealed_draw(self, block: int, s: Symbols, v: Bits) -> Symbols:
        """Draw the tail of v until it is sealed, or until that is past hoping for."""
        most = _TRIES[1] << self._plan.seal_bits
        stream = RandomStream(self._seed, f"node1/seal/{block}")
        for words in stream.words(slice(0, most), self._tail.words_needed).reshape(most, -1):
            codes = self._tail.sample(s, v, words)
            if self._plan.sealed(v[None])[0]:
                break
        return codes

    def _sealed_tails(self, block: int, s: Symbols, v: Bits) -> tuple[Symbols, Bits]:
        """Return those of a draw and the likeliest tails that are sealed, lengthening the list.

        If none is, return them all: Node 2 will distrust the block.
        """
        plan, tail = self._plan, self._tail
        drawn = tail.sample(s, v, self._tails.words(slice(block - 1, block), tail.words_needed))
        for tries in _TRIES:
            found, vs = tail.search(s, v, max(plan.settings.list_size, tries << plan.seal_bits))
            codes, vs = np.vstack([drawn, found]), np.vstack([v, vs])
            if (sealed := plan.sealed(vs)).any():
                return codes[sealed], vs[sealed]
        return codes, vs

    def _counts(self, codes: Symbols, s: Symbols) -> Indices:
        u = self._plan.u_labelling.read(codes)
        return np.array([joint_counts([row, s], self._law.shape) for row in u])


@lru_cache(maxsize=4)  # a live link makes an encoder for each window
def _codes(plan: UnchainedPlan) -> tuple[MultilevelCode, MultilevelCode]:
    """Return the code of a whole block, and that of its tail once the check bits are set."""
    settled = plan.high | (np.arange(len(plan.high)) < plan.check_slots[0])
    settled[plan.check_slots] = True
    law = plan.u_labelling.spread(plan.scenario.p_u_given_s.T)
    return MultilevelCode(law, plan.high), MultilevelCode(law, settled)
