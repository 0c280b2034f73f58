"""A lossy polar code for independent labels, which needs no design: its index describes it.

Blahut's algorithm (1972) gives the best law of actions. Each action gets its share of 2^levels
equally likely codes (Gallager, 1968), and a stage chooses the codes (Korada and Urbanke, 2010).
The index holds the shares, each level's rate and the stage's message.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import xlogy

from polarcoord.common.arrays import Bits, Floats, Indices, Mask, Symbols
from polarcoord.common.codes.stage import Stage, Tabulated

_LEVEL_DIGITS, _RATE_DIGITS = 3, 12
_FULL = 2**_RATE_DIGITS - 1  # the rate of a level with no frozen bits
_SHORTEST, _LONGEST = 32, 2**16
_NEAR = 0.06  # bits a symbol
_LOSS = 0.004  # about what a level loses against its mutual information, in bits a symbol


def describe(source: Symbols, excess: Floats, slopes: Floats, bits: int) -> tuple[Bits, float]:
    """Return an index, and the most mean distortion that leaves it near R(D).

    `excess[symbol, action]` is the distortion. `slopes` are the least and the greatest logarithm
    of what a unit of it may be worth in bits. The index is empty if even its header does not fit.
    """
    law = np.bincount(source, minlength=len(excess)) / len(source)
    padded = np.pad(source, (0, -len(source) % _SHORTEST), "edge")
    slope, best = _best_actions(law, excess, slopes, bits / len(padded))
    weights = np.exp2(-slope * excess)
    shares = min(
        (_shares(best, levels) for levels in range(1, 2**_LEVEL_DIGITS + 1)),
        key=lambda s: _LOSS * np.log2(s.sum()) - law @ np.log2(weights @ s / s.sum() + 1e-300),
    )
    levels = int(shares.sum()).bit_length() - 1
    header = [_digits(levels - 1, _LEVEL_DIGITS), *(_digits(n, levels + 1) for n in shares[:-1])]
    rate = (bits - sum(map(len, header)) - levels * _RATE_DIGITS) / len(padded)
    if rate <= 0:
        return np.zeros(0, np.uint8), 0.0

    slope = _slope(law, excess, shares / shares.sum(), slopes, rate)
    costs = excess[:, _actions(shares)]
    joint = _joint(law, np.exp2(-slope * costs)).T
    rates = _level_rates(joint, rate)
    parts, start = [*header, *(_digits(r, _RATE_DIGITS) for r in rates)], 0
    for stage, key in _stages(len(source), rates):
        evidence = Tabulated(joint, padded[start : start + stage.n])
        parts.append(stage.describe(evidence, key, 32 if levels < 3 else 8).message)
        start += stage.n
    return np.concatenate(parts), float(np.sum(joint.T * costs)) + _NEAR / slope


def restore(index: Bits, count: int, actions: int) -> Symbols:
    """Return the actions that an index describes."""
    place = 0

    def read(length: int) -> Bits:
        nonlocal place
        found, place = index[place : place + length], place + length
        return np.pad(found, (0, length - len(found)))

    def number(length: int) -> int:
        return int(read(length) @ (1 << np.arange(length)))

    levels = number(_LEVEL_DIGITS) + 1
    edges = np.cumsum([0, *(number(levels + 1) for _ in range(actions - 1)), 2**levels])
    table = _actions(np.diff(edges.clip(0, 2**levels)))
    stages = _stages(count, np.array([number(_RATE_DIGITS) for _ in range(levels)]))
    codes = [stage.codes(key, read(len(stage.message_places))) for stage, key in stages]
    return table[np.concatenate(codes)[:count]]


def _digits(number: int, length: int) -> Bits:
    return np.array(number >> np.arange(length) & 1, np.uint8)


def _joint(law: Floats, weights: Floats) -> Floats:
    """Return the joint law of symbols, and of actions that are drawn by `weights[symbol]`."""
    weights = weights + 1e-200
    return np.array(weights * (law / weights.sum(axis=1))[:, None])


def _information(joint: Floats) -> float:
    rows, columns = joint.sum(axis=1), joint.sum(axis=0)
    nats = xlogy(joint, joint).sum() - xlogy(rows, rows).sum() - xlogy(columns, columns).sum()
    return float(nats / np.log(2))


def _slope(law: Floats, excess: Floats, actions: Floats, slopes: Floats, rate: float) -> float:
    """Return the price of distortion at which a law of actions has this rate."""
    low, high = slopes
    for _ in range(20):
        middle = (low + high) / 2
        above = _information(_joint(law, np.exp2(-(2**middle) * excess) * actions)) > rate
        low, high = (low, middle) if above else (middle, high)
    return float(2**middle)


def _best_actions(law: Floats, excess: Floats, slopes: Floats, rate: float) -> tuple[float, Floats]:
    """Return the best slope and law of actions. The slope is steered to the rate at each round.

    A fixed slope would miss any rate at which R(D) is straight.
    """
    actions = np.full(excess.shape[1], 1 / excess.shape[1])
    slope = _slope(law, excess, actions, slopes, rate)
    for _ in range(100):
        joint = _joint(law, np.exp2(-slope * excess) * actions)
        actions, short = joint.sum(axis=0), 1 - _information(joint) / rate
        slope = float(np.clip(slope * 2 ** (0.4 * max(short, -1)), *2**slopes))
    return slope, actions


def _shares(actions: Floats, levels: int) -> Indices:
    """Return how many of the codes each action gets."""
    edges = np.rint(np.cumsum(actions) / actions.sum() * 2**levels)
    return np.array(np.diff(edges, prepend=0), np.intp)


def _actions(shares: Indices) -> Symbols:
    """Return each code's action. The first level picks among neighbours, as in a lattice."""
    rising = np.repeat(np.arange(len(shares), dtype=np.uint8), shares)
    return rising.reshape((2,) * (len(rising).bit_length() - 1)).T.ravel()


