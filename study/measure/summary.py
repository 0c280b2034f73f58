"""A measurement in words."""

import numpy as np

from polarcoord.report.phrases import table
from polarcoord.study.measure.measurement import Measurement

_MOST_CELLS = 36  # that are printed


def summary(found: Measurement, name: str) -> list[str]:
    """Return the lines that `measure` prints."""
    channel, (capacity, doubt) = found.channel, found.capacity
    scope = ", once interleaved" if channel.bursts else ""
    scope += ", if neither end knows S" if "s" in channel.axes else ""
    rows = [
        ("Wrong or erased", _percent(found.error_rate)),
        ("Capacity", f"{capacity:.3f} ± {doubt:.3f} bits a symbol{scope}"),
        ("Bursts", "none found"),
    ]
    if bursts := channel.bursts:
        share, between, within = map(_percent, (bursts.share, *found.state_error_rates))
        rows[-1:] = [
            ("Bursts", f"{bursts.length:,.1f} symbols long on average, {share} of the time"),
            ("Errors", f"{within} within bursts, {between} between them"),
        ]
    if found.log.s is not None:
        rows.append(("Depends on S", "yes" if "s" in channel.axes else "not that the log shows"))
    if channel.thresholds is not None:
        edges = channel.thresholds
        cuts = f"{edges[0]:.3g}" + f" to {edges[-1]:.3g}" * (len(edges) > 1)
        rows.append(("Real outputs", f"quantised to {len(edges) + 1} levels, cut at {cuts}"))
    return [f"{name}: {found.samples:,} symbols", "", *table(rows), "", *_table(found)]


def _table(found: Measurement) -> list[str]:
    channel, (low, high) = found.channel, found.intervals
    law = "P(Y|X,S)" if "s" in channel.axes else "P(Y|X)"
    if channel.table.size > _MOST_CELLS or channel.table.shape[-1] > 6:
        widest = (high - low).max() / 2
        return [f"{law} has {channel.table.size:,} entries, each within ± {widest:.2g} (95 %)."]
    assert channel.counts is not None
    rows = [[*channel.axes[:-1], "y", "count", "chance", "95 % interval"]]
    for cell in np.ndindex(channel.table.shape):
        names = (
            getattr(channel.labels, axis)[at] for axis, at in zip(channel.axes, cell, strict=True)
        )
        figures = f"{channel.counts[cell]:,.0f}", f"{channel.table[cell]:.4f}"
        rows.append([*names, *figures, f"{low[cell]:.4f} to {high[cell]:.4f}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [law, *("  " + "  ".join(map(str.rjust, row, widths)) for row in rows)]


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %"
