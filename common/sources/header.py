"""The head of an index of readings: all that Node 2 must know before it reads a coefficient."""

import math
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import Self

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Symbols
from polarcoord.common.sources.forecast import NEIGHBOURS, Layout
from polarcoord.common.sources.quantisers import MOST_NOISE_RATE, SHORTEST_LATTICE, noise_piece
from polarcoord.common.sources.transforms import Cosines, Identity, Transform, Wavelets

LARGEST_READING = 1e300
MOST_WEIGHT = 127
MOST_LISTED = 2**14  # levels, or spikes
_MOST_DIGITS = 2200  # of a number, in binary: enough for any two floats in one unit
_MOST_EXPONENT = 400


class Kind(IntEnum):
    CONSTANT = 0
    WAVELETS = 1
    COSINES = 2
    PREDICTED = 3  # rounded, with no transform


@dataclass(frozen=True)
class Model:
    """A way to take the memory out of readings."""

    kind: Kind
    size: int = 0  # the width of a row, or 0 for a series; for cosines, log₂ of a frame's length
    weights: tuple[int, ...] | None = None  # of a reading's neighbours in its prediction

    def transform(self, count: int) -> Transform:
        if self.kind == Kind.COSINES:
            return Cosines(count, 2 ** min(self.size, 20))
        shape = count, min(self.size, count) or count
        return Wavelets(*shape) if self.kind == Kind.WAVELETS else Identity(*shape)


