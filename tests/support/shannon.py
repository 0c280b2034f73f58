"""Random problems, and their optima by methods that share nothing with the solver."""

import itertools

import numpy as np
from scipy.optimize import brentq, minimize_scalar


def random_problem(seed, goal, shape=None, **more):
    """Return the keys of a problem with alphabets of two to four symbols, and no margin."""
    rng = np.random.default_rng(seed)
    s, x, y, shat = shape or rng.integers(2, 5, 4)
    return {
        "p_s": rng.dirichlet(np.full(s, 3)),
        "p_y_given_x": rng.dirichlet(np.full(y, 0.4), x),
        goal: rng.random((s, shat) if goal == "distortion" else (s, x, y, shat)),
        "margin": 0,
        **more,
    }


def information(joint):
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    return float(np.sum(joint * np.log2((joint + 1e-300) / (independent + 1e-300))))


def binary_entropy(p):
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


def blahut_arimoto(p_s, channel, distortion):
    """Return the distortion D at which R(D) = C."""
    p_x = np.full(len(channel), 1 / len(channel))
    for _ in range(5000):
        p_x *= np.exp(np.sum(channel * np.log((channel + 1e-300) / (p_x @ channel)), axis=1))
        p_x /= p_x.sum()
    capacity = information(p_x[:, None] * channel)

    def joint(log_slope):
        kernel = np.exp(-np.exp(log_slope) * (distortion - distortion.min(axis=1, keepdims=True)))
        p_shat = np.ones(distortion.shape[1])
        for _ in range(1000):
            law = (p_shat + 1e-200) * kernel
            law *= (p_s / law.sum(axis=1))[:, None]
            p_shat = law.sum(axis=0)
        return law

    log_slope = 9
    if information(joint(log_slope)) > capacity:
        log_slope = brentq(lambda slope: information(joint(slope)) - capacity, -5, 9, xtol=1e-5)
    return float(np.sum(joint(log_slope) * distortion))


def over_all_strategies(p_s, channel, payoff, margin):
    """Return the greatest payoff with any U. Only for the smallest alphabets.

    U may as well name a rule x(s) and a rule ŝ(y), and over those the problem is convex.
    """
    s, x, y, shat = payoff.shape
    rules = itertools.product(range(x), repeat=s), itertools.product(range(shat), repeat=y)
    inputs, actions = map(np.array, zip(*itertools.product(*rules), strict=True))
    heard = channel[inputs]  # [u, s, y]
    earned = payoff[np.arange(s)[:, None], inputs[:, :, None], np.arange(y), actions[:, None]]
    gains = (heard * earned).sum(axis=2)

    def dual(log_price):
        """The greatest payoff + price·(spare information), by alternating maximisation."""
        price, p_us = np.exp(log_price), np.ones_like(gains) * p_s
        for _ in range(1500):
            p_uy = np.einsum("us,usy->uy", p_us, heard) + 1e-300
            logits = gains / price + np.einsum("usy,uy->us", heard, np.log(p_uy / p_uy.sum(axis=0)))
            totals = np.logaddexp.reduce(logits)
            p_us = np.exp(logits - totals) * p_s
        return price * (p_s @ totals - margin * np.log(2))

    return minimize_scalar(dual, bounds=(-9, 2), options={"xatol": 1e-2}).fun


def inverse_entropy(bits):
    return brentq(lambda p: binary_entropy(p) - bits, 1e-12, 0.5)
