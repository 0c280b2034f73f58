"""A time axis that cuts out long pauses.

A role may take a second to load its kernels and then a millisecond for all its blocks. On an even
axis, the order of the messages would be invisible.
"""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Floats, Indices
from polarcoord.report.pictures import style

_MAX_PAUSES = 2
_PAUSE_SHARE = 0.1  # of the whole, for a gap to be a pause
_PAUSE_FACTOR = 8  # times the usual gap
_PAUSE_WIDTH = 0.08
_LEAST_WIDTH = 0.14


class TimeAxis:
    """Lays moments out from 0 to 1, in stretches that each have an even scale of their own."""

    def __init__(self, moments: Iterable[float]) -> None:
        times = np.sort(list(moments))
        self.stretches = np.split(times, _pauses(np.diff(times)) + 1)
        count = len(self.stretches)
        free = 1 - _PAUSE_WIDTH * (count - 1) - _LEAST_WIDTH * count
        shares = np.sqrt([stretch.size - 0.9 for stretch in self.stretches])
        widths = np.full(2 * count - 1, _PAUSE_WIDTH)
        widths[::2] = _LEAST_WIDTH + free * shares / shares.sum()
        self._places = np.append(0, widths.cumsum())
        self._times = np.array([stretch[[0, -1]] for stretch in self.stretches]).ravel()

    def place(self, moments: ArrayLike) -> Floats:
        """Return where these moments lie."""
        return np.asarray(np.interp(np.asarray(moments, float), self._times, self._places))

    def draw(self, axes: Axes) -> None:
        """Make this the x axis: each stretch and each pause is labelled with its length."""
        middles, lengths = (self._places[1:] + self._places[:-1]) / 2, np.diff(self._times)
        axes.set(xlim=(-0.03, 1.03), xlabel="time")
        if len(self.stretches) == 1:
            length = max(lengths[0], 1e-3)
            round_times = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, length)
            ticks = [tick for tick in round_times if tick <= length]
            axes.set_xticks(np.divide(ticks, length), [_duration(tick) for tick in ticks])
            return
        axes.set_xlabel("time: the length of each stretch")
        axes.set_xticks(middles[::2], [_duration(length) for length in lengths[::2]])
        axes.tick_params(axis="x", length=0, pad=6)
        across = axes.get_xaxis_transform()
        for middle, length in zip(middles[1::2], lengths[1::2], strict=True):
            half = 0.35 * _PAUSE_WIDTH
            axes.axvspan(middle - half, middle + half, color="#eceff3", linewidth=0, zorder=2.5)
            words = f"pause of {_duration(length)}"
            look = {"ha": "center", "va": "center", "rotation": 90, "size": style.SMALL}
            axes.text(middle, 0.5, words, look, color=style.GREY, transform=across)


def _pauses(gaps: Floats) -> Indices:
    """Return the positions of the gaps that dwarf the usual one, in order."""
    if not gaps.any():
        return np.zeros(0, np.intp)
    usual = np.quantile(gaps, 0.75, method="lower")
    longest = np.argsort(gaps)[-_MAX_PAUSES:]
    return np.sort(longest[gaps[longest] > max(_PAUSE_SHARE * gaps.sum(), _PAUSE_FACTOR * usual)])


def _duration(seconds: float) -> str:
    value, unit = (1000 * seconds, "ms") if 0 < seconds < 0.9995 else (seconds, "s")
    return f"{round(value, 0 if value >= 10 else 1):g} {unit}"