@dataclass(frozen=True)
class Header:
    """A reading is `offset + step × number`, in units of 10^`exponent`.

    Decimal units let a reading such as 12.3 come back exactly. An index of zeros gives zeros.
    """

    model: Model
    exponent: int
    offset: int
    step: int = 1
    rates: tuple[int, ...] = ()  # of the last pieces of coefficients, which are taken for noise
    halvings: int = 0  # of the other coefficients, which leave those that are coded
    lattice: int = 0  # how many of those are the polar lattice's
    floor: int | None = None  # no reading is further below the offset,
    ceiling: int | None = None  # or above it
    grid: int = 0  # if there is one, a reading is moved to the nearest multiple
    levels: tuple[float, ...] = ()  # if there are any, a reading is the level of that rank
    spikes: tuple[tuple[int, float], ...] = ()  # places whose readings are given outright

    def bits(self) -> Bits:
        model, fields, before, same = self.model, [len(self.spikes)], -1, None
        for place, value in self.spikes:
            fields += [place - before - 1, *([0] if value == same else [1, *_decimal(value)])]
            before, same = place, value
        fields += [_signed(self.exponent), _signed(self.offset)]
        if model.kind != Kind.CONSTANT:
            limits = (0 if limit is None else limit + 1 for limit in (self.floor, self.ceiling))
            fields += [model.size, self.step - 1, *limits]
            if model.weights is None:
                changes = np.diff([*self.rates, 0]).tolist()[::-1]
                fields += [len(changes), *map(_signed, changes)]
                fields += [self.halvings, self.lattice // SHORTEST_LATTICE]
            else:
                fields += [len(model.weights), *map(_signed, model.weights), self.grid]
                fields += [len(self.levels)]
                fields += [field for level in self.levels for field in _decimal(level)]
        return bits_of(f"{model.kind:02b}" + "".join(map(_written, fields)))

    @classmethod
    def read(cls, index: Bits, count: int) -> tuple[Self, Bits]:
        """Return the header that any bits stand for, and the bits after it."""
        reader = _Reader(index)
        kind = Kind(reader.digits(2))
        spikes, place, value = [], -1, 0.0
        for _ in range(reader.number(min(count, MOST_LISTED))):
            place = min(place + 1 + reader.number(), count - 1)
            value = reader.decimal() if reader.number() else value
            spikes.append((place, value))
        exponent, offset = reader.signed(_MOST_EXPONENT), reader.signed()
        if kind == Kind.CONSTANT:
            return cls(Model(kind), exponent, offset, spikes=tuple(spikes)), reader.rest
        size, step = reader.number(max(count, 20)), reader.number() + 1
        floor, ceiling = (
            limit - 1 if limit else None for limit in (reader.number(), reader.number())
        )
        weights, rates, halvings, lattice, grid = None, [0], 0, 0, 0
        levels: tuple[float, ...] = ()
        if kind == Kind.PREDICTED:
            weights = tuple(reader.signed(MOST_WEIGHT) for _ in range(reader.number(NEIGHBOURS)))
            grid = reader.number()
            levels = tuple(reader.decimal() for _ in range(reader.number(MOST_LISTED)))
        else:
            length = Model(kind, size).transform(count).length
            for _ in range(reader.number(length // noise_piece(length))):
                rates.insert(0, max(0, min(rates[0] - reader.signed(), MOST_NOISE_RATE)))
            length -= (len(rates) - 1) * noise_piece(length)
            halvings = reader.number(length.bit_length())
            lattice = reader.number((length >> halvings) // SHORTEST_LATTICE) * SHORTEST_LATTICE
        model = Model(kind, size, weights)
        fields = (
            step,
            tuple(rates[:-1]),
            halvings,
            lattice,
            floor,
            ceiling,
            grid,
            levels,
            tuple(spikes),
        )
        return cls(model, exponent, offset, *fields), reader.rest

    def coded(self, length: int) -> int:
        """Return how many of so many coefficients the entropy code holds."""
        return -(-(length - len(self.rates) * noise_piece(length)) // (1 << self.halvings))

    def layout(self, transform: Transform, residues: Symbols) -> Layout:
        weights = self.model.weights
        one_sided = weights == () and self.floor == 0
        return Layout(transform.bands, residues, weights is None, weights, one_sided)

    def value(self, units: int) -> float:
        """Return the nearest float to so many units."""
        return _value(units, self.exponent)

    def readings(self, points: Floats, count: int) -> Floats:
        """Return what quantised coefficients stand for."""
        steps = np.zeros(count)
        if self.model.kind != Kind.CONSTANT:
            steps = self.model.transform(count).inverse(points)
        step = self.grid or self.step
        if self.grid:
            steps = np.rint(steps * (min(self.step, 2 * step) / step))
        with np.errstate(over="ignore"):
            if -22 <= self.exponent < 0 and max(abs(self.offset), step) < 2**53:
                readings = (self.offset + step * steps) / 10.0**-self.exponent  # rounded once
            else:
                readings = self.value(self.offset) + self.value(step) * steps
        low = -LARGEST_READING if self.floor is None else self.value(self.offset - self.floor)
        high = LARGEST_READING if self.ceiling is None else self.value(self.offset + self.ceiling)
        readings = readings.clip(low, high)
        if self.levels:
            readings = np.array(self.levels)[readings.clip(0, len(self.levels) - 1).astype(np.intp)]
        for place, value in self.spikes:
            readings[place] = value
        return readings


def bits_of(digits: str) -> Bits:
    return (np.frombuffer(digits.encode(), np.uint8) & 1).astype(np.uint8)


def in_units(value: float, exponent: int) -> int:
    """Return the nearest whole number of units of 10^exponent."""
    return round(Fraction(value) / Fraction(10) ** exponent)


def _value(units: int, exponent: int) -> float:
    return max(-LARGEST_READING, min(float(f"{units}e{exponent}"), LARGEST_READING))


def _decimal(value: float) -> tuple[int, int]:
    """Return the exponent and the units of the shortest decimal that gives this float."""
    exponent = int(Decimal(repr(value)).normalize().as_tuple().exponent)
    return _signed(exponent), _signed(int(Fraction(repr(value)) / Fraction(10) ** exponent))


def _signed(number: int) -> int:
    return 2 * abs(number) - (number < 0)


def _written(number: int) -> str:
    """Write a number in Elias's delta code (1975), in a form in which zeros read as 0."""
    digits = f"{number + 1:b}"[1:]
    length = f"{len(digits) + 1:b}"[1:]
    return "1" * len(length) + "0" + length + digits


class _Reader:
    """Reads a header's fields. Past the end of the index it finds zeros."""

    def __init__(self, index: Bits) -> None:
        self._index, self._text, self._place = index, (index + ord("0")).tobytes(), 0

    @property
    def rest(self) -> Bits:
        return self._index[self._place :]

    def digits(self, count: int) -> int:
        self._place += count
        return int(b"0" + self._text[self._place - count : self._place].ljust(count, b"0"), 2)

    def number(self, most: float = math.inf) -> int:
        ones = next((ones for ones in range(12) if not self.digits(1)), 12)
        length = min((1 << ones) + self.digits(ones) - 1, _MOST_DIGITS)
        return int(min((1 << length) + self.digits(length) - 1, most))

    def signed(self, most: float = math.inf) -> int:
        number = self.number(2 * most)
        return -(number + 1) // 2 if number % 2 else number // 2

    def decimal(self) -> float:
        exponent = self.signed(_MOST_EXPONENT)
        return _value(self.signed(), exponent)
