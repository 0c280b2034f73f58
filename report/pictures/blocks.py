"""Which blocks came out wrong."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from polarcoord.report.pictures import style

_MAX_TILES = 50
_RIGHT_TILE = "#d9ebf6"


def draw_outcomes(k: int, wrong_blocks: Sequence[int]) -> Figure:
    """Draw a tile for each block, or for each run of blocks if there are many."""
    sizes = (step * 10**power for power in range(6) for step in (1, 2, 5))
    run = next(size for size in sizes if k <= size * _MAX_TILES)
    firsts = range(1, k + 1, run)
    wrong = np.bincount((np.array(wrong_blocks, dtype=int) - 1) // run, minlength=len(firsts)) > 0
    across = 8 if k < 100 else 5
    width, height = (style.WIDTH - 4) / across, 36 if len(firsts) <= 32 else 24
    figure, axes = style.drawing(
        "Which blocks Node 2 got right", 56 + height * -(-len(firsts) // across)
    )
    tiles = []
    for tile, first in enumerate(firsts):
        x, y = 2 + width * (tile % across), 50 + height * (tile // across)
        tiles.append([(x, y), (x + width, y), (x + width, y + height), (x, y + height)])
        look: dict[str, Any] = {"color": "white", "weight": "bold"} if wrong[tile] else {}
        text = ("× " if wrong[tile] else "") + str(first) + ("…" if run > 1 else "")
        axes.text(x + width / 2, y + height / 2 + 4, text, ha="center", size=style.SMALL, **look)
    colours = [style.RED if bad else _RIGHT_TILE for bad in wrong]
    axes.add_collection(PolyCollection(tiles, facecolors=colours, edgecolors="white", lw=3))
    good, bad = ("right", "× wrong") if run == 1 else (f"all {run} right", "× any of them wrong")
    style.legend(figure, 2, [Patch(fc=_RIGHT_TILE, label=good), Patch(fc=style.RED, label=bad)])
    return figure
