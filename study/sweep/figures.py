"""A sweep's figures: distance and error rate against n, and common randomness against k."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from polarcoord.collector.report import style
from polarcoord.common.arrays import Floats
from polarcoord.study.sweep.grid import Point
from polarcoord.study.sweep.summary import PointSummary

MAX_PANELS = 6  # of each kind
_LOOKS = tuple(zip((style.BLUE, style.ORANGE, style.GREEN, style.PURPLE), "os^D", strict=True))
_AXIS_NAMES = {"n": "block length n", "k": "blocks k", "list_size": "list size", "beta": "β"}

Lines = dict[str, list[PointSummary]]  # by their labels


class Chart(NamedTuple):
    """A kind of figure."""

    title: str
    ylabel: str
    against: str  # the setting along the bottom, unless it has one value and another has more
    draw_line: Callable[[Axes, Floats, Sequence[PointSummary], dict[str, Any]], None]
    key: Sequence[tuple[str, dict[str, Any]]] = ()  # further entries of the legend


def _column(points: Sequence[PointSummary], name: str) -> Floats:
    return np.array([getattr(point, name) for point in points], dtype=float)


def _distance(axes: Axes, x: Floats, points: Sequence[PointSummary], look: dict[str, Any]) -> None:
    axes.plot(x, _column(points, "tv"), **look)
    axes.vlines(x, _column(points, "tv_low"), _column(points, "tv_high"), look["color"], lw=1.2)
    axes.plot(x, _column(points, "tv_floor"), "--", marker="_", color=style.GREY, lw=1, zorder=1)


def _errors(axes: Axes, x: Floats, points: Sequence[PointSummary], look: dict[str, Any]) -> None:
    rate, low, high = (_column(points, f"error_{name}") for name in ("rate", "low", "high"))
    axes.plot(x, np.where(rate > 0, rate, np.nan), **look)
    # A rate of zero has no place on a logarithmic axis, so its interval hangs from the top end.
    axes.vlines(x, np.where(rate > 0, low, high / 3), high, look["color"], lw=1.2)
    axes.plot(x, high, "_", color=look["color"], ms=7)
    axes.plot(x[rate == 0], high[rate == 0] / 3, "v", color=look["color"], mfc="white")


def _rate(axes: Axes, x: Floats, points: Sequence[PointSummary], look: dict[str, Any]) -> None:
    axes.plot(x, _column(points, "common_randomness_rate"), **look)


DISTANCE = Chart(
    "Distance to the target", "distance", "n", _distance, [("floor", {"ls": "--", "lw": 1})]
)
ERRORS = Chart(
    "Error rate",
    "share of runs with a wrong block",
    "n",
    _errors,
    [("none seen", {"ls": "", "marker": "v", "mfc": "white"})],
)
RANDOMNESS = Chart("Common randomness", "shared bits per symbol", "k", _rate)


def draw_sweep(points: Sequence[PointSummary]) -> tuple[dict[str, Figure], bool]:
    """Return the figures by name, and whether they leave out lines for want of room."""
    figures, crowded = {}, False
    for name, chart in (("distance", DISTANCE), ("errors", ERRORS), ("randomness", RANDOMNESS)):
        chart = chart._replace(against=_choose_axis(points, chart.against))
        lines = list(split_lines(points, chart.against).items())
        starts = range(0, len(lines), len(_LOOKS))
        crowded |= len(starts) > MAX_PANELS
        for number, start in enumerate(starts[:MAX_PANELS], 1):
            figure = draw_chart(chart, dict(lines[start : start + len(_LOOKS)]))
            figures[name if number == 1 else f"{name}-{number}"] = figure
    return figures, crowded


def _varying(points: Sequence[PointSummary]) -> list[str]:
    return [name for name in Point._fields if len({getattr(p, name) for p in points}) > 1]


def _choose_axis(points: Sequence[PointSummary], wanted: str) -> str:
    varying = _varying(points)
    if any(point.beta is None for point in points):  # the default rule has no place on an axis
        varying = [name for name in varying if name != "beta"]
    return wanted if wanted in varying or not varying else varying[0]


def split_lines(points: Sequence[PointSummary], against: str) -> Lines:
    """Group the points that differ only in that setting, under the words for the others."""
    others = [name for name in _varying(points) if name != against]
    if not others:
        others = ["k" if against == "n" else "n"]
    lines: Lines = defaultdict(list)
    for summary in points:
        lines[", ".join(summary.point.describe(name) for name in others)].append(summary)
    return lines


def draw_chart(chart: Chart, lines: Lines) -> Figure:
    """Draw up to four lines, with a cross at the foot for each infeasible point."""
    key = [Line2D([], [], label=label, color=style.GREY, **look) for label, look in chart.key]
    if any(point.status != "ok" for points in lines.values() for point in points):
        key.append(Line2D([], [], label="infeasible", color=style.GREY, ls="", marker="x", mew=1.6))
    entries, longest = len(lines) + len(key), max(10, *map(len, lines))
    columns = max(1, min(entries, int(style.WIDTH // (34 + 6.3 * longest))))
    top = 35 + 15 * -(-entries // columns)
    figure, axes = style.panel(chart.title, 240 + top, left=64, top=top)
    handles = []
    for row, (label, points) in enumerate(lines.items()):
        look = dict(zip(("color", "marker"), _LOOKS[row], strict=True))
        x = _column(points, chart.against)
        chart.draw_line(axes, x, points, look)
        _mark_infeasible(axes, x[[point.status != "ok" for point in points]], row)
        handles.append(Line2D([], [], label=label, **look))  # type: ignore[arg-type]
    values = sorted({getattr(p, chart.against) for points in lines.values() for p in points})
    _scale_x(axes, chart.against, values)
    _scale_y(axes, chart.ylabel, foot=0.06 + 0.05 * len(lines) * (len(key) > len(chart.key)))
    style.legend(figure, columns, handles + key)
    return figure


def _mark_infeasible(axes: Axes, x: Floats, row: int) -> None:
    height = np.full(x.size, 0.04 + 0.05 * row)
    place = axes.get_xaxis_transform()
    axes.plot(x, height, "x", color=_LOOKS[row][0], mew=1.6, ms=6, transform=place)


def _scale_x(axes: Axes, name: str, values: Sequence[float]) -> None:
    axes.set_xlabel(_AXIS_NAMES[name])
    if name == "beta":
        axes.set_xlim(values[0] - 0.02, values[-1] + 0.02)
        axes.locator_params(axis="x", nbins=5)
        return
    margin = max(1.1, (values[-1] / values[0]) ** 0.07)
    axes.set(xscale="log", xlim=(values[0] / margin, values[-1] * margin))
    room = np.log(values[-1] / values[0]) * (len(str(values[-1])) + 1.5) / 34  # that a label takes
    ticks = [values[0]]
    for value in values[1:]:
        if np.log(value / ticks[-1]) >= room:
            ticks.append(value)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def _scale_y(axes: Axes, label: str, foot: float) -> None:
    """Make the axis logarithmic if it can be, with that share of it kept free at the foot."""
    axes.set_ylabel(label)
    axes.grid()
    low, high = axes.dataLim.minposy, axes.dataLim.y1
    if not 1e-12 < low <= high < np.inf:
        axes.set_ylim(-foot, 1)
        return
    span = max(high / low, 2)
    axes.set(yscale="log", ylim=(low / span ** (foot / (1 - foot)), high * span**0.06))
    style.log_ticks(axes.yaxis)
