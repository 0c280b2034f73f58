"""The distance to the target: in context, and as blocks add up beside the cost in shared bits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polarcoord.common.arrays import Indices
from polarcoord.common.probability import sampling_floor, total_variation
from polarcoord.report.phrases import distance
from polarcoord.report.pictures import style
from polarcoord.report.result import Result

_MAX_POINTS = 32


def draw_verdict(result: Result, uncoded: float) -> Figure:
    """Draw the run's distance between the floor and the best without coding."""
    figure, axes = style.drawing("Distance to the target (less is better)", 178)
    bars = (
        ("the floor: a perfect scheme, by chance alone", result.tv_floor, "#aab3bd"),
        ("this run", result.tv, style.BLUE),
        ("the best found with no coding", uncoded, style.ORANGE),
    )
    scale = (style.WIDTH - 80) / (max(value for _, value, _ in bars) or 1)
    for row, (label, value, colour) in enumerate(bars):
        y = 44 + 48 * row
        axes.text(2, y, label)
        axes.plot([2, 3 + scale * value], [y + 15] * 2, colour, lw=18, solid_capstyle="butt")
        axes.text(9 + scale * value, y + 19.5, distance(value, result.tv_floor), weight="bold")
    return figure


def running_distance(result: Result, blocks: Indices) -> list[float]:
    """Return the distance over the first so many data blocks, for each rising number."""
    counts = np.zeros(result.scenario.target.shape)
    distances = []
    for done, end in zip([0, *blocks[:-1]], blocks, strict=True):
        counts += result.counts(slice(done * result.n, end * result.n))
        distances.append(total_variation(counts / counts.sum(), result.scenario.target))
    return distances


def draw_running_distance(result: Result) -> Figure:
    """Draw the distance over the first blocks beside its floor, and the run's final figure."""
    figure, axes = style.panel("The distance as blocks add up", left=64)
    blocks = _checkpoints(result.k)
    floors = [sampling_floor(result.scenario.target, count * result.n) for count in blocks.tolist()]
    distances = running_distance(result, blocks)
    axes.plot(blocks, distances, "o-", color=style.BLUE, ms=4, label="data blocks")
    axes.plot(
        blocks, floors, "--", marker="_", ms=9 * (result.k == 1), color=style.GREY, label="floor"
    )
    if result.extra_symbols:
        axes.plot(
            result.k, result.tv, "D", color=style.ORANGE, ms=7, zorder=1, label="with extra block"
        )
    _finish(axes, "distance to the target", result.k, positive=min(*floors, *distances) > 1e-12)
    style.legend(figure, 3)
    return figure


def draw_running_rate(result: Result) -> Figure:
    """Draw the run's shared bits, spread over its first blocks and the extra one."""
    figure, axes = style.panel("Common randomness as blocks add up", left=64)
    blocks = _checkpoints(result.k)
    bits = result.common_randomness_bits
    rates = bits / (blocks * result.n + result.extra_symbols)
    axes.plot(blocks, rates, "o-", color=style.BLUE, ms=4, label=f"one key of {bits:,} bits")
    _finish(axes, "shared bits per symbol", result.k, positive=bits > 0)
    style.legend(figure, 1)
    return figure


def _checkpoints(k: int) -> Indices:
    if k <= _MAX_POINTS:
        return np.arange(1, k + 1)
    return np.unique(np.geomspace(1, k, _MAX_POINTS).round().astype(np.intp))


def _finish(axes: Axes, ylabel: str, k: int, positive: bool) -> None:
    """Use logarithmic axes where they can show the data."""
    axes.set(xlabel="blocks", ylabel=ylabel)
    axes.grid()
    if k < 8 or not positive:
        axes.set(xlim=(0.5, 1.02 * k + 0.5), ylim=(0, 1.1 * axes.dataLim.y1 or 1))
        style.whole_ticks(axes.xaxis)
        return
    axes.set(xscale="log", yscale="log")
    style.log_ticks(axes.xaxis)
    style.log_ticks(axes.yaxis)