def _level_rates(joint: Floats, rate: float) -> Indices:
    """Share out a rate by what each level tells of the symbols, given the levels before it."""
    levels = len(joint).bit_length() - 1
    told = [joint.reshape(2**level, -1, joint.shape[1]).sum(axis=1) for level in range(levels + 1)]
    rates = np.diff([_information(part) for part in told]).clip(0, 1)
    rates *= min(1, rate / max(rates.sum(), 1e-9))
    return np.array(rates * _FULL + 1e-6, np.intp)


def _stages(count: int, rates: Indices) -> Iterator[tuple[Stage, Bits]]:
    """Yield a stage and its frozen bits for each block. The blocks shorten towards the end."""
    left, frozen_bits = count + -count % _SHORTEST, np.random.PCG64(0)
    while left:
        n = min(_LONGEST, 1 << left.bit_length() - 1)
        message = np.concatenate([_information_set(n, int(rate)) for rate in rates])
        stage = Stage(len(rates), ~message, message)
        for _ in range(left // n):
            yield stage, (frozen_bits.random_raw(len(stage.key_places)) & 1).astype(np.uint8)
        left %= n


def _information_set(n: int, rate: int) -> Mask:
    """Mark the bits that tell most, by an estimate of their mutual information.

    The recursion is the erasure channel's, with a term that brings it near the Gaussian channel's.
    It is in integers, so that both nodes find the same set.
    """
    one = 1 << 30
    told = np.array([rate * one // _FULL], np.int64)
    while len(told) < n:
        doubt = told * (one - told) >> 30
        step = doubt - (doubt * doubt >> 31)
        told = np.stack([told - step, told + step], axis=1).ravel()
    chosen = np.zeros(n, np.bool_)
    chosen[np.argsort(told, kind="stable")[n - n * rate // _FULL :]] = True
    return chosen
