"""The entropy model of quantised coefficients. It learns as it goes, in integers only.

A number's mean is a weighted sum of its neighbours, and its scale is a weighted sum of their
sizes (after LoPresto, Ramchandran and Orchard, 1997). The weights change after every number, so
the model and the coder share one kernel: a library's coder would be called from Python each time.
"""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats, Symbols
from polarcoord.common.polar.jit import inline, jit
from polarcoord.common.polar.simd import pointer
from polarcoord.common.sources.arithmetic import Coder
from polarcoord.common.sources.quantisers import Integers, next_state, parity
from polarcoord.common.sources.ranks import (
    ANY,
    LATTICE,
    ONE,
    QUIET,
    code_number,
    first_counts,
    octave,
)
from polarcoord.common.sources.transforms import Bands

LARGEST_NUMBER = 2**40
NEIGHBOURS = 8
WEIGHT_UNIT = 64  # of the weights that a layout gives
_WHOLE = 2**16  # the model's own weight of one
_LARGEST_SIZE = 2**28 * ONE
_AROUND = (0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (1, 2), (2, 1)  # rows up, columns left
_PARENTS = np.array([0, 1, -1, 2])  # in a series, these stand for the four farthest neighbours

# After the neighbours' sizes, the features of a scale are: two running means; a mean up the column;
# the sizes in the parent and the sibling band, each at the same place and around it; a constant.
_FAST, _SLOW, _ABOVE, _PARENT, _SIBLING, _CONSTANT, _FEATURES = 8, 9, 10, 11, 13, 15, 16
_FIRST_WEIGHTS = (_WHOLE // 64) * np.array(
    [
        [10, 3, 3, 2, 10, 6, 3, 2, 6, 8, 1, 1, 2, 2, 2, 2],  # for bands of one row
        [8, 8, 4, 4, 3, 3, 1, 1, 4, 4, 8, 3, 3, 4, 6, 2],
    ]
)
_FIRST_ENERGY, _MOST_ENERGY = 400 << 8, 60_000 << 8  # the doubt of a mean's weight is 1/√energy


class Layout(NamedTuple):
    """What both ends know of the numbers before any is coded."""

    bands: Bands
    residues: Symbols  # modulo 4, of the first numbers, which are the lattice's
    trellis: bool  # whether the others are a path of the trellis
    weights: tuple[int, ...] | None  # of the neighbours in the mean, unless they are to be learned
    one_sided: bool = False  # whether no number is negative, and the mean is always zero


class Forecast(NamedTuple):
    """What the model expected of each number, for a quantiser to go by."""

    means: Floats
    scales: Floats  # the mean distance from the mean


class _Memory(NamedTuple):
    numbers: Integers  # these three start with a margin of zeros
    sizes: Integers  # each number's distance from its mean
    blurred: Integers  # the sizes around each place of a finished band
    above: Integers  # for each column
    mean_weights: Integers  # [the column's parity, neighbour], and then their energies
    scale_weights: Integers  # [orientation, feature]
    counts: Integers
    inputs: Integers  # room for the features, and then the neighbours
    forecast: Floats


def neighbour_lags(width: int) -> list[int]:
    """Return how far back a number's neighbours lie, in rows of this width, nearest first."""
    if width < 4:
        return list(range(1, NEIGHBOURS + 1))
    return [rows * width + columns for rows, columns in _AROUND]


def code_numbers(coder: Coder, numbers: Integers, layout: Layout, decoding: bool) -> Forecast:
    """Encode the numbers, or decode them in place.

    An encoder gives up once it is far past its bits. The forecast ends where it did.
    """
    bands, given = layout.bands, layout.weights or ()
    lags = np.array([neighbour_lags(width * (rows > 1)) for rows, width in bands[:, 1:3].tolist()])
    margin = int(lags.max())
    past = np.zeros((3, margin + len(numbers)), np.int64)
    # Ranks run 0, 1, −1, 2, −2…, so one-sided numbers are folded to be their own ranks.
    past[0, margin:] = (numbers + 1) // 2 * (numbers % 2 * 2 - 1) if layout.one_sided else numbers
    mean_weights = np.zeros((2, 2 * NEIGHBOURS), np.int64)
    mean_weights[:, : len(given)] = np.multiply(given, _WHOLE // WEIGHT_UNIT)
    memory = _Memory(
        past[0],
        past[1],
        past[2],
        np.zeros(bands[:, 2].max(), np.int64),
        mean_weights,
        np.tile(_FIRST_WEIGHTS[int(bands[-1, 1] > 1)], (4, 1)),
        first_counts().copy(),
        np.empty(_FEATURES + NEIGHBOURS, np.int64),
        np.empty((2, len(numbers))),
    )
    modes = layout.trellis, layout.weights is None, decoding
    done = _code(coder, memory, bands, lags, layout.residues, modes)
    found = past[0, margin:]
    numbers[:] = 2 * np.abs(found) - (found > 0) if layout.one_sided else found
    return Forecast(*memory.forecast[:, :done])


@jit
def _code(
    coder: Coder,
    memory: _Memory,
    bands: Bands,
    lags: Integers,
    residues: Symbols,
    modes: tuple[bool, bool, bool],
) -> int:
    (trellis, learning, decoding), count = modes, memory.forecast.shape[1]
    numbers, sizes = pointer(memory.numbers), pointer(memory.sizes)
    features, near = pointer(memory.inputs), pointer(memory.inputs[_FEATURES:])
    margin, hopeless = len(memory.numbers) - count, 3 * len(coder.digits) // 2 + 256
    state, lessons, fast, slow = 0, 0, 2 * ONE, 2 * ONE
    for band in range(len(bands)):
        start, rows, columns = bands[band, 0], bands[band, 1], bands[band, 2]
        stop, lessons = min(start + rows * columns, count), min(lessons, 64)
        scale_weights = pointer(memory.scale_weights[bands[band, 5]])
        for j in range(2 * NEIGHBOURS if learning else 0):
            memory.mean_weights[0, j] = memory.mean_weights[1, j] = j // NEIGHBOURS * _FIRST_ENERGY
        for row in range(rows):
            first = start + row * columns
            parents, siblings = _align(bands, band, 3, row), _align(bands, band, 4, row)
            for place in range(first, min(first + columns, stop)):
                if not decoding and coder.state[2] > hopeless:
                    return place
                i, column = margin + place, place - first
                family = _relative(parents, column, margin), _relative(siblings, column, margin)
                features[_FAST], features[_SLOW] = fast, slow
                _gather(memory, lags[band], (i, row, column, rows), family, margin + start)
                mean_weights = pointer(memory.mean_weights[column & 1 if rows == 1 else 0])
                mean = _dot(mean_weights, near, NEIGHBOURS) // (_WHOLE // ONE)
                scale = _dot(scale_weights, features, _FEATURES) // _WHOLE + 4
                memory.forecast[0, place], memory.forecast[1, place] = mean / ONE, scale / ONE

                if place < len(residues):
                    kind, residue = LATTICE, int(residues[place])
                elif trellis:
                    kind = residue = parity(state)
                else:
                    kind, residue = ANY if sizes[i - 1] + sizes[i - 2] else QUIET, 0
                law = kind, residue, mean, scale
                number = code_number(coder, memory.counts, numbers[i], law, decoding)
                numbers[i] = number = max(-LARGEST_NUMBER, min(number, LARGEST_NUMBER))
                size = abs(number * ONE - mean)
                if kind < LATTICE:
                    state = next_state(state, number)
                elif kind > LATTICE:
                    size = (size + ONE // 2 - 1) // ONE * ONE
                sizes[i] = size = min(size, _LARGEST_SIZE)

                fast += (size - fast) >> min(3, place)
                slow += (size - slow) >> min(8, octave(place - start + 2))
                if number or scale > ONE // 8:
                    lessons += 1
                    if lessons < 1000 or lessons % 3 == 0:
                        _learn_scale(scale_weights, features, size, scale, lessons)
                    if learning:
                        _learn_mean(mean_weights, near, number * ONE - mean, scale)
        if band + 1 < len(bands):
            _blur(memory, margin + start, margin + stop, columns if rows > 1 else 2)
    return int(count)


@inline
def _align(bands: Bands, band: int, relation: int, row: int) -> tuple[int, int, int]:
    """Return the ends of the same row in a related band, and how often to halve a column for it."""
    other = bands[band, relation]
    start, rows, columns = bands[other, 0], bands[other, 1], bands[other, 2]
    first = start + row * rows // bands[band, 1] * columns if other >= 0 else -1
    return first, first + columns - 1, octave(3 * bands[band, 2] // (2 * columns))


@inline
def _relative(aligned: tuple[int, int, int], column: int, margin: int) -> int:
    """Return where a column lies in an aligned row, or 0 if there is no such band."""
    first, last, halvings = aligned
    return margin + min(first + (column >> halvings), last) if first >= 0 else 0


@inline
def _gather(
    memory: _Memory,
    lags: Integers,
    place: tuple[int, int, int, int],
    family: tuple[int, int],
    start: int,
) -> None:
    """Fill in a number's inputs. The fast running mean stands for any that it lacks."""
    (i, row, column, rows), (parent, sibling) = place, family
    numbers, sizes, blurred = (
        pointer(memory.numbers),
        pointer(memory.sizes),
        pointer(memory.blurred),
    )
    inputs, above = pointer(memory.inputs), pointer(memory.above)
    for j in range(NEIGHBOURS):
        other = i - lags[j]
        if j >= len(_PARENTS) and rows == 1 and parent:
            other = min(parent + _PARENTS[j - len(_PARENTS)] * (2 * (column & 1) - 1), start - 1)
        inputs[j], inputs[_FEATURES + j] = sizes[other], numbers[other]
    for j in range(_ABOVE, _CONSTANT):
        inputs[j] = inputs[_FAST]
    inputs[_CONSTANT] = ONE // 64
    if row:
        inputs[_ABOVE] = above[column] if row > 1 else inputs[_FAST]
        above[column] = (5 * inputs[_ABOVE] + inputs[1] + inputs[2] + inputs[3]) >> 3
    if parent:
        inputs[_PARENT], inputs[_PARENT + 1] = sizes[parent] >> 1, blurred[parent] >> 1
    if sibling:
        inputs[_SIBLING], inputs[_SIBLING + 1] = sizes[sibling], blurred[sibling]


@inline
def _dot(weights: Integers, inputs: Integers, count: int) -> int:
    total = 0
    for j in range(count):
        total += weights[j] * inputs[j]
    return total


@inline
def _learn_scale(
    weights: Integers, features: Integers, size: int, scale: int, lessons: int
) -> None:
    """Move the weights by the exponentiated gradient (Kivinen and Warmuth, 1997), ever less."""
    power, shift = octave(scale), 33 + octave(lessons + 64) // 2
    surprise = min((size - scale) * ONE // (scale + ONE), 4 * ONE)
    push = (surprise << 16) // ((scale << 4) >> power)
    for j in range(_FEATURES):
        share = weights[j] * features[j] >> (power + 4)
        change = (weights[j] * share * push + (1 << (shift - 1))) >> shift
        weights[j] = max(_WHOLE >> 10, min(weights[j] + change, 2 * _WHOLE))


@inline
def _learn_mean(weights: Integers, near: Integers, error: int, scale: int) -> None:
    """Move each weight by Newton's step, as if it were the only one. Ratios are in sixteenths."""
    wide = scale + ONE // 2
    surprise, inverse = max(-16, min(error * 16 // wide, 16)), 2**32 // wide
    for j in range(NEIGHBOURS):
        ratio = max(-(2**10), min(near[j] * inverse >> 16, 2**10))
        energy = weights[NEIGHBOURS + j] = min(weights[NEIGHBOURS + j] + ratio**2, _MOST_ENERGY)
        change = (((2 * _WHOLE * surprise * ratio) >> octave(energy)) + 1) >> 1
        weights[j] = max(-2 * _WHOLE, min(weights[j] + change, 2 * _WHOLE))


@inline
def _blur(memory: _Memory, start: int, stop: int, pitch: int) -> None:
    for i in range(start, stop):
        total = 0
        for other in (i - pitch, i - 1, i + 1, i + pitch):
            total += memory.sizes[other if start <= other < stop else i]
        memory.blurred[i] = total >> 2
