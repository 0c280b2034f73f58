"""What each block hands to the next: its V[A3] and its check bits, under the pad C2."""

import hashlib
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits
from polarcoord.common.scheme.plan import Plan


class Carry(NamedTuple):
    """What Node 2 learns of a block from the next one."""

    a3: Bits
    check: Bits

    @classmethod
    def under(cls, plan: Plan, held: Bits, c2: Bits) -> "Carry":
        """Take the pad off the bits that the next block held."""
        bits = held ^ c2
        return cls(bits[: len(plan.a3)], bits[len(plan.a3) :])


def carry_of(plan: Plan, v: Bits) -> Bits:
    """Return what Node 2 must be told about this block, before the pad."""
    if not len(plan.check_slots):
        return v[plan.a3]
    return np.concatenate([v[plan.a3], check_bits(v, len(plan.check_slots))])


def check_bits(v: Bits, count: int) -> Bits:
    """Return a hash of a block. Another block has the same one with probability 2^−count."""
    digest = hashlib.blake2b(np.packbits(v).tobytes(), digest_size=8).digest()
    return np.unpackbits(np.frombuffer(digest, np.uint8), count=count)
