"""The entropy code of one whole number, given its forecast mean and scale.

The number belongs to a set that both ends know, and is coded by its rank there, nearest the mean
first. Tables of counts give the ranks' probabilities. They start as Student's law, and adapt.
"""

from functools import cache

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from polarcoord.common.arrays import Floats
from polarcoord.common.polar.jit import inline, jit
from polarcoord.common.polar.simd import pointer
from polarcoord.common.sources.arithmetic import Coder, peek, put, take
from polarcoord.common.sources.quantisers import Integers, subset

ONE = 2**12  # of a mean or a scale

# The sets: the trellis's even numbers; its odd numbers and zero; those with the lattice's residue;
# all; and all again, with tables of their own, after predictions that came true.
EVEN, ODD, LATTICE, ANY, QUIET = range(5)
_KNOWN_DIGITS = np.array([1, 1, 2, 0, 0])  # the lowest, in binary
_OFFSETS = 5  # classes of the distance from the mean to the set's nearest number
_OCTAVES = 18  # of scale, with three classes each
_SCALES = np.array([eighths << power for power in range(_OCTAVES) for eighths in (9, 11, 14)])
_FINE = 12  # above this octave, a symbol stands for several ranks
_SYMBOLS = 32  # the last is an escape
_COUNT = 2**12  # what a symbol adds to its table
_PRIOR, _PRIOR_ROUNDED = 64, 24  # how many symbols the first counts are worth

Law = tuple[int, int, int, int]  # the set, the residue of its numbers, the mean and the scale


