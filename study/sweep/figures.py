"""A sweep's figures: distance and error rate against n, and common randomness against k."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from matplotlib.transforms import ScaledTranslation

from polarcoord.common.arrays import Floats
from polarcoord.report.pictures import style
from polarcoord.study.sweep.grid import Point
from polarcoord.study.sweep.summary import PointSummary, Sweep

MAX_PANELS = 6  # of each kind
LOOKS: list[dict[str, Any]] = [
    {"color": colour, "marker": marker}
    for colour, marker in zip(
        (style.BLUE, style.ORANGE, style.GREEN, style.INK), "os^D", strict=True
    )
]
_AXIS_NAMES = {"n": "block length n", "k": "blocks k", "list_size": "list size", "beta": "β"}
_DASHED: dict[str, Any] = {"linestyle": "--", "linewidth": 1}
_STRIP = 9  # points, for a line's infeasible marks

Lines = dict[str, list[PointSummary]]  # by their labels, at most one for each look


def draw_sweep(sweep: Sweep) -> tuple[dict[str, Figure], bool]:
    """Return the figures by name, and whether they leave out lines for want of room."""
    figures: dict[str, Figure] = {}
    crowded = False
    for name, wanted, draw in (
        ("distance", "n", draw_distance),
        ("errors", "n", lambda lines, axis: draw_errors(lines, axis, sweep.grid.error_budget)),
        ("randomness", "k", draw_randomness),
    ):
        against = _choose_axis(sweep.points, wanted)
        lines = list(split_lines(sweep.points, against).items())
        panels = [dict(lines[at : at + len(LOOKS)]) for at in range(0, len(lines), len(LOOKS))]
        panels = [panel for panel in panels if _trials(panel)] or panels[:1]
        crowded |= len(panels) > MAX_PANELS
        for number, panel in enumerate(panels[:MAX_PANELS], 1):
            figures[name if number == 1 else f"{name}-{number}"] = draw(panel, against)
    return figures, crowded


def split_lines(points: Sequence[PointSummary], against: str) -> Lines:
    """Group the points that differ only in that setting, under the words for the others."""
    others = [name for name in _varying(points) if name != against]
    others = others or ["k" if against == "n" else "n"]
    lines: Lines = defaultdict(list)
    for summary in sorted(points, key=lambda p: (p.beta or 0, p.list_size, p.k, p.n)):
        lines[", ".join(summary.point.describe(name) for name in others)].append(summary)
    return lines


def _trials(lines: Lines) -> int:
    return max(point.trials for points in lines.values() for point in points)


def _varying(points: Sequence[PointSummary]) -> list[str]:
    return [name for name in Point._fields if len({getattr(p, name) for p in points}) > 1]


def _choose_axis(points: Sequence[PointSummary], wanted: str) -> str:
    """Return the wanted setting, unless it has one value and another has more."""
    varying = _varying(points)
    if any(point.beta is None for point in points):  # the default rule has no place on an axis
        varying = [name for name in varying if name != "beta"]
    return wanted if wanted in varying or not varying else varying[0]


def draw_distance(lines: Lines, against: str, title: str = "Distance to the target") -> Figure:
    """Draw each line's mean distance, with its interval and its floor."""
    figure, axes = _frame(title, lines, against, dashed="floor")
    for points, look in zip(lines.values(), LOOKS, strict=False):
        x, tv, low, high, floor = _columns(points, against, "tv", "tv_low", "tv_high", "tv_floor")
        axes.plot(x, tv, **look)
        axes.vlines(x, np.maximum(low, tv / 10), high, look["color"], linewidth=1.2)
        axes.plot(x, floor, marker="_", color=look["color"], zorder=1, **_DASHED)
    _log_scale(axes, "distance")
    return figure


