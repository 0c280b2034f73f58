"""The best tables for a payoff or a distortion at a given margin, whatever their form."""

from collections.abc import Iterator

from polarcoord.common import limits
from polarcoord.common.model.problem import Problem
from polarcoord.construction.iteration import Region
from polarcoord.construction.laws.best_law import best_law
from polarcoord.construction.laws.lagrangian import Aim
from polarcoord.construction.laws.multistart import Progress, Search
from polarcoord.construction.laws.rounding import rounded_uncoded
from polarcoord.construction.laws.tables import Tables


def best_tables(problem: Problem, margin: float, progress: Progress) -> Tables | None:
    """Return the best tables found within `u_size`, or None if none has the margin.

    Of those that do equally well it takes the one with the smallest U.
    """
    problem = problem.folded
    if problem.payload:
        law = best_law(problem, "joint", margin, most_w=problem.u_size)
        return law.as_tables() if law else None
    search = Search(problem, Aim(margin), progress)
    found = [] if margin else [rounded_uncoded(problem)]
    timed = problem.causal or problem.node1_sees != "all"
    found += _paired(problem, margin) if timed else _waiting(search)
    found = [tables for tables in found if tables.size <= (problem.u_size or limits.MAX_U_ALPHABET)]
    best = max((tables.score for tables in found), default=0.0)
    equal = (tables for tables in found if tables.score >= best - search.tolerance)
    return min(equal, key=lambda tables: tables.size, default=None)


def _waiting(search: Search) -> Iterator[Tables]:
    problem, margin = search.problem, search.aim.margin
    law = best_law(problem, "joint", margin)
    if law is None:
        return
    yield law.as_tables()
    # A U too small to name every pair may need chance in its tables, which the descents allow.
    if problem.u_size and law.as_tables().size > problem.u_size:
        yield from search.run().best()[:1]


def _paired(problem: Problem, margin: float) -> Iterator[Tables]:
    """Yield laws for a node that works in real time, whose U must be a pair (V, W)."""
    region: Region = "causal" if problem.causal else "joint"
    free = best_law(problem, region, margin)
    if free is None:
        return
    yield free.as_tables()
    if problem.u_size and free.as_tables().size > problem.u_size:
        for v in range(1, min(problem.u_size, free.v_size) + 1):
            if law := best_law(problem, region, margin, v, problem.u_size // v):
                yield law.as_tables()
