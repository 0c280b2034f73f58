"""A target for a node that works in real time, whose U must be a pair (V, W).

The laws that have a given margin form a convex set, so the nearest is a mixture of its corners.
For a causal Node 2, V is Ŝ. The target then fixes P(x, v | s), and only the strategy W behind each
x is open; the margin is concave in that choice.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.optimize import linprog

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.probability import normalised
from polarcoord.construction.bounds.nearest_uncoded import Cells
from polarcoord.construction.iteration import Batch, Choices, Iteration, Region
from polarcoord.construction.laws.best_law import Law, best_law, overspend_of, pairs_on_grid
from polarcoord.construction.laws.proofs import completed
from polarcoord.construction.laws.tables import on_grid

_POOL = 48  # strategies to choose among, beside the constant ones
_STEPS = 40
_NEGLIGIBLE = 3e-3  # bits of margin: a strategy that gains less is dropped
_MARGINS = 0.25, 0.12, 0.06, 0.0  # bits; the last but one is about what real codes need
_ROUNDS = 24  # laws that the nearest one may be mixed from
_INSET = 1e-4  # bits by which those pass the margin, so that their rounded mixture has it


def nearest_law(problem: Problem, target: Floats) -> Law | None:
    """Return the nearest law found that keeps the margin and the cost limit, if any does."""
    if not problem.causal:
        return _for_node_1(problem, target)
    wanted = normalised(completed(problem, target).sum(axis=2), axis=(1, 2))
    if law := _widest(problem, wanted, _pool(problem, wanted)):
        return law
    corners, weights = _corners(problem, target, problem.margin or 0.0)
    if not corners:
        return None
    moves = [law.as_tables().law.sum(axis=2) for law in corners]
    mixed = normalised(np.tensordot(weights, moves, 1), axis=(1, 2))
    used = np.hstack([law.state.strategies[0] for law in corners])
    return _widest(problem, mixed, used) or max(corners, key=lambda law: law.score)


def _for_node_1(problem: Problem, target: Floats) -> Law | None:
    """Return a mixture with the widest of a few margins that meets the target, or the nearest."""
    found = []
    for margin in _MARGINS if problem.margin is None else (problem.margin,):
        corners, weights = _corners(problem, target, margin)
        found += [*corners, *filter(None, [_mixture(corners, weights)] if corners else [])]
        found = [law for law in found if law.as_tables().size <= _most_symbols(problem)]
        if any(law.score >= -REACHED for law in found):
            break
    return max(found, key=lambda law: law.score, default=None)


def _mixture(laws: list[Law], weights: Floats) -> Law | None:
    """Return the law that follows each of these for its share of the time."""
    problem = laws[0].problem
    shares = [weight * law.p for weight, law in zip(weights, laws, strict=True)]
    p = np.array([block_diag(*rows) for rows in zip(*shares, strict=True)])
    strategies = np.concatenate([law.state.strategies for law in laws], axis=2)
    rules = np.concatenate([law.state.rules for law in laws], axis=1)
    state = Batch(strategies, rules, np.log(p + 1e-30)[None], *np.ones((3, 1))).tidied(problem.p_s)
    p = pairs_on_grid(np.exp(state.log_p[0]), problem.node1_sees, dust=1e-6)
    margin = float(Iteration(problem, "joint", 0.0).margins(p[None], state.strategies)[0])
    over = overspend_of(problem, p, state.strategies[0])
    kept = margin >= (problem.margin or 0.0) - 1e-12 and over <= 1e-12
    return Law.of(problem, p, margin, state) if kept else None


def _most_symbols(problem: Problem) -> int:
    return problem.u_size or limits.MAX_U_ALPHABET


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
    if overspend.any() and np.einsum("s,sxv,sx->", problem.p_s, wanted, overspend) > -2e-6:
        cheapest = np.eye(x)[overspend.argmin(axis=1), :, None] * wanted.sum(axis=1, keepdims=True)
        wanted = wanted + 2e-5 * (cheapest - wanted)  # or rounding could pass the limit
    constants = np.broadcast_to(np.arange(x), (s, x))
    split = _Split(problem, wanted, constants)
    mixed = _Split(problem, wanted, np.unique(np.hstack([constants, pool]), axis=1))
    enough = max(mixed.margin - _NEGLIGIBLE, least + _INSET / 2)
    most = _most_symbols(problem)
    if split.margin < enough:
        split = mixed
        while (fewer := split.pruned()) and (fewer.margin >= enough or split.pairs > most):
            split = fewer

    p = on_grid(split.p.reshape(s, -1)).reshape(split.p.shape)
    margin = float(split.iteration.margins(p[None], split.strategies[None])[0])
    spent = overspend_of(problem, p, split.strategies)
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


def _corners(problem: Problem, target: Floats, margin: float) -> tuple[list[Law], Floats]:
    """Return laws that keep this margin and the cost limit, and their mixture nearest the target.

    This is column generation: a linear programme finds the mixture, and its prices are the payoff
    for which the next law is best.
    """
    region: Region = "causal" if problem.causal else "joint"
    v = min(problem.shape[3], _most_symbols(problem)) if problem.causal else problem.u_size
    caps = (v, _most_symbols(problem) // v) if problem.causal and v else (v, v)
    cells, size, laws = Cells(target, problem.shape), target.size, list[Law]()
    weights, prices, gained = np.zeros(0), normalised(cells.law, axis=(1, 2, 3)), -np.inf
    limit = problem.max_cost
    if limit is not None:  # or the rounding of the mixture could pass it
        limit -= 2e-5 * (limit - problem.least_cost)
    for _ in range(_ROUNDS):
        game = problem._unchecked(target=None, payoff=cells.spread(prices), max_cost=limit)
        law = best_law(game, region, margin + _INSET, *caps, laws[-1] if laws else None)
        law = law or best_law(game, region, margin, 1, problem.u_size)
        if law is None or law.score < gained + 1e-5:
            break
        # The distance is the sum of what the mixture lacks in each cell.
        given = np.array([cells.seen(each.as_tables().law).ravel() for each in (*laws, law)]).T
        count = len(laws) + 1
        lacks: Any = -sparse.hstack([sparse.csr_array(given), sparse.eye_array(size)])
        answer: Any = linprog(
            np.r_[np.zeros(count), np.ones(size)],
            A_ub=lacks,
            b_ub=-target.ravel(),
            A_eq=np.r_[np.ones(count), np.zeros(size)][None],
            b_eq=[1],
        )
        if not answer.success:
            break
        laws.append(replace(law, problem=problem))
        weights, prices = answer.x[:count].clip(0), -answer.ineqlin.marginals.reshape(prices.shape)
        gained = float(prices.ravel() @ given @ weights)
        if answer.fun < REACHED / 10:
            break
    return list(itertools.compress(laws, weights)), weights[weights > 0]
