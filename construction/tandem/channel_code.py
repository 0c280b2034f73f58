"""The channel code that carries the most bits in a given number of signals."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats, Indices
from polarcoord.common.codes.bits import mask_of
from polarcoord.common.codes.channel_code import LONGEST_LIST, ChannelCode, stage_length
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.model.model import Model
from polarcoord.common.polar.density import Profile, evolve
from polarcoord.common.probability import mutual_information, normalised
from polarcoord.common.randomness import RandomStream
from polarcoord.construction.bounds.duals import capacity
from polarcoord.construction.error_curve import ErrorCurve

_DIGITS = (
    8  # significant binary digits of a codeword's length; each more doubles a part of the work
)
_LEVEL_PRICE = 0.03  # bits a signal: about what one more level loses to its gap to capacity
_ORDERS = 16  # of the codes, that are tried
_PILOT_SIGNALS = 2**17
_PILOT_SEED = 2**62


class Inputs(NamedTuple):
    """The law of the signals, and how they are written as bits."""

    law: Floats
    labelling: Labelling
    overspend: Floats | None  # of each signal, if it takes shaping to keep the cost limit


def inputs_for(model: Model) -> Inputs:
    """Return the inputs that carry most. Their codes are uniform, if the cost limit allows."""
    channel, overspend, law = model.noise[0], model.overspend[0], capacity(model).law[0]
    used = np.flatnonzero(law >= 1e-3 * np.sort(law)[-2:].min() + 1e-7)
    symbols = _uniform_codes(channel, used)
    if overspend[symbols].mean() <= 1e-12:
        law = np.bincount(symbols, minlength=len(law)) / len(symbols)
        return Inputs(law, _best_order(symbols, law[:, None] * channel), None)
    law = normalised(law * mask_of(used, len(law)))
    symbols = Labelling.in_order(law).symbols.astype(np.intp)
    return Inputs(law, _best_order(symbols, law[:, None] * channel), overspend)


def _uniform_codes(channel: Floats, used: Indices) -> Indices:
    """Return each code's signal. A signal may have several (Gallager, 1968, §6.2), or none."""

    def information(symbols: list[int]) -> float:
        return mutual_information(channel[symbols] / len(symbols))

    symbols, choices = [int(used[0])], []
    for levels in range(1, min(8, len(used).bit_length() + 2) + 1):
        while len(symbols) < 2**levels:
            symbols.append(max(used.tolist(), key=lambda x: round(information([*symbols, x]), 12)))
        choices.append(sorted(symbols))
    return np.array(max(choices, key=lambda c: information(c) - _LEVEL_PRICE * math.log2(len(c))))


def _best_order(symbols: Indices, joint: Floats) -> Labelling:
    """Return the order whose levels are nearest to useless or perfect, where little is lost.

    For signals along a line, that is set partitioning (Ungerboeck, 1982): the last digit first.
    """
    levels, rng = len(symbols).bit_length() - 1, np.random.default_rng(0)
    orders = [symbols, np.sort(symbols).reshape([2] * levels).T.ravel()]
    orders += [rng.permutation(symbols) for _ in range(_ORDERS * (levels > 1))]

    def gap(labelling: Labelling) -> float:
        entropy = evolve(labelling.spread(joint), 1).entropy
        return round(float(np.sqrt(entropy * (1 - entropy)).sum()), 6)

    return min((Labelling(order.astype(np.uint8)) for order in orders), key=gap)


def usable(signals: int) -> int:
    """Return the greatest length of a codeword within so many signals."""
    dropped = max(0, signals.bit_length() - _DIGITS)
    return signals >> dropped << dropped


class Made(NamedTuple):
    code: ChannelCode
    error: float  # the chance that a codeword is lost
    entropy: Floats  # of each bit, at Node 2


def channel_code(
    inputs: Inputs, channel: Floats, signals: int, budget: float, list_size: int, least_checks: int
) -> Made | None:
    """Return the code that is lost with at most this chance, or None if it would carry no bit.

    The greatest list size stands for the longest list that the memory allows.
    """
    joint, labelling = inputs.law[:, None] * channel, inputs.labelling
    if not np.ptp(labelling.symbols):
        return None
    if list_size == limits.MAX_LIST_SIZE:
        most = limits.MAX_LIST_SYMBOLS // stage_length(signals)
        list_size = min(LONGEST_LIST, most)
    # A longer code is lost more rarely and pays less for a check bit, so it gets more of them.
    checks = max(math.ceil(1.2 * math.log2(signals)) - 1, least_checks)
    checks += math.ceil(math.log2(list_size))
    heard = _profile(labelling.spread(joint), signals)
    curve = ErrorCurve(heard, list_size)
    keyed = curve.frozen(budget)
    readable = np.flatnonzero(~keyed)
    if len(readable) <= checks:
        return None

    def leaving(shaping: int) -> ChannelCode:
        masks = np.stack([keyed, mask_of(readable[shaping:], len(keyed))]).reshape(2, -1, signals)
        return ChannelCode(labelling, joint, masks[0], masks[1], checks, list_size)

    shaping = 0
    if (overspend := inputs.overspend) is not None:
        prior = _profile(labelling.spread(inputs.law[:, None]), signals).entropy[readable]
        readable = readable[np.argsort(prior.round(9), kind="stable")]
        counts = range(np.count_nonzero(prior < 0.5), len(readable) - checks, 1 + signals // 2**11)
        enough = bisect_left(counts, True, key=lambda count: _keeps(leaving(count), overspend))
        if enough == len(counts):
            return None
        shaping = counts[enough]
    return Made(leaving(shaping), curve.error(keyed), heard.entropy)


def _profile(joint: Floats, signals: int) -> Profile:
    """Return the profile of the bits that shortening leaves."""
    n = stage_length(signals)
    entropy, error = (
        each.reshape(-1, n)[:, :signals].ravel() for each in evolve(joint, n, signals)
    )
    return Profile(entropy, error)


def _keeps(code: ChannelCode, overspend: Floats) -> bool:
    """Tell whether seeded codewords keep the cost limit, with three deviations to spare."""
    pads, means = RandomStream(_PILOT_SEED, "pilot/pads"), []
    for trial in range(np.clip(_PILOT_SIGNALS // code.signals, 4, 32)):
        pad = pads.bits(slice(trial, trial + 1), code.keyed.size)
        means.append(overspend[code.send(np.zeros(code.bits, np.uint8), pad)].mean())
    return bool(np.mean(means) + 3 * np.std(means, ddof=1) <= 0)
