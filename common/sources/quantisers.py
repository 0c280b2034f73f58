"""Three quantisers of many coefficients at once. Each leaves an RMS error of about half a step.

Rounding is up to 1.53 dB from R(D). The polar lattice is within 0.1 dB of it, but spends a bit on
even the smallest coefficient. Polar codes of signs serve for faint noise of a steady strength.
The trellis is about 0.5 dB off, and suits whatever else there is.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits, Floats, Symbols
from polarcoord.common.codes.stage import Stage, Tabulated
from polarcoord.common.polar.jit import inline, jit
from polarcoord.common.polar.simd import WIDTH, Singles, gather, load, minimum, store, to_bits

Integers = NDArray[np.int64]
NO_BITS = np.empty(0, np.uint8)

SHORTEST_LATTICE = 256
_LONGEST_LATTICE = 2**14
_LIST = 8
_NOISE = 0.5  # the lattice's RMS error, in steps
_CAPACITIES = 0.127, 0.826  # what is left of the two lowest digits through that noise, in bits
_FOLDS = 256
_RESIDUES = np.array([0, 2, 1, 3], np.uint8)  # of each code: a stage puts its first level highest

_RATES_A_BIT = 16  # a piece of noise has a rate in these
MOST_NOISE_RATE = 20
_MOST_LAYER_RATE = 6
_MOST_KURTOSIS = 4.5  # a Gaussian's is 3

# Ungerboeck's trellis (1982) is a shift register. A branch is named by its state and then the bit
# that enters. Its subset is 0, ±4, ±8…; 0, ±3, ±7…; ±2, ±6…; or ±1, ±5… (Schwarz and others, 2019).
_STATES = 32
_SUBSETS = np.array(
    [
        (branch & 0o45).bit_count() % 2 * 2 + (branch & 0o10).bit_count() % 2
        for branch in range(2 * _STATES)
    ],
    np.int32,
)
_PAIRS = np.arange(WIDTH, dtype=np.int32) // 2


def lattice_points(aims: Floats) -> tuple[Integers, Bits]:
    """Return a near point of the polar lattice (Liu, Shi and Ling, 2021), and its message.

    A stage chooses the two lowest binary digits of each number, and the rest are rounded.
    """
    apart = ((np.arange(_FOLDS) + 0.5) * 4 / _FOLDS - _RESIDUES[:, None] + 2) % 4 - 2
    joint = np.exp(-0.5 * (apart / _NOISE) ** 2)
    folded = np.floor(aims * (_FOLDS / 4)).astype(np.int64).astype(np.uint8)
    residues, messages = np.empty(len(aims), np.int64), [NO_BITS]
    for part, stage in _lattice_stages(len(aims)):
        codes, message = stage.describe(Tabulated(joint, folded[part]), _no_key(stage), _LIST)
        residues[part] = _RESIDUES[codes]
        messages.append(message)
    return residues + 4 * np.rint((aims - residues) / 4).astype(np.int64), np.concatenate(messages)


def lattice_residues(index: Bits, count: int) -> tuple[Symbols, Bits]:
    """Read a message. Return each number of its point modulo 4, and the bits after it."""
    residues = np.empty(count, np.uint8)
    for part, stage in _lattice_stages(count):
        codes, index = _read(stage, index)
        residues[part] = _RESIDUES[codes]
    return residues, index


def noise_piece(length: int) -> int:
    """Return how many of the coefficients share one rate, where they are taken for noise."""
    return min(max(1 << length.bit_length() >> 6, SHORTEST_LATTICE), _LONGEST_LATTICE)


def noise_rates(aims: Floats) -> tuple[int, ...]:
    """Return the rates, by reverse water-filling, of the last pieces that look like faint noise."""
    squares = np.square(aims[len(aims) % (piece := noise_piece(len(aims))) :]).reshape(-1, piece)
    powers = squares.mean(axis=1)
    rates = np.rint(np.log2(np.maximum(powers / _NOISE**2, 1)) / 2 * _RATES_A_BIT).astype(int)
    gaussian = np.square(squares).mean(axis=1) < _MOST_KURTOSIS * powers**2
    unfit = (rates > MOST_NOISE_RATE) | ~(gaussian | (squares.max(axis=1) < 1))
    rates = rates[np.flatnonzero(unfit).max(initial=-1) + 1 :]
    return tuple(rates.tolist()) if rates.any() else ()


def noise_points(aims: Floats, rates: tuple[int, ...], piece: int) -> tuple[Floats, Bits]:
    """Return a sum of polar codewords of signs near the aims, and its message.

    Each codeword describes what those before it left, which costs a Gaussian nothing in theory
    (Equitz and Cover, 1991).
    """
    points, messages = np.zeros(len(aims)), [NO_BITS]
    for part, stage, size in _noise_stages(rates, piece):
        codes, message = stage.describe(aims[part] - points[part], _no_key(stage), _LIST)
        points[part] += size * (1.0 - 2 * codes)
        messages.append(message)
    return points, np.concatenate(messages)


def read_noise(index: Bits, rates: tuple[int, ...], piece: int) -> tuple[Floats, Bits]:
    """Read a message. Return its points, and the bits after it."""
    points = np.zeros(len(rates) * piece)
    for part, stage, size in _noise_stages(rates, piece):
        codes, index = _read(stage, index)
        points[part] += size * (1.0 - 2 * codes)
    return points, index


def _lattice_stages(count: int) -> Iterator[tuple[slice, Stage]]:
    start = 0
    while start < count:
        n = min(1 << (count - start).bit_length() >> 1, _LONGEST_LATTICE)
        yield slice(start, start + n), _stage(n, _CAPACITIES)
        start += n


def _noise_stages(rates: tuple[int, ...], piece: int) -> Iterator[tuple[slice, Stage, float]]:
    """Yield each codeword's place, its stage, and the size that its signs multiply."""
    for number, rate in enumerate(rates):
        for layers in range(-(-rate // _MOST_LAYER_RATE), 0, -1):
            own = -(-rate // layers)
            before, after = (4 ** (left / _RATES_A_BIT) for left in (rate, rate - own))
            stage, rate = _stage(piece, (own / _RATES_A_BIT,)), rate - own
            yield (
                slice(number * piece, (number + 1) * piece),
                stage,
                _NOISE * math.sqrt(before - after),
            )


@cache
def _stage(n: int, capacities: tuple[float, ...]) -> Stage:
    """Give the message the bits of high capacity, found in integers so that all nodes agree.

    The recursion is that of the erasure channel (Arıkan, 2009).
    """
    one = 2**30
    capacity = np.array([int(level * one) for level in capacities], np.int64)
    while len(capacity) < len(capacities) * n:
        worse = capacity * capacity // one
        capacity = np.stack([worse, 2 * capacity - worse], axis=1).ravel()
    return Stage(len(capacities), capacity <= one // 2, capacity > one // 2)


def _no_key(stage: Stage) -> Bits:
    return np.zeros(len(stage.key_places), np.uint8)


def _read(stage: Stage, index: Bits) -> tuple[Symbols, Bits]:
    message = np.zeros(len(stage.message_places), np.uint8)
    message[: len(index)] = index[: len(message)]
    return stage.codes(_no_key(stage), message), index[len(message) :]


@inline
def parity(state: int) -> int:
    """Return 1 if the trellis offers odd numbers and zero in this state, and 0 if even numbers."""
    return int(_SUBSETS[2 * state] & 1)


@inline
def subset(number: int, odd: int) -> int:
    return ((abs(number) + odd) & 2) + odd


@inline
def next_state(state: int, number: int) -> int:
    return (2 * state + int(_SUBSETS[2 * state] != subset(number, parity(state)))) % _STATES


@inline
def _arrivals(metrics: Singles, costs: Singles, branch: int) -> Any:
    """Return the metrics at the ends of a vector of branches, from this one on."""
    before = gather(metrics, branch >> 1, load(_PAIRS, 0))
    return before + gather(costs, 0, load(_SUBSETS, branch))


@jit
def trellis_points(costs: Singles, points: Integers) -> Integers:
    """Return the cheapest path (Marcellin and Fischer, 1990), by Viterbi's algorithm.

    For each place and subset, `points` has the best number, and `costs` what it costs.
    """
    metrics, after = np.empty(_STATES, np.float32), np.empty(_STATES, np.float32)
    turns, path = np.empty(len(costs), np.int64), np.empty(len(costs), np.int64)
    for state in range(_STATES):
        metrics[state] = np.inf if state else 0
    for i in range(len(costs)):
        floor, seconds = metrics[0], 0
        for state in range(0, _STATES, WIDTH):
            first, second = (
                _arrivals(metrics, costs[i], state),
                _arrivals(metrics, costs[i], _STATES + state),
            )
            store(after, state, minimum(first, second) - floor)
            seconds |= to_bits(second < first) << state
        metrics, after, turns[i] = after, metrics, seconds
    state = 0
    for other in range(_STATES):
        state = other if metrics[other] < metrics[state] else state
    for i in range(len(costs) - 1, -1, -1):
        branch = state + _STATES * (turns[i] >> state & 1)
        path[i], state = points[i, _SUBSETS[branch]], branch >> 1
    return path
