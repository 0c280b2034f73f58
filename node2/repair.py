"""A second try at a block that failed its check, with bits that other blocks give away.

The block holds the carry of the one before it, so a guess at that block tells its least reliable
bits. If those are too few, the rest of its group tells V[parity] as well.
"""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Bits
from polarcoord.common.chain.lists import ListPlan, group_of
from polarcoord.node2.candidates import Candidates, Carry, first_to_pass
from polarcoord.node2.paper import Codeword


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