def draw_errors(lines: Lines, against: str, budget: float, title: str = "Error rate") -> Figure:
    """Draw each line's share of runs with a wrong block, on a scale that reaches zero."""
    figure, axes = _frame(title, lines, against, dashed="error budget")
    for row, (points, look) in enumerate(zip(lines.values(), LOOKS, strict=False)):
        x, rate, low, high = _columns(points, against, "error_rate", "error_low", "error_high")
        step = (row - (len(lines) - 1) / 2) * 5 / 72  # so that equal rates do not hide each other
        aside = axes.transData + ScaledTranslation(step, 0, figure.dpi_scale_trans)
        axes.plot(x, rate, transform=aside, **look)
        axes.vlines(x, low, high, look["color"], linewidth=1.2, transform=aside)
    axes.axhline(budget, color=style.GREY, **_DASHED)
    decades = int(np.ceil(np.log10(max(_trials(lines), 100))))
    least, ticks = 10.0**-decades, [0, *np.logspace(-decades, 0, decades + 1)]
    axes.set_yscale("symlog", linthresh=least, linscale=0.6)
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(ylim=(-0.2 * least, 1.3), ylabel="runs with a wrong block")
    axes.yaxis.set_minor_locator(NullLocator())
    return figure


def draw_randomness(lines: Lines, against: str, title: str = "Common randomness") -> Figure:
    """Draw each line's shared bits per symbol; against k, beside the slope of 1/k."""
    figure, axes = _frame(title, lines, against, dashed="slope of 1/k" if against == "k" else "")
    for points, look in zip(lines.values(), LOOKS, strict=False):
        axes.plot(*_columns(points, against, "common_randomness_rate"), **look)
    k, rate = _columns([p for line in lines.values() for p in line], "k", "common_randomness_rate")
    if against == "k" and (rate > 0).any():
        ends = np.array([k.min(), k.max()])
        axes.plot(ends, 1.3 * np.nanmax(rate * k) / ends, color=style.GREY, **_DASHED)
    _log_scale(axes, "shared bits per symbol")
    return figure


def _columns(points: Sequence[PointSummary], *names: str) -> list[Floats]:
    return [np.array([getattr(point, name) for point in points], dtype=float) for name in names]


def _frame(title: str, lines: Lines, against: str, dashed: str) -> tuple[Figure, Axes]:
    """Return a panel with its legend and x axis, and hollow marks on top for infeasible points."""
    handles = [Line2D([], [], label=label, **LOOKS[row]) for row, label in enumerate(lines)]
    if dashed:
        handles.append(Line2D([], [], label=dashed, color=style.GREY, **_DASHED))
    longest = max(map(len, [*lines, dashed]))
    columns = int(np.clip(style.WIDTH // (34 + 6.3 * longest), 1, len(handles)))
    marks = [
        (values, look)
        for points, look in zip(lines.values(), LOOKS, strict=False)
        if (values := [getattr(point, against) for point in points if point.status != "ok"])
    ]
    top = 36 + 15 * -(-len(handles) // columns) + (_STRIP * len(marks) + 10) * bool(marks)
    figure, axes = style.panel(title, 240 + top, left=64, top=top)
    style.legend(figure, columns, handles)
    _scale_x(axes, against, sorted({getattr(p, against) for line in lines.values() for p in line}))
    for row, (values, look) in enumerate(marks, 1):
        rise = ScaledTranslation(0, (4 + _STRIP * row) / 72, figure.dpi_scale_trans)
        place = axes.get_xaxis_transform() + rise
        top_edge = [1] * len(values)
        axes.plot(values, top_edge, ls="", mfc="white", transform=place, clip_on=False, **look)
    if marks:
        height = (240 + _STRIP * (len(marks) + 1) / 2) / (240 + top)
        figure.text(2 / style.WIDTH, height, "infeasible", size=style.SMALL, color=style.GREY)
    axes.grid()
    return figure, axes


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


def _log_scale(axes: Axes, label: str) -> None:
    """Make the y axis logarithmic, unless it has a zero to show, or nothing at all."""
    axes.set_ylabel(label)
    low, high = axes.dataLim.intervaly
    if not 1e-12 < low <= high < np.inf:
        axes.set_ylim(0, 1.1 * high if 1e-12 < high < np.inf else 1)
        return
    margin = max(high / low, 2) ** 0.06
    axes.set(yscale="log", ylim=(low / margin, high * margin))
    style.log_ticks(axes.yaxis)
