"""How near to the target two nodes come without coding: X from S alone, Ŝ from Y alone.

A causal Node 2 cannot use Y at all, nor a Node 1 that sees only the past S. The cost limit holds.
The distance is convex in either node's table but not in both, so the answer is the best found,
not a proven minimum. The search is deterministic and its work is bounded.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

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


class Cells:
    """The cells of a target, which may leave out a sensor in Y, or X and Y altogether."""

    def __init__(self, target: Floats, shape: tuple[int, int, int, int]) -> None:
        s, x, y, shat = self._shape = shape
        self.law = target[:, None, None] if target.ndim == 2 else target
        self.is_whole = self.law.shape == shape
        kept_x, kept_y = self.law.shape[1:3]
        self._parts = s, kept_x, x // kept_x, kept_y, y // kept_y, shat

    def seen(self, laws: Floats) -> Floats:
        """Return what the target sees of laws [..., s, x, y, shat]."""
        if self.is_whole:
            return laws
        return np.asarray(laws.reshape(*laws.shape[:-4], *self._parts).sum(axis=(-4, -2)))

    def spread(self, values: Any) -> Any:
        """Give each cell of a law the value of the target's cell that it falls in."""
        if self.is_whole:
            return values
        return values.repeat(self._parts[2], axis=-3).repeat(self._parts[4], axis=-2)


def nearest_uncoded(scenario: Scenario) -> Uncoded:
    """Return the nearest law found to the scenario's, or with free signals, to its marginal."""
    return nearest_to(scenario, scenario.judged(scenario.target))


