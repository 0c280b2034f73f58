"""From a scenario or a problem, and the user's constraints, to a design."""

import hashlib
from dataclasses import asdict, replace
from typing import Any

from numpy.typing import NDArray

from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import working
from polarcoord.common.polar.head_start import compile_ahead
from polarcoord.construction.cache import recall
from polarcoord.construction.design import Design
from polarcoord.construction.search import best_design
from polarcoord.files.models import Subject


@working()
def design_for(
    subject: Subject, constraints: Constraints, source: NDArray[Any] | None = None
) -> Design:
    """Return the best design that keeps the constraints. `source` is the user's own, if known."""
    compile_ahead()
    source = source if subject.distortion is not None else None  # no other goal looks at it
    if isinstance(subject, Scenario):
        return best_design(subject, constraints, source)
    if not (constraints.latency and subject.distortion is not None):
        subject.require_source()
    seen = b"" if source is None or subject.readings else source.tobytes()
    data = source is not None and [source.shape, hashlib.sha256(seen).hexdigest()]
    question = [subject.to_document(), subject.name, asdict(constraints), data]
    return recall(question, lambda: _solved(subject, constraints, source))


def _solved(problem: Problem, constraints: Constraints, source: NDArray[Any] | None) -> Design:
    from threadpoolctl import threadpool_limits

    from polarcoord.construction.laws.proofs import against_constraints  # SciPy is slow to import
    from polarcoord.study.solution import Solution
    from polarcoord.study.solution_summary import verdict
    from polarcoord.study.solve import solve_for

    is_open = not problem.objective.is_target and problem.margin is None
    if is_open and not (problem.has_source and against_constraints(problem)):
        with threadpool_limits(1, user_api="blas"):
            planned = best_design(problem, constraints, source)
        solution = Solution(problem, planned.plan.scenario, planned=planned)
    else:
        solution = solve_for(problem, constraints)
    if not solution.found or (design := solution.design) is None:
        raise InputError(f"{problem.name or 'the problem'}: {verdict(solution)}")
    scenario = replace(design.plan.scenario, name=problem.name)
    return replace(design, plan=replace(design.plan, scenario=scenario))
