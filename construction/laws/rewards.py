"""The best tables for a payoff or a distortion at a given margin, whatever their form."""

from collections.abc import Iterator

from polarcoord.common import limits
from polarcoord.common.model.problem import Problem
from polarcoord.construction.laws.best_law import best_law
from polarcoord.construction.laws.lagrangian import Aim
from polarcoord.construction.laws.multistart import Progress, Search
from polarcoord.construction.laws.rounding import rounded_uncoded
from polarcoord.construction.laws.tables import Tables


def best_tables(problem: Problem, margin: float, progress: Progress) -> Tables | None:
    """Return the best tables found within `u_size`, or None if none has the margin.

    Of those that do equally well it takes the one with the smallest U.
    """
    search = Search(problem, Aim(margin), progress)
    found = [] if margin else [rounded_uncoded(problem)]
    found += _causal(problem, margin) if problem.causal else _waiting(search)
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


def _causal(problem: Problem, margin: float) -> Iterator[Tables]:
    free = best_law(problem, "causal", margin)
    if free is None:
        return
    yield free.as_tables()
    if problem.u_size and free.as_tables().size > problem.u_size:
        for v in range(1, min(problem.u_size, free.v_size) + 1):
            if law := best_law(problem, "causal", margin, v, problem.u_size // v):
                yield law.as_tables()
