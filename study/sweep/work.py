"""The two tasks that workers run. They touch no file of the sweep, so any machine will do."""

from collections.abc import Sequence

from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.construction.design import Design
from polarcoord.study.choosing import design_for
from polarcoord.study.sweep.grid import GOALS, Grid, Point, trial_seed
from polarcoord.study.sweep.rows import MEASURES, Row


def design_point(grid: Grid, point: Point) -> Design | str:
    """Return the point's design, or the reason why it has none."""
    try:
        return design_for(grid.scenario, grid.constraints(point))
    except InputError as error:
        return " ".join(str(error).split())


def run_trials(
    design: Design, point: Point, noise: ChannelModel | None, seed: int, trials: Sequence[int]
) -> list[Row]:
    """Return a row for each of these trials."""
    from polarcoord.study.simulation import run_design  # only the workers need numba

    rows = []
    for trial in trials:
        result = run_design(design, trial_seed(seed, point, trial), noise=noise)
        measures = {name: getattr(result, name) for name in MEASURES}
        means = result.scenario.goal_values(result.histogram)
        measures |= {goal: means.get(goal) for goal in GOALS}
        rows.append(Row.of(point, trial, seed, status="ok", **measures))
    return rows
