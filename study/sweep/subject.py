"""What a sweep is of: the user's data, and a problem's scenario, which a resumed sweep keeps."""

import hashlib
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.frequencies import source_frequencies
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.paths import as_argument
from polarcoord.files.sequences import own_source
from polarcoord.study.choosing import Subject, design_for
from polarcoord.study.sweep.folder import default_folders, read_ledger
from polarcoord.study.sweep.grid import RATIO, SWEPT, Data, Grid, digest

_REACHED = 0.01  # a target's cell and that of its answer differ by less


def with_data(
    subject: Subject,
    given: object,
    column: str | None = None,
    header: bool | None = None,
    keep_missing: bool = False,
) -> tuple[Subject, Data | None]:
    """Read the user's source, from a path or an array. A problem with no `p_s` takes its law."""
    if given is None:
        if subject.readings:
            raise InputError('distortion = "squared" is for readings of your own; give --source')
        if column or header is not None or keep_missing:
            raise InputError("--column, --header and --keep-missing say how to read a --source")
        if isinstance(subject, Problem):
            subject.require_source()
        return subject, None
    source: Any = own_source(given, subject, column, header, keep_missing)
    if isinstance(subject, Problem) and not subject.has_source:
        subject = subject.with_source(source_frequencies(subject, source.ravel()))
    options = ["--source", as_argument(str(given)) if isinstance(given, str | Path) else "FILE"]
    options += ["--column", column] if column else []
    options += [] if header is None else ["--header" if header else "--no-header"]
    content = digest(source.shape, hashlib.sha256(source.tobytes()).hexdigest())
    return subject, Data(content, options + ["--keep-missing"] * keep_missing, source)


def find_grid(
    subject: Subject, asked: dict[str, Any], place: Path | Callable[[Grid], Path] | None
) -> Grid:
    """Return the grid that is asked for. `place` is its folder, or names one after a grid.

    A problem is solved once, so that every point has the same target. If the folder holds an
    answer already, that is kept: another version of the solver might find another.
    """
    is_open = asked["data"] or asked[RATIO] is not None or subject.signals_per_symbol != 1
    if isinstance(subject, Scenario) or is_open:
        return Grid.asked(subject, **asked)
    question = digest(subject.to_document())
    for folder in default_folders(subject.name) if callable(place) else filter(None, [place]):
        with suppress(InputError):
            earlier = read_ledger(folder, with_rows=False).grid
            if earlier.problem == question or _answers(earlier, subject):
                answer = replace(earlier.scenario, name=subject.name)
                grid = Grid.asked(answer, problem=earlier.problem, **asked)
                if not callable(place) or place(grid) == folder:
                    return grid
    plan = design_for(subject, Constraints(key_rate=asked["key_rate"])).plan
    if plan.keeps_order:  # its blocks are no choice of the user's
        return Grid.asked(subject, **asked)
    chosen = {name: getattr(plan.settings, name) for name in (*SWEPT[:3], "error_budget", "scheme")}
    return Grid.asked(replace(plan.scenario, settings=chosen), problem=question, **asked)


def _answers(grid: Grid, problem: Problem) -> bool:
    """Tell whether a sweep that does not name its problem has this one's world and goal."""
    if grid.problem is not None or grid.is_open or not isinstance(grid.scenario, Scenario):
        return False
    tables = "p_s", "noise", "causal", "payoff", "distortion", "cost", "max_cost", "p_z_given_s"
    same = (np.array_equal(getattr(grid.scenario, key), getattr(problem, key)) for key in tables)
    bursts = (model.channel_model.to_document().get("bursts") for model in (grid.scenario, problem))
    if not all(same) or operator.ne(*bursts) or problem.node1_sees != "all":
        return False
    law, target = grid.scenario.target, problem.target
    return target is None or (law.shape == target.shape and np.allclose(law, target, 0, _REACHED))
