"""The order in which the user's own source is sent."""

import numpy as np

from polarcoord.common.arrays import Bits, Indices
from polarcoord.common.scheme.plan import Plan


def source_positions(plan: Plan, key: Bits) -> Indices:
    """Return, for each symbol of the user's source, its place among the n·k that are sent.

    The code assumes independent symbols, and real sequences have runs and cycles. After a
    random permutation only their frequencies are left.
    """
    count = plan.settings.n * plan.settings.k
    # NumPy keeps a bit generator's output the same between versions, but not its shuffles.
    generator = np.random.PCG64DXSM(int.from_bytes(np.packbits(key).tobytes()))
    tagged = generator.random_raw(count)
    index_bits = np.uint64((1 << count.bit_length()) - 1)
    tagged &= ~index_bits
    tagged |= np.arange(count, dtype=np.uint32)
    tagged.sort()
    tagged &= index_bits
    return tagged.view(np.intp)[: plan.settings.source_length]
