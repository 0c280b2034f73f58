"""What no scheme of any kind can beat.

Ŝ and Y say no more about S than the channel carries: I(S; Y,Ŝ) ≤ I(S,X; Y). A causal Node 2 knows
its Ŝ before Y comes, so for it the channel carries only I(S,X; Y | Ŝ). What is left over is the
spare information, and no U has a wider margin. Each bound here is the value of a Lagrange dual at
some point, so it holds whether or not the optimiser has converged.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, minimize, minimize_scalar
from scipy.special import entr, ndtri, rel_entr

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.model.model import Model
from polarcoord.common.probability import mutual_information, normalised

_TINY = 1e-100
_LN2 = float(np.log(2))
_MOST_UNKNOWNS = 128  # for SLSQP, whose work grows with their cube
_WORK = 2**23  # cells visited at each softness; it keeps the largest model under ten seconds

_STEPS = 3000
_STEEPEST = 1e7  # slope of R(D), in nats for each unit of `model.scale`
_EXCESS = 0.01  # the chance that a run's distortion is above the estimate: the usual error budget


class Bound(NamedTuple):
    """A figure that cannot be passed, and a law that comes near it."""

    value: float
    law: Floats


def carried_information(law: Floats, causal: bool) -> float:
    """Return I(S,X; Y) in bits for `law[s, x, y, shat]`, and if causal, given Ŝ."""
    if not causal:
        return mutual_information(law.sum(axis=3).reshape(-1, law.shape[2]))
    whole = mutual_information(law.swapaxes(2, 3).reshape(-1, law.shape[2]))
    return whole - mutual_information(law.sum(axis=(0, 1)))


def spare_information(law: Floats, causal: bool = False) -> float:
    """Return what the channel carries less I(S; Y,Ŝ), in bits."""
    needed = mutual_information(law.sum(axis=1).reshape(len(law), -1))
    return carried_information(law, causal) - needed


def capacity(model: Model) -> Bound:
    """Return the greatest I(X;Y|S) in bits within the cost limit, and its P(x|s).

    No margin is wider. Where neither the channel nor the cost follows S, that is the capacity.
    """
    if model.link_follows_source:
        return _capacity(model.p_s, model.noise, model.overspend, model.barred)
    value, law = _capacity(np.ones(1), model.noise[:1], model.overspend[:1], model.barred[:1])
    return Bound(value, law.repeat(model.shape[0], axis=0))


def channel_capacity(channel: Floats) -> Bound:
    """Return the capacity of `channel[x, y]`, and its law of X."""
    free = np.zeros((1, len(channel)))
    value, law = _capacity(np.ones(1), channel[None], free, free > 0)
    return Bound(value, law[0])


def _capacity(p_s: Floats, noise: Floats, overspend: Floats, barred: Mask) -> Bound:
    """Maximise over P(x|s) by SLSQP, or where that is too large, by Blahut's iteration (1972)."""
    (s, x), overspend = barred.shape, np.where(barred, 0, overspend)
    own = -entr(noise).sum(axis=2)

    def divergences(p_x: Floats) -> Floats:
        log_rho = np.log(normalised((p_x[:, None] @ noise)[:, 0] + 1e-12))
        return np.asarray(own - (noise @ log_rho[..., None])[..., 0])

    def loss(point: Floats) -> tuple[float, Floats]:
        gains = p_s[:, None] * divergences(np.abs(point).reshape(s, x))
        return -float(point @ gains.ravel()), (p_s[:, None] - gains).ravel()

    def priced(gains: Floats, top: Callable[[Floats], Floats]) -> tuple[float, Floats]:
        """Return the least mean of `top(gains − price·overspend)`, and those charged gains."""
        gains = np.where(barred, -np.inf, gains)
        dual = minimize_scalar(
            lambda log_price: float(p_s @ top(gains - np.exp(log_price) * overspend)),
            bounds=(-20, 20),
            options={"xatol": 1e-9},
        )
        return float(dual.fun), gains - np.exp(dual.x) * overspend

    p_x = normalised(np.where(barred, 0.0, 1.0))
    if s * x <= _MOST_UNKNOWNS:
        rows, spent = np.eye(s).repeat(x, axis=1), (p_s[:, None] * overspend).ravel()
        point = minimize(
            loss,
            p_x.ravel(),
            jac=True,
            method="SLSQP",
            bounds=Bounds(0, 1.0 - barred.ravel()),
            constraints=[LinearConstraint(rows, 1, 1), LinearConstraint(spent, ub=0)],
            options={"ftol": 1e-14, "maxiter": 200},
        ).x
        p_x = normalised(np.maximum(point, 0).reshape(s, x))
    else:
        for _ in range(200):
            logits = np.log(p_x + _TINY) + divergences(p_x)
            p_x = _soft_max(priced(logits, lambda each: _soft_max(each, 1)[0])[1], 1)[1]
    return Bound(max(0.0, priced(divergences(p_x), lambda each: each.max(axis=1))[0]) / _LN2, p_x)


