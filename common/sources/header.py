"""The head of an index of readings: all that Node 2 must know before it reads a coefficient."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from polarcoord.common.arrays import Bits, Floats
from polarcoord.common.sources.coefficients import Layout
from polarcoord.common.sources.quantisers import SHORTEST_LATTICE
from polarcoord.common.sources.transforms import Cosines, Identity, Transform, Wavelets

_MOST_DIGITS = 2200  # of a number, in binary: enough for any two floats in one unit
_MOST_LAGS = 32
MOST_WEIGHT = 255
_LARGEST = float(np.finfo(np.float64).max)


class Kind(IntEnum):
    CONSTANT = 0
    WAVELETS = 1
    COSINES = 2
    PREDICTED = 3


@dataclass(frozen=True)
class Model:
    """A way to take the memory out of readings."""

    kind: Kind
    size: int = 0  # the width of a row, with 0 for a series; or the base-2 log of a frame's length
    weights: tuple[int, ...] = ()  # of the predictor, one for each of the first `lags`

    def transform(self, count: int) -> Transform:
        if self.kind == Kind.COSINES:
            return Cosines(count, 2 ** min(self.size, 20))
        shape = count, min(self.size, count) or count
        return Wavelets(*shape) if self.kind == Kind.WAVELETS else Identity(*shape)

    def lags(self) -> list[int]:
        """Return how far back the predictor may look, the most useful first."""
        if self.size < 4:
            return list(range(1, _MOST_LAGS + 1))
        near = (
            (0, 1),
            (1, 0),
            (1, 1),
            (1, -1),
            (0, 2),
            (2, 0),
            (1, 2),
            (2, 1),
            (2, -1),
            (1, -2),
            (2, 2),
            (0, 3),
        )
        return [rows * self.size + columns for rows, columns in near]


@dataclass(frozen=True)
class Header:
    """A reading is `offset + step × number`, in units of 10^`exponent`.

    Decimal units let readings such as 12.3 come back exactly. An index of zeros gives zeros.
    """

    model: Model
    exponent: int
    offset: int
    step: int = 1
    halvings: int = 0  # of the coefficients, to leave those that are coded
    lattice: int = 0  # how many of them are the polar lattice's
    floor: int | None = None  # no reading is further below the offset,
    ceiling: int | None = None  # or above it

    def bits(self) -> Bits:
        model, fields = self.model, [_signed(self.exponent), _signed(self.offset)]
        if model.kind != Kind.CONSTANT:
            limits = (0 if limit is None else limit + 1 for limit in (self.floor, self.ceiling))
            fields += [model.size, self.step - 1, *limits]
            if model.kind == Kind.PREDICTED:
                fields += [len(model.weights), *map(_signed, model.weights)]
            else:
                fields += [self.halvings, self.lattice // SHORTEST_LATTICE]
        text = f"{model.kind:02b}" + "".join(map(_written, fields))
        return np.frombuffer(text.encode(), np.uint8) & 1

    @classmethod
    def read(cls, index: Bits, count: int) -> tuple[Self, Bits]:
        """Return the header that any bits stand for, and the bits after it."""
        reader = _Reader(index)
        kind = Kind(reader.digits(2))
        exponent, offset = max(-400, min(reader.signed(), 400)), reader.signed()
        if kind == Kind.CONSTANT:
            return cls(Model(kind), exponent, offset), reader.rest
        size, step = min(reader.number(), count), reader.number() + 1
        floor, ceiling = (n - 1 if n else None for n in (reader.number(), reader.number()))
        weights, halvings, lattice = [], 0, 0
        if kind == Kind.PREDICTED:
            order = min(reader.number(), len(Model(kind, size).lags()))
            weights = [max(-MOST_WEIGHT, min(reader.signed(), MOST_WEIGHT)) for _ in range(order)]
        else:
            halvings = min(reader.number(), count.bit_length())
            lattice = min(reader.number(), (count >> halvings) // SHORTEST_LATTICE)
        model, lattice = Model(kind, size, tuple(weights)), lattice * SHORTEST_LATTICE
        return cls(model, exponent, offset, step, halvings, lattice, floor, ceiling), reader.rest

    def layout(self, transform: Transform, residues: Bits) -> Layout:
        weights = np.array(self.model.weights, np.int64)
        lags = np.array(self.model.lags()[: len(weights)], np.int64)
        return Layout(transform.bands, residues, self.model.kind != Kind.PREDICTED, lags, weights)

    def in_steps(self, readings: Floats) -> Floats:
        return (readings - self.in_unit(self.offset)) / self.in_unit(self.step)

    def in_unit(self, number: int) -> float:
        """Return the nearest float to so many units."""
        above, below = number * 10 ** max(self.exponent, 0), 10 ** max(-self.exponent, 0)
        return (
            above / below
            if abs(above) < int(_LARGEST) * below
            else _LARGEST * (1 if above > 0 else -1)
        )

    def readings(self, steps: Floats) -> Floats:
        """Undo `in_steps`, within the floor and the ceiling."""
        low = -_LARGEST if self.floor is None else self.in_unit(self.offset - self.floor)
        high = _LARGEST if self.ceiling is None else self.in_unit(self.offset + self.ceiling)
        with np.errstate(over="ignore"):
            if -22 <= self.exponent < 0 and max(abs(self.offset), self.step) < 2**53:
                readings = (self.offset + self.step * steps) / 10**-self.exponent  # rounded once
            else:
                readings = self.in_unit(self.offset) + self.in_unit(self.step) * steps
        return readings.clip(low, high)


def _signed(number: int) -> int:
    return 2 * abs(number) - (number < 0)


def _written(number: int) -> str:
    """Write Elias's delta code (1975), so that zeros read as 0."""
    digits = f"{number + 1:b}"[1:]
    length = f"{len(digits) + 1:b}"[1:]
    return "1" * len(length) + "0" + length + digits


@dataclass
class _Reader:
    rest: Bits

    def digits(self, count: int) -> int:
        head, self.rest = self.rest[:count], self.rest[count:]
        return sum(int(digit) << (count - 1 - place) for place, digit in enumerate(head))

    def number(self) -> int:
        ones = next((ones for ones in range(12) if not self.digits(1)), 12)
        length = min((1 << ones) + self.digits(ones) - 1, _MOST_DIGITS)
        return (1 << length) + self.digits(length) - 1

    def signed(self) -> int:
        number = self.number()
        return -(number + 1) // 2 if number % 2 else number // 2
