"""Node 2 in the paper's scheme (the extra block, and then Algorithm 2) and its two variants.

The list scheme decodes by SCL with check bits (Tal and Vardy, 2015). A block that fails its check
gets a second try: it holds the carry of the one before it, so a guess at that block tells its least
reliable bits. If those are too few, the rest of its group tells V[parity] as well. The unchained
scheme decodes by SC, and by a list where that fails its check (Li, Shen and Tse, 2012).
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.codes.bits import check_bits, mask_of
from polarcoord.common.codes.chain import ListPlan, PaperPlan, UnchainedPlan, group_of
from polarcoord.common.codes.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.codes.extra_block import ExtraCode, channel_table, extra_actions, x_labelling
from polarcoord.common.codes.payload import unwrap_payload
from polarcoord.common.codes.plan import Key
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.randomness import ConditionalSampler, RandomStream


class Codeword(NamedTuple):
    codes: Symbols  # of U
    v: Bits


class PaperDecoder(BlockDecoder):
    """Stores every block until the last has come, and then decodes them from k+1 to 1."""

    def __init__(self, plan: PaperPlan, key: Key, seed: int) -> None:
        self._plan, self._key = plan, key
        self._keyed = plan.v_with_c1(key)
        self._stream = RandomStream(seed, "node2/shat")
        self._y = np.empty((plan.settings.k, plan.settings.n), np.uint8)
        self._payload_bits = np.zeros((plan.settings.k, len(plan.payload_slots)), np.uint8)

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        plan = self._plan
        if not plan.is_extra(blocks):
            self._y.reshape(-1)[plan.span(blocks)] = y
            return
        message, xhat = decode_extra(plan.scenario, plan.extra, self._key["extra"], y)
        yield Decoded(blocks.start, y[:0])
        actions = ConditionalSampler(extra_actions(plan.scenario), self._stream)
        yield Acted(blocks, actions.draw(plan.span(blocks), xhat, y))
        yield from self._backwards(message[: len(plan.carry_slots)])

    def payload(self) -> bytes | None:
        length = self._plan.settings.payload_length
        return unwrap_payload(self._payload_bits, self._key["whitening"], length)

    def _backwards(self, held: Bits) -> Iterator[Decoded | Acted]:
        """Read each block with the bits that the one after it held."""
        plan = self._plan
        actions = ConditionalSampler(plan.scenario.p_shat_given_uy, self._stream)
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


class Carry(NamedTuple):
    """What Node 2 learns of a block from the next one."""

    a3: Bits
    check: Bits

    @classmethod
    def of(cls, plan: ListPlan, bits: Bits) -> "Carry":
        return cls(bits[: len(plan.a3)], bits[len(plan.a3) :])


class Candidates:
    def __init__(self, plan: ListPlan, keyed: Bits, y: Symbols) -> None:
        """`keyed` is a V that holds C1, and `y` has a row for each data block."""
        self._plan, self._keyed, self._y = plan, keyed, y
        self._codes: dict[tuple[str, ...], MultilevelCode] = {}

    def search(self, block: int, **frozen: Bits) -> list[Codeword]:
        """Return the paths, likeliest first, given C1 and the bits of the sets named."""
        plan, v = self._plan, self._keyed.copy()
        for name, bits in frozen.items():
            v[getattr(plan, name)] = bits
        paths = self._code(*frozen).search(self._y[block - 1], v, plan.settings.list_size)
        return list(map(Codeword, *paths))

    def _code(self, *names: str) -> MultilevelCode:
        if names not in self._codes:
            plan = self._plan
            frozen = np.concatenate([plan.a1, *(getattr(plan, name) for name in names)])
            self._codes[names] = MultilevelCode(plan.decoder_table, mask_of(frozen, len(plan.high)))
        return self._codes[names]


def first_to_pass(paths: Iterable[Codeword], check: Bits) -> Codeword | None:
    """Return the first path that has these check bits."""
    return next((p for p in paths if np.array_equal(check_bits(p.v, len(check)), check)), None)


class Repair:
    """Show it every block once that is settled, from the last to the first."""

    def __init__(self, plan: ListPlan, c2: Bits, candidates: Candidates) -> None:
        self._plan, self._c2, self._candidates = plan, c2, candidates
        self._later = np.zeros(len(plan.parity), np.uint8)  # summed over the group's later blocks

    def settle(self, block: int, path: Codeword) -> None:
        self._later ^= path.v[self._plan.parity]
        if block == self._group(block).start:
            self._later[:] = 0

    def mend(self, block: int, carry: Carry) -> Codeword | None:
        """Return a path that passes the block's check, if any is found."""
        return self._with_own_carry(block, carry) or self._with_parity(block, carry)

    def _with_own_carry(self, block: int, carry: Carry) -> Codeword | None:
        found = (self._retry(block, carry, guess) for guess in self._guesses(block - 1))
        return next(filter(None, found), None)

    def _with_parity(self, block: int, carry: Carry) -> Codeword | None:
        return next(filter(None, self._parity_tries(block, carry)), None)

    def _parity_tries(self, block: int, carry: Carry) -> Iterator[Codeword | None]:
        first = self._group(block).start
        sums: dict[bytes, Bits | None] = {}  # most guesses agree on what they carry
        for guess in self._guesses(block - 1):
            parity = self._later
            if guess is not None and block > first:
                held = guess.v[self._plan.carry_slots]
                if held.tobytes() not in sums:
                    sums[held.tobytes()] = self._sum(range(block - 2, first - 1, -1), held)
                if (earlier := sums[held.tobytes()]) is None:
                    continue
                parity = parity ^ guess.v[self._plan.parity] ^ earlier
            yield self._retry(block, carry, guess, parity=parity)

    def _sum(self, blocks: range, held: Bits) -> Bits | None:
        """Decode these blocks ahead of their turn, and sum their V[parity]; None if one fails."""
        total = np.zeros_like(self._later)
        for block in blocks:
            carry = Carry.of(self._plan, held ^ self._c2)
            path = first_to_pass(self._candidates.search(block, a3=carry.a3), carry.check)
            if (path := path or self._with_own_carry(block, carry)) is None:
                return None
            total ^= path.v[self._plan.parity]
            held = path.v[self._plan.carry_slots]
        return total

    def _guesses(self, block: int) -> list[Codeword] | list[None]:
        """Return the candidates for a block whose carry is lost. Block 1 has none before it."""
        return self._candidates.search(block) if block else [None]

    def _retry(
        self, block: int, carry: Carry, before: Codeword | None, **more: Bits
    ) -> Codeword | None:
        held = self._c2 if before is None else self._plan.carry_of(before.v) ^ self._c2
        paths = self._candidates.search(block, a3=carry.a3, carry_slots=held, **more)
        return first_to_pass(paths, carry.check)

    def _group(self, block: int) -> range:
        return group_of(block, self._plan.settings.k)


