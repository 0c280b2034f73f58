"""A target for a causal Node 2: the law with the widest margin, or else the nearest law.

V is Ŝ, so the target fixes P(x, v | s), and only the strategy W behind each x is open. The margin
is concave in that choice, and the laws that have a given margin form a convex set.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import Problem
from polarcoord.common.probability import normalised
from polarcoord.construction.laws.batch import Batch, Choices
from polarcoord.construction.laws.best_law import Law, best_law
from polarcoord.construction.laws.iteration import Iteration
from polarcoord.construction.laws.tables import on_grid

_POOL = 48  # strategies to choose among, beside the constant ones
_STEPS = 40
_NEGLIGIBLE = 3e-3  # bits of margin: a strategy that gains less is dropped
_ROUNDS = 16  # laws that the nearest one may be mixed from
_INSET = 1e-4  # bits by which those pass the margin, so that their rounded mixture has it


def nearest_law(problem: Problem, target: Floats) -> Law | None:
    """Return the nearest law found that keeps the margin and the cost limit, if any does."""
    wanted = normalised(target.sum(axis=2), axis=(1, 2))
    if law := _widest(problem, wanted, _pool(problem, wanted)):
        return law
    corners, weights = _corners(problem, target.sum(axis=2))
    if not corners:
        return None
    mixed = normalised(np.tensordot(weights, [_moves(law) for law in corners], 1), axis=(1, 2))
    used = [law.state.strategies[0] for law, share in zip(corners, weights, strict=True) if share]
    nearest = max((replace(law, problem=problem) for law in corners), key=lambda law: law.score)
    return _widest(problem, mixed, np.hstack(used)) or nearest


def _pool(problem: Problem, wanted: Floats) -> Choices:
    """Return strategies [s, w]: all of them if they are few, or else some drawn from the law."""
    s, x, _, shat = problem.shape
    if x**s <= _POOL:
        return np.array(list(itertools.product(range(x), repeat=s))).T
    p_x = normalised(wanted[:, :, np.arange(_POOL) % shat], axis=1)
    draws = np.random.default_rng(0).random((s, 1, _POOL))
    return np.asarray((draws > p_x.cumsum(axis=1)[:, :-1]).sum(axis=1))


def _widest(problem: Problem, wanted: Floats, pool: Choices) -> Law | None:
    """Return the law with `wanted[s, x, v]` = P(x, v | s), if it keeps the constraints."""
    s, x, y, shat = problem.shape
    overspend, least = problem.overspend, problem.margin or 0.0
    if overspend.any() and np.einsum("s,sxv,x->", problem.p_s, wanted, overspend) > -2e-6:
        cheapest = np.eye(x)[overspend.argmin(), :, None] * wanted.sum(axis=1, keepdims=True)
        wanted = wanted + 2e-5 * (cheapest - wanted)  # or rounding could pass the limit
    constants = np.broadcast_to(np.arange(x), (s, x))
    split = _Split(problem, wanted, constants)
    mixed = _Split(problem, wanted, np.unique(np.hstack([constants, pool]), axis=1))
    enough = max(mixed.margin - _NEGLIGIBLE, least + _INSET / 2)
    most = problem.u_size or limits.MAX_U_ALPHABET
    if split.margin < enough:
        split = mixed
        while (fewer := split.pruned()) and (fewer.margin >= enough or split.pairs > most):
            split = fewer

    p = on_grid(split.p.reshape(s, -1)).reshape(split.p.shape)
    margin = float(split.iteration.margins(p[None], split.strategies[None])[0])
    spent = np.einsum("s,swv,sw->", problem.p_s, p, overspend[split.strategies])
    if margin < least - 1e-12 or spent > 1e-12 or p.any(axis=0).sum() > most:
        return None
    rules = np.arange(shat)[:, None].repeat(y, axis=1)
    state = Batch(split.strategies[None], rules[None], np.log(p + 1e-20)[None], *np.ones((3, 1)))
    return Law.of(problem, p, margin, state)


class _Split:
    """The P(w, v | s) of widest margin that shares each P(x, v | s) among these strategies."""

    def __init__(
        self, problem: Problem, wanted: Floats, strategies: Choices, start: Floats | None = None
    ) -> None:
        self.problem, self.wanted, self.strategies = problem, wanted, strategies
        self.iteration = Iteration(problem, "causal", 0.0)
        self.sends = np.eye(wanted.shape[1])[strategies]  # [s, w, x]
        self.p = before = self._shared(np.ones((1, 1, wanted.shape[2])) if start is None else start)
        for _ in range(_STEPS if start is not None else 5 * _STEPS):
            ahead = self._shared(self.p * ((self.p + 1e-30) / (before + 1e-30)).clip(0.5, 2) ** 0.8)
            heard = self.iteration.heard(ahead[None], strategies[None])[0]
            before, self.p = self.p, self._shared(np.exp(heard))
        self.margin = float(self.iteration.margins(self.p[None], strategies[None])[0])
        self.pairs = int((self.p.max(axis=0) > 5e-7).sum())

    def pruned(self) -> "_Split | None":
        """Return the split without its rarest strategy, of those that others can stand in for."""
        alone = (self.sends.sum(axis=1) == 1) & self.wanted.any(axis=2)
        spare = np.flatnonzero(~np.einsum("swx,sx->w", self.sends, alone).astype(bool))
        if not spare.size:
            return None
        rarest = spare[(self.problem.p_s @ self.p.sum(axis=2))[spare].argmin()]
        kept = np.arange(self.p.shape[1]) != rarest
        return _Split(self.problem, self.wanted, self.strategies[:, kept], self.p[:, kept])

    def _shared(self, weights: Floats) -> Floats:
        weights = weights + np.full((*self.strategies.shape, 1), 1e-60)
        totals = self.sends.swapaxes(1, 2) @ weights + 1e-200
        return np.asarray(weights * (self.sends @ (self.wanted / totals)))


def _corners(problem: Problem, target: Floats) -> tuple[list[Law], Floats]:
    """Return laws that keep the constraints, and the mixture nearest to `target[s, x, shat]`.

    This is column generation: a linear programme finds the mixture, and its prices are the payoff
    for which the next law is best.
    """
    margin = (problem.margin or 0.0) + _INSET
    laws: list[Law] = []
    weights, payoff, gained = np.zeros(0), normalised(target, axis=(1, 2)), -np.inf
    for _ in range(_ROUNDS):
        game = replace(problem, target=None, payoff=payoff[:, :, None].repeat(problem.shape[2], 2))
        v = min(problem.shape[3], problem.u_size or limits.MAX_U_ALPHABET)
        w = (problem.u_size or limits.MAX_U_ALPHABET) // v
        law = best_law(game, "causal", margin, v, w, laws[-1] if laws else None)
        law = law or best_law(game, "causal", margin - _INSET, 1, problem.u_size)
        if law is None or law.score < gained + 1e-5:
            break
        laws.append(law)
        # The distance is the sum of what the mixture lacks in each cell.
        cells = np.array([_moves(law).ravel() for law in laws]).T
        count, size = len(laws), target.size
        lacks: Any = -sparse.hstack([sparse.csr_array(cells), sparse.eye_array(size)])
        answer: Any = linprog(
            np.r_[np.zeros(count), np.ones(size)],
            A_ub=lacks,
            b_ub=-target.ravel(),
            A_eq=np.r_[np.ones(count), np.zeros(size)][None],
            b_eq=[1],
        )
        weights, payoff = answer.x[:count].clip(0), -answer.ineqlin.marginals.reshape(target.shape)
        gained = float(payoff.ravel() @ cells @ weights)
    return laws, weights


def _moves(law: Law) -> Floats:
    """Return the joint law [s, x, shat]."""
    return np.asarray(law.as_tables().law.sum(axis=2))
