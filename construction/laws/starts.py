"""Where the descents begin.

Most starts come from a guide: the target, or the law at which the upper bound is met. A rule
P(u | s, x, ŝ) splits the guide among the symbols of U, and both tables are read from the parts.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import Problem
from polarcoord.common.probability import normalised
from polarcoord.construction.laws.tables import TINY, Tables


def structured(problem: Problem, guide: Floats, largest: int) -> Iterator[Tables]:
    """Yield the textbook choices of U, of at most `largest` symbols. Their zeros hold the form."""
    s, x, _, shat = problem.shape
    is_x = np.broadcast_to(np.eye(x)[:, None], (s, x, shat, x))
    is_shat = np.broadcast_to(np.eye(shat), (s, x, shat, shat))
    for rule in (is_x, is_shat):
        if rule.shape[-1] <= largest:
            yield _split(problem, guide, rule)
    p_sxt = guide.sum(axis=2)
    # Separate codes need U to name an input and an action, but not every pair of them.
    coupling = _sparse_coupling(p_sxt.sum(axis=(0, 2)), p_sxt.sum(axis=(0, 1)))
    separate = p_sxt.sum(axis=1)[:, None] * normalised(coupling, axis=0)
    for weights in (separate, p_sxt):
        inputs, actions = np.nonzero(weights.sum(axis=0))
        if len(inputs) <= largest:
            send = weights[:, :, actions] * np.eye(x)[:, inputs]
            act = np.eye(shat)[actions, None].repeat(problem.shape[2], axis=1)
            yield Tables.from_weights(problem, send, act)


def channel_code(problem: Problem, p_x: Floats) -> Tables:
    """Return U = X with this law, whatever S is. At capacity, no margin is wider."""
    s, _, y, shat = problem.shape
    used = np.flatnonzero(p_x > 1e-9)
    send = np.diag(p_x)[None, :, used].repeat(s, axis=0)
    return Tables.from_weights(problem, send, np.ones((len(used), y, shat)))


def drawn(problem: Problem, guide: Floats, size: int, rng: Generator) -> Tables:
    """Return a random start: either a split of the guide, or a sure x for each u and s."""
    s, x, y, shat = problem.shape
    if rng.random() < 0.5:
        shapes = (s, 1, 1, size), (1, x, 1, size), (1, 1, shat, size), (s, x, shat, size)
        logits = sum(rng.normal(size=shape) * 4 * rng.random() ** 2 for shape in shapes)
        return _split(problem, guide, normalised(np.exp(logits))).blurred(0.02)
    usual = np.resize(rng.permutation(x), size)
    inputs = np.where(rng.random((s, size)) < rng.random(), usual, rng.integers(x, size=(s, size)))
    send = np.eye(x)[inputs].transpose(0, 2, 1) * rng.dirichlet(np.full(size, 3), s)[:, None]
    act = rng.dirichlet(np.full(shat, 0.3), (size, 1)).repeat(y, axis=1)
    return Tables.from_weights(problem, send, act).blurred(0.1)


def resized(tables: Tables, size: int, rng: Generator) -> Tables:
    """Return a start near good tables of another size: symbols are dropped, or copied and bent."""
    s, x, _, shat = tables.problem.shape
    p_u = normalised(tables.p_uy.sum(axis=1) + 1e-9)
    kept = rng.choice(tables.size, min(size, tables.size), replace=False, p=p_u)
    copies = rng.choice(tables.size, size - len(kept), p=p_u)
    blurred = tables.blurred(0.03)
    send, act = blurred.send[:, :, [*kept, *copies]], blurred.act[[*kept, *copies]]
    for u in range(len(kept), size):
        if rng.random() < 0.6:
            act[u] = 0.3 * act[u] + rng.dirichlet(np.full(shat, 0.3))
        if rng.random() < 0.6:
            send[:, :, u] = 0.3 * send[:, :, u] + rng.dirichlet(np.full(x, 0.3)) / size
        send[:, :, u] *= rng.dirichlet(np.full(s, 2))[:, None] * s / 2
    return Tables.from_weights(tables.problem, send, act)


def _split(problem: Problem, guide: Floats, rule: Floats) -> Tables:
    send = np.einsum("sxt,sxtu->sxu", guide.sum(axis=2), rule)
    act = np.einsum("sxyt,sxtu->uyt", guide + TINY, rule)
    return Tables.from_weights(problem, send, act)


def _sparse_coupling(p: Floats, q: Floats) -> Floats:
    """Return a joint law with these marginals and fewer than len(p) + len(q) cells in use."""
    p_end, q_end = p.cumsum()[:, None], q.cumsum()
    overlap = np.minimum(p_end, q_end) - np.maximum(p_end - p[:, None], q_end - q)
    return np.asarray(np.where(overlap > 1e-9, overlap, 0.0))
