"""The entropy of each bit of V, marked by the set that it falls in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polarcoord.common.arrays import Floats, Indices
from polarcoord.report.pictures import style

_GRID = 300, 160  # about a point each


class MarkedSet(NamedTuple):
    name: str
    indices: Indices
    colour: str
    marker: str


def draw_entropies(
    entropies: Floats, n: int, sets: Sequence[MarkedSet], given: str, title: str
) -> Figure:
    """Draw H(V[j] | the bits before it, `given`) against j, the levels one after another."""
    figure, axes = style.panel(title, left=46)
    size = 4.5 if entropies.size <= 512 else 3 if entropies.size <= 2**14 else 2
    for _, indices, colour, marker in sorted(sets, key=lambda each: -len(each.indices)):
        shown, edge = _distinct(indices, entropies), 0.8 if marker == "x" else 0
        axes.plot(shown, entropies[shown], marker, color=colour, ms=size, mew=edge, rasterized=True)
    levels = entropies.size // n
    for level in range(1, levels):
        axes.axvline(level * n, color=style.GREY, linewidth=0.8, linestyle=":")
    ticks = np.linspace(0, entropies.size, 5 if entropies.size < 2**18 else 3, dtype=int)
    axes.set(
        xlim=(-0.015 * entropies.size, 1.03 * entropies.size),
        ylim=(-0.04, 1.04),
        xticks=ticks,
        yticks=(0, 0.5, 1),
        xlabel="index j of the bit" + (f", {levels} levels in turn" * (levels > 1)),
        ylabel=f"H(Vʲ | past, {given}), bits",
    )
    axes.ticklabel_format(axis="x", style="plain")
    keys = [
        Line2D([], [], ls="", marker=s.marker, color=s.colour, ms=6, label=s.name) for s in sets
    ]
    style.legend(figure, 4, keys)
    return figure


def polarised_share(entropies: Floats) -> float:
    """Return the share of the entropies within 0.01 of 0 or 1, which overlapping dots hide."""
    return float(np.mean(np.abs(entropies - 0.5) > 0.49))


def _distinct(indices: Indices, entropies: Floats) -> Indices:
    """Keep one of the indices that would be drawn on the same spot: a million become thousands."""
    across, up = _GRID
    spots = np.full((across, up + 1), -1)
    height = (np.clip(entropies[indices], 0, 1) * up).astype(np.intp)
    spots[indices * across // entropies.size, height] = indices
    return spots[spots >= 0]
