"""From a goal to a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from polarcoord.common.arrays import Floats
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.model.frequencies import source_frequencies
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.notices import progress
from polarcoord.construction.bounds.baselines import bound
from polarcoord.construction.laws import proofs
from polarcoord.construction.laws.causal_target import nearest_law
from polarcoord.construction.laws.lagrangian import Aim
from polarcoord.construction.laws.margin import for_default_n, preferred, widest_that_delivers
from polarcoord.construction.laws.multistart import Search
from polarcoord.construction.laws.rewards import best_tables
from polarcoord.construction.laws.rounding import rounded_uncoded, to_scenario, uncoded
from polarcoord.construction.laws.trial import Trial
from polarcoord.files.problems import load_problem, read_problem
from polarcoord.files.sequences import as_symbols
from polarcoord.study.solution import Solution

__all__ = ["load_problem", "solve"]


def solve(
    problem: Problem | Mapping[str, object] | str | Path,
    *,
    symbols: int | None = None,
    n: int | None = None,
    k: int | None = None,
    list_size: int | Literal["auto"] = "auto",
    error_budget: float | None = None,
    source: Sequence[str] | Sequence[int] | NDArray[Any] | None = None,
) -> Solution:
    """Find U and the three tables for a problem, and say how good they are.

    The same problem always gives the same answer. A goal that is out of reach is no error: see
    `found` and `impossible` in the solution.

    Args:
        problem: A file, a worked problem's name, what `load_problem` returns, or a dict with the
            keys of a problem file.
        symbols, n, k, list_size, error_budget: The run to plan for, as in `simulate`.
        source: Your own source. The run has its length, and a problem with no `p_s` its law.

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
    if source is not None:
        own = as_symbols(source, problem.labels.s)
        if not problem.has_source:
            problem = problem.with_source(source_frequencies(problem, own))
    length = None if source is None else len(own)
    constraints = Constraints(
        n, k, list_size_of(list_size), error_budget, symbols=symbols, source_length=length
    )
    return solve_for(problem, constraints)


def solve_for(problem: Problem, constraints: Constraints) -> Solution:
    """Return the best answer for the run that the constraints describe."""
    problem.require_source()
    if reason := proofs.against_constraints(problem):
        return Solution(problem, impossible=reason)
    # The matrices are tiny, and BLAS threads that wait for each other can cost a factor of ten.
    with threadpool_limits(1, user_api="blas"):
        target = problem.target
        solution = _goal(problem, constraints) if target is None else _target(problem, target)
        if solution.tables is None:
            return solution
        return replace(
            solution,
            uncoded=problem.value(uncoded(problem).score),
            bound=bound(problem) if target is None else proofs.least_distance(problem, target),
            constraints=constraints,
        )


def _goal(problem: Problem, constraints: Constraints) -> Solution:
    progress("Seeking the best law for endless blocks", 0)
    best = best_tables(problem, problem.margin or 0.0, progress)
    if best is None or problem.margin is not None:
        return Solution(problem, to_scenario(best) if best else None)
    from polarcoord.study.planner import best_design  # this imports numba

    design = best_design(problem, constraints)
    scenario = design.plan.scenario
    limit = problem.value(max(best.score, problem.score(scenario.target)))
    return Solution(problem, scenario, limit=limit, planned=design)


def _target(problem: Problem, target: Floats) -> Solution:
    trial, limit = _for_target(problem, target)
    if trial is None:
        return Solution(problem)
    score = trial.tables.score
    return Solution(
        problem,
        trial.scenario,
        impossible=proofs.against_target(problem, target) if score < -REACHED else None,
        limit=problem.value(max(limit, score)) if problem.margin is None else None,
    )


def _for_target(problem: Problem, target: Floats) -> tuple[Trial | None, float]:
    """Return the answer, and the best score at the problem's own margin, or else at none."""
    if problem.causal:
        law = nearest_law(problem, target)
        found = ([] if problem.margin else [rounded_uncoded(problem)]) + (
            [law.as_tables()] if law else []
        )
        best = max(found, key=lambda tables: min(tables.score, -REACHED / 2), default=None)
        return (Trial(best), best.score) if best else (None, -inf)
    search = Search(problem, Aim(problem.margin or 0.0), progress).run()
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
