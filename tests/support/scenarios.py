"""Scenarios made to order."""

import numpy as np

from polarcoord import Scenario


def symmetric(size, noise):
    """A channel that keeps its input but for `noise`, which it spreads over the other symbols."""
    return (1 - noise) * np.eye(size) + noise * (1 - np.eye(size)) / max(1, size - 1)


def follow(p_s, p_u_given_s, p_y_given_x):
    """The scenario in which X = U and Ŝ = U."""
    sources, size = np.shape(p_u_given_s)
    same = np.eye(size)[:, None, :]
    outputs = np.shape(p_y_given_x)[1]
    return Scenario(p_s, p_u_given_s, same.repeat(sources, 1), p_y_given_x, same.repeat(outputs, 1))


def random_scenario(seed):
    """A target inside the region, with alphabets of 2 to 5 symbols and any margin."""
    rng = np.random.default_rng(seed)

    def noisy(table, amount):
        noise = rng.dirichlet(np.ones(table.shape[-1]), table.shape[:-1])
        return (1 - amount) * table + amount * noise

    for _ in range(1000):
        s, x, shat = rng.integers(2, 5, 3)
        u, y = rng.choice([2, 2, 2, 3, 4]), x + rng.integers(2)
        p_u_given_s = rng.dirichlet(np.full(u, rng.choice([0.5, 1, 3])), s)
        if rng.random() < 0.3:
            p_u_given_s[p_u_given_s < 0.1] = 0
        scenario = Scenario(
            rng.dirichlet(np.full(s, 2)),
            p_u_given_s / p_u_given_s.sum(axis=1, keepdims=True),
            noisy(np.eye(x)[np.arange(u) % x, None].repeat(s, 1), rng.choice([0, 0.05, 0.2])),
            noisy(np.eye(x, y), rng.choice([0.02, 0.1, 0.25])),
            noisy(np.eye(shat)[np.arange(u) % shat, None].repeat(y, 1), rng.choice([0, 0.3])),
        )
        if scenario.i_uy > scenario.i_us + 0.01:
            return scenario
    raise AssertionError("no scenario inside the region")
