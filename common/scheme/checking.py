"""Check bits, by which a list decoder picks its path and knows when it has none.

They stand in for the CRC of Tal and Vardy (IEEE Trans. Inf. Theory, 2015).
"""

import hashlib

import numpy as np

from polarcoord.common.arrays import Bits

MAX_CHECK_BITS = 64


def check_bits(v: Bits, count: int) -> Bits:
    """Return a hash of a block. Another block has the same one with probability 2^−count."""
    digest = hashlib.blake2b(np.packbits(v).tobytes(), digest_size=8).digest()
    return np.unpackbits(np.frombuffer(digest, np.uint8), count=count)
