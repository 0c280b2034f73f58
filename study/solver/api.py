"""From a goal to a scenario."""

from collections.abc import Mapping
from pathlib import Path
from time import monotonic

from threadpoolctl import threadpool_limits

from polarcoord.common.notices import notices
from polarcoord.construction.limits.standing import bound
from polarcoord.study.solver import proofs
from polarcoord.study.solver.loading import load_problem, read_problem
from polarcoord.study.solver.margin import for_default_n, preferred, widest_that_delivers
from polarcoord.study.solver.objective import Aim
from polarcoord.study.solver.problem import REACHED, Problem
from polarcoord.study.solver.search import Search, uncoded_tables
from polarcoord.study.solver.solution import Solution
from polarcoord.study.solver.trial import Trial

__all__ = ["load_problem", "solve"]


def solve(problem: Problem | Mapping[str, object] | str | Path) -> Solution:
    """Find U and the three tables for a problem: a file, a bundled name, or a file's keys.

    The same problem always gives the same answer. A goal that is out of reach is no error: see
    `found` and `impossible` in the solution.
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
    search = Search(problem, Aim(problem.margin or 0.0), _Progress()).run()
    if not search.found:
        return Solution(problem)

    target, score = problem.target, search.best()[0].score
    if target is not None and score >= -REACHED:
        trial, reason = _widest(search), None
    else:
        trial = for_default_n(search) if problem.margin is None else preferred(search)
        reason = None if target is None else proofs.against_target(problem, target)
    return Solution(
        problem,
        trial,
        impossible=reason,
        uncoded=problem.value(uncoded_tables(problem).score),
        limit=problem.value(max(score, trial.tables.score)) if problem.margin is None else None,
        bound=bound(problem) if target is None else proofs.least_distance(problem, target),
    )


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
