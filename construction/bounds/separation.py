"""The least distortion over a channel that does not depend on the source.

Separate source and channel codes are then optimal, and the limit is where R(D) = C (Shannon, 1959).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, rel_entr

from polarcoord.common.model.model import Model
from polarcoord.construction.bounds.duals import capacity

_STEPS = 3000
_STEEPEST = 1e7  # slope of R(D), in nats for each unit of `model.scale`
_EXCESS = 0.01  # the chance that a run's distortion is above the estimate: the usual error budget


class _Point(NamedTuple):
    """A point of R(D): a distortion that cannot be beaten, and the source's dispersion there."""

    distortion: float
    dispersion: float  # in nats²


def least_distortion(model: Model, symbols: int | None = None) -> float:
    """Return the D with R(D) = C × signals a symbol, or an estimate for a run of `symbols`.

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
