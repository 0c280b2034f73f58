"""A mark in one block of shuffled elements: a header, and bytes in the two lowest planes.

A move by ±1 flips the lowest bit, and one of the two moves flips the next bit too. So that upper
plane is written first, and the lower one where that has left a choice (Filler, Judas and Fridrich,
2011). The header is in the lower plane, which every move can reach. It starts with a keyed hash
of the bytes, which also seeds the stream that whitens the rest, as in SIV (Rogaway and Shrimpton,
2006).
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from polarcoord.common.arrays import Bits, Floats, Mask
from polarcoord.watermark.planes import Plane, sample_of, scaled
from polarcoord.watermark.ranking import LEVELS, SHAPES, Member, binary_entropy

_TAG_BYTES = 8
_SURE_SHARE = 0.9  # of the least room that a full upper plane left the lower one, in a few trials
_STEPS, _RETRIES = 4, 8  # towards a full upper plane, and with one


class Cover(NamedTuple):
    """Elements, and the cost of each one's moves."""

    values: NDArray[Any]
    near: Floats  # of the move that flips only the lowest bit
    far: Floats | None  # of the one that flips the next bit too; bits have none

    @property
    def cheapest(self) -> Floats:
        return self.near if self.far is None else np.minimum(self.near, self.far)


class Part(NamedTuple):
    """What the header says of a plane."""

    member: Member
    length: int  # in bytes


@dataclass(frozen=True, eq=False)
class Layout:
    """What both ends know of every block. Each has a `secret` of its own."""

    count: int
    crossover: float

    @cached_property
    def lower(self) -> Plane:
        return Plane.with_header(self.count, self._header, self.crossover)

    @cached_property
    def upper(self) -> Plane:
        return Plane(self.count, np.zeros(0, np.int32))

    @property
    def _widths(self) -> tuple[int, int, int]:
        """The bits in which the header has a part's level, shape and length."""
        level, shape, length = LEVELS - 1, len(SHAPES) - 1, self.count // 8
        return level.bit_length(), shape.bit_length(), length.bit_length()

    @property
    def _header(self) -> int:
        return 8 * _TAG_BYTES + 2 * sum(self._widths)

    def room(self, cover: Cover, enough: int) -> int:
        """Return how many bytes fit, or at least `enough`. It is negative if no header does."""
        if len(self.lower.front) < self.lower.noisy + self._header:
            return -1
        alone = self.lower.room(cover.cheapest < np.inf) // 8
        if cover.far is None or alone >= enough:
            return alone
        near, far = cover.near < np.inf, cover.far < np.inf
        coins = _stream(b"trials", 4 * self.count).view(bool).reshape(4, -1)
        left = min(self.lower.room(near & ~(far & flipped)) for flipped in coins)
        both = self.upper.room(far) // 8 + int(_SURE_SHARE * left) // 8
        return max(alone, both) if left >= 0 else alone

    def write(self, cover: Cover, data: bytes, secret: bytes) -> tuple[Mask, Mask] | None:
        """Return which elements move, and which of those move far; or None if there is no room."""
        tag = _tag(secret, data)
        for length, upper_costs in self._splits(cover, len(data)):
            far, costs, upper = np.zeros(self.count, bool), cover.cheapest, Part(Member(0, 0), 0)
            # The whitening hangs on the split, so that another split is another try.
            bits = _bits(data) ^ _stream(secret + tag + length.to_bytes(4), 8 * len(data))
            if length:
                member, llr = self.upper.suited(upper_costs, 8 * length)
                plane, upper = _plane(cover.values, 1), Part(member, length)
                far = self.upper.write(plane, llr, member, bits[: 8 * length]) != plane
                costs = np.where(far, np.inf, cover.near)
            if self.lower.room(costs < np.inf) < len(bits := bits[8 * length :]):
                continue
            member, llr = self.lower.suited(costs, len(bits))
            fields = self._fields([upper, Part(member, len(data) - length)])
            header = [_bits(tag), fields ^ _stream(secret + tag, len(fields))]
            bits = np.concatenate([_stream(secret, self.lower.noisy), *header, bits])
            plane = _plane(cover.values, 0)
            moved = self.lower.write(plane ^ far, llr, member, bits) != plane
            return moved, far if length else moved & (costs < cover.near)
        return None

    def read(self, values: NDArray[Any], secret: bytes) -> bytes | None:
        """Return the bytes, if their hash is right."""
        noisy, front = self.lower.noisy, self.lower.front
        if len(front) < noisy + self._header:
            return None
        for v in self.lower.decode(_plane(values, 0), self.crossover, _stream(secret, noisy)):
            tag, fields = np.split(v[front[noisy:]], [8 * _TAG_BYTES])
            seed = secret + np.packbits(tag).tobytes()
            upper, lower = self._parts(fields ^ _stream(seed, len(fields)))
            if max(upper.member.shape, lower.member.shape) >= len(SHAPES):
                continue
            bits = v[self.lower.places(lower.member)[len(front) :][: 8 * lower.length]]
            if upper.length:
                places = self.upper.places(upper.member)[: 8 * upper.length]
                bits = np.concatenate([self.upper.read(_plane(values, 1))[places], bits])
            data = np.packbits(bits ^ _stream(seed + upper.length.to_bytes(4), len(bits))).tobytes()
            if secret + _tag(secret, data) == seed:
                return data
        return None

    def _splits(self, cover: Cover, total: int) -> list[tuple[int, Floats]]:
        """Return the bytes to try in the upper plane, the ideal code's first, and its costs."""
        if cover.far is None:
            return [(0, cover.near)]
        bits = 8 * total + len(self.lower.front)
        near, far = scaled([cover.near, cover.far], bits)
        costs = far + np.log1p(np.exp(-near))  # the LLR, whatever the lower plane then does
        size = len(sample_of(np.minimum(near, far)))
        flips = expit(-costs[:size])
        upper = binary_entropy(flips).sum()
        lower = (1 - flips) @ binary_entropy(expit(-near[:size]))
        most = min(total, self.upper.room(far < np.inf) // 8)
        ideal = min(most, int(bits / 8 * upper / (upper + lower + 1e-300)))
        lengths = [*np.linspace(ideal, most, _STEPS, dtype=int), *range(most, most - _RETRIES, -1)]
        return [(length, costs) for length in dict.fromkeys(max(0, int(n)) for n in [*lengths, 0])]

    def _fields(self, parts: list[Part]) -> Bits:
        numbers = [number for member, length in parts for number in (*member, length)]
        pairs = zip(numbers, self._widths * 2, strict=True)
        return np.array([n >> bit & 1 for n, width in pairs for bit in range(width)], np.uint8)

    def _parts(self, fields: Bits) -> tuple[Part, Part]:
        pieces = np.split(fields, np.cumsum(self._widths * 2)[:-1])
        n = [int(piece @ (1 << np.arange(len(piece)))) for piece in pieces]
        return Part(Member(n[0], n[1]), n[2]), Part(Member(n[3], n[4]), n[5])


def _plane(values: NDArray[Any], index: int) -> Bits:
    return np.asarray(values.astype(np.uint8) >> index & 1)


def _bits(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def _stream(seed: bytes, count: int) -> Bits:
    return _bits(hashlib.shake_256(seed).digest(-(-count // 8)))[:count]


def _tag(secret: bytes, data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=_TAG_BYTES, key=secret).digest()
