"""A file in the spare bits: checksummed, whitened and spread evenly over the blocks."""

import hashlib

import numpy as np

from polarcoord.common.arrays import Bits
from polarcoord.common.codes.chain import CHECKSUM_BYTES, PaperPlan


def wrap_payload(plan: PaperPlan, key: Bits, payload: bytes) -> Bits:
    """Return the bits of the payload slots, a row per block. They look uniform for any file."""
    bits = _whitening(plan, key)
    sealed = np.unpackbits(np.frombuffer(payload + _checksum(payload), np.uint8))
    bits[: len(sealed)] ^= sealed
    return bits.reshape(plan.settings.k, -1)


def unwrap_payload(plan: PaperPlan, key: Bits, slots: Bits) -> bytes | None:
    """Return the payload from the decoded slots, or None where it is absent or damaged."""
    length = plan.settings.payload_length
    if length is None:
        return None
    sealed = np.packbits(slots.ravel() ^ _whitening(plan, key)).tobytes()
    payload = sealed[:length]
    return payload if sealed[length:].startswith(_checksum(payload)) else None


def _whitening(plan: PaperPlan, key: Bits) -> Bits:
    count = plan.settings.k * len(plan.payload_slots)
    pad = hashlib.shake_128(key.tobytes()).digest(-(-count // 8))
    return np.unpackbits(np.frombuffer(pad, np.uint8), count=count)


def _checksum(payload: bytes) -> bytes:
    return hashlib.blake2b(payload, digest_size=CHECKSUM_BYTES).digest()
