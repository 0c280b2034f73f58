"""The layout of the list scheme: the paper's, with check bits and a parity across blocks."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from polarcoord.common.arrays import Bits, Indices
from polarcoord.common.chain.paper import PaperPlan
from polarcoord.common.scheme.checking import MAX_CHECK_BITS, check_bits

GROUP_BLOCKS = 16  # a larger group shares the cost among more, but more often has two failures


@dataclass(frozen=True, eq=False)
class ListPlan(PaperPlan):
    check_slots: Indices  # in A2: they carry the previous block's check bits
    parity: Indices  # in A4: over a group of blocks, these bits sum to zero

    _INDICES: ClassVar[tuple[str, ...]] = (*PaperPlan._INDICES, "check_slots", "parity")

    @property
    def check_bits(self) -> int:
        return len(self.check_slots)

    @cached_property
    def carry_slots(self) -> Indices:
        return np.concatenate([self.a3_prime, self.check_slots])

    def carry_of(self, v: Bits) -> Bits:
        return np.concatenate([v[self.a3], check_bits(v, self.check_bits)])

    def _check(self) -> None:
        super()._check()
        if self.check_bits > MAX_CHECK_BITS:
            raise ValueError("it has too many check bits")
        if (self.very_high | self.high)[self.parity].any():
            raise ValueError("its parity bits lie outside A4")


def group_of(block: int, k: int) -> range:
    """Return the blocks of this block's group. The groups are as equal in size as they can be."""
    groups = -(-k // GROUP_BLOCKS)
    index = (block * groups - 1) // k
    return range(index * k // groups + 1, (index + 1) * k // groups + 1)
