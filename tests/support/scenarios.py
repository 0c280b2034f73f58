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


def paired(p_s, p_vw_given_s, p_y_given_x, **more):
    """The scenario in which U = (Ŝ, X), from a law [s, shat, x]."""
    sources, actions, signals = np.shape(p_vw_given_s)
    v, w = np.divmod(np.arange(actions * signals), signals)
    sends = np.eye(signals)[w, None].repeat(sources, 1)
    acts = np.eye(actions)[v, None].repeat(np.shape(p_y_given_x)[1], 1)
    return Scenario(p_s, np.reshape(p_vw_given_s, (sources, -1)), sends, p_y_given_x, acts, **more)


def separate(p_shat_given_s, p_y_given_x, p_s=(0.5, 0.5), p_x=None, **more):
    """The scenario in which X is independent of S and Ŝ, and uniform unless `p_x` is given."""
    p_x = np.full(len(p_y_given_x), 1 / len(p_y_given_x)) if p_x is None else p_x
    return paired(p_s, np.multiply.outer(p_shat_given_s, p_x), p_y_given_x, **more)


def sensed(errors, sensor, flips, share=1.0, **more):
    """A coin that is described in a share of the places, and elsewhere guessed by a sensor."""
    p_v = np.column_stack([share * symmetric(2, errors), [1 - share] * 2])
    rules = np.array([np.eye(2)[[0, 0]], np.eye(2)[[1, 1]], np.eye(2)])  # [v, z, shat]
    return Scenario(
        [0.5, 0.5],
        p_v.repeat(2, axis=1) / 2,
        np.eye(2)[[0, 1] * 3, None].repeat(2, axis=1),
        symmetric(2, flips),
        p_z_given_s=symmetric(2, sensor),
        p_shat_given_uyz=rules.repeat(2, axis=0)[:, None].repeat(2, axis=1),
        **more,
    )


def pennies(guessed, joined, flips, **more):
    """Causal pennies: Ŝ = S with one chance, and if so X = S with another. Else X is fair."""
    heads = [[guessed * joined, guessed * (1 - joined)], [(1 - guessed) / 2] * 2]
    law = np.array([heads, np.flip(heads)])
    return paired([0.5, 0.5], law, symmetric(2, flips), causal=True, **more)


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
