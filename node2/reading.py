"""How Node 2 reads a block's U, given the bits that the next block held for it."""

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.chain import Carry
from polarcoord.common.scheme.key import Key
from polarcoord.common.scheme.plan import Plan
from polarcoord.node2.lists import Lists, Word, first_to_pass
from polarcoord.node2.repair import Repair


class Cancelling:
    """The paper's way: each bit of A2 and A4 is decided in turn. Nothing is ever doubted."""

    def __init__(self, plan: Plan, key: Key, y: Symbols) -> None:
        self._plan, self._c2 = plan, key.c2
        self._code = MultilevelCode(plan.decoder_table, plan.high)
        self._keyed = key.v_with_c1(plan)
        self._y = y[: plan.settings.n * plan.settings.k].reshape(plan.settings.k, -1)

    def read(self, block: int, held: Bits) -> tuple[Word, bool]:
        """Return the block's word, and whether to trust it."""
        v = self._keyed.copy()
        v[self._plan.a3] = held ^ self._c2
        return Word(self._code.decode(self._y[block - 1], v), v), True


class Picking:
    """Takes the likeliest of a list that passes the check, or else the likeliest of all."""

    def __init__(self, plan: Plan, key: Key, y: Symbols) -> None:
        self._plan, self._c2 = plan, key.c2
        self._lists = Lists(plan, key, y)
        self._repair = Repair(plan, key.c2, self._lists)
        self._trusted = True  # the block read last, and so its carry

    def read(self, block: int, held: Bits) -> tuple[Word, bool]:
        """Return the block's word, and whether to trust it."""
        plan, carry = self._plan, Carry.under(self._plan, held, self._c2)
        words = self._lists.search(block, a3=carry.a3)
        word = first_to_pass(words, carry.check)
        if word is None and self._trusted and len(plan.parity):
            word = self._repair.mend(block, carry)
        # The carry may be wrong if it is from a failed block, or from the unchecked extra one.
        # Decoding without it often succeeds all the same, and then no earlier block is lost.
        if word is None and len(plan.a3) and (not self._trusted or block == plan.settings.k):
            words = self._lists.search(block)
            word = first_to_pass(words, carry.check)
        self._trusted = word is not None
        self._repair.settle(block, word or words[0])
        return word or words[0], self._trusted


def reader_for(plan: Plan, key: Key, y: Symbols) -> Cancelling | Picking:
    return Cancelling(plan, key, y) if plan.settings.list_size == 1 else Picking(plan, key, y)
