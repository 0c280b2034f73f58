"""The greatest reward without coding: X from S alone, and Ŝ from Y alone."""

import itertools

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.study.solver.problem import Problem
from polarcoord.study.solver.tables import Tables

_MAX_CELLS = 2**20  # in the tables of all the rules tried at once
_MAX_RULES = 4096


def best_uncoded(problem: Problem) -> Tables:
    """Return the best tables with a constant U.

    They are exactly the best where every rule ŝ(y) can be tried. With more rules than that, the
    nodes take turns at their best replies, from seeded rules.
    """
    s, x, y, shat = problem.shape
    count = min(_MAX_RULES, _MAX_CELLS // max(s * x, y * shat))
    if shat**y <= count:
        rules = np.array(list(itertools.product(range(shat), repeat=y)))
    else:
        rules = np.random.default_rng(0).integers(shat, size=(count, y))
    reward = -problem.regret / problem.scale * problem.p_y_given_x[:, :, None]
    for _ in range(1 if shat**y <= count else 8):
        act = np.eye(shat)[rules]
        gains = np.tensordot(act, reward, axes=([1, 2], [2, 3]))  # [rule, s, x]
        send = _best_senders(problem, gains)
        p_sx = problem.p_s[:, None] * send
        rules = np.tensordot(p_sx, reward, axes=2).argmax(axis=-1)
    best = (p_sx * gains).sum(axis=(1, 2)).argmax()
    return Tables(problem, send[best, :, :, None], act[best, None])


def _best_senders(problem: Problem, gains: Floats) -> Floats:
    """Return the best P(x|s) for each `gains[rule, s, x]`, within the cost limit.

    Bisection finds the price of cost at which the choice of x crosses the limit, and a mixture of
    the choices on its two sides meets the limit exactly.
    """

    def choice(log_price: Floats) -> tuple[Floats, Floats]:
        best = (gains - np.exp(log_price)[:, None, None] * problem.overspend).argmax(axis=-1)
        return np.eye(gains.shape[-1])[best], problem.overspend[best] @ problem.p_s

    low, high = np.full(len(gains), -30.0), np.full(len(gains), 30.0)
    for _ in range(40 if problem.overspend.any() else 0):
        middle = (low + high) / 2
        over = choice(middle)[1] > 0
        low, high = np.where(over, middle, low), np.where(over, high, middle)
    (dear, above), (cheap, below) = choice(low), choice(high)
    share = np.divide(-below, above - below, out=np.ones(len(gains)), where=above > 0)
    return np.asarray(cheap + share[:, None, None] * (dear - cheap))
