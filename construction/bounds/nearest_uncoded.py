"""How near to the target two nodes come without coding: X from S alone, Ŝ from Y alone.

A causal Node 2 cannot use Y at all, and Node 1 keeps the cost limit.
The distance is convex in either node's table but not in both, so the answer is the best found,
not a proven minimum. The search is deterministic and its work is bounded.
"""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.model import Model
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised, total_variation
from polarcoord.construction.bounds.best_uncoded import within_cost

_WORK = 4_000_000  # cells visited by the descent, over all starts and steps
_MAX_STARTS = 24
_MAX_STEPS = 200
_FINALISTS = 3
_POLISH_ROUNDS = 3


class Uncoded(NamedTuple):
    """A law [s, x, y, shat] that needs no coding, and its distance from the target."""

    law: Floats
    distance: float


def nearest_uncoded(scenario: Scenario) -> Uncoded:
    """Return the nearest law found to the scenario's."""
    return nearest_to(scenario, scenario.target)


def nearest_to(model: Model, target: Floats) -> Uncoded:
    """Return the nearest law found of the form P(S)·P(X|S)·P(Y|X,S)·P(Ŝ|Y)."""
    nature = (model.p_s[:, None, None] * model.noise)[..., None]
    starts = int(np.clip(_WORK // (_MAX_STEPS * target.size), 1, _MAX_STARTS))
    steps = min(_MAX_STEPS, _WORK // (starts * target.size))
    send, act = _starts(target, starts, model.causal)
    # The target's own P(Ŝ|Y) is exact where no coding is needed, and the descent would blur it.
    candidates = [act[0], *_descend(target, nature, send, act, steps)[: min(starts, _FINALISTS)]]
    laws = (_polish(model, target, nature, table) for table in candidates)
    found = (Uncoded(law, total_variation(law, target)) for law in laws)
    return min(found, key=lambda uncoded: uncoded.distance)


def _starts(target: Floats, count: int, causal: bool) -> tuple[Floats, Floats]:
    """Return tables [start, s, x] and [start, y, shat]: the target's own, then random ones."""
    rng = np.random.default_rng(0)
    tables = []
    p_yt = target.sum(axis=(0, 1))  # a causal Node 2's table has one row, for every y
    for joint in (target.sum(axis=(2, 3)), p_yt.sum(axis=0, keepdims=True) if causal else p_yt):
        rows, columns = joint.shape
        table = rng.dirichlet(np.full(columns, 0.5), size=(count, rows))
        table[0] = normalised(joint)
        tables.append(table)
    return tables[0], tables[1]


def _descend(target: Floats, nature: Floats, send: Floats, act: Floats, steps: int) -> Floats:
    """Return Node 2's tables, best first, after mirror descent from all starts at once.

    Moving both tables together slides along the creases where taking turns would stop.
    """
    for rate in np.geomspace(1, 0.01, steps):
        heard = nature * send[:, :, :, None, None]
        error = heard * act[:, None, None] - target
        slope = error / (np.abs(error) + 0.1 * rate * target + 1e-300)  # a softened sign
        send = _step(send, np.einsum("bsxya,sxy,bya->bsx", slope, nature[..., 0], act), rate)
        act = _step(act, np.einsum("bsxya,bsxy->bya", slope, heard[..., 0]), rate)
    return act[np.argsort(np.abs(error).sum(axis=(1, 2, 3, 4)), kind="stable")]


def _step(table: Floats, gradient: Floats, rate: float) -> Floats:
    if table.shape[1] == 1:
        gradient = gradient.sum(axis=1, keepdims=True)
    scale = np.abs(gradient).max(axis=(1, 2), keepdims=True) + 1e-300
    return normalised((table + 1e-9) * np.exp(-rate * gradient / scale))


def _polish(model: Model, target: Floats, nature: Floats, act: Floats) -> Floats:
    """Return the law after the nodes have taken turns at their exact best reply."""

    def reply(charges: Floats) -> Floats:
        return _best_table(target, nature * act, model.p_s[:, None] * charges[0])[None]

    def by_action(law: Floats) -> Floats:
        turned = np.broadcast_to(law, target.shape).transpose(2, 3, 0, 1)
        return turned.swapaxes(0, 1)[None] if model.causal else turned

    for _ in range(_POLISH_ROUNDS if target.size < 2**14 else 1):
        heard = nature * within_cost(model, reply)[0, :, :, None, None]
        act = _best_table(by_action(target), by_action(heard), np.zeros(act.shape))
    return heard * act


def _best_table(target: Floats, weight: Floats, charges: Floats) -> Floats:
    """Return the stochastic table t that minimises Σ |weight[i,j,…]·t[i,j] − target[i,j,…]|.

    Each entry also pays `charges[i,j]·t[i,j]`. Its cost is convex and piecewise linear, so a row
    spends its unit of probability on the pieces of least slope.
    """
    rows, columns = target.shape[:2]
    weight = np.broadcast_to(weight, target.shape).reshape(rows, columns, -1)
    kinks = np.minimum(target.reshape(weight.shape) / np.maximum(weight, 1e-300), 1)
    order = np.argsort(kinks, axis=-1)
    lengths = np.diff(np.take_along_axis(kinks, order, -1), prepend=0, append=1).reshape(rows, -1)
    passed = np.insert(np.take_along_axis(weight, order, -1).cumsum(-1), 0, 0, axis=-1)
    slopes = 2 * passed - passed[..., -1:] + charges[..., None]
    cheapest = np.argsort(slopes.reshape(rows, -1), kind="stable")
    offered = np.take_along_axis(lengths, cheapest, -1)
    spent = np.empty_like(offered)
    np.put_along_axis(spent, cheapest, np.clip(1 - offered.cumsum(-1) + offered, 0, offered), -1)
    return np.asarray(spent.reshape(rows, columns, -1).sum(-1))
