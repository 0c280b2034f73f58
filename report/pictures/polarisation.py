"""The entropy of each bit of V, coloured by the set that it falls in."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polarcoord.common.arrays import Floats, Indices
from polarcoord.common.chain.paper import PaperPlan
from polarcoord.report.pictures import style

SET_COLOURS = {"A1": style.BLUE, "A2": style.ORANGE, "A3": "#1d2733", "A4": style.SKY}
_MARKERS = {"A1": "s", "A2": "^", "A3": "x", "A4": "o"}
_GRID = 300, 160  # about a point each


def draw_entropies(plan: PaperPlan, entropies: Floats, given: str, title: str) -> Figure:
    """Draw H(V[j] | the bits before it, `given`) against j, the levels one after another."""
    figure, axes = style.panel(title, left=46)
    sets = {"A1": plan.a1, "A4": plan.a4, "A2": plan.a2, "A3": plan.a3}  # the rarest on top
    size = 4.5 if entropies.size <= 512 else 3 if entropies.size <= 2**14 else 2
    handles = {}
    for name, indices in sets.items():
        shown = _distinct(indices, entropies)
        marker, colour = _MARKERS[name], SET_COLOURS[name]
        edge = 0.8 if marker == "x" else 0
        axes.plot(shown, entropies[shown], marker, color=colour, ms=size, mew=edge, rasterized=True)
        handles[name] = Line2D([], [], ls="", marker=marker, color=colour, ms=6, label=name)
    n = plan.settings.n
    for level in range(1, plan.levels):
        axes.axvline(level * n, color=style.GREY, linewidth=0.8, linestyle=":")
    ticks = np.linspace(0, entropies.size, 5 if entropies.size < 2**18 else 3, dtype=int)
    axes.set(
        xlim=(-0.015 * entropies.size, 1.03 * entropies.size),
        ylim=(-0.04, 1.04),
        xticks=ticks,
        yticks=(0, 0.5, 1),
        xlabel="index j of the bit" + (f", {plan.levels} levels in turn" * (plan.levels > 1)),
        ylabel=f"H(Vʲ | past, {given}), bits",
    )
    axes.ticklabel_format(axis="x", style="plain")
    style.legend(figure, 4, [handles[name] for name in sorted(handles)])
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
