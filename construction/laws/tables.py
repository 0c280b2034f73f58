"""What the search moves: one table for each node, and the laws that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import Problem
from polarcoord.common.probability import mutual_information, normalised

TINY = 1e-100  # keeps 0/0 and log 0 finite, and is lost in any sum with a real probability
_GRID = 10**6  # probabilities are written with six decimals


@dataclass(frozen=True, eq=False)
class Tables:
    """Node 1's `send[s, x, u]` = P(x, u | s) and Node 2's `act[u, y, shat]` = P(ŝ | u, y)."""

    problem: Problem
    send: Floats
    act: Floats
    written: tuple[Floats, Floats, Floats] | None = None  # the scenario's tables, if settled

    @classmethod
    def from_weights(cls, problem: Problem, send: Floats, act: Floats) -> "Tables":
        """Return the tables that are proportional to these weights."""
        return cls(problem, normalised(send, axis=(1, 2)), normalised(act))

    @property
    def size(self) -> int:
        """The number of symbols of U."""
        return len(self.act)

    @cached_property
    def p_sxu(self) -> Floats:
        return self.problem.p_s[:, None, None] * self.send

    @cached_property
    def p_uy(self) -> Floats:
        return np.tensordot(self.p_sxu, self.problem.noise, axes=([0, 1], [0, 1]))

    @cached_property
    def law(self) -> Floats:
        """The joint law [s, x, y, shat]."""
        paths = np.tensordot(self.p_sxu, self.act, axes=1)
        return np.asarray(paths * self.problem.noise[..., None])

    @cached_property
    def informations(self) -> Floats:
        """I(U;S) and I(U;Y), in bits."""
        return np.array([mutual_information(p) for p in (self.p_sxu.sum(axis=1), self.p_uy)])

    @property
    def margin(self) -> float:
        """I(U;Y) − I(U;S). A causal Node 2 learns nothing from what Y says of its own Ŝ.

        If Node 1 cannot see ahead, U holds its strategy, which is independent of S. The same
        figure is then I(W,V;Y) − I(V;S|W).
        """
        known = mutual_information(self.law.sum(axis=(0, 1))) if self.problem.causal else 0.0
        return float(self.informations[1] - self.informations[0]) - known

    @property
    def overspend(self) -> float:
        """The mean of the problem's `overspend`: above 0, the cost limit is broken."""
        return float(np.vdot(self.problem.overspend, self.p_sxu.sum(axis=2)))

    @cached_property
    def score(self) -> float:
        """How well the goal is met: greater is better."""
        return self.problem.score(self.law)

    def blurred(self, share: float) -> "Tables":
        """Return the tables with this share spread evenly, so that their zeros can move."""
        send = self.send + share / self.send[0].size
        return self.from_weights(self.problem, send, self.act + share / self.act.shape[-1])

    def lifted(self, floor: float) -> "Tables":
        """Return the tables with every entry that is not exactly zero at least about `floor`.

        An x that the cost limit bars becomes exactly zero, and so no descent uses it.
        """
        send = np.maximum(self.send, (self.send > 0) * floor / self.size)
        barred = self.problem.barred[..., None]
        send = (send + (send * ~barred == 0).all(axis=(1, 2), keepdims=True)) * ~barred
        return self.from_weights(self.problem, send, np.maximum(self.act, (self.act > 0) * floor))


def on_grid(table: Floats, totals: Floats | float = 1.0) -> Floats:
    """Round each row, and let its greatest entry take up what is left."""
    units = np.rint(table * _GRID)
    greatest = np.eye(table.shape[-1])[units.argmax(axis=-1)]
    left = np.rint(totals * _GRID) - units.sum(axis=-1, keepdims=True)
    return np.asarray((units + greatest * left) / _GRID)
