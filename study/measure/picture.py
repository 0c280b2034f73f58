"""A measurement as a picture: the table, the errors along the log, and how they cluster."""

from pathlib import Path

import numpy as np

from polarcoord.common.arrays import Mask
from polarcoord.common.probability import normalised
from polarcoord.files.atomic import replacing
from polarcoord.report.pictures import style
from polarcoord.study.measure.measurement import Measurement

# isort: split
from matplotlib.axes import Axes  # after `report.pictures`, which guards its import
from matplotlib.figure import Figure

_SIDE = 100  # rows and columns of symbols in the raster
_LONGEST = 2**20  # symbols from which the clustering is drawn


def save_picture(found: Measurement, path: Path) -> None:
    """Write the three panels as one new PNG file."""
    errors = found.errors[found.log.x[:_LONGEST], found.log.y[:_LONGEST]]
    with style.house_style(), replacing(path, overwrite=False) as file:
        figure = Figure(figsize=(3 * style.WIDTH / 72, 4.2), layout="constrained")
        table, raster, clustering = figure.subplots(1, 3)
        _draw_table(table, found)
        _draw_raster(raster, errors[: _SIDE**2])
        _draw_clustering(clustering, found, errors)
        figure.savefig(file, format="png", dpi=110)


def _draw_table(axes: Axes, found: Measurement) -> None:
    table, labels = normalised(found.counts), found.log.labels
    axes.imshow(table, cmap="Blues", vmin=0, aspect="auto")
    for axis, names in ((axes.xaxis, labels.y), (axes.yaxis, labels.x)):
        step = -(-len(names) // 8)
        axis.set_ticks(range(0, len(names), step), [name[:10] for name in names[::step]])
    if max(table.shape) <= 6:
        for (x, y), chance in np.ndenumerate(table):
            colour = "white" if chance > 0.6 * table.max() else style.INK
            axes.text(y, x, f"{chance:.3f}", ha="center", va="center", color=colour)
    received = "y, received" if found.log.thresholds is None else "level of y, from low to high"
    axes.set(title="The table P(Y|X)", xlabel=received, ylabel="x, sent")


def _draw_raster(axes: Axes, errors: Mask) -> None:
    rows = np.pad(errors, (0, -len(errors) % _SIDE)).reshape(-1, _SIDE)
    extent = 0, _SIDE, rows.size, 0
    axes.imshow(
        rows, cmap="Greys", vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="none"
    )
    axes.set(
        title=f"Errors in the first {len(errors):,} symbols",
        xlabel=f"{_SIDE} symbols a line",
        ylabel="symbol",
    )


def _draw_clustering(axes: Axes, found: Measurement, errors: Mask) -> None:
    """Draw the chance of an error some steps after an error, which bursts raise."""
    bursts, rate = found.channel.bursts, found.error_rate
    reach = min(max(100, 8 * bursts.length) if bursts else 100, max(len(errors) // 2, 1))
    lags = np.unique(np.geomspace(1, reach, 30).astype(int))
    again = [errors[lag:][errors[:-lag]].sum() / max(errors[:-lag].sum(), 1) for lag in lags]
    axes.plot(lags, again, "o", color=style.BLUE, label="in the log")
    if bursts and rate:
        swing = np.ptp(found.state_error_rates) ** 2 * bursts.share * (1 - bursts.share)
        fitted = rate + swing / rate * (1 - bursts.to_bad - bursts.to_good) ** lags
        axes.plot(lags, fitted, color=style.ORANGE, label="fitted bursts")
    axes.axhline(rate, color=style.GREY, linestyle="--", label="without memory")
    axes.set(title="Chance of an error after an error", xlabel="symbols later", xscale="log")
    axes.set_ylim(0, max(1.3 * max(again), 2 * rate, 0.01))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="upper right")
