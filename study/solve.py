"""From a goal to a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.registry import scheme_name
from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.model.frequencies import source_frequencies
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.notices import progress
from polarcoord.common.polar.head_start import compile_ahead
from polarcoord.construction.bounds.baselines import bound
from polarcoord.construction.laws import proofs
from polarcoord.construction.laws.goals import best_tables, tables_for_target
from polarcoord.construction.laws.tables import to_scenario, uncoded
from polarcoord.construction.search import best_design
from polarcoord.files.models import load_problem, read_problem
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
    key_rate: float | None = None,
    source: Sequence[str] | Sequence[int] | NDArray[Any] | None = None,
) -> Solution:
    """Find U and the three tables for a problem, and say how good they are.

    The same problem always gives the same answer. A goal that is out of reach is no error: see
    `found` and `impossible` in the solution.

    Args:
        problem: A file, a worked problem's name, what `load_problem` returns, or a dict with the
            keys of a problem file.
        symbols, n, k, list_size, error_budget, key_rate: The run to plan for, as in `simulate`.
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
    own = None if source is None else as_symbols(source, problem.labels.s)
    if own is not None and not problem.has_source:
        problem = problem.with_source(source_frequencies(problem, own))
    asked = Constraints(
        n, k, list_size_of(list_size), error_budget, symbols=symbols, key_rate=key_rate
    )
    return solve_for(problem, replace(asked, source_length=None if own is None else len(own)), own)


def solve_for(
    problem: Problem, constraints: Constraints, source: NDArray[Any] | None = None
) -> Solution:
    """Return the best answer for the run that the constraints describe."""
    problem.require_source()
    scheme_name(problem, constraints.over(problem.settings).settings())  # refuses a wrong one
    if reason := proofs.against_constraints(problem):
        return Solution(problem, impossible=reason)
    if problem.readings:
        raise InputError("real readings have no U to solve for; `simulate` or `run` takes them")
    compile_ahead()
    # The matrices are tiny, and BLAS threads that wait for each other can cost a factor of ten.
    with threadpool_limits(1, user_api="blas"):
        target = problem.target
        solution = (
            _goal(problem, constraints, source) if target is None else _target(problem, target)
        )
        if solution.tables is None:
            return solution
        return replace(
            solution,
            uncoded=problem.value(uncoded(problem.folded).score),
            bound=bound(problem) if target is None else proofs.least_distance(problem, target),
            wishes=constraints,
        )


def _goal(problem: Problem, constraints: Constraints, source: NDArray[Any] | None) -> Solution:
    progress("Seeking the best law for endless blocks", 0)
    best = best_tables(problem.folded, problem.margin or 0.0)
    if best is None or problem.margin is not None:
        return Solution(problem, to_scenario(best) if best else None)
    design = best_design(problem, constraints, source)
    scenario = design.plan.scenario
    limit = problem.value(max(best.score, problem.score(scenario.target)))
    return Solution(
        problem, scenario, limit=limit if problem.is_symbolwise else None, planned=design
    )


def _target(problem: Problem, target: Floats) -> Solution:
    tables, limit = tables_for_target(problem.folded, target)
    if tables is None:
        return Solution(problem)
    return Solution(
        problem,
        to_scenario(tables),
        impossible=proofs.against_target(problem, target) if tables.score < -REACHED else None,
        limit=problem.value(max(limit, tables.score)) if problem.margin is None else None,
    )