def best_score(model: Model, margin: float = 0.0) -> Bound:
    """Return the greatest mean reward of a law with this much spare information."""
    dual = _Dual(model, margin)
    point = np.zeros(dual.size)
    point[0] = 0.3
    lowest = np.concatenate([[1e-4, 0], np.full(dual.size - 2, -np.inf)])
    steps = int(np.clip(_WORK // dual.reward.size, 8, 150))
    value = 0.0  # no regret at all
    for softness in np.geomspace(0.1, 1e-5, 9):
        point = minimize(
            dual,
            point,
            args=(softness,),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(lowest, np.inf),
            options={"maxiter": steps, "ftol": 1e-13, "gtol": 1e-8, "maxcor": 20},
        ).x
        value = min(value, dual(point, _TINY)[0] + 1e-13)  # and its rounding
        if softness > 2e-3:  # below that, the law is the ratio of two small errors
            law = dual.law(point, softness)
    return Bound(model.ideal + value * model.scale, law)


class _Dual:
    """An upper bound on the mean reward, for every price λ of information and μ of cost.

    For any law ρ of Y (if causal, given Ŝ), the channel carries at most E log P(Y|S,X)/ρ. For any
    law k of S given Y and Ŝ, I(S; Y,Ŝ) ≥ E log k/P(S). The Lagrangian is then linear in the law,
    and greatest where each s has its best x and ŝ. Softening those maxima only raises it.
    """

    def __init__(self, model: Model, margin: float) -> None:
        self.model = model
        self.margin = margin * _LN2
        self.reward = -model.loss
        s, _, y, shat = model.shape
        self.rho_shape = y, shat if model.causal else 1
        self.log_noise = np.log(model.noise + _TINY)[..., None]
        # λ, μ, λ·(logits of ρ and k): the bound is convex in these.
        self.size = 2 + y * self.rho_shape[1] + s * y * shat

    def __call__(self, point: Floats, softness: float) -> tuple[float, Floats]:
        """Return the bound and its gradient."""
        price, _, log_rho, log_k = self._unpack(point)
        value, law = self._maximise(point, softness)
        p_syt = law.sum(axis=1)
        p_yt = p_syt.sum(axis=0)
        spare = np.vdot(law, self.log_noise - log_rho - log_k[:, None])
        k = self.model.p_s[:, None, None] * np.exp(log_k)
        seen = p_yt if self.model.causal else p_yt.sum(axis=1, keepdims=True)
        by_logits = np.concatenate(
            [np.exp(log_rho) * seen.sum(axis=0) - seen, k * p_yt - p_syt], None
        )
        by_price = spare - self.margin - by_logits @ point[2:] / price
        by_cost = -np.vdot(law.sum(axis=(2, 3)), self.model.overspend)
        return value, np.concatenate([[by_price, by_cost], by_logits])

    def law(self, point: Floats, softness: float) -> Floats:
        """Return the law [s, x, y, shat] at which the Lagrangian is greatest."""
        return self._maximise(point, softness)[1]

    def _maximise(self, point: Floats, softness: float) -> tuple[float, Floats]:
        price, cost_price, log_rho, log_k = self._unpack(point)
        p_s, noise = self.model.p_s, self.model.noise
        gains = self.reward + price * (self.log_noise - log_rho - log_k[:, None])
        if self.model.causal:  # ŝ is chosen before y is known
            gains = (gains * noise[..., None]).sum(axis=2, keepdims=True)
        by_y, p_shat = _soft_max(gains, softness)
        by_x = (by_y * noise).sum(axis=-1) - cost_price * self.model.overspend
        if self.model.node1_sees == "past":  # x is chosen before s is known
            by_x = np.broadcast_to(p_s @ by_x, by_x.shape)
        by_s, p_x = _soft_max(by_x, softness)
        law = ((p_s[:, None] * p_x)[:, :, None] * noise)[..., None] * p_shat
        return float(p_s @ by_s - price * self.margin), law

    def _unpack(self, point: Floats) -> tuple[float, float, Floats, Floats]:
        """Return λ, μ, log ρ indexed [y, shat or 1] and log k/P(s) indexed [s, y, shat]."""
        s, _, y, shat = self.model.shape
        price, cost_price, logits = point[0], point[1], point[2:] / point[0]
        rho = logits[: -s * y * shat].reshape(self.rho_shape)
        k = logits[-s * y * shat :].reshape(s, y, shat)
        total = np.logaddexp.reduce(k + np.log(self.model.p_s + _TINY)[:, None, None])
        return price, cost_price, rho - np.logaddexp.reduce(rho), k - total


def _soft_max(values: Floats, softness: float) -> tuple[Floats, Floats]:
    """Return a smooth upper bound on the maximum over the last axis, and its gradient."""
    top = values.max(axis=-1, keepdims=True)
    weights = np.exp(np.maximum(values - top, -700 * softness) / softness)
    total = weights.sum(axis=-1, keepdims=True)
    return (top + softness * np.log(total))[..., 0], weights / total


class _Point(NamedTuple):
    """A point of R(D): a distortion that cannot be beaten, and the source's dispersion there."""

    distortion: float
    dispersion: float  # in nats²


def least_distortion(model: Model, symbols: int | None = None) -> float:
    """Return the D with R(D) = C × signals a symbol, or an estimate for a run of `symbols`.

    That is the limit where the model `separates` (Shannon, 1959).
    The estimate is the normal approximation of Kostina and Verdú (2013),
    N·(C − R(D)) ≈ √(N·(V + 𝒱(D)))·Q⁻¹(ε), with both dispersions taken at R(D) = C.
    """
    (bits, sends), ratio = capacity(model), model.signals_per_symbol
    rate, channel, p_x = ratio * bits * np.log(2), model.noise[0], sends[0]
    limit = _at_rate(model, rate)
    if symbols is None:
        return limit.distortion
    ratios = rel_entr(channel, p_x @ channel + 1e-300)
    squares = (ratios**2 / np.maximum(channel, 1e-300)).sum(axis=1)
    dispersion = ratio * max(0.0, p_x @ (squares - ratios.sum(axis=1) ** 2)) + limit.dispersion
    rate -= np.sqrt(dispersion / symbols) * ndtri(1 - _EXCESS)
    return max(limit.distortion, _at_rate(model, max(rate, 0.0)).distortion)


def _at_rate(model: Model, rate: float) -> _Point:
    """Return the point at this rate in nats, by Blahut's iteration and his lower bound (1972)."""
    p_s, regret = model.p_s, model.loss[:, model.barred[0].argmin()].min(axis=1)
    q, slope, least = np.full(regret.shape[1], 1 / regret.shape[1]), 1.0, 0.0
    for _ in range(_STEPS):
        kernel = np.exp(-slope * regret)
        totals = kernel @ q + 1e-300
        tilted, growth = -np.log(totals), (p_s / totals) @ kernel
        least = max(least, (p_s @ tilted - np.log(growth.max()) - rate - 1e-13) / slope)
        law = kernel * q / totals[:, None]
        means = (law * regret).sum(axis=1)
        spare = rate - p_s @ (tilted - slope * means)
        if (abs(spare) < 1e-9 or slope == _STEEPEST) and growth.max() < 1 + 1e-8:
            break
        spread = slope**2 * p_s @ (law * (regret - means[:, None]) ** 2).sum(axis=1)
        slope = min(
            max(slope * (1 + min(max(spare / (spread + 1e-12), -0.3), 0.5)), 1e-4), _STEEPEST
        )
        q = q * growth + 1e-200
    dispersion = float(p_s @ (tilted - p_s @ tilted) ** 2)
    return _Point(float(least) * model.scale - model.ideal, dispersion)
