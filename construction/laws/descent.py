"""One local search from one start: L-BFGS on an augmented Lagrangian, with its exact gradient.

It serves a target, or a U too small for pairs (V, W): there the tables need chance in them.
Each row of a table is the square of a vector, scaled to sum to 1. That removes the simplex
constraints, makes p·log p differentiable at 0, and keeps a zero where a start has put one.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import Problem
from polarcoord.construction.bounds.nearest_uncoded import Cells
from polarcoord.construction.laws.tables import TINY, Tables, allowed, rounded


@dataclass(frozen=True)
class Aim:
    """What a descent is after, beside the problem's goal and its cost limit."""

    margin: float  # the least I(U;Y) − I(U;S)
    widen: bool = False  # among tables that meet the goal equally well, seek the widest margin
    thrift: float = 0.0  # how far to stay below the cost limit, in the units of `overspend`


@dataclass
class Term:
    """A penalty on residuals r: the greatest w·r − (w − price)²/(2·stiffness) for w in a range.

    From 0 to infinity that is the constraint r ≤ 0, and from −c to c it is c·|r|. Both become
    exact as the price, the Lagrange multiplier, settles.
    """

    low: float
    high: float
    stiffness: Floats | float
    price: Floats | float = 0.0
    stiffenings: int = 12  # how many more times the stiffness may grow
    slope: Floats | float = 0.0  # the best w at the last point
    error: float = 0.0

    def __call__(self, residual: Floats | float) -> float:
        self.slope = np.minimum(
            np.maximum(self.price + self.stiffness * residual, self.low), self.high
        )
        step = self.slope - self.price
        return float(np.add.reduce(self.slope * residual - step * step / self.stiffness / 2, None))

    def tighten(self) -> float:
        """Move the price to the last slope, and stiffen. Return how far from settled it was."""
        error = float(np.sum(np.abs(self.slope - self.price) / self.stiffness))
        self.price = self.slope
        if error > max(self.error / 8, 1e-7) and self.stiffenings > 0:
            self.stiffenings -= 1
            self.stiffness = self.stiffness * 3
        self.error = error
        return error


# When widening, what a unit of the goal is worth in bits of margin. The goal comes first.
GOAL_WORTH = 1000.0
_MAX_HESSIAN_WORK = 3e8  # multiplications


