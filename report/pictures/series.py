"""Real readings as they were sent and as Node 2 has them: all of them, and a close-up."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from polarcoord.common.arrays import Floats
from polarcoord.report.pictures import style

_COLUMNS = 400  # more readings than this are drawn as the range of each column
_CLOSE = 240  # readings in the close-up


def draw_series(sent: Floats, received: Floats) -> dict[str, Figure]:
    """Draw the whole series, and the stretch around the worst error."""
    worst = int(np.nan_to_num(np.abs(sent - received)).argmax())
    start = int(np.clip(worst - _CLOSE // 2, 0, max(0, len(sent) - _CLOSE)))
    figures = {"series": _draw("Sent and received", sent, received, 0)}
    if len(sent) > _CLOSE:
        close = slice(start, start + _CLOSE)
        title = "A close-up of the worst error"
        figures["close-up"] = _draw(title, sent[close], received[close], start)
    return figures


def _draw(title: str, sent: Floats, received: Floats, first: int) -> Figure:
    figure, axes = style.panel(title, 240, left=62)
    starts = np.unique(np.linspace(0, len(sent), _COLUMNS, endpoint=False).astype(int))
    for name, values, colour, width in (
        ("sent", sent, "#f7c96e", 4.0),
        ("received", received, "#00507d", 1.1),
    ):
        places = first + 1 + starts
        if len(starts) < len(sent):  # down and up each column, so that no peak is lost
            ranges = [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
            places, values, width = places.repeat(2), np.stack(ranges, axis=1).ravel(), width * 0.7
        axes.plot(places, values, color=colour, lw=width, label=name)
    axes.set(xlabel="reading")
    style.whole_ticks(axes.xaxis)
    axes.xaxis.set_major_formatter(EngFormatter(sep="") if first == 0 else "{x:.0f}")
    axes.ticklabel_format(axis="y", useOffset=True, scilimits=(-4, 6))
    style.legend(figure, 2)
    return figure
