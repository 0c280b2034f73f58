"""The look that every figure shares: one panel size, colours for the colour-blind, plain text.

A panel is as wide as a phone, so pages set two side by side rather than scale one down.
"""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullLocator

WIDTH = 360  # points, which a phone shows as about one pixel each
SMALL = 11  # the least font size

# Okabe and Ito's palette. Colour never stands alone: a shape or a word goes with it.
BLUE, ORANGE, GREEN, RED, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9"
INK, GREY, PALE = "#1d2733", "#66717e", "#dde2e8"

_RC: dict[Any, Any] = {
    "font.size": 12,
    "font.sans-serif": ["DejaVu Sans"],
    "text.color": INK,
    "text.parse_math": False,  # "$x$" in a label is not a formula
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1,  # or matplotlib measures every tick to place a title that is not there
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "legend.fontsize": SMALL,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.35,
    "svg.fonttype": "none",
    "svg.hashsalt": "polarcoord",
    "pdf.fonttype": 42,
}
_LOCK = threading.RLock()  # matplotlib's settings are global


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save figures inside this, whatever the user's own matplotlib settings."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with _LOCK, matplotlib.rc_context(defaults | _RC), warnings.catch_warnings():
        # The viewer of an SVG has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def panel(
    title: str, height: float = 270, *, left: float = 58, top: float = 50, bottom: float = 42
) -> tuple[Figure, Axes]:
    """Return a titled figure and its axes. All places are fixed, in points, for speed."""
    figure = Figure(figsize=(WIDTH / 72, height / 72))
    figure.set_label(title)
    figure.text(2 / WIDTH, 1 - 15 / height, title, weight="bold", size=13)
    box = (left / WIDTH, bottom / height, 1 - (left + 14) / WIDTH, 1 - (top + bottom) / height)
    axes = figure.add_axes(box)
    axes.xaxis.set_label_coords(0.5, -24 / (height * box[3]))
    axes.yaxis.set_label_coords((14 - left) / (WIDTH * box[2]), 0.5)
    return figure, axes


def drawing(title: str, height: float) -> tuple[Figure, Axes]:
    """Return a titled figure for a diagram, with coordinates in points from its top left."""
    figure, axes = panel(title, height, top=0, bottom=0)
    axes.set(position=(0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height, 0))
    axes.set_axis_off()
    return figure, axes


def legend(figure: Figure, columns: int, handles: Sequence[Artist] | None = None) -> None:
    """Put the legend under the title, where it covers no data."""
    corner = (2 / WIDTH, 1 - 25 / (72 * figure.get_figheight()))
    figure.legend(handles=handles, ncols=columns, loc="upper left", bbox_to_anchor=corner)


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis, once its limits are set, with a few plain numbers."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low)
    steps = (1,) if decades > 3 else (1, 3) if decades > 2 else (1, 2, 5)
    linear = MaxNLocator(5, steps=[1, 2, 4, 5, 10])
    axis.set_major_locator(LogLocator(subs=steps, numticks=8) if decades > 1 else linear)
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def whole_ticks(axis: Axis) -> None:
    """Label an axis that counts things."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 4, 5, 10], integer=True, min_n_ticks=1))


def symbols_axis(axes: Axes) -> None:
    """Make x a logarithmic count of symbols, with labels such as 10k."""
    axes.set(xscale="log", xlabel="symbols")
    log_ticks(axes.xaxis)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
