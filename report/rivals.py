"""What a user would do with real readings instead: send them uncoded, or round and zip them.

Each rival is tuned on the very readings, and its settings cross the channel for free.
"""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from polarcoord.common.arrays import Floats, Indices
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised
from polarcoord.construction.bounds.duals import capacity

_WIDTHS = (0, 0.5, 1, 2, 4, 8, 16, 32, 64)  # of the smoothing, in readings
_MOST_SIGNALS = 2**21  # that are simulated
_MOST_BITS = 12  # of a reading; the channel's errors hide any more
_HALVINGS = 10  # of a range of 2^32 steps: they find the step to 0.2 dB


class Rivals(NamedTuple):
    """Mean squared errors, and the readings as no coding leaves them."""

    uncoded: float
    zipped: float
    plain: Floats


def rivals_of(scenario: Scenario, readings: Floats, width: int = 0) -> Rivals:
    """Try both on these readings, which may have gaps. `width` is that of a picture."""
    known = ~np.isnan(readings)
    values = readings[known]
    if len(values) == 0 or np.ptp(values) == 0:
        return Rivals(0.0, 0.0, readings)
    low, span = values.min(), np.ptp(values)
    unit = np.interp(np.arange(len(readings)), np.flatnonzero(known), (values - low) / span)
    fits = (
        _fitted(gaussian_filter(heard.reshape(-1, width or len(unit)), sigma).ravel(), unit, known)
        for heard in _heard(scenario, unit)
        for sigma in ((each * bool(width), each) for each in _WIDTHS[: 6 if width else None])
    )
    error, plain = min(fits, key=lambda fit: fit[0])
    bits = capacity(scenario).value * scenario.signals_per_symbol * len(readings)
    return Rivals(
        float(error * span**2), float(_zipped(unit[known], bits) * span**2), low + span * plain
    )


def _heard(scenario: Scenario, unit: Floats) -> Iterator[Floats]:
    """Yield what Node 2 makes of each reading by sigma-delta modulation, and by plain PCM."""
    table, count, rng = scenario.p_y_given_x, len(unit), np.random.default_rng(0)
    ratio = min(scenario.signals_per_symbol, max(1, _MOST_SIGNALS // count))
    top, estimates = len(table) - 1, np.arange(len(table)) @ normalised(table, axis=0)

    def through(x: Indices) -> Floats:
        chances, ends = rng.random(x.shape), table.cumsum(axis=1)[:, :-1]
        return np.asarray(estimates[sum((chances > end[x] for end in ends.T), np.zeros_like(x))])

    whose = (np.arange(max(1, int(count * ratio))) / ratio).astype(np.intp).clip(0, count - 1)
    x = np.diff(np.floor(np.cumsum(top * unit[whose]) + 0.5), prepend=0).astype(np.intp)
    sent, shares = np.unique(whose, return_counts=True)
    yield np.interp(
        np.arange(count), sent, np.bincount(whose, through(x.clip(0, top)))[sent] / shares
    )
    if top:
        digits = int(np.clip(ratio, 1, max(1, _MOST_BITS // np.log2(top + 1))))
        weights = (top + 1) ** np.arange(digits)
        levels = (unit[sent] * (top + 1) ** digits).astype(np.intp).clip(0, (top + 1) ** digits - 1)
        yield np.interp(
            np.arange(count), sent, through(levels[:, None] // weights % (top + 1)) @ weights
        )


def _fitted(heard: Floats, unit: Floats, known: Indices | np.ndarray) -> tuple[float, Floats]:
    """Return the error of the best gain and offset, and the readings that they give."""
    centred, mean = heard - heard[known].mean(), unit[known].mean()
    gain = centred[known] @ (unit[known] - mean) / (centred[known] @ centred[known] + 1e-300)
    fit = mean + gain * centred
    return float(np.mean((fit - unit)[known] ** 2)), fit


def _zipped(unit: Floats, bits: float) -> float:
    """Return the error of the finest rounding that zlib fits into so many bits, in any form."""

    def error_at(step: float) -> float | None:
        levels = np.rint(unit / step).astype(np.int64)
        forms = np.diff(levels, prepend=levels[0]), levels
        fits = any(8 * size <= bits for form in forms for size in _zipped_sizes(form))
        return float(np.mean((levels * step - unit) ** 2)) if fits else None

    least, low, high = float(unit.var()), -31.0, 1.0
    for _ in range(_HALVINGS):
        if (error := error_at(2 ** (middle := (low + high) / 2))) is None:
            low = middle
        else:
            least, high = min(least, error), middle
    grid = float(np.diff(np.unique(unit)).min())  # readings on a grid can come back exactly
    if grid > 2**-31 and (error := error_at(1 / round(1 / grid))) is not None:
        least = min(least, error * (error > (1e-6 * grid) ** 2))
    return least


def _zipped_sizes(numbers: Indices) -> Iterator[int]:
    """Yield the bytes that zlib takes for the numbers' byte planes, by runs and by repeats."""
    kind = np.min_scalar_type(-int(np.abs(numbers).max()) - 1)
    planes = numbers.astype(kind).view(np.uint8).reshape(len(numbers), -1).T.tobytes()
    for strategy in (zlib.Z_RLE, zlib.Z_DEFAULT_STRATEGY):
        packer = zlib.compressobj(7, wbits=-15, memLevel=9, strategy=strategy)
        yield len(packer.compress(planes) + packer.flush())