class ListDecoder(PaperDecoder):
    """Takes the likeliest path that passes the check, or else the likeliest of all."""

    _plan: ListPlan

    def __init__(self, plan: ListPlan, key: Key, seed: int) -> None:
        super().__init__(plan, key, seed)
        self._candidates = Candidates(plan, self._keyed, self._y)
        self._repair = Repair(plan, key["c2"], self._candidates)
        self._trusted = True  # the block read last, and so its carry

    def _read(self, block: int, carry: Bits) -> tuple[Codeword, bool]:
        plan, told = self._plan, Carry.of(self._plan, carry)
        paths = self._candidates.search(block, a3=told.a3)
        found = first_to_pass(paths, told.check)
        if found is None and self._trusted and len(plan.parity):
            found = self._repair.mend(block, told)
        # The carry may be wrong if it is from a failed block, or from the unchecked extra one.
        # Decoding without it often succeeds all the same, and then no earlier block is lost.
        if found is None and len(plan.a3) and (not self._trusted or block == plan.settings.k):
            paths = self._candidates.search(block)
            found = first_to_pass(paths, told.check)
        self._trusted = found is not None
        self._repair.settle(block, found or paths[0])
        return found or paths[0], self._trusted


class UnchainedDecoder(PaperDecoder):
    _plan: UnchainedPlan

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        """Act as the paper's decoder does, but on Y alone in a block that fails its check."""
        for step in super().decode(blocks, y):
            if isinstance(step, Acted):
                for block in step.distrusted:
                    blind = ConditionalSampler(self._plan.scenario.blind_actions, self._stream)
                    actions = blind.draw(
                        self._plan.span(range(block, block + 1)), self._y[block - 1]
                    )
                    step.shat.reshape(len(step.blocks), -1)[block - step.blocks.start] = actions
            yield step

    def _read(self, block: int, carry: Bits) -> tuple[Codeword, bool]:
        plan, (first, _) = self._plan, super()._read(block, carry)
        if self._checked(first) and plan.sealed(first.v[None])[0]:
            return first, True
        size = plan.settings.list_size
        paths = list(map(Codeword, *self._code.search(self._y[block - 1], self._keyed, size)))
        # The seal is short, so it only verifies: among many tails it would pass a wrong one.
        found = next(filter(self._checked, paths), None)
        return found or paths[0], found is not None and bool(plan.sealed(found.v[None])[0])

    def _checked(self, path: Codeword) -> bool:
        return np.array_equal(path.v[self._plan.check_slots], self._plan.check_of(path.v))
