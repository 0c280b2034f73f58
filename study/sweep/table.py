"""A sweep's result as lines for a terminal."""

from collections.abc import Iterator

from polarcoord.report.phrases import distance
from polarcoord.study.sweep.folder import PAGE, TABLE
from polarcoord.study.sweep.summary import PointSummary, Sweep


def table(result: Sweep) -> Iterator[str]:
    """Yield a line for each point, the reasons for the infeasible ones, and where the rest is."""
    grid = result.grid
    head = ["n", "k", "list", "beta", *["channel"] * bool(grid.channels)]
    head += ["tv", "floor", *grid.goals, "runs wrong", "key/symbol"]
    rows = [head, *(_cells(point, grid.goals) for point in result.points)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "".join(
            f"  {cell:>{width}}" for cell, width in zip(row, widths, strict=True)
        ).rstrip()
    yield ""
    yield "tv is the mean distance to the target (half the L1 norm). Chance alone leaves the floor."
    for note in dict.fromkeys(point.note for point in result.points if point.note):
        yield f"Infeasible: {note}."
    if result.folder:
        yield f"Rows:    {result.folder / TABLE}"
        yield f"Figures: {result.folder / PAGE}"
    yield "Repeat it with:"
    yield f"  {result.command}"


def _cells(point: PointSummary, goals: list[str]) -> list[str]:
    settings = [str(point.n), str(point.k), str(point.list_size), str(point.beta or "-")]
    settings += [point.channel] if point.channel else []
    if point.status != "ok":
        return [*settings, point.status, *[""] * (3 + len(goals))]
    wrong = f"{point.failed_trials} of {point.trials}"
    distances = (distance(value, point.tv_floor) for value in (point.tv, point.tv_floor))
    means = (f"{getattr(point, goal):#.4g}".replace("nan", "-") for goal in goals)
    return [*settings, *distances, *means, wrong, f"{point.common_randomness_rate:#.3g}"]
