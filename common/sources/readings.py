"""A source code for real readings, under squared error.

Node 1 tries a few models of the readings' memory, takes the best, and searches for the step at
which the index just fits. The index is a header, the polar lattice's message, and the entropy code.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from polarcoord.common.arrays import Bits, Floats, Mask
from polarcoord.common.sources import arithmetic
from polarcoord.common.sources.coefficients import (
    PER_OCTAVE,
    PREDICTOR_UNIT,
    Learned,
    code_numbers,
)
from polarcoord.common.sources.header import MOST_WEIGHT, Header, Kind, Model
from polarcoord.common.sources.quantisers import (
    SHORTEST_LATTICE,
    Integers,
    lattice_bits,
    lattice_points,
    lattice_residues,
    trellis_points,
)

_PRICE = 0.36  # of a bit, in squared steps
_DEAD = 0.35
_EDGE = 1.3
_SHRINK = 0.25
_FINEST = 2.0**-36  # step, as a share of the readings' range
_NO_BITS = np.empty(0, np.uint8)


class ReadingsCode:
    """Describes readings in a given number of bits, with the least squared error that it finds."""

    def describe(self, source: Floats, bits: int) -> tuple[Bits, Floats]:
        """Return an index of at most so many bits, and what `restore` will make of it."""
        readings = _Readings.of(source)
        best = _constant(readings, bits)
        if readings.spread and bits > 24:
            best = min([best, *_Search(readings, bits).drafts()], key=lambda draft: draft.error)
        return best.index, _readings(best.header, best.numbers, source.size)

    def restore(self, index: Bits, count: int) -> Floats:
        """Return the readings, row by row. Any bits give finite numbers."""
        header, rest = Header.read(index, count)
        numbers = np.zeros(0, np.int64)
        if header.model.kind != Kind.CONSTANT:
            transform, length = header.model.transform(count), lattice_bits(header.lattice)
            message = np.pad(rest[:length], (0, max(length - len(rest), 0)))
            layout = header.layout(transform, lattice_residues(message, header.lattice))
            numbers = np.zeros(_coded(header, count), np.int64)
            code_numbers(arithmetic.decoder(rest[length:]), numbers, layout, True)
        return _readings(header, numbers, count)


def _total(header: Header, count: int) -> int:
    start, rows, columns = header.model.transform(count).bands[-1, :3]
    return count if header.model.kind == Kind.PREDICTED else int(start + rows * columns)


def _coded(header: Header, count: int) -> int:
    return -(-_total(header, count) // 2**header.halvings)


def _readings(header: Header, numbers: Integers, count: int) -> Floats:
    if header.model.kind == Kind.CONSTANT:
        return np.full(count, header.in_unit(header.offset))
    coefficients = np.zeros(_total(header, count))
    coefficients[: len(numbers)] = numbers
    return header.readings(header.model.transform(count).inverse(coefficients))


@dataclass(frozen=True)
class _Readings:
    values: Floats  # flat, with the gaps filled
    known: Mask
    width: int  # of a picture, or 0
    centre: float
    low: float
    high: float

    @classmethod
    def of(cls, source: Floats) -> "_Readings":
        values = np.array(source, np.float64).ravel()
        known = np.isfinite(values)
        present = values[known] if known.any() else np.zeros(1)
        if not known.all():
            places = np.flatnonzero(known) if known.any() else np.zeros(1)
            values[~known] = np.interp(np.flatnonzero(~known), places, present)
        width = source.shape[1] if source.ndim == 2 and min(source.shape) > 1 else 0
        centre = np.partition(present, len(present) // 2)[len(present) // 2]
        return cls(values, known, width, float(centre), float(present.min()), float(present.max()))

    @property
    def spread(self) -> float:
        return self.high - self.low


class _Draft(NamedTuple):
    header: Header
    numbers: Integers
    index: Bits  # empty if it is too long
    length: int
    error: float  # the sum of squares, with the readings' range as the unit


def _units(value: float, exponent: int) -> int:
    """Return the nearest whole number of units of 10^exponent."""
    above, below = value.as_integer_ratio()
    above, below = above * 10 ** max(-exponent, 0), below * 10 ** max(exponent, 0)
    return (2 * above + below) // (2 * below)


def _constant(readings: _Readings, bits: int) -> _Draft:
    """Describe the mean, to as many digits as fit."""
    values = (readings.values[readings.known] - readings.centre) / (readings.spread or 1)
    shift = float(values.mean()) if len(values) else 0.0
    mean = readings.centre + shift * readings.spread
    best, index = Header(Model(Kind.CONSTANT), 0, 0), _NO_BITS
    first = math.floor(math.log10(abs(mean) or 1))
    for exponent in range(first, first - 17, -1):
        header = Header(best.model, exponent, _units(mean, exponent))
        if len(own := np.trim_zeros(header.bits(), "b")) <= bits:
            best, index = header, own
        if abs(best.in_unit(best.offset) - mean) <= readings.spread * 1e-4:
            break
    miss = (best.in_unit(best.offset) - readings.centre) / (readings.spread or math.inf)
    return _Draft(
        best, np.zeros(0, np.int64), index, len(index), float(np.square(values - miss).sum())
    )


class _Search:
    def __init__(self, readings: _Readings, bits: int) -> None:
        self.readings, self.bits, self.count = readings, bits, len(readings.values)
        self.learned: Learned | None = None
        self.at = 0.0
        self.lattice: int | None = None

    def drafts(self) -> Iterator[_Draft]:
        r = self.readings
        widths = [r.width] if r.width else [0, *_periods(r)]
        predictors = [_predictor(r, width) for width in widths]
        if grid := _grid(r):
            for model in predictors:
                exact = self.rounded(replace(grid, model=model), 0.5)
                if exact.length <= self.bits:
                    yield exact._replace(error=0.0)
                    return
        models = [Model(Kind.WAVELETS, width) for width in widths]
        if not r.width:
            models += [
                Model(Kind.COSINES, size) for size in range(3, min(13, self.count.bit_length() + 1))
            ]
        step = (
            float(np.std((r.values - r.centre) / r.spread))
            * r.spread
            * 2 ** -(self.bits / self.count + 1)
        )
        step, _ = self.fit(
            lambda step: self.rounded(self.header(models[0], step), _DEAD), step, 0.05
        )

        def cost(model: Model) -> float:
            draft = self.rounded(
                self.header(model, step), 0.5 if model.kind == Kind.PREDICTED else _DEAD
            )
            return draft.length + draft.error * (r.spread / step) ** 2 * 4 / _PRICE * 0.8

        costs = {model: cost(model) for model in models + predictors}
        model, predictor = (
            min(models, key=costs.__getitem__),
            min(predictors, key=costs.__getitem__),
        )
        if costs[predictor] < costs[model]:
            yield from self.fit(
                lambda step: self.rounded(self.header(predictor, step), 0.5), step, 0.002
            )[1]
        self.rounded(self.header(model, step), _DEAD)
        self.at = step
        yield from self.fit(lambda step: self.quantised(model, step), step / 2, 0.002)[1]

    def fit(
        self, attempt: Callable[[float], _Draft], step: float, slack: float
    ) -> tuple[float, list[_Draft]]:
        """Search for the step at which the index is within this share of the budget."""
        fits, fine, coarse = [], -math.inf, math.inf
        slack = max(slack * self.bits, 2)
        least = math.log2(self.readings.spread * _FINEST)
        at, before = math.log2(step), None
        for turn in range(14):
            at = max(at, least)
            draft = attempt(2.0**at)
            over = draft.length - self.bits + slack / 2
            if draft.length <= self.bits:
                fits.append(draft)
                coarse = at
                if over >= -slack / 2 * (1 + turn // 3) or at == least:
                    break
            else:
                fine = at
            slope = max(np.count_nonzero(draft.numbers) * 1.3, 4)
            if before and before[0] != at:
                slope = np.clip((before[1] - over) / (at - before[0]), slope / 2, slope * 3)
            before = at, over
            at += float(np.clip(over / slope, -3 - turn, 3 + turn))
            if not fine < at < coarse:
                at = (fine + coarse) / 2
                if turn > 3 and not fits:
                    at = fine + 0.1
        return 2.0**at, fits

    def header(self, model: Model, step: float) -> Header:
        r = self.readings
        exponent = math.floor(math.log10(step / max(math.sqrt(self.bits) / 4, 2)))
        offset = _units(r.centre, exponent)
        header = Header(model, exponent, offset, _units(step, exponent))
        if np.count_nonzero(r.values < r.low + step / 2) > 100:
            header = replace(header, floor=offset - _units(r.low, exponent))
        if np.count_nonzero(r.values > r.high - step / 2) > 100:
            header = replace(header, ceiling=_units(r.high, exponent) - offset)
        return header

    def rounded(self, header: Header, dead: float) -> _Draft:
        aims = header.model.transform(self.count).forward(header.in_steps(self.readings.values))
        numbers = np.copysign(np.abs(aims) + dead, aims).astype(np.int64)
        return self.coded(header, aims, numbers, _NO_BITS, False)

    def quantised(self, model: Model, step: float) -> _Draft:
        header = self.header(model, step)
        aims = model.transform(self.count).forward(header.in_steps(self.readings.values))
        assert self.learned
        classes = np.zeros(len(aims), np.int64)
        classes[: len(self.learned.classes)] = self.learned.classes
        classes = (
            (classes + round(PER_OCTAVE * math.log2(self.at / step))).clip(0, 50).astype(np.uint8)
        )
        learned = self.learned._replace(classes=classes)
        scales = learned.scales()
        if self.lattice is None:
            gains = np.cumsum(np.clip(1 - (_EDGE / scales) ** 2, -12.0, 1))[
                SHORTEST_LATTICE - 1 :: SHORTEST_LATTICE
            ]
            self.lattice = int(np.argmax(np.append(0, gains))) * SHORTEST_LATTICE
        lattice = min(self.lattice, self.count // SHORTEST_LATTICE * SHORTEST_LATTICE)
        variances = 1.57 * scales[:lattice] ** 2
        points, message = lattice_points(aims[:lattice] * (1 - _SHRINK / (variances + 0.4)))
        large = np.flatnonzero(np.abs(aims) > 0.9)
        end = max(large[-1] + 1 if len(large) else 0, lattice)
        rest = trellis_points(
            aims[lattice:end], classes[lattice:end], learned.prices() * np.float32(_PRICE)
        )
        numbers = np.concatenate([points, rest, np.zeros(len(aims) - end, np.int64)])
        self.at = step
        return self.coded(replace(header, lattice=lattice), aims, numbers, message, True)

    def coded(
        self, header: Header, aims: Floats, numbers: Integers, message: Bits, trellis: bool
    ) -> _Draft:
        error = (
            float(np.square(aims - numbers).sum())
            * (header.in_unit(header.step) / self.readings.spread) ** 2
        )
        if header.model.kind != Kind.PREDICTED:
            used = max(len(np.trim_zeros(numbers, "b")), header.lattice, 1)
            header = replace(header, halvings=max((self.count // used).bit_length() - 1, 0))
            numbers = numbers[: _coded(header, self.count)]
        layout = header.layout(
            header.model.transform(self.count), (numbers[: header.lattice] & 3).astype(np.uint8)
        )
        coder, head = arithmetic.encoder(self.bits), header.bits()
        self.learned = code_numbers(coder, numbers, layout._replace(trellis=trellis), False)
        length = len(head) + len(message) + arithmetic.length(coder)
        index = (
            np.concatenate([head, message, arithmetic.finish(coder)])
            if length <= self.bits
            else _NO_BITS
        )
        return _Draft(header, numbers, index, length, error)


def _periods(readings: _Readings) -> list[int]:
    """Return the lag at which the changes of a series repeat, if there is one."""
    changes = np.diff(readings.values / readings.spread)
    if len(changes) < 16:
        return []
    size = fft.next_fast_len(len(changes) * 3 // 2 + 1, real=True)
    echo = fft.irfft(np.abs(fft.rfft(changes, size)) ** 2, size)[: len(changes) // 2 + 1]
    start = max(4, int(np.argmax(echo < echo[0] / 4)))
    lag = start + int(np.argmax(echo[start:]))
    return [lag] if echo[lag] > echo[0] / 3 else []


def _predictor(readings: _Readings, width: int) -> Model:
    """Fit a linear predictor, by least squares that are weighted to discount the large errors."""
    values, model = (
        (readings.values - readings.centre) / readings.spread,
        Model(Kind.PREDICTED, width),
    )
    lags = np.array([lag for lag in model.lags()[:12] if lag < len(values) * 2 // 3], np.intp)
    if not len(lags):
        return model
    places = np.unique(np.linspace(lags.max(), len(values) - 1, 4096).astype(np.intp))
    past, present = values[places[:, None] - lags], values[places]
    best, least = (), math.inf
    for order in (0, 1, 2, 3, 4, 6, 12):
        columns, errors = past[:, :order], np.ones(len(places))
        for _ in range(3):
            weighted = columns / (errors + errors.mean() / 4 + 1e-12)[:, None]
            fitted = np.linalg.lstsq(weighted.T @ columns, weighted.T @ present)[0]
            errors = np.abs(present - columns @ fitted)
        weights = np.diff(np.rint(np.cumsum(fitted) * PREDICTOR_UNIT), prepend=0).clip(
            -MOST_WEIGHT, MOST_WEIGHT
        )
        errors = np.abs(present - columns @ weights / PREDICTOR_UNIT)
        bits = len(values) * np.log2(errors + errors.mean() / 4 + 1e-12).mean() + 12 * order
        if bits < least:
            best, least = tuple(map(int, weights)), bits
    return replace(model, weights=best)


def _grid(readings: _Readings) -> Header | None:
    """Return the coarsest decimal grid that holds every reading."""
    values = readings.values[readings.known]
    first = math.floor(math.log10(max(-readings.low, readings.high)))
    for exponent in range(first, first - 15, -1):
        for part in (values[:64], values):
            units = part / 10.0**exponent
            if (np.abs(units - np.rint(units)) > np.abs(units) * 2.0**-51).any():
                break
        else:
            offset = _units(readings.centre, exponent)
            step = int(np.gcd.reduce(np.rint(units).astype(np.int64) - offset))
            return Header(Model(Kind.PREDICTED), exponent, offset, step or 1)
    return None
