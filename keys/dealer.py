"""The common randomness."""

from polarcoord.common.arrays import Bits
from polarcoord.common.codes.plan import Plan
from polarcoord.common.limits import SECRET_BYTES
from polarcoord.common.randomness import RandomStream


def deal_key(plan: Plan, seed: int) -> Bits:
    """Return all the bits that the two nodes share, in the order of `Plan.key_parts`."""
    return RandomStream(seed, "keys").bits(slice(0, plan.key_bits))


def deal_secret(seed: int) -> Bits:
    """Return the bits from which the nodes of a live stream derive each window's key."""
    return RandomStream(seed, "keys").bits(slice(0, 8 * SECRET_BYTES))
