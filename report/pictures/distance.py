"""The distance to the target: in context, and as blocks add up beside the cost in shared bits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polarcoord.common.arrays import Indices
from polarcoord.common.probability import sampling_floor
from polarcoord.report.outcome import Outcome
from polarcoord.report.phrases import distance
from polarcoord.report.pictures import style
from polarcoord.report.result import Result
from polarcoord.report.tally import Tally

_MAX_POINTS = 32


def draw_verdict(tally: Tally, uncoded: float) -> Figure:
    """Draw the run's distance between the floor and the best without coding."""
    figure, axes = style.drawing("Distance to the target (less is better)", 178)
    bars = (
        ("the floor: a perfect scheme, by chance alone", tally.tv_floor, "#aab3bd"),
        ("this run", tally.tv, style.BLUE),
        ("the best found with no coding", uncoded, style.ORANGE),
    )
    scale = (style.WIDTH - 80) / (max(value for _, value, _ in bars) or 1)
    for row, (label, value, colour) in enumerate(bars):
        y = 44 + 48 * row
        axes.text(2, y, label)
        axes.plot([2, 3 + scale * value], [y + 15] * 2, colour, lw=18, solid_capstyle="butt")
        axes.text(9 + scale * value, y + 19.5, distance(value, tally.tv_floor), weight="bold")
    return figure


def draw_running_distance(outcome: Outcome) -> Figure:
    """Draw the distance over the first symbols beside its floor, and the final figure."""
    figure, axes = style.panel("The distance as symbols add up", left=64)
    symbols, distances, _ = zip(*outcome.history, strict=True)
    target = outcome.scenario.judged(outcome.scenario.target)
    floors = [sampling_floor(target, count) for count in symbols]
    axes.plot(symbols, distances, "o-", color=style.BLUE, ms=3, label="data blocks")
    axes.plot(symbols, floors, "--", marker="_", ms=3, color=style.GREY, label="floor")
    if outcome.whole.symbols > symbols[-1]:
        look = {"color": style.ORANGE, "ms": 7, "zorder": 1, "label": "with extra block"}
        axes.plot(outcome.whole.symbols, outcome.tv, "D", **look)  # type: ignore[arg-type]
    axes.set(ylabel="distance to the target")
    style.symbols_axis(axes)
    _heights(axes, positive=min(*floors, *distances) > 1e-12)
    style.legend(figure, 3)
    return figure


def draw_running_rate(result: Result) -> Figure:
    """Draw the run's shared bits, spread over its first blocks and the extra one."""
    figure, axes = style.panel("Common randomness as blocks add up", left=64)
    blocks = _checkpoints(result.k)
    bits = result.common_randomness_bits
    rates = bits / (blocks * result.n + result.extra_symbols)
    axes.plot(blocks, rates, "o-", color=style.BLUE, ms=4, label=f"one key of {bits:,} bits")
    axes.set(xlabel="blocks", ylabel="shared bits per symbol")
    if result.k < 8:
        axes.set(xlim=(0.5, result.k + 0.5))
        style.whole_ticks(axes.xaxis)
    else:
        axes.set(xscale="log")
        style.log_ticks(axes.xaxis)
    _heights(axes, positive=bits > 0 and result.k >= 8)
    style.legend(figure, 1)
    return figure


def _checkpoints(k: int) -> Indices:
    if k <= _MAX_POINTS:
        return np.arange(1, k + 1)
    return np.unique(np.geomspace(1, k, _MAX_POINTS).round().astype(np.intp))


def _heights(axes: Axes, positive: bool) -> None:
    """Use a logarithmic y axis where it can show the data."""
    axes.grid()
    if positive:
        axes.set(yscale="log")
        style.log_ticks(axes.yaxis)
    else:
        axes.set(ylim=(0, 1.1 * axes.dataLim.y1 or 1))