def nearest_to(model: Model, target: Floats) -> Uncoded:
    """Return the nearest law found of the form P(S)·P(X|S)·P(Y|X,S)·P(Ŝ|Y,Z), in the model's shape.

    The target is indexed [s, x, y, shat] or [s, shat].
    """
    whole, model = model, model.folded
    cells, size = Cells(target, model.shape), math.prod(model.shape)
    nature = (model.p_s[:, None, None] * model.noise)[..., None]
    starts = int(np.clip(_WORK // (_MAX_STEPS * size), 1, _MAX_STARTS))
    steps = min(_MAX_STEPS, _WORK // (starts * size))
    send, act = _starts(model, cells.spread(cells.law), starts)
    # The target's own P(Ŝ|Y) is exact where no coding is needed, and the descent would blur it.
    candidates = [act[0], *_descend(cells, nature, send, act, steps)[: min(starts, _FINALISTS)]]
    laws = [_polish(model, cells, nature, table) for table in candidates]
    distances = [total_variation(cells.seen(law), cells.law) for law in laws]
    law = laws[int(np.argmin(distances))]
    return Uncoded(whole.unfolded(law), min(distances))


def _starts(model: Model, target: Floats, count: int) -> tuple[Floats, Floats]:
    """Return tables [start, s, x] and [start, y, shat]: the target's own, then random ones."""
    rng = np.random.default_rng(0)
    tables = []
    for axes, blind in (((2, 3), model.node1_sees == "past"), ((0, 1), model.causal)):
        joint = target.sum(axis=axes)
        joint = joint.sum(axis=0, keepdims=True) if blind else joint  # one row serves for all
        rows, columns = joint.shape
        table = rng.dirichlet(np.full(columns, 0.5), size=(count, rows))
        table[0] = normalised(joint)
        tables.append(table)
    return tables[0], tables[1]


def _descend(cells: Cells, nature: Floats, send: Floats, act: Floats, steps: int) -> Floats:
    """Return Node 2's tables, best first, after mirror descent from all starts at once.

    Moving both tables together slides along the creases where taking turns would stop.
    """
    for rate in np.geomspace(1, 0.01, steps):
        heard = nature * send[:, :, :, None, None]
        error = cells.seen(heard * act[:, None, None]) - cells.law
        slope = cells.spread(error / (np.abs(error) + 0.1 * rate * cells.law + 1e-300))  # ≈ sign
        send = _step(send, np.einsum("bsxya,sxy,bya->bsx", slope, nature[..., 0], act), rate)
        act = _step(act, np.einsum("bsxya,bsxy->bya", slope, heard[..., 0]), rate)
    return act[np.argsort(np.abs(error).sum(axis=(1, 2, 3, 4)), kind="stable")]


def _step(table: Floats, gradient: Floats, rate: float) -> Floats:
    if table.shape[1] == 1:
        gradient = gradient.sum(axis=1, keepdims=True)
    scale = np.abs(gradient).max(axis=(1, 2), keepdims=True) + 1e-300
    return normalised((table + 1e-9) * np.exp(-rate * gradient / scale))


def _polish(model: Model, cells: Cells, nature: Floats, act: Floats) -> Floats:
    """Return the law after the nodes have taken turns at their exact best reply."""
    target = cells.law
    if not cells.is_whole or model.node1_sees == "past":
        return _polish_jointly(model, cells, nature, act)

    def reply(charges: Floats) -> Floats:
        return _best_table(target, nature * act, (model.p_s[:, None] + 1e-30) * charges[0])[None]

    def by_action(law: Floats) -> Floats:
        turned = np.broadcast_to(law, target.shape).transpose(2, 3, 0, 1)
        return turned.swapaxes(0, 1)[None] if model.causal else turned

    for _ in range(_POLISH_ROUNDS if target.size < 2**14 else 1):
        heard = nature * within_cost(model, reply)[0, :, :, None, None]
        act = _best_table(by_action(target), by_action(heard), np.zeros(act.shape))
    return heard * act


def _polish_jointly(model: Model, cells: Cells, nature: Floats, act: Floats) -> Floats:
    """Do as `_polish` does where several entries of a table meet in a cell, with `linprog`."""
    s, x, _, _ = model.shape
    places = cells.spread(np.arange(cells.law.size).reshape(cells.law.shape)).ravel()

    def reply(weight: Floats, table: Floats, spent: Floats, most: Floats) -> Floats:
        """`table` broadcasts against the law, and stays as it is if the programme fails."""
        entries = np.broadcast_to(np.arange(table.size).reshape(table.shape), model.shape).ravel()
        weights, size = np.broadcast_to(weight, model.shape).ravel(), cells.law.size
        given = sparse.csr_array((weights, (places, entries)), (size, table.size))
        rows = table.shape[0] * table.shape[2]
        sums: Any = sparse.kron(sparse.eye_array(rows), np.ones((1, table.size // rows)))
        # The distance is the sum of what the law lacks in each cell.
        lacks: Any = [[-given, -sparse.eye_array(size)], [spent.reshape(1, -1), None]]
        answer = cast(Any, linprog)(
            np.r_[np.zeros(table.size), np.ones(size)],
            A_ub=sparse.block_array(lacks),
            b_ub=np.r_[-cells.law.ravel(), 0],
            A_eq=sparse.hstack([sums, sparse.csr_array((rows, size))]),
            b_eq=np.ones(rows),
            bounds=np.c_[np.zeros(table.size + size), np.r_[most.ravel(), np.ones(size)]],
        )
        return answer.x[: table.size].clip(0).reshape(table.shape) if answer.success else table

    rows = 1 if model.node1_sees == "past" else s
    spent = (model.p_s[:, None] * model.overspend).reshape(rows, -1, x).sum(axis=1)
    send = np.eye(x)[model.overspend[:rows].argmin(axis=1)][..., None, None]
    act = act[None, None]
    for _ in range(_POLISH_ROUNDS if cells.law.size < 2**10 else 1):
        send = reply(nature * act, send, spent, np.where(model.barred[:rows], 0.0, 1.0))
        act = reply(nature * send, act, 0 * act, np.ones(act.shape))
    return np.asarray(nature * send * act)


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
