"""The tables that serve each goal, whatever their form.

For a reward or a payload they are the best at a given margin. For a target they have the widest
margin on it, or if it is out of reach, they give the nearest law.
"""

from collections.abc import Iterator
from math import inf

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.settings import Settings
from polarcoord.construction.iteration import Region
from polarcoord.construction.laws.best_law import best_law
from polarcoord.construction.laws.descent import Aim
from polarcoord.construction.laws.multistart import Search
from polarcoord.construction.laws.real_time import nearest_law
from polarcoord.construction.laws.tables import Tables, rounded_uncoded, to_scenario

_CEILINGS = (1, 2, 4, 8, 16, 32, 64)  # U of these sizes takes no bit level, one, two, and so on
_MODEST = Settings(list_size=8)  # a law is chosen for these, so that a run has room to spare


def best_tables(problem: Problem, margin: float) -> Tables | None:
    """Return the best tables found within `u_size`, or None if none has the margin.

    Of those that do equally well it takes the one with the smallest U.
    """
    problem = problem.folded
    if problem.payload:
        law = best_law(problem, "joint", margin, most_w=problem.u_size)
        return law.as_tables() if law else None
    search = Search(problem, Aim(margin))
    found = [] if margin else [rounded_uncoded(problem)]
    found += _paired(problem, margin) if problem.is_timed else _waiting(search)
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


def tables_for_target(problem: Problem, target: Floats) -> tuple[Tables | None, float]:
    """Return the answer, and the best score at the problem's own margin, or else at none."""
    problem = problem.folded
    if problem.is_timed:
        law = nearest_law(problem, target)
        found = [] if problem.margin else [rounded_uncoded(problem)]
        found += [law.as_tables()] if law else []
        best = max(found, key=lambda tables: min(tables.score, -REACHED / 2), default=None)
        return best, best.score if best else -inf
    search = Search(problem, Aim(problem.margin or 0.0)).run()
    if not search.found:
        return None, -inf
    best = search.best()[0]
    if best.score >= -REACHED:
        return _widest(search), best.score
    return (best if problem.margin is not None else _nearest_with_margin(search)), best.score


def _widest(nearest: Search) -> Tables:
    """Return the widest margin on the target, unless only a smaller U has all that it needs."""
    search = Search(nearest.problem, Aim(nearest.aim.margin, widen=True))
    reached = {
        round(each.margin, 3): each for each in nearest.found[::-1] if each.score >= -REACHED
    }
    if not search.run(hints=reached.values()).found:  # it is met with no room to move
        return nearest.best()[0]
    by_size = dict.fromkeys(tables for size in _CEILINGS[::-1] for tables in search.best(size)[:1])
    widest = next(iter(by_size))
    if nearest.problem.margin is not None or len(by_size) == 1:
        return widest
    return next((tables for tables in by_size if tables.margin >= _needed(tables)), widest)


def _nearest_with_margin(limit: Search) -> Tables:
    """Return the nearest law that leaves a real code its margin, given the search with none.

    Each level of U needs a margin of its own, so a small U may beat a large one that is better in
    the limit. No coding needs no margin, and is the answer until something beats it.
    """
    problem, best = limit.problem, limit.best(1)[0]
    useful = min(max(limit.best()[0].size, problem.shape[1]), problem.u_size or limits.MAX_ALPHABET)
    for largest in _CEILINGS[1:]:
        if largest >= 2 * useful or largest > 4 * max(best.size, 2):  # two more levels did not help
            break
        if (ideal := limit.best(largest)[0]).score > best.score + REACHED:
            search = Search(problem, Aim(round(_needed(ideal), 3)))
            found = search.run(largest, [ideal, best]).best(largest)
            best = found[0] if found and found[0].score > best.score + REACHED else best
    return best


def _needed(tables: Tables) -> float:
    from polarcoord.construction.laws.needs import needs_of  # this imports numba

    return needs_of(to_scenario(tables), _MODEST).margin if tables.size > 1 else 0.0
