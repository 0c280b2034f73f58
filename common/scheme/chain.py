"""What each block hands to the next: its V[A3] and its check bits, under the pad C2."""

import hashlib

import numpy as np

from polarcoord.common.arrays import Bits
from polarcoord.common.scheme.plan import Plan


def carry_of(plan: Plan, v: Bits) -> Bits:
    """Return what Node 2 must be told about this block, before the pad."""
    if not len(plan.check_slots):
        return v[plan.a3]
    return np.concatenate([v[plan.a3], check_bits(v, len(plan.check_slots))])


def check_bits(v: Bits, count: int) -> Bits:
    """Return a hash of a block. Another block has the same one with probability 2^−count."""
    digest = hashlib.blake2b(np.packbits(v).tobytes(), digest_size=8).digest()
    return np.unpackbits(np.frombuffer(digest, np.uint8), count=count)