@cache
def first_counts() -> Integers:
    """Return the tables as [set, offset, scale, symbol], each with its sum last."""
    counts = np.zeros((len(_KNOWN_DIGITS), _OFFSETS, len(_SCALES), _SYMBOLS + 1), np.int64)
    one, symbols, scales = 8 * ONE, np.arange(_SYMBOLS), _SCALES[:, None]
    for kind, offset in np.ndindex(counts.shape[:2]):
        digits = _KNOWN_DIGITS[kind]
        shifts = np.maximum(np.arange(len(_SCALES)) // 3 - _FINE - digits, 0)[:, None]
        ranks = np.where(symbols, (((2 * symbols - 1) << shifts) + 1) // 2 - (kind == ODD), 0)
        eighths = (8 * ((ranks + 1) // 2) + offset * (1 - ranks % 2 * 2)) << digits  # from the mean
        shares = np.where(symbols, 16 << shifts, 16)
        if kind == ODD:
            eighths[:, 0], shares[:, 0] = 8 - 2 * offset, 6
        apart = np.minimum(eighths * 2**18 // (scales + one * 3 // 20), 2**15)
        masses = ((2**24 // (2**12 + apart**2 // 5)) ** 3 + 1) * shares
        far = masses.max(axis=1, keepdims=True) * np.minimum(scales, one // 4) // one
        masses[:, 1:] += far // (8 * ((symbols[1:] + 1) // 2) ** 3)  # at any scale
        masses = (masses << 12) // (masses.sum(axis=1, keepdims=True) >> 12 | 1)
        prior = _COUNT * (_PRIOR_ROUNDED if kind >= ANY else _PRIOR)
        counts[kind, offset, :, :-1] = masses * prior // masses.sum(axis=1, keepdims=True) + 4
    counts[..., -1] = counts.sum(axis=-1)
    return counts


@inline
def code_number(coder: Coder, counts: Integers, number: int, law: Law, decoding: bool) -> int:
    """Encode the number or decode one, and return it."""
    kind, residue, mean, scale = law
    digits, extra = _KNOWN_DIGITS[kind], int(kind == ODD)  # zero comes before the odd numbers
    (nearest, side, offset), (group, shift) = _anchor(mean, digits, residue), _group(scale, digits)
    rank = _rank(side * ((number >> digits) - nearest)) + extra if number or not extra else 0
    rank = _code_rank(coder, pointer(counts[kind, offset, group]), rank, shift, decoding) - extra
    steps = side * ((rank + 1) >> 1) * (2 * (rank & 1) - 1)
    return ((nearest + steps) << digits) + residue if rank >= 0 else 0


def trellis_costs(
    aims: Floats, means: Floats, scales: Floats, price: float
) -> tuple[NDArray[np.float32], Integers]:
    """For each aim and subset, return the least squared error plus price, and the number."""
    counts = first_counts()[:LATTICE]
    bits = np.log2(counts[..., -1:] / counts[..., :-1])
    costs, points = np.full((len(aims), 4), np.inf, np.float32), np.empty((len(aims), 4), np.int64)
    _choose_in_subsets((aims, means, scales), bits, price, costs, points)
    return costs, points


@jit
def _choose_in_subsets(
    laws: tuple[Floats, Floats, Floats],
    bits: Floats,
    price: float,
    costs: NDArray[np.float32],
    points: Integers,
) -> None:
    aims, means, scales = laws
    for i in range(len(aims)):
        below, (group, shift) = int(np.floor(aims[i])), _group(int(scales[i] * ONE) + 4, 1)
        for odd in range(2):
            nearest, side, offset = _anchor(int(means[i] * ONE), 1, odd)
            for turn in range(2 + odd):
                number = below - ((below - odd) & 1) + 2 * turn if turn < 2 else 0
                rank = _rank(side * ((number >> 1) - nearest)) + odd if turn < 2 else 0
                symbol = min(((rank - 1) >> shift) + 1, _SYMBOLS - 1)
                length = bits[odd, offset, group, symbol] + (shift if rank else 0)
                cost, own = (aims[i] - number) ** 2 + price * length, subset(number, odd)
                if cost < costs[i, own]:
                    costs[i, own], points[i, own] = cost, number


@inline
def octave(number: int) -> int:
    """Return the base-2 logarithm, rounded down."""
    return 63 - int(leading_zeros(number | 1))


@inline
def _anchor(mean: int, digits: int, residue: int) -> tuple[int, int, int]:
    """Return the upper digits of the number nearest the mean, and the mean's side and offset."""
    centre = (mean - residue * ONE) >> digits
    nearest = (centre + ONE // 2) // ONE
    past = centre - nearest * ONE
    return nearest, 1 if past >= 0 else -1, (abs(past) * 8 + ONE // 2) // ONE


@inline
def _rank(steps: int) -> int:
    return 2 * abs(steps) - (steps > 0)


@inline
def _group(scale: int, digits: int) -> tuple[int, int]:
    """Return a scale's class, and how many low digits of a rank its symbols leave out."""
    power = octave(scale)
    top = (scale << 4) >> power
    return 3 * min(power, _OCTAVES - 1) + (top >= 20) + (top >= 25), max(power - _FINE - digits, 0)


@inline
def _code_rank(coder: Coder, table: Integers, rank: int, shift: int, decoding: bool) -> int:
    """Code a rank as a symbol and its low digits, and count the symbol."""
    total, start, symbol = table[_SYMBOLS], 0, 0
    high = ((rank - 1) >> shift) + 1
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
    if symbol == 0:
        return 0
    if symbol == _SYMBOLS - 1:  # the excess follows in Elias's gamma code
        excess, length = high - symbol + 1, 0
        while length + shift < 48 and _code_bit(coder, excess >> length > 1, 1, 2, decoding):
            length += 1
        symbol += (1 << length) + _code_digits(coder, excess, length, decoding) - 1
    return ((symbol - 1) << shift) + _code_digits(coder, rank - 1, shift, decoding) + 1


@inline
def _code_digits(coder: Coder, number: int, count: int, decoding: bool) -> int:
    """Code the lowest binary digits of a number as they are."""
    found = 0
    for place in range(count):
        found |= _code_bit(coder, number >> place & 1 == 1, 1, 2, decoding) << place
    return found


@inline
def _code_bit(coder: Coder, bit: bool, zeros: int, total: int, decoding: bool) -> int:
    bit = peek(coder, total) >= zeros if decoding else bit
    start, stop = zeros if bit else 0, total if bit else zeros
    if decoding:
        take(coder, start, stop, total)
    else:
        put(coder, start, stop, total)
    return int(bit)
