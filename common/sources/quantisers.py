"""Two quantisers that choose whole numbers for many coefficients at once.

Each spends a bit less on a coefficient than rounding to the same step would, and its error is
about half a step. Rounding is 1.53 dB from R(D) at high rates; the polar lattice is 0.1 dB from
it, but only there. The trellis is further off, and suits any rate.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits, Floats, Symbols
from polarcoord.common.codes.stage import Stage, Tabulated
from polarcoord.common.polar.jit import jit

Integers = NDArray[np.int64]

SHORTEST_LATTICE = 256
_LONGEST_LATTICE = 2**14
_LIST = 8
_NOISE = 0.5  # the lattice's RMS error, in steps
_CAPACITIES = 0.127, 0.826  # what a reading with that noise says of each of the two lowest digits
_FOLDS = 256
_RESIDUES = np.array([0, 2, 1, 3], np.uint8)  # of each code: a stage puts its first level highest

STATES = 32
_CHECKS = {
    4: (5, 2),
    8: (0o13, 0o04),
    16: (0o23, 0o04),
    32: (0o45, 0o10),
    64: (0o103, 0o024),
    128: (0o235, 0o126),
    256: (0o515, 0o362),
}[STATES]
# Each branch of Ungerboeck's trellis (1982), named by the state and then the bit that enters it,
# has a subset: 0, ±4, ±8…; ±1, ±5…; ±2, ±6…; or 0, ±3, ±7…, as in VVC (Schwarz and others, 2019).
SUBSETS = np.array(
    [
        2 * ((branch & _CHECKS[0]).bit_count() % 2) + (branch & _CHECKS[1]).bit_count() % 2
        for branch in range(2 * STATES)
    ]
)


def lattice_bits(count: int) -> int:
    """Return the length of the message that gives the residues of so many points."""
    return sum(len(stage.message_places) for stage in _stages(count))


def lattice_points(aims: Floats) -> tuple[Integers, Bits]:
    """Return a near point of the polar lattice (Liu, Shi and Ling, 2021), and its message.

    A stage chooses the two lowest binary digits of each number, and the rest are rounded.
    """
    apart = ((np.arange(_FOLDS) + 0.5) * 4 / _FOLDS - _RESIDUES[:, None] + 2) % 4 - 2
    joint = np.exp(-0.5 * (apart / _NOISE) ** 2)
    folded = np.floor(aims * (_FOLDS / 4)).astype(np.int64).astype(np.uint8)
    residues, messages, start = np.empty(len(aims), np.int64), [np.empty(0, np.uint8)], 0
    for stage in _stages(len(aims)):
        part, start = slice(start, start + stage.n), start + stage.n
        codes, message = stage.describe(Tabulated(joint, folded[part]), _no_key(stage), _LIST)
        residues[part] = _RESIDUES[codes]
        messages.append(message)
    return residues + 4 * np.rint((aims - residues) / 4).astype(np.int64), np.concatenate(messages)


def lattice_residues(message: Bits, count: int) -> Symbols:
    """Return each number of the point that has this message, modulo 4."""
    residues = [np.empty(0, np.uint8)]
    for stage in _stages(count):
        own, message = np.split(message, [len(stage.message_places)])
        residues.append(_RESIDUES[stage.codes(_no_key(stage), own)])
    return np.concatenate(residues)


def _no_key(stage: Stage) -> Bits:
    return np.zeros(len(stage.key_places), np.uint8)


def _stages(count: int) -> list[Stage]:
    whole, rest = divmod(count, _LONGEST_LATTICE)
    digits = [1 << digit for digit in range(rest.bit_length()) if rest >> digit & 1]
    return [_stage(n) for n in [_LONGEST_LATTICE] * whole + digits[::-1]]


@lru_cache
def _stage(n: int) -> Stage:
    """Give the message the bits of highest capacity, found in integers so that all agree.

    The recursion is that of the erasure channel (Arıkan, 2009).
    """
    one = 2**30
    capacity = np.array([int(level * one) for level in _CAPACITIES], np.int64)
    while len(capacity) < 2 * n:
        worse = capacity * capacity // one
        capacity = np.stack([worse, 2 * capacity - worse], axis=1).ravel()
    message = capacity > one * 0.5
    return Stage(2, ~message, message)


@jit
def trellis_points(aims: Floats, classes: Symbols, prices: NDArray[np.float32]) -> Integers:
    """Return the path of least squared error plus price (Marcellin and Fischer, 1990; Viterbi).

    `prices[class, parity, level]` is the price of a level, and the last stands for all above it.
    """
    half, last = STATES // 2, prices.shape[2] - 1
    metrics, after = np.empty(STATES, np.float32), np.empty(STATES, np.float32)
    costs, turns = np.empty(4, np.float32), np.empty((len(aims), STATES), np.uint8)
    levels = np.empty((len(aims), 4), np.int64)
    for state in range(STATES):
        metrics[state] = 1e9 * state
    for i in range(len(aims)):
        size, price = abs(aims[i]), prices[classes[i]]
        for odd in range(2):
            below = int((size + odd) / 2)
            for level in range(below, below + 2):
                subset = 2 * (level & 1) + odd
                point = max(2 * level - odd, 0)
                costs[subset] = (size - point) ** 2 + price[odd, min(level, last)]
                levels[i, subset] = point
        floor = metrics[0]
        for state in range(STATES):
            first = metrics[state >> 1] + costs[SUBSETS[state]]
            second = metrics[half + (state >> 1)] + costs[SUBSETS[STATES + state]]
            after[state], turns[i, state] = min(first, second) - floor, second < first
        metrics, after = after, metrics
    points, state = np.empty(len(aims), np.int64), 0
    for other in range(STATES):
        state = other if metrics[other] < metrics[state] else state
    for i in range(len(aims) - 1, -1, -1):
        branch = state + STATES * turns[i, state]
        point = levels[i, SUBSETS[branch]]
        points[i], state = point if aims[i] > 0 else -point, branch >> 1
    return points
