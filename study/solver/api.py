"""From a goal to a scenario."""

from collections.abc import Mapping
from math import inf
from pathlib import Path
from time import monotonic

from threadpoolctl import threadpool_limits

from polarcoord.common.arrays import Floats
from polarcoord.common.notices import notices
from polarcoord.construction.limits.standing import bound
from polarcoord.study.solver import proofs
from polarcoord.study.solver.causal_target import nearest_law
from polarcoord.study.solver.finish import rounded_uncoded, uncoded
from polarcoord.study.solver.goals import best_tables
from polarcoord.study.solver.loading import load_problem, read_problem
from polarcoord.study.solver.margin import for_default_n, preferred, widest_that_delivers
from polarcoord.study.solver.objective import Aim
from polarcoord.study.solver.problem import REACHED, Problem
from polarcoord.study.solver.search import Search
from polarcoord.study.solver.solution import Solution
from polarcoord.study.solver.trial import Trial

__all__ = ["load_problem", "solve"]


def solve(problem: Problem | Mapping[str, object] | str | Path) -> Solution:
    """Find U and the three tables for a problem, and say how good they are.

    The same problem always gives the same answer. A goal that is out of reach is no error: see
    `found` and `impossible` in the solution.

    Args:
        problem: A file, a worked problem's name, what `load_problem` returns, or a dict with the
            keys of a problem file.

    Returns:
        The solution. Its `scenario` is ready for `simulate` or `run`. Its `value` is the payoff,
        the distortion or the distance from the target, between `uncoded` and `bound`.

    Raises:
        InputError: The problem cannot be read, has a bad key or table, or has no `p_s`.

    Example:
        >>> import polarcoord
        >>> coin = {"p_s": [0.5, 0.5], "channel": "bec:0.5", "distortion": [[0, 1], [1, 0]]}
        >>> solution = polarcoord.solve(coin | {"margin": 0})
        >>> solution.uncoded, round(solution.value, 4), round(solution.bound, 4)
        (0.25, 0.11, 0.11)
    """
    if isinstance(problem, str | Path):
        problem = load_problem(problem)
    elif not isinstance(problem, Problem):
        problem = read_problem(problem)
    problem.require_source()
    # The matrices are tiny, and BLAS threads that wait for each other can cost a factor of ten.
    with threadpool_limits(1, user_api="blas"):
        return _solve(problem)


def _solve(problem: Problem) -> Solution:
    if reason := proofs.against_constraints(problem):
        return Solution(problem, impossible=reason)
    target = problem.target
    trial, limit = _for_goal(problem) if target is None else _for_target(problem, target)
    if trial is None:
        return Solution(problem)
    missed = target is not None and trial.tables.score < -REACHED
    return Solution(
        problem,
        trial,
        impossible=proofs.against_target(problem, target)
        if target is not None and missed
        else None,
        uncoded=problem.value(uncoded(problem).score),
        limit=problem.value(max(limit, trial.tables.score)) if problem.margin is None else None,
        bound=bound(problem) if target is None else proofs.least_distance(problem, target),
    )


def _for_goal(problem: Problem) -> tuple[Trial | None, float]:
    """Return the answer, and the best score at the problem's own margin, or else at none."""
    progress = _Progress()
    best = best_tables(problem, problem.margin or 0.0, progress)
    if best is None:
        return None, -inf
    if problem.margin is None and not problem.causal:
        return for_default_n(Search(problem, Aim(0.0), progress).run()), best.score
    return Trial(best), best.score


def _for_target(problem: Problem, target: Floats) -> tuple[Trial | None, float]:
    """Return the answer, and the best score at the problem's own margin, or else at none."""
    if problem.causal:
        law = nearest_law(problem, target)
        found = ([] if problem.margin else [rounded_uncoded(problem)]) + (
            [law.as_tables()] if law else []
        )
        best = max(found, key=lambda tables: min(tables.score, -REACHED / 2), default=None)
        return (Trial(best), best.score) if best else (None, -inf)
    search = Search(problem, Aim(problem.margin or 0.0), _Progress()).run()
    if not search.found:
        return None, -inf
    if (score := search.best()[0].score) >= -REACHED:
        return _widest(search), score
    return (for_default_n(search) if problem.margin is None else preferred(search)), score


def _widest(nearest: Search) -> Trial:
    """Return the best way to a target that this search has reached."""
    problem = nearest.problem
    search = Search(problem, Aim(nearest.aim.margin, widen=True), nearest.progress)
    search.run(hints=nearest.best()[:1])
    if not search.found:  # the target is met so narrowly that there is no room to move
        return preferred(nearest)
    return widest_that_delivers(search) if problem.margin is None else preferred(search)


class _Progress:
    """Tells what a long search is doing: first after two seconds, then ever more rarely."""

    def __init__(self) -> None:
        self.start = monotonic()
        self.due = 2.0

    def __call__(self, activity: str) -> None:
        elapsed = monotonic() - self.start
        if elapsed >= self.due:
            notices.info("Solving, %.0f s: %s", elapsed, activity)
            self.due = 1.1 * elapsed + 3
