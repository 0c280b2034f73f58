"""What Node 1 finds out about readings before it codes them: gaps, spikes, a period, a grid."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft

from polarcoord.common.arrays import Floats, Indices, Mask
from polarcoord.common.sources.forecast import WEIGHT_UNIT, neighbour_lags
from polarcoord.common.sources.header import (
    LARGEST_READING,
    MOST_WEIGHT,
    Header,
    Kind,
    Model,
    in_units,
)

_SAMPLE = 2048  # readings, to which a predictor is fitted
_SPIKE = 8  # times the range of the middle four fifths of the readings
_WEIGHT_BITS = 12


@dataclass(frozen=True, eq=False)
class Survey:
    """Readings with their gaps filled, so that they cost next to nothing."""

    values: Floats  # flat
    known: Mask
    width: int  # of a picture, or 0
    ranked: Floats  # the known values in order, or one zero

    @classmethod
    def of(cls, source: Floats) -> Self:
        width = source.shape[1] if source.ndim == 2 and min(source.shape) > 1 else 0
        known = np.isfinite(source).ravel()
        values = np.asarray(source, np.float64).ravel().clip(-LARGEST_READING, LARGEST_READING)
        if not known.any():
            return cls(np.zeros(len(known)), known, width, np.zeros(1))
        if not known.all():
            values[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), values[known])
        return cls(values, known, width, np.sort(values[known]))

    @property
    def median(self) -> float:
        return float(self.ranked[len(self.ranked) // 2])

    @property
    def mean(self) -> float:
        return self.median + float((self.ranked - self.median).mean())

    @property
    def spread(self) -> float:
        return float(self.ranked[-1] - self.ranked[0])

    @cached_property
    def scaled(self) -> Floats:
        """The values less their median, as shares of their range."""
        return (self.values - self.median) / (self.spread or 1)

    def error(self, readings: Floats) -> float:
        """Return the sum of the squared errors outside the gaps, with the range as their unit."""
        with np.errstate(over="ignore"):
            errors = (readings - self.values) / (self.spread or 1)
            return float(np.square(errors).sum(where=self.known))

    def spikes(self) -> Indices:
        """Return the places of the readings far from all the usual ones, such as −9999."""
        low, high = self.ranked[len(self.ranked) // 10], self.ranked[-1 - len(self.ranked) // 10]
        reach = _SPIKE * (high - low)
        return np.flatnonzero(
            self.known & ((self.values < low - reach) | (self.values > high + reach))
        )

    @cached_property
    def widths(self) -> list[int]:
        """The lengths of row to try: a picture's own, or none and the period if any."""
        if self.width or len(self.values) < 16:
            return [self.width]
        changes = np.diff(self.scaled).astype(np.float32)
        size = fft.next_fast_len(len(changes) * 3 // 2 + 1, real=True)
        echo = fft.irfft(np.abs(fft.rfft(changes, size)) ** 2, size)[: len(changes) // 2 + 2]
        start = max(4, int(np.argmax(echo < echo[0] / 4)))
        period = start + int(np.argmax(echo[start:]))
        return [0, period] if echo[period] > echo[0] / 3 else [0]

    def predictor(self, width: int) -> Model:
        """Fit a linear predictor, by least squares with weights that discount the large errors."""
        count = len(self.values)
        lags = np.array(neighbour_lags(width))
        first = int(lags.max(initial=0, where=lags < count * 2 // 3))
        places = np.arange(first, count, (count - first) // _SAMPLE | 1)
        past, present = self.scaled[(places[:, None] - lags).clip(0)], self.scaled[places]
        costs, least = {}, np.diff(self.levels).min() / self.spread / 4 + 1e-12
        for order in (order for order in (0, 1, 2, 3, 4, 8) if 3 * order <= len(places)):
            columns, errors = past[:, :order], np.ones(len(places))
            for _ in range(3):
                weighted = columns.T / (errors + errors.mean() / 8 + least)
                fitted = np.linalg.lstsq(weighted @ columns, weighted @ present)[0]
                errors = np.abs(present - columns @ fitted)
            sums = np.rint(np.cumsum(fitted) * WEIGHT_UNIT)  # so that the whole is rounded once
            weights = np.diff(sums, prepend=0).clip(-MOST_WEIGHT, MOST_WEIGHT)
            errors = np.abs(present - columns @ weights / WEIGHT_UNIT)
            bits = count * np.log2(errors + errors.mean() / 8 + least).mean()
            costs[tuple(map(int, weights))] = bits + _WEIGHT_BITS * order
        return Model(Kind.PREDICTED, width, min(costs, key=costs.__getitem__))

    def grid(self) -> Header | None:
        """Return the coarsest decimal grid that holds every reading, if there is one."""
        levels = self.levels
        first = math.floor(math.log10(2 * self.spread))
        last = math.floor(math.log10(max(-levels[0], levels[-1]))) - 16
        for exponent in range(first, last, -1):
            if _whole(levels[:16] / 10.0**exponent) and _whole(units := levels / 10.0**exponent):
                offset = in_units(self.median, exponent)
                step = int(np.gcd.reduce(np.rint(units).astype(np.int64) - offset))
                return Header(Model(Kind.PREDICTED), exponent, offset, step or 1)
        return None

    @cached_property
    def levels(self) -> Floats:
        """The distinct readings, in order."""
        return self.ranked[np.diff(self.ranked, prepend=-np.inf) > 0]


def _whole(numbers: Floats) -> bool:
    return bool((np.abs(numbers - np.rint(numbers)) <= np.abs(numbers) * 2.0**-51).all())
