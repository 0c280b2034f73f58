"""The layout of the unchained scheme: the paper's sets, in blocks that each stand alone.

The key fixes all that Node 2 cannot read, so A3 is empty and there is no extra block. The check
bits lie late in the block itself, and hash all the bits before the first of them: they are dynamic
frozen bits (Trifonov and Miloslavskaya, 2016) that the decoder verifies once it has finished.
"""

from dataclasses import dataclass
from typing import ClassVar

from polarcoord.common.arrays import Bits, Indices
from polarcoord.common.chain.paper import PaperPlan
from polarcoord.common.scheme.checking import MAX_CHECK_BITS, check_bits


@dataclass(frozen=True, eq=False)
class UnchainedPlan(PaperPlan):
    check_slots: Indices  # in A2

    _INDICES: ClassVar[tuple[str, ...]] = (*PaperPlan._INDICES, "check_slots")

    @property
    def check_bits(self) -> int:
        return len(self.check_slots)

    @property
    def spare_bits(self) -> int:
        return 0  # all that is not frozen is the encoder's to choose

    def check_of(self, v: Bits) -> Bits:
        """Return what the check slots of this block should hold."""
        return check_bits(v[: self.check_slots[0]], self.check_bits)

    def _check(self) -> None:
        super()._check()
        if len(self.a3) or not 0 < self.check_bits <= MAX_CHECK_BITS:
            raise ValueError("its blocks do not stand alone")
        if self.high[self.check_slots].any():
            raise ValueError("its check bits are frozen")
