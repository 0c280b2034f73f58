"""The frame of a sweep's figures: the legend, the x axis and the marks of infeasible points."""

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
from polarcoord.report.pictures.histogram import shorten
from polarcoord.study.sweep.channels import channel_axis
from polarcoord.study.sweep.grid import AUTO, RATIO
from polarcoord.study.sweep.summary import PointSummary

LOOKS: list[dict[str, Any]] = [
    {"color": colour, "marker": marker}
    for colour, marker in zip(
        (style.BLUE, style.ORANGE, style.GREEN, style.INK), "os^D", strict=True
    )
]
_AXIS_NAMES = {"n": "block length n", "k": "blocks k", "list_size": "list size", "beta": "β"}
_AXIS_NAMES[RATIO] = "signals a symbol"
DASHED: dict[str, Any] = {"linestyle": "--", "linewidth": 1}
_NAMES_HEIGHT, _MOST_NAMES, _NAME_LETTERS = 50, 12, 16  # slanted, under the x axis
_STRIP = 9  # points, for a line's infeasible marks

Lines = dict[str, list[PointSummary]]  # by their labels, at most one for each look


def curves(points: Sequence[PointSummary], *names: str) -> list[Floats]:
    """Return each of these fields as an array. A channel is its place on the x axis."""
    fields: dict[str, Any] = {name: [getattr(p, name, np.nan) for p in points] for name in names}
    if "channel" in fields:
        fields["channel"] = channel_axis(fields["channel"])[1]
    return [np.array([1 if v == AUTO else v for v in each], float) for each in fields.values()]


def frame(title: str, lines: Lines, against: str, dashed: str) -> tuple[Figure, Axes]:
    """Return a panel with its legend and x axis, and hollow marks on top for infeasible points."""
    handles = [Line2D([], [], label=label, **LOOKS[row]) for row, label in enumerate(lines)]
    if dashed:
        handles.append(Line2D([], [], label=dashed, color=style.GREY, **DASHED))
    longest = max(map(len, [*lines, dashed]))
    columns = int(np.clip(style.WIDTH // (34 + 6.3 * longest), 1, len(handles)))
    marks = [
        (values, look)
        for points, look in zip(lines.values(), LOOKS, strict=False)
        if (
            values := curves(points, against)[0][
                [point.status != "ok" for point in points]
            ].tolist()
        )
    ]
    top = 36 + 15 * -(-len(handles) // columns) + (_STRIP * len(marks) + 10) * bool(marks)
    values = list(dict.fromkeys(getattr(p, against) for line in lines.values() for p in line))
    below = _NAMES_HEIGHT * (against == "channel" and channel_axis(values)[0] is None)
    figure, axes = style.panel(title, 240 + top + below, left=64, top=top, bottom=42 + below)
    style.legend(figure, columns, handles)
    if against == "channel":
        _scale_channels(axes, values)
    elif AUTO in values:  # nothing varies
        axes.set_xticks([])
    else:
        _scale_x(axes, against, sorted(values))
    for row, (places, look) in enumerate(marks, 1):
        rise = ScaledTranslation(0, (4 + _STRIP * row) / 72, figure.dpi_scale_trans)
        place = axes.get_xaxis_transform() + rise
        top_edge = [1] * len(places)
        axes.plot(places, top_edge, ls="", mfc="white", transform=place, clip_on=False, **look)
    if marks:
        height = (240 + below + _STRIP * (len(marks) + 1) / 2) / (240 + top + below)
        figure.text(2 / style.WIDTH, height, "infeasible", size=style.SMALL, color=style.GREY)
    axes.grid()
    return figure, axes


def _scale_channels(axes: Axes, names: Sequence[str]) -> None:
    label, places = channel_axis(names)
    margin = 0.07 * np.ptp(places) if label else 0.5
    axes.set(xlabel=label or "", xlim=(min(places) - margin, max(places) + margin))
    if label:
        axes.locator_params(axis="x", nbins=5)
        return
    step = -(-len(names) // _MOST_NAMES)
    short = [shorten(name, _NAME_LETTERS) for name in names[::step]]
    axes.set_xticks(places[::step], short, rotation=50, ha="right", rotation_mode="anchor")


def _scale_x(axes: Axes, name: str, values: Sequence[float]) -> None:
    axes.set_xlabel(_AXIS_NAMES[name])
    if name == "beta":
        axes.set_xlim(values[0] - 0.02, values[-1] + 0.02)
        axes.locator_params(axis="x", nbins=5)
        return
    margin = max(1.1, (values[-1] / values[0]) ** 0.07)
    axes.set(xscale="log", xlim=(values[0] / margin, values[-1] * margin))
    room = (
        np.log(values[-1] / values[0]) * (len(f"{values[-1]:.7g}") + 1.5) / 34
    )  # that a label takes
    ticks = [values[0]]
    for value in values[1:]:
        if np.log(value / ticks[-1]) >= room:
            ticks.append(value)
    axes.set_xticks(ticks, [f"{tick:.7g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def log_scale(axes: Axes, label: str) -> None:
    """Make the y axis logarithmic, unless it has a zero to show, or nothing at all."""
    axes.set_ylabel(label)
    low, high = axes.dataLim.intervaly
    if not 1e-12 < low <= high < np.inf:
        axes.set_ylim(0, 1.1 * high if 1e-12 < high < np.inf else 1)
        return
    margin = max(high / low, 2) ** 0.06
    axes.set(yscale="log", ylim=(low / margin, high * margin))
    style.log_ticks(axes.yaxis)
