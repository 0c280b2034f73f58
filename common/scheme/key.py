"""The common randomness, by its parts."""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits
from polarcoord.common.scheme.plan import Plan


class Key(NamedTuple):
    c1: Bits  # V[A1], the same in every block
    c2: Bits  # the pad on what each block carries for the one before
    extra: Bits  # the bits of the extra block that Node 2 cannot read
    shuffle: Bits  # orders the user's own source
    whitening: Bits  # makes a payload look uniform

    @classmethod
    def split(cls, plan: Plan, bits: Bits) -> "Key":
        if len(bits) != plan.key_bits:
            raise ValueError(f"the plan needs {plan.key_bits} key bits, not {len(bits)}")
        parts = plan.key_parts
        pieces = np.split(bits, np.cumsum(list(parts.values()))[:-1])
        return cls(**dict(zip(parts, pieces, strict=True)))

    def v_with_c1(self, plan: Plan) -> Bits:
        """Return a block's V with C1 in A1, and zeros elsewhere."""
        v = np.zeros(len(plan.high), np.uint8)
        v[plan.a1] = self.c1
        return v
