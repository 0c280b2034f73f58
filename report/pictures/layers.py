"""Two layers: the index that passes from one code to the other, and the causal scheme's shift."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.layers import Layer, LayeredPlan
from polarcoord.report.pictures import style
from polarcoord.report.pictures.polarisation import MarkedSet, draw_entropies

_COLOURS = {"index": style.ORANGE, "payload": style.RED, "check": style.INK}
_COLOURS |= {"inferred": style.GREEN, "shaping": style.SKY, "key": style.BLUE}
_BAR, _THINNEST = 28, 2  # points
_SHOWN_BLOCKS = 5


def draw_layer(
    entropies: Floats, layer: Layer, uses: tuple[str, str], given: str, title: str
) -> Figure:
    """Draw the entropy of each bit of one code. `uses` names its message and its free bits."""
    places = map(np.flatnonzero, (layer.keyed, layer.message, ~layer.keyed & ~layer.message))
    sets = [
        MarkedSet(name, indices, _COLOURS[name], marker)
        for name, indices, marker in zip(("key", *uses), places, "s^o", strict=True)
        if len(indices)
    ]
    return draw_entropies(entropies, len(entropies) // layer.labelling.levels, sets, given, title)


def draw_layers(uses: Mapping[str, Sequence[tuple[str, int, str]]]) -> Figure:
    """Draw each code's bits to scale, and the index passing from the first to the second."""
    figure, axes = style.drawing("The bits of each code", 196 if len(uses) > 1 else 104)
    counts = [{name: bits for name, bits, _ in rows if bits} for rows in uses.values()]
    scale = (style.WIDTH - 12) / max(sum(each.values()) for each in counts)
    captions = ("lossy code: from S to the actions", 60), ("channel code: from the index to X", 188)
    if len(uses) == 1:
        captions = ("channel code: from the payload to X", 60), ("", 0)
    for each, top, (caption, height) in zip(counts, (68, 144), captions, strict=False):
        axes.text(2, height, caption)
        left = 2.0
        for name in (name for name in _COLOURS if name in each):
            width = max(scale * each[name], _THINNEST)
            text = f"{name} {each[name]:,}"
            fitting = next((t for t in (text, name) if 7 * len(t) < width), "")
            _box(axes, (left, top, width), fitting, _COLOURS[name])
            left += width
    if width := scale * counts[0].get("index", 0):
        axes.add_artist(Rectangle((2, 96), width, 48, facecolor="#fbe6b8", edgecolor="none"))
        _arrow(axes, (2 + width / 2, 102), (2 + width / 2, 138))
    used = [name for name in _COLOURS if any(name in each for each in counts)]
    style.legend(figure, 5, [Patch(fc=_COLOURS[name], label=name) for name in used])
    return figure


def draw_shift(plan: LayeredPlan) -> Figure:
    """Draw the first blocks: the signals of each carry the index of another one's actions."""
    figure, axes = style.drawing(
        "Each block announces the next" if plan.lead else "Each block describes the last", 196
    )
    shown = min(plan.settings.k, _SHOWN_BLOCKS)
    start, width = 58, (style.WIDTH - 60) / _SHOWN_BLOCKS
    for label, height in ("block", 60), ("signals", 86), ("actions", 162):
        axes.text(2, height, label, size=style.SMALL)
    for block in range(1, shown + 1):
        left = start + (block - 1) * width
        axes.text(left + width / 2, 60, str(block), ha="center", size=style.SMALL)
        resync = plan.carrier_of(block) is plan.resync and plan.period > 1
        _box(axes, (left, 68, width), "resync" * resync, style.GREEN if resync else style.ORANGE)
        alone = not 1 <= block - plan.shift <= plan.settings.k  # no block carries its index
        text = ("by key" if plan.lead else "no code") * alone
        _box(axes, (left, 144, width), text, style.BLUE if alone else "#fbe6b8")
        if 1 <= block + plan.shift <= shown:
            middle = left + width / 2
            _arrow(
                axes,
                (middle + 0.1 * plan.shift * width, 99),
                (middle + 0.8 * plan.shift * width, 141),
            )
    axes.text(style.WIDTH - 4, 188, "time →", ha="right", size=style.SMALL, color=style.GREY)
    return figure


def _box(axes: Axes, place: tuple[float, float, float], text: str, colour: str) -> None:
    left, top, width = place
    edge = "white" if width > 2 * _THINNEST else "none"
    axes.add_artist(Rectangle((left, top), width, _BAR, facecolor=colour, edgecolor=edge))
    ink = "white" if colour in (style.BLUE, style.INK, style.GREEN) else style.INK
    axes.text(left + width / 2, top + 18, text, ha="center", color=ink, size=style.SMALL)


def _arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    (x, y), (to_x, to_y) = start, end
    axes.arrow(x, y, to_x - x, to_y - y, head_width=6, length_includes_head=True, color=style.INK)