class Lagrangian:
    """Minus the goal, plus penalties on the margin and the cost."""

    def __init__(self, problem: Problem, aim: Aim, price: float) -> None:
        self.problem = problem
        self.aim = aim
        self.channel = problem.noise[..., None]
        worth = GOAL_WORTH if aim.widen else 1.0
        if aim.widen:
            self.margin = Term(1, 1, 1.0, price=1.0)
        else:
            self.margin = Term(0, np.inf, 2.0, price)
        self.cost = Term(0, np.inf, 10.0 * worth)
        self.overspend = np.where(problem.barred, 0, problem.overspend)[..., None]
        self.has_cost = self.overspend.any()
        if problem.target is None:
            self.loss = worth * problem.loss * self.channel
        else:
            self.target = Cells(problem.target, problem.shape)
            # Errors in rare cells weigh more, as they do in the entropies.
            stiffness = (30 if aim.widen else 2) / (self.target.law + 0.3 / problem.target.size)
            self.distance = Term(
                -worth / 2, worth / 2, stiffness, stiffenings=4 if aim.widen else 12
            )

    def pack(self, tables: Tables) -> Floats:
        """Return the optimiser's vector. A likelier row is longer, to even the scales."""
        send = tables.send * (self.problem.p_s[:, None, None] + 1e-3)
        act = tables.act * (tables.p_uy[:, :, None] + 0.1 / tables.p_uy.size)
        return np.asarray(np.sqrt(np.concatenate([send, act], axis=None)))

    def unpack(self, vector: Floats) -> Tables:
        """Return the tables for the optimiser's vector."""
        s, x, y, shat = self.problem.shape
        send, act = self._rows(vector)
        return Tables(self.problem, send.table.reshape(s, x, -1), act.table.reshape(-1, y, shat))

    def tighten(self) -> float:
        """Update the multipliers from the last point. Return the greatest violation there."""
        terms = [self.margin, self.cost] + ([] if self.problem.target is None else [self.distance])
        return max([term.tighten() for term in terms])

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        """Return the value and its gradient."""
        s, x, y, shat = self.problem.shape
        send, act = self._rows(vector)
        p_s = self.problem.p_s[:, None]
        p_sxu = (p_s * send.table).reshape(s, x, -1)
        value, by_sxu, by_act = self._goal(
            p_sxu.reshape(s * x, -1), act.table.reshape(-1, y * shat)
        )
        by_sxu = by_sxu.reshape(p_sxu.shape)

        density = information_density(p_sxu, self.problem.noise)
        value += self.margin(self.aim.margin - float(np.vdot(p_sxu, density)))
        by_sxu -= self.margin.slope * density
        if self.has_cost:
            value += self.cost(float((self.overspend * p_sxu).sum()) + self.aim.thrift)
            by_sxu += self.cost.slope * self.overspend

        gradients = send.pull_back(p_s * by_sxu.reshape(s, -1)), act.pull_back(by_act)
        return value, np.concatenate(gradients, axis=None)

    def curvature(self, vector: Floats) -> Floats | None:
        """Return the Gauss–Newton Hessian of the distance, if there is one and it is small."""
        work = len(vector) ** 2 * (math.prod(self.problem.shape) + len(vector))
        if self.problem.target is None or work > _MAX_HESSIAN_WORK:
            return None
        self(vector)
        s, x, y, shat = self.problem.shape
        send, act = self._rows(vector)
        p_s = self.problem.p_s.repeat(x)
        p_sxu = p_s[:, None] * send.table.reshape(s * x, -1)
        by_send = np.einsum("ik,uj->ijku", np.diag(p_s), act.table.reshape(-1, y * shat))
        by_act = np.einsum("iu,jk->ijuk", p_sxu, np.eye(y * shat))
        jacobian = np.hstack([send.pull_back(by_send), act.pull_back(by_act)])
        bending = np.abs(self.distance.slope) < self.distance.high
        jacobian = self.target.seen(jacobian.T.reshape(-1, s, x, y, shat) * self.channel)
        jacobian = (jacobian * np.sqrt(self.distance.stiffness * bending)).reshape(len(vector), -1)
        return np.asarray(jacobian @ jacobian.T)

    def _rows(self, vector: Floats) -> tuple["_Rows", "_Rows"]:
        s, x, y, shat = self.problem.shape
        cut = len(vector) // (s * x + y * shat) * s * x
        return _Rows(vector[:cut].reshape(s, -1)), _Rows(vector[cut:].reshape(-1, shat))

    def _goal(self, p_sxu: Floats, act: Floats) -> tuple[float, Floats, Floats]:
        """Return the goal's loss and its gradients. The law is the channel times p_sxu @ act."""
        paths = p_sxu @ act
        if self.problem.target is None:
            by_paths = self.loss.reshape(paths.shape)
            value = float(np.vdot(by_paths, paths))
        else:
            law = paths.reshape(self.problem.shape) * self.channel
            value = self.distance(self.target.seen(law) - self.target.law)
            by_paths = (self.target.spread(self.distance.slope) * self.channel).reshape(paths.shape)
        return value, by_paths @ act.T, p_sxu.T @ by_paths


def information_density(p_sxu: Floats, noise: Floats) -> Floats:
    """Return E[log₂ P(u|Y) | s, x] − log₂ P(u|s), indexed [s, x, u].

    Its mean is the margin H(U|S) − H(U|Y), and it is also that margin's gradient.
    """
    p_su = p_sxu.sum(axis=1) + TINY
    p_yu = noise.reshape(-1, noise.shape[2]).T @ p_sxu.reshape(-1, p_sxu.shape[2]) + TINY
    given_s = np.log2(p_su / p_su.sum(axis=1, keepdims=True))
    given_y = np.log2(p_yu / p_yu.sum(axis=1, keepdims=True))
    return np.asarray(noise @ given_y - given_s[:, None])


class _Rows:
    """Probability rows as normalised squares, with the chain rule back to the roots."""

    def __init__(self, roots: Floats) -> None:
        self.scaled = roots / (roots * roots).sum(axis=1, keepdims=True)
        self.table = roots * self.scaled

    def pull_back(self, gradients: Floats) -> Floats:
        """Turn one or many gradients by the table into gradients by the roots, one to a row."""
        gradients = gradients.reshape(-1, *self.table.shape)
        mean = (gradients * self.table).sum(axis=2, keepdims=True)
        return np.asarray(2 * self.scaled * (gradients - mean)).reshape(len(gradients), -1)


