"""The entropy code of quantised coefficients. It learns as it goes, in integers only.

A number's scale is a weighted sum of the sizes of numbers already coded: its neighbours, and those
at the same place in earlier bands (after LoPresto, Ramchandran and Orchard, 1997). The scale picks
a table of counts. Both change after every number, so the model and the coder share one kernel; a
library's coder would be called from Python once a number.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Symbols
from polarcoord.common.polar.jit import inline, jit
from polarcoord.common.sources.arithmetic import Coder, peek, put, take
from polarcoord.common.sources.quantisers import STATES, SUBSETS, Integers
from polarcoord.common.sources.transforms import Bands

# The sets from which a number may come. Its size is `stride × level + base`, but never below 0.
# There are two for the trellis, three for the lattice's residues 0, ±1 and 2, and two for rounding.
_STRIDES = np.array([2, 2, 4, 2, 4, 1, 1, 1])
_BASES = np.array([0, -1, 0, 1, 2, 0, 0, 0])
_LATTICE, _ROUNDED = 2, 5

_UNIT = 12  # a scale has so many binary places
_LARGEST = 2**28  # of the sizes that a scale follows
LARGEST_NUMBER = 2**50
PER_OCTAVE = 3
_OCTAVES = 17  # the tables reach from the least scale to 2^5, and larger ones are scaled down
_CLASSES = PER_OCTAVE * _OCTAVES
_SYMBOLS = 24  # the last is an escape
_SHIFTED = _UNIT + 2  # from this octave on, a symbol stands for several levels
_COUNT = 2**12  # what one symbol adds to a table
_PRIOR = 32 * _COUNT
_MEMORY = 4096 * _COUNT
_FEATURES = 12
_FIRST_WEIGHTS = np.array([8, 6, 8, 5, 5, 6, 6, 4, 4, 5, 5, 2]) * 2**10
_RATE, _RATE0, _SOFT, _FLOOR, _CLIP = 6, 256, 4096, 256, 4
_FAST, _SLOW = 3, 7
PREDICTOR_UNIT = 64


class Layout(NamedTuple):
    """What both ends know of the numbers before any is coded."""

    bands: Bands
    residues: Symbols  # modulo 4, of the first numbers, which are the lattice's
    trellis: bool  # whether the rest are a path of the trellis
    lags: Integers  # how far back the numbers are that predict the next,
    weights: Integers  # and their weights


class Learned(NamedTuple):
    """What coding has shown, for a quantiser to use."""

    classes: Symbols  # of each number's scale
    counts: Integers  # [set, class, symbol], and last their sum

    def prices(self) -> NDArray[np.float32]:
        """Return the bits that a level of the trellis costs, as [class, parity, level]."""
        bits = np.log2(self.counts[:2, :, -1:] / self.counts[:2, :, :-1]).transpose(1, 0, 2)
        bits[:, :, 1:] += 1  # the sign
        bits[(_SHIFTED + 1) * PER_OCTAVE :] = 0  # neighbouring levels cost the same
        return np.ascontiguousarray(bits, np.float32)

    def scales(self) -> NDArray[np.float64]:
        """Return the mean size that was expected of each number."""
        return _scales()[self.classes]


def code_numbers(coder: Coder, numbers: Integers, layout: Layout, decoding: bool) -> Learned:
    """Encode the numbers, or decode them in place."""
    learned = Learned(np.empty(len(numbers), np.uint8), _first_counts().copy())
    _code(coder, numbers, layout, learned, decoding)
    return learned


@cache
def _scales() -> NDArray[np.float64]:
    return np.array([size << octave for octave in range(_OCTAVES) for size in (9, 11, 14)]) / 2**15


@cache
def _first_counts() -> Integers:
    """Start each table from a law with the mean of its class, and tails like Student's."""
    counts = np.empty((len(_STRIDES), _CLASSES, _SYMBOLS + 1), np.int64)
    for (kind, group), _ in np.ndenumerate(counts[:, :, 0]):
        scale, masses = int(_scales()[group] * 2**15), []
        stride, base = int(_STRIDES[kind]), int(_BASES[kind])
        shift = max(group // PER_OCTAVE - _SHIFTED, 0)
        for symbol in range(_SYMBOLS):
            level = ((symbol - 1) << shift) + 1 if symbol else 0
            size = max(stride * level + base, 0)
            edge = (size + max(size - stride, 0)) << 14 if symbol else 0
            width = 6 * scale + 0
            masses.append(_PRIOR * width ** (6 + 1) // (width + edge) ** (6 + 1))
            if size and scale < 2**14 and symbol:
                masses[-1] = min(
                    masses[-2], max(masses[-1], _PRIOR * scale // 2**15 // (size * size * 2))
                )
        counts[kind, group, :-1] = -np.diff(masses, append=0) + 1
    counts[:, :, -1] = counts[:, :, :-1].sum(axis=2)
    return counts


@jit
def _code(
    coder: Coder, numbers: Integers, layout: Layout, learned: Learned, decoding: bool
) -> None:
    bands, count = layout.bands, len(numbers)
    sizes = np.zeros(count + 3 * bands[:, 2].max() + 3, np.int64)  # with zeros after the last
    blurred, above = np.zeros(count, np.int64), np.zeros(len(sizes) - count, np.int64)
    features, weights = np.empty(_FEATURES, np.int64), np.empty((4, _FEATURES), np.int64)
    for way in range(4):
        for j in range(_FEATURES):
            weights[way, j] = _FIRST_WEIGHTS[j]
    seen = np.zeros(4, np.int64)
    state, fast, slow = 0, 2 << _UNIT, 2 << _UNIT
    for band in range(len(bands)):
        start, rows, columns = bands[band, 0], bands[band, 1], bands[band, 2]
        parent, sibling, way = bands[band, 3], bands[band, 4], bands[band, 5]
        stop, own = min(start + rows * columns, count), weights[way]
        for row in range(rows):
            first = start + row * columns
            up, up_pace = _align(bands, band, parent, row)
            side, side_pace = _align(bands, band, sibling, row)
            for i in range(first, min(first + columns, stop)):
                column = i - first
                for j in range(_FEATURES):
                    features[j] = fast
                features[6], features[11] = slow, 64
                if i - start > 2:
                    features[0], features[1] = sizes[i - 1], (2 * sizes[i - 2] + sizes[i - 3]) // 3
                if row:
                    north = i - columns
                    corners = (
                        sizes[north - (column > 0)] + sizes[north + (column + 1 < columns)]
                    ) >> 1
                    features[2], features[3] = sizes[north], corners
                    features[4] = above[column] if row > 1 else fast
                    above[column] = (5 * features[4] + sizes[north] + 2 * corners) >> 3
                if parent >= 0:
                    at = up + (column * up_pace >> 24)
                    features[7], features[8] = sizes[at] >> 1, blurred[at] >> 1
                if sibling >= 0:
                    at = side + (column * side_pace >> 24)
                    features[9], features[10] = sizes[at], blurred[at]
                scale = 0
                for j in range(_FEATURES):
                    features[j] *= own[j]
                    scale += features[j]
                scale = (scale >> 16) + 4

                mean, leaning = _predict(numbers, i, layout)
                residue = 0
                if i < len(layout.residues):
                    residue = (layout.residues[i] - mean) & 3
                    kind = _LATTICE + min(residue, 4 - residue)
                elif layout.trellis:
                    kind = SUBSETS[2 * state] & 1
                else:
                    kind = _ROUNDED + (abs(leaning) > PREDICTOR_UNIT // 4)
                    if i > 1 and sizes[i - 1] + sizes[i - 2] == 0:
                        kind = _ROUNDED + 2
                octave = _octave(scale)
                top = (scale << 4) >> octave
                group = min(octave, _OCTAVES - 1) * PER_OCTAVE + (top >= 20) + (top >= 25)
                learned.classes[i] = group

                error = numbers[i] - mean
                level = (abs(error) - _BASES[kind]) // _STRIDES[kind]
                table = learned.counts[kind, group]
                level = _level(coder, table, level, max(octave - _SHIFTED, 0), decoding)
                size = max(_STRIDES[kind] * level + _BASES[kind], 0)
                if residue & 1:
                    error = size if size & 3 == residue else -size
                elif size:
                    error = -size if _digits(coder, int(error < 0), 1, decoding) else size
                else:
                    error = 0
                numbers[i] = max(-LARGEST_NUMBER, min(mean + error, LARGEST_NUMBER))
                if kind < _LATTICE:
                    state = (2 * state + ((SUBSETS[2 * state] >> 1 ^ level) & 1)) % STATES

                size = sizes[i] = min(size, _LARGEST) << _UNIT
                fast += (size - fast) >> min(_FAST, i)
                slow += (size - slow) >> min(_SLOW, _octave(i - start + 2))
                seen[way] += 1 if size or scale > 512 else 0
                _learn(own, features, size, scale, octave, seen[way])
        _blur(sizes, blurred, start, stop, columns if rows > 1 else 2)


@inline
def _octave(number: int) -> int:
    octave = 0
    for half in (32, 16, 8, 4, 2, 1):
        octave += half if number >> (octave + half) else 0
    return octave


@inline
def _align(bands: Bands, band: int, other: int, row: int) -> tuple[int, int]:
    """Return where the same row starts in another band, and 2^24 times its columns to ours."""
    start, rows, columns = bands[other, 0], bands[other, 1], bands[other, 2]
    pace = (columns << 24) // bands[band, 2]
    if 2 * columns == bands[band, 2] + 1 or columns == bands[band, 2] + 1:
        pace = pace >> 23 << 23
    return start + row * rows // bands[band, 1] * columns, pace


@inline
def _blur(sizes: Integers, blurred: Integers, start: int, stop: int, pitch: int) -> None:
    for i in range(start, stop):
        near = sizes[max(i - 1, start)] + sizes[min(i + 1, stop - 1)]
        far = (
            sizes[i - pitch if i - pitch >= start else i]
            + sizes[i + pitch if i + pitch < stop else i]
        )
        blurred[i] = (near + far) >> 2


@inline
def _learn(
    weights: Integers, parts: Integers, size: int, scale: int, octave: int, seen: int
) -> None:
    """Move the weights by the exponentiated gradient (Kivinen and Warmuth, 1997)."""
    surprise = min(((size - scale) << 12) // (scale + _SOFT), _CLIP << 12)
    push = (surprise << 16) // ((scale << 4) >> octave)
    rate = min(_RATE, 2 + (_octave(seen + _RATE0) >> 1) - 3)
    for j in range(_FEATURES):
        share = parts[j] >> (octave + 4)  # 2^8 × 16…32 for the whole
        change = (weights[j] * share * push + (1 << (39 + rate))) >> (40 + rate)
        weights[j] = max(_FLOOR, min(weights[j] + change, 2**17))


@inline
def _predict(numbers: Integers, i: int, layout: Layout) -> tuple[int, int]:
    """Return the nearest whole number to the prediction, and what is left over."""
    total = 0
    for j in range(len(layout.lags)):
        lag = layout.lags[j] if layout.lags[j] <= i else 1
        total += layout.weights[j] * numbers[i - lag] if i else 0
    mean = (total + PREDICTOR_UNIT // 2) // PREDICTOR_UNIT
    return mean, total - mean * PREDICTOR_UNIT


@inline
def _level(coder: Coder, table: Integers, level: int, shift: int, decoding: bool) -> int:
    """Code a level as a symbol and its low digits, and count the symbol."""
    total, start, symbol = table[_SYMBOLS], 0, 0
    high = ((level - 1) >> shift) + 1
    if decoding:
        target = peek(coder, total)
        while start + table[symbol] <= target:
            start, symbol = start + table[symbol], symbol + 1
        take(coder, start, start + table[symbol], total)
    else:
        while symbol < min(high, _SYMBOLS - 1):
            start, symbol = start + table[symbol], symbol + 1
        put(coder, start, start + table[symbol], total)
    table[symbol] += _COUNT
    table[_SYMBOLS] += _COUNT
    if total > _MEMORY:
        table[_SYMBOLS] = 0
        for other in range(_SYMBOLS):
            table[other] -= table[other] >> 2
            table[_SYMBOLS] += table[other]
    if symbol == 0:
        return 0
    if symbol == _SYMBOLS - 1:  # Elias's gamma code
        excess, length = high - symbol + 1, 0
        while length + shift < 56 and _digits(coder, int(excess >> length > 1), 1, decoding):
            length += 1
        symbol += (1 << length) + _digits(coder, excess, length, decoding) - 1
    return ((symbol - 1) << shift) + _digits(coder, level - 1, shift, decoding) + 1


@inline
def _digits(coder: Coder, number: int, count: int, decoding: bool) -> int:
    """Code the lowest binary digits of a number as they are."""
    found = 0
    for place in range(count):
        digit = peek(coder, 2) if decoding else number >> place & 1
        if decoding:
            take(coder, digit, digit + 1, 2)
        else:
            put(coder, digit, digit + 1, 2)
        found |= digit << place
    return found
