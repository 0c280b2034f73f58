"""The achieved histogram beside the target, by the scenario's labels."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Floats
from polarcoord.report.pictures import style

MAX_DRAWN = 20
MAX_LISTED = 200
_ROW = 17  # points
_LETTER = 6.7  # points, for an average letter
_LABEL_LETTERS = 24  # in all the label columns of a figure
_MAX_LISTED_LETTERS = 80


class Cell(NamedTuple):
    """One combination of symbols. Shares are in per cent."""

    symbols: tuple[int, ...]
    labels: tuple[str, ...]
    target: float
    achieved: float
    error: float  # two standard deviations of a perfect scheme's share


@dataclass(frozen=True)
class Histogram:
    """Two laws over the named variables, the achieved one counted from that many symbols."""

    labels: Mapping[str, Sequence[str]]
    target: Floats
    achieved: Floats
    symbols: int

    @property
    def occupied(self) -> int:
        """The number of cells that are wanted or that occurred."""
        return int(np.count_nonzero(self.target + self.achieved))

    def cells(self, limit: int) -> list[Cell]:
        """Return the occupied cells in order; of too many, the worst misses and the largest."""
        target, achieved = self.target.ravel(), self.achieved.ravel()
        chosen = np.flatnonzero(target + achieved)
        if chosen.size > limit:
            rank = target[chosen]
            rank[np.argsort(-np.abs(target - achieved)[chosen], kind="stable")[: limit // 4]] = 2
            chosen = np.sort(chosen[np.argsort(-rank, kind="stable")[:limit]])
        return [self._cell(np.unravel_index(index, self.target.shape)) for index in chosen]

    def _cell(self, at: tuple[np.intp, ...]) -> Cell:
        names = (labels[int(i)] for labels, i in zip(self.labels.values(), at, strict=True))
        p = min(self.target[at], 1)
        return Cell(
            tuple(map(int, at)),
            tuple(shorten(name, _MAX_LISTED_LETTERS) for name in names),
            100 * p,
            100 * self.achieved[at],
            200 * np.sqrt(p * (1 - p) / self.symbols),
        )


def shorten(label: str, letters: int) -> str:
    """Return the label on one line about that many letters wide, without its middle if need be."""
    text = "".join(c if c.isprintable() else " " for c in label)
    if _width(text) <= letters:
        return text
    text = text if len(text) <= 2 * letters else text[:letters] + text[-letters:]
    for keep in range(len(text) - 1, 0, -1):
        short = text[: keep - keep // 3] + "…" + text[len(text) - keep // 3 :]
        if _width(short) <= letters:
            return short
    return "…"


def _width(text: str) -> float:
    """Estimate a width in average letters. The font that a browser will use is unknown."""
    return sum(
        1.7 if c in "MWmw@%…" or unicodedata.east_asian_width(c) in "WF" else 1 + c.isupper() / 5
        for c in text
    )


def draw_shares(histogram: Histogram, title: str) -> Figure:
    """Draw a bar for each cell's target, with its sampling error, and one for its share."""
    figure, axes, cells = _labelled_rows(histogram, title)
    rows = np.arange(len(cells))
    *_, target, achieved, error = zip(*cells, strict=True)
    _bars(axes, rows - 0.19, 0, target, 6, color="#aab3bd", label="target")
    _bars(axes, rows + 0.19, 0, achieved, 6, color=style.BLUE, label="achieved")
    low, high = np.subtract(target, error), np.add(target, error)
    _bars(axes, rows - 0.19, low, high, 1.5, color=style.INK, label="sampling error")
    axes.set(xlim=(0, None), xlabel="share of the symbols (%)")
    style.legend(figure, 3)
    return figure


def draw_misses(histogram: Histogram, title: str) -> Figure:
    """Draw each cell's miss against what chance alone would allow."""
    figure, axes, cells = _labelled_rows(histogram, title)
    rows = np.arange(len(cells))
    *_, target, achieved, error = zip(*cells, strict=True)
    miss = np.subtract(achieved, target)
    _bars(axes, rows, np.negative(error), error, 11, color="#c9d0d8", label="sampling error")
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.plot(miss, rows, "o", color=style.BLUE, label="achieved − target")
    reach = 1.15 * max(*np.abs(miss), *error, 1e-3)
    axes.set(xlim=(-reach, reach), xlabel="percentage points")
    style.legend(figure, 2)
    return figure


def _bars(
    axes: Axes, rows: ArrayLike, start: ArrayLike, end: ArrayLike, width: float, **look: Any
) -> None:
    """Draw horizontal bars as one broken line, which is far quicker than a patch for each."""
    x = np.column_stack(np.broadcast_arrays(start, end, np.nan)).ravel()
    axes.plot(x, np.repeat(rows, 3), linewidth=width, solid_capstyle="butt", **look)


def _labelled_rows(histogram: Histogram, title: str) -> tuple[Figure, Axes, list[Cell]]:
    """Return a panel with a row for each cell, and a column of labels for each variable."""
    cells = histogram.cells(MAX_DRAWN)
    columns = _label_columns(cells)
    edges = 2 + np.cumsum([0, *(_LETTER * max(1, *map(_width, c)) + 8 for c in columns)])
    figure, axes = style.panel(title, 104 + _ROW * len(cells), left=edges[-1], top=62)
    place = blended_transform_factory(figure.transFigure, axes.transData)
    for name, column, edge in zip(histogram.labels, columns, edges / style.WIDTH, strict=False):
        figure.text(edge, -0.8, name, transform=place, weight="bold")
        for row, label in enumerate(column):
            figure.text(edge, row + 0.23, label, transform=place, size=style.SMALL)
    axes.set(ylim=(len(cells) - 0.5, -0.5), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.grid(axis="x")
    return figure, axes, cells


def _label_columns(cells: Sequence[Cell]) -> list[list[str]]:
    """Return each variable's labels, the widest shortened until all fit side by side."""
    widths = np.max([[_width(label) for label in cell.labels] for cell in cells], axis=0)
    letters = max(
        cap for cap in range(_LABEL_LETTERS + 1) if np.minimum(widths, cap).sum() <= _LABEL_LETTERS
    )
    columns = []
    for variable in range(len(widths)):
        labels = {cell.symbols[variable]: cell.labels[variable] for cell in cells}
        short = {symbol: shorten(label, letters) for symbol, label in labels.items()}
        if len(set(short.values())) < len(short):  # the index tells them apart again
            short = {symbol: f"{symbol}:{shorten(labels[symbol], letters - 2)}" for symbol in short}
        columns.append([short[cell.symbols[variable]] for cell in cells])
    return columns
