"""Arrays of symbols as they travel: 1, 2, 4 or 8 bits to a symbol, in base64."""

import base64
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, NonNegativeInt

from polarcoord.common.arrays import Symbols

Width = Literal[1, 2, 4, 8]
_WIDTHS: tuple[Width, ...] = (1, 2, 4, 8)


class Packed(BaseModel, frozen=True):
    """`count` symbols of `bits` bits each, the first in the highest bits of the first byte."""

    kind: Literal["symbols"] = "symbols"
    bits: Width
    count: NonNegativeInt
    data: str

    @classmethod
    def of(cls, symbols: Symbols) -> Self:
        """Pack symbols as tightly as their largest allows."""
        largest = int(symbols.max(initial=0))
        bits = next(width for width in _WIDTHS if largest < 1 << width)
        packed = np.packbits(symbols) if bits == 1 else _pack(symbols, bits)
        return cls(bits=bits, count=len(symbols), data=base64.b64encode(packed.data).decode())

    def unpack(self) -> Symbols:
        """Return the symbols, or raise `ValueError` if the data are not what is claimed."""
        packed = np.frombuffer(base64.b64decode(self.data, validate=True), np.uint8)
        if len(packed) != -(-self.count * self.bits // 8):
            raise ValueError(f"{len(packed)} bytes are not {self.count} symbols")
        symbols = np.unpackbits(packed) if self.bits == 1 else _unpack(packed, self.bits)
        return symbols[: self.count]


def _pack(symbols: Symbols, bits: int) -> Symbols:
    per_byte = 8 // bits
    packed = np.zeros(-(-len(symbols) // per_byte), np.uint8)
    for place in range(per_byte):
        column = symbols[place::per_byte]
        packed[: len(column)] |= column << (8 - bits * (place + 1))
    return packed


def _unpack(packed: Symbols, bits: int) -> Symbols:
    per_byte = 8 // bits
    symbols = np.empty(len(packed) * per_byte, np.uint8)
    for place in range(per_byte):
        symbols[place::per_byte] = (packed >> (8 - bits * (place + 1))) & ((1 << bits) - 1)
    return symbols
