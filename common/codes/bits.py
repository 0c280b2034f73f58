"""Sets of a block's bits, as masks and as short text, and the check bits of a block.

By check bits a list decoder picks its path, and knows when it has none. They stand in for the CRC
of Tal and Vardy (IEEE Trans. Inf. Theory, 2015).
"""

import base64
import hashlib
import zlib

import numpy as np

from polarcoord.common.arrays import Bits, Indices, Mask


def mask_of(indices: Indices, size: int) -> Mask:
    mask = np.zeros(size, bool)
    mask[indices] = True
    return mask


def pack_mask(mask: Mask) -> str:
    """Return base64 of zlib of the mask's bits, eight to a byte and the first one highest."""
    return base64.b64encode(zlib.compress(np.packbits(mask).tobytes())).decode()


def unpack_mask(text: str, size: int) -> Mask:
    """Read a packed mask of a known size, without inflating more than that."""
    expected = -(-size // 8)
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text), expected + 1)
    except zlib.error as error:
        raise ValueError("a mask is damaged") from error
    if len(data) != expected:
        raise ValueError(f"a mask does not have {size} bits")
    return np.unpackbits(np.frombuffer(data, np.uint8), count=size).view(bool)


MAX_CHECK_BITS = 64


def check_bits(v: Bits, count: int) -> Bits:
    """Return a hash of a block. Another block has the same one with probability 2^−count."""
    digest = hashlib.blake2b(np.packbits(v).tobytes(), digest_size=8).digest()
    return np.unpackbits(np.frombuffer(digest, np.uint8), count=count)
