"""A file in the spare bits: checksummed, whitened and spread evenly over the blocks."""

import hashlib

import numpy as np

from polarcoord.common.arrays import Bits
from polarcoord.common.settings import Settings

CHECKSUM_BYTES = 8  # what a payload gives up to be verified


def payload_bits_per_block(settings: Settings) -> int:
    """Return the share of the payload and its checksum that each block carries."""
    if settings.payload_length is None:
        return 0
    return -(-8 * (settings.payload_length + CHECKSUM_BYTES) // settings.k)


def payload_bytes(bits: int) -> int:
    """Return the largest payload that so many bits hold."""
    return max(0, bits // 8 - CHECKSUM_BYTES)


def wrap_payload(payload: bytes, key: Bits, blocks: int, slots: int) -> Bits:
    """Return the bits of the payload slots, a row per block. They look uniform for any file."""
    bits = _whitening(key, blocks * slots)
    sealed = np.unpackbits(np.frombuffer(payload + _checksum(payload), np.uint8))
    bits[: len(sealed)] ^= sealed
    return bits.reshape(blocks, slots)


def unwrap_payload(slots: Bits, key: Bits, length: int | None) -> bytes | None:
    """Return the payload from the decoded slots, or None where it is absent or damaged."""
    if length is None:
        return None
    sealed = np.packbits(slots.ravel() ^ _whitening(key, slots.size)).tobytes()
    payload = sealed[:length]
    return payload if sealed[length:].startswith(_checksum(payload)) else None


def _whitening(key: Bits, count: int) -> Bits:
    pad = hashlib.shake_128(key.tobytes()).digest(-(-count // 8))
    return np.unpackbits(np.frombuffer(pad, np.uint8), count=count)


def _checksum(payload: bytes) -> bytes:
    return hashlib.blake2b(payload, digest_size=CHECKSUM_BYTES).digest()
