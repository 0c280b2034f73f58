"""The greatest reward without coding: X from S alone, and Ŝ from Y alone.

A causal Node 2 acts before it hears Y, so without coding its action is a constant. So is
the signal of a Node 1 that sees only the past.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from polarcoord.common.arrays import Floats
from polarcoord.common.model.model import Model

_MAX_CELLS = 2**20  # in the tables of all the rules tried at once
_MAX_RULES = 4096


class Plain(NamedTuple):
    """The tables P(x|s) and P(ŝ|y), and their mean reward."""

    send: Floats
    act: Floats
    score: float


def best_uncoded(model: Model) -> Plain:
    """Return the best tables that need no code.

    With fewer signals than symbols, the score is that of sending only that share of the symbols.
    With more, each signal is repeated, and Node 2 weighs all the copies.

    They are exactly the best where every rule ŝ(y) can be tried. With more rules than that, the
    nodes take turns at their best replies, from seeded rules. A sensor is folded into Y.
    """
    model = model.folded
    s, x, y, shat = model.shape
    count = max(shat, min(_MAX_RULES, _MAX_CELLS // max(s * x, y * shat)))
    heard = 1 if model.causal else y
    if exact := shat**heard <= count:
        rules = np.array(list(itertools.product(range(shat), repeat=heard))).repeat(y // heard, 1)
    else:
        rules = np.random.default_rng(0).integers(shat, size=(count, y))
    reward = -model.loss * model.noise[..., None]
    for _ in range(1 if exact else 8):
        act = np.eye(shat)[rules]
        gains = np.tensordot(act, reward, axes=([1, 2], [2, 3]))  # [rule, s, x]
        send = _best_senders(model, gains)
        p_sx = model.p_s[:, None] * send
        rules = np.tensordot(p_sx, reward, axes=2).argmax(axis=-1)
    best = (p_sx * gains).sum(axis=(1, 2)).argmax()
    law = (p_sx[best, :, :, None] * model.noise)[..., None] * act[best]
    score = float(np.vdot(law, model.reward))
    if (ratio := model.signals_per_symbol) != 1:
        whole, share = int(ratio), ratio % 1
        scores = [score if m == 1 else _repeated(model, p_sx[best], m) for m in (whole, whole + 1)]
        score = (1 - share) * scores[0] + share * scores[1]
    return Plain(send[best], act[best], score)


def _repeated(model: Model, p_sx: Floats, times: int) -> float:
    """Return minus the distortion if each signal is sent so many times, or as many as fit."""
    y = model.shape[2]
    while times * math.comb(times + y - 1, times) > _MAX_CELLS:
        times -= 1
    heard = np.array(list(itertools.combinations_with_replacement(range(y), times)), int)
    counts = np.zeros((len(heard), y))
    np.add.at(counts, (np.arange(len(heard))[:, None], heard), 1)
    orders = gammaln(times + 1) - gammaln(counts + 1).sum(axis=1, keepdims=True)
    channel = np.exp(orders + counts @ np.log(model.noise[0].T + 1e-300))
    return float(
        ((channel * (channel > 1e-200)) @ p_sx.T @ model.reward[:, 0, 0]).max(axis=1).sum()
    )


def within_cost(model: Model, reply: Callable[[Floats], Floats], count: int = 1) -> Floats:
    """Return Node 1's best tables [count, s, x] that keep the cost limit.

    `reply(charges[count, s, x])` gives its best tables when each x is charged so much. Bisection
    finds the price at which they cross the limit, and a mixture of the two sides meets it exactly.
    """

    forbidden = np.where(model.barred, 1e200, 0)

    def choice(log_price: Floats) -> tuple[Floats, Floats]:
        send = reply(np.exp(log_price)[:, None, None] * model.overspend + forbidden)
        return send, (send * model.overspend).sum(axis=2) @ model.p_s

    low, high = np.full(count, -30.0), np.full(count, 30.0)
    for _ in range(40 if model.overspend.any() else 0):
        middle = (low + high) / 2
        over = choice(middle)[1] > 0
        low, high = np.where(over, middle, low), np.where(over, high, middle)
    (dear, above), (cheap, below) = choice(low), choice(high)
    share = np.divide(-below, above - below, out=np.ones(count), where=above > np.maximum(below, 0))
    return np.asarray(cheap + np.clip(share, 0, 1)[:, None, None] * (dear - cheap))


def _best_senders(model: Model, gains: Floats) -> Floats:
    """Return the best P(x|s) for each `gains[rule, s, x]`."""
    sure = np.eye(gains.shape[-1])
    if model.node1_sees == "past":
        gains = (model.p_s @ gains)[:, None]
    return within_cost(model, lambda charges: sure[(gains - charges).argmax(axis=-1)], len(gains))
