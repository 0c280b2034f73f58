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
from polarcoord.files.models import Subject
from polarcoord.files.sequences import own_source
from polarcoord.study.designs import design_for
from polarcoord.study.measure.sensor import with_side
from polarcoord.study.sweep.folder import default_folders, read_ledger
from polarcoord.study.sweep.grid import RATIO, SWEPT, Data, Grid, digest

_REACHED = 0.01  # a target's cell and that of its answer differ by less


def with_data(
    subject: Subject,
    given: object,
    column: str | None = None,
    header: bool | None = None,
    keep_missing: bool = False,
    side: object = None,
    side_column: str | None = None,
) -> tuple[Subject, Data | None]:
    """Read the source and any side data, each a path or an array. They fill in what is lacking."""
    if side is None and side_column:
        raise InputError("--side-column needs --side")
    if given is None:
        if subject.readings:
            raise InputError('distortion = "squared" is for readings of your own; give --source')
        if column or header is not None or keep_missing or side is not None:
            raise InputError("--column, --header, --keep-missing and --side need a --source")
        if isinstance(subject, Problem):
            subject.require_source()
        return subject, None
    source: Any = own_source(given, subject, column, header, keep_missing)
    if isinstance(subject, Problem) and not subject.has_source:
        subject = subject.with_source(source_frequencies(subject, source.ravel()))
    z, content = None, hashlib.sha256(source.tobytes())
    if side is not None:
        subject, z = with_side(subject, source.ravel(), side, side_column)
        content.update(z.tobytes())
    named = {"--source": given, "--column": column, "--side": side, "--side-column": side_column}
    options = []
    for flag, value in named.items():
        if value is not None:
            options += [flag, str(value) if isinstance(value, str | Path) else "FILE"]
    options += [] if header is None else ["--header" if header else "--no-header"]
    options += ["--keep-missing"] * keep_missing
    return subject, Data(digest(source.shape, content.hexdigest()), options, source, z)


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