class Effort(NamedTuple):
    """How long a descent goes on."""

    rounds: int  # updates of the multipliers
    steps: int  # of L-BFGS, in each round
    precision: float  # a round ends when a step gains less than this


ROUGH = Effort(rounds=1, steps=25, precision=1e-6)
FINE = Effort(rounds=8, steps=100, precision=1e-11)


class Descent:
    """A search that can be taken further, with the multipliers that it has learnt."""

    def __init__(self, start: Tables, aim: Aim, price: float = 0.2) -> None:
        """`price` is a first guess at what a bit of margin costs in score."""
        self.tables = start
        self.lagrangian = Lagrangian(start.problem, aim, price)
        self.loss = np.inf

    def run(self, effort: Effort) -> "Descent":
        """Go downhill from `tables`, until the constraints hold or the effort is spent."""
        self.tables = self.tables.lifted(1e-5)  # an entry that has all but vanished cannot grow
        for _ in range(effort.rounds):
            converged = self._minimise(effort)
            if self.lagrangian.tighten() < 1e-7 and converged:
                break
        return self

    def _minimise(self, effort: Effort) -> bool:
        """Run L-BFGS, in coordinates that even out the steep valley along a target."""
        lagrangian = self.lagrangian
        origin = lagrangian.pack(self.tables)
        basis = _whitening(lagrangian.curvature(origin))

        def moved(step: Floats) -> Floats:
            return origin + (step if basis is None else basis @ step)

        def loss(step: Floats) -> tuple[float, Floats]:
            value, gradient = lagrangian(moved(step))
            return value, gradient if basis is None else gradient @ basis

        result = minimize(
            loss,
            np.zeros_like(origin),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": effort.steps, "ftol": effort.precision, "gtol": 1e-9},
        )
        self.loss, _ = loss(result.x)  # the last call may have been a rejected step
        self.tables = lagrangian.unpack(moved(result.x))
        return bool(result.nit < effort.steps)


def _whitening(curvature: Floats | None) -> Floats | None:
    """Return B with Bᵀ·(I + curvature/4)·B = I; 4 is about the entropies' own curvature."""
    if curvature is None:
        return None
    identity = np.eye(len(curvature))
    return solve_triangular(cholesky(identity + curvature / 4), identity)


def finish(descent: Descent) -> Tables | None:
    """Return the descent's end as rounded tables, or None if they cannot keep the constraints.

    An optimum lies on its constraints, and rounding may push it over. Then the descent aims
    inside them, a little further each time.
    """
    aim = replace(descent.lagrangian.aim, widen=False)
    descent.run(FINE)
    if not allowed(descent.tables, aim.margin, slack=2e-3):
        return None
    if descent.lagrangian.aim.widen:  # the pull on the margin has bent the law a little
        descent = Descent(descent.tables, aim, price=0.0)
    for inset in (0, 4e-6, 4e-5, 4e-4, 4e-3):
        descent.tables = _swept(descent.tables)
        descent.lagrangian.aim = replace(aim, margin=aim.margin + inset, thrift=inset / 2)
        tables = rounded(descent.run(FINE).tables)
        if allowed(tables, aim.margin):
            return tables
    return None


def _swept(tables: Tables) -> Tables:
    """Return the tables without dust and without unused symbols of U."""
    problem = tables.problem
    dust = 1e-4 if problem.target is None else 2e-6
    send = np.where(tables.send < dust, 0, tables.send)
    used = np.tensordot(problem.p_s, send, axes=1).any(axis=0)
    send, act = send[:, :, used], tables.act[used]
    if problem.target is None:  # a reward is linear in Node 2's table, so one action is best
        reward = -problem.loss * problem.noise[..., None]
        gains = np.tensordot(tables.p_sxu[:, :, used], reward, axes=([0, 1], [0, 1]))
        act = np.eye(act.shape[-1])[gains.argmax(axis=-1)]
    rare = (act * tables.p_uy[used, :, None] < dust / 20) & (act < act.max(axis=-1, keepdims=True))
    return Tables.from_weights(problem, send, np.where(rare | (act < dust), 0, act))
