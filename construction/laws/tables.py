"""One table for each node, the laws that follow from them, and their rounding.

As they are written, with six decimals, the tables keep every constraint.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import mutual_information, normalised
from polarcoord.construction.bounds.best_uncoded import Plain, best_uncoded
from polarcoord.construction.bounds.nearest_uncoded import nearest_to

TINY = 1e-100  # keeps 0/0 and log 0 finite, and is lost in any sum with a real probability
_GRID = 10**6  # probabilities are written with six decimals

_NOISE = 1e-12  # of floating-point sums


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


def allowed(tables: Tables, margin: float, slack: float = _NOISE) -> bool:
    """Tell whether the tables have this margin and keep the cost limit."""
    return tables.margin >= margin - slack and tables.overspend <= slack


def rounded(tables: Tables) -> Tables:
    """Return the tables as they would be read back from a file."""
    p_u_given_s, p_x_given_us, act = _written(tables)
    return Tables(tables.problem, np.einsum("su,usx->sxu", p_u_given_s, p_x_given_us), act)


def rounded_uncoded(problem: Problem) -> Tables:
    """Return the best tables with a constant U. They keep any cost limit that can be kept."""
    problem = problem.folded
    send, act, _ = uncoded(problem)
    cheapest = np.eye(send.shape[1])[problem.overspend.argmin(axis=1)]
    for share in (0, 2e-6, 2e-5, 2e-4, 1):  # of the cheapest x, to make up for rounding
        mixed = send + share * (cheapest - send)
        tables = rounded(Tables.from_weights(problem, mixed[..., None], act[None]))
        if allowed(tables, margin=-np.inf):
            break
    return tables


def uncoded(problem: Problem) -> Plain:
    """Return the best tables without coding, for any goal."""
    if problem.target is None:
        return best_uncoded(problem)
    law, distance = nearest_to(problem.folded, problem.target)
    p_yt, p_sx = law.sum(axis=(0, 1)), law.sum(axis=(2, 3))
    act = normalised(p_yt + (problem.causal or 1e-12) * p_yt.sum(axis=0))
    return Plain(normalised(p_sx + 1e-12 * ~problem.barred * ~p_sx.any(1)[:, None]), act, -distance)


def to_scenario(tables: Tables) -> Scenario:
    """Return the scenario of rounded tables, with the problem's labels, goal and costs."""
    return replace(tables.problem.scenario(*_written(tables)), title=_title(tables))


def _title(tables: Tables) -> str:
    title = tables.problem.title
    if tables.problem.target is None or tables.score >= -REACHED:
        return title
    return f"The nearest law found to {f'“{title}”' if title else 'the target'}"


def _written(tables: Tables) -> tuple[Floats, Floats, Floats]:
    """Return P(u|s), P(x|u,s) and P(ŝ|u,y) on the grid.

    A real code strays a little from its law, so a row that the law never reaches still needs a
    sensible entry: what is likeliest for that u.
    """
    if tables.written:
        return tables.written
    p_u_given_s = on_grid(tables.send.sum(axis=1))
    send = tables.send.transpose(2, 0, 1)
    p_x_given_us = _filled(send, tables.problem.p_s * p_u_given_s.T)
    return p_u_given_s, p_x_given_us, _filled(tables.act, tables.p_uy)


def _filled(table: Floats, p_rows: Floats) -> Floats:
    table = normalised(table)
    likeliest = np.einsum("ui,uij->uj", p_rows, table).argmax(axis=-1)
    return on_grid(np.where(p_rows[..., None] > 0, table, np.eye(table.shape[-1])[likeliest, None]))
