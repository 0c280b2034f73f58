"""What no scheme of any kind can beat.

Ŝ and Y say no more about S than the channel carries: I(S; Y,Ŝ) ≤ I(X;Y). With any U it is even
so that I(U;Y) − I(U;S) ≤ I(X;Y) − I(S; Y,Ŝ). Each bound here is the value of a Lagrange dual at
some point, so it holds whether or not the optimiser has converged.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, minimize, minimize_scalar
from scipy.special import entr

from polarcoord.common.arrays import Floats
from polarcoord.common.probability import mutual_information, normalised
from polarcoord.study.solver.problem import Problem
from polarcoord.study.solver.tables import TINY

_LN2 = float(np.log(2))


class Bound(NamedTuple):
    """A figure that cannot be passed, and a law that comes near it."""

    value: float
    law: Floats


def spare_information(law: Floats) -> float:
    """Return I(X;Y) − I(S; Y,Ŝ) for `law[s, x, y, shat]`: no U has a wider margin."""
    needed = mutual_information(law.sum(axis=1).reshape(len(law), -1))
    return mutual_information(law.sum(axis=(0, 3))) - needed


def capacity(problem: Problem) -> Bound:
    """Return the greatest I(X;Y) in bits within the cost limit, and its law of X."""
    channel, overspend = problem.p_y_given_x, problem.overspend

    def loss(p_x: Floats) -> tuple[float, Floats]:
        gains = _divergences(channel, np.log(np.abs(p_x) @ channel + 1e-12))
        return -float(p_x @ gains), 1 - gains

    size = len(channel)
    result = minimize(
        loss,
        np.full(size, 1 / size),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * size,
        constraints=[LinearConstraint(np.ones(size), 1, 1), LinearConstraint(overspend, ub=0)],
        options={"ftol": 1e-14, "maxiter": 200},
    )
    p_x = normalised(np.maximum(result.x, 0))
    gains = _divergences(channel, np.log(normalised(p_x @ channel + 1e-12)))
    dual = minimize_scalar(
        lambda log_price: (gains - np.exp(log_price) * overspend).max(),
        bounds=(-20, 20),
        options={"xatol": 1e-9},
    )
    return Bound(max(0.0, float(dual.fun)) / _LN2, p_x)


def best_score(problem: Problem, margin: float = 0.0) -> Bound:
    """Return the greatest mean reward of a law with this much spare information."""
    dual = _Dual(problem, margin)
    point = np.zeros(dual.size)
    point[0] = 0.3
    lowest = np.concatenate([[1e-4, 0], np.full(dual.size - 2, -np.inf)])
    value = 0.0  # no regret at all
    for softness in np.geomspace(0.1, 1e-5, 9):
        point = minimize(
            dual,
            point,
            args=(softness,),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(lowest, np.inf),
            options={"maxiter": 150, "ftol": 1e-13, "gtol": 1e-8, "maxcor": 20},
        ).x
        value = min(value, dual(point, TINY)[0])
        if softness > 2e-3:  # below that, the law is the ratio of two small errors
            law = dual.law(point, softness)
    ideal = float(problem.p_s @ problem.reward.max(axis=(1, 2, 3)))
    return Bound(ideal + value * problem.scale, law)


class _Dual:
    """An upper bound on the mean reward, for every price λ of information and μ of cost.

    For any law ρ of Y, I(X;Y) ≤ E D(P(·|X) ‖ ρ). For any law k of S given Y and Ŝ,
    I(S; Y,Ŝ) ≥ E log k/P(S). The Lagrangian is then linear in the law, and greatest where each s
    has its best x and each (s, x, y) its best ŝ. Softening those maxima only raises it.
    """

    def __init__(self, problem: Problem, margin: float) -> None:
        self.problem = problem
        self.margin = margin * _LN2
        self.reward = -problem.regret / problem.scale
        s, _, y, shat = problem.shape
        self.size = 2 + y + s * y * shat  # λ, μ, λ·(logits of ρ and k): convex in these

    def __call__(self, point: Floats, softness: float) -> tuple[float, Floats]:
        """Return the bound and its gradient."""
        price, _, log_rho, log_k = self._unpack(point)
        value, law = self._maximise(point, softness)
        p_x, p_y, p_syt = law.sum(axis=(0, 2, 3)), law.sum(axis=(0, 1, 3)), law.sum(axis=1)
        spare = p_x @ _divergences(self.problem.p_y_given_x, log_rho) - np.vdot(p_syt, log_k)
        k = self.problem.p_s[:, None, None] * np.exp(log_k)
        by_logits = np.concatenate([np.exp(log_rho) - p_y, k * p_syt.sum(axis=0) - p_syt], None)
        by_price = spare - self.margin - by_logits @ point[2:] / price
        return value, np.concatenate([[by_price, -p_x @ self.problem.overspend], by_logits])

    def law(self, point: Floats, softness: float) -> Floats:
        """Return the law [s, x, y, shat] at which the Lagrangian is greatest."""
        return self._maximise(point, softness)[1]

    def _maximise(self, point: Floats, softness: float) -> tuple[float, Floats]:
        price, cost_price, log_rho, log_k = self._unpack(point)
        p_s, channel = self.problem.p_s, self.problem.p_y_given_x
        by_y, p_shat = _soft_max(self.reward - price * log_k[:, None], softness)
        by_x = (by_y * channel).sum(axis=-1) - cost_price * self.problem.overspend
        by_s, p_x = _soft_max(by_x + price * _divergences(channel, log_rho), softness)
        law = ((p_s[:, None] * p_x)[:, :, None] * channel)[..., None] * p_shat
        return float(p_s @ by_s - price * self.margin), law

    def _unpack(self, point: Floats) -> tuple[float, float, Floats, Floats]:
        """Return λ, μ, log ρ[y] and log k/P(s) indexed [s, y, shat]."""
        s, _, y, shat = self.problem.shape
        price, cost_price, logits = point[0], point[1], point[2:] / point[0]
        rho, k = logits[:y], logits[y:].reshape(s, y, shat)
        total = np.logaddexp.reduce(k + np.log(self.problem.p_s + TINY)[:, None, None])
        return price, cost_price, rho - np.logaddexp.reduce(rho), k - total


def _divergences(channel: Floats, log_rho: Floats) -> Floats:
    """Return D(P(·|x) ‖ ρ) in nats, for each x."""
    return np.asarray(-entr(channel).sum(axis=1) - channel @ log_rho)


def _soft_max(values: Floats, softness: float) -> tuple[Floats, Floats]:
    """Return a smooth upper bound on the maximum over the last axis, and its gradient."""
    top = values.max(axis=-1, keepdims=True)
    weights = np.exp(np.maximum(values - top, -700 * softness) / softness)
    total = weights.sum(axis=-1, keepdims=True)
    return (top + softness * np.log(total))[..., 0], weights / total
