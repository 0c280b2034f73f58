"""From the optimiser's numbers to short, clean tables that keep every constraint as written."""

from dataclasses import replace

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised
from polarcoord.construction.bounds.best_uncoded import Plain, best_uncoded
from polarcoord.construction.bounds.nearest_uncoded import nearest_to
from polarcoord.construction.laws.descent import FINE, Descent
from polarcoord.construction.laws.tables import Tables, on_grid

_NOISE = 1e-12  # of floating-point sums


def finish(descent: Descent) -> Tables | None:
    """Return the descent's end as rounded tables, or None if they cannot keep the constraints.

    An optimum lies on its constraints, and rounding may push it over. Then the descent aims
    inside them, a little further each time.
    """
    aim = replace(descent.lagrangian.aim, widen=False)
    descent.run(FINE)
    if not allowed(descent.tables, aim.margin, slack=2e-3):
        return None
    if descent.lagrangian.aim.widen:  # the pull on the margin has bent the law a little
        descent = Descent(descent.tables, aim, price=0.0)
    for inset in (0, 4e-6, 4e-5, 4e-4, 4e-3):
        descent.tables = _swept(descent.tables)
        descent.lagrangian.aim = replace(aim, margin=aim.margin + inset, thrift=inset / 2)
        tables = rounded(descent.run(FINE).tables)
        if allowed(tables, aim.margin):
            return tables
    return None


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


def _swept(tables: Tables) -> Tables:
    """Return the tables without dust and without unused symbols of U."""
    problem = tables.problem
    dust = 1e-4 if problem.target is None else 2e-6
    send = np.where(tables.send < dust, 0, tables.send)
    used = np.tensordot(problem.p_s, send, axes=1).any(axis=0)
    send, act = send[:, :, used], tables.act[used]
    if problem.target is None:  # a reward is linear in Node 2's table, so one action is best
        reward = -problem.loss * problem.noise[..., None]
        gains = np.tensordot(tables.p_sxu[:, :, used], reward, axes=([0, 1], [0, 1]))
        act = np.eye(act.shape[-1])[gains.argmax(axis=-1)]
    rare = (act * tables.p_uy[used, :, None] < dust / 20) & (act < act.max(axis=-1, keepdims=True))
    return Tables.from_weights(problem, send, np.where(rare | (act < dust), 0, act))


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
