"""Whether the columns of a log are shifted against each other, throughout or from some row on."""

import numpy as np

from polarcoord.common.arrays import Floats, Symbols
from polarcoord.common.probability import mutual_information
from polarcoord.files.logs import Log
from polarcoord.study.measure.dependence import dependent

_STRETCH, _STRETCHES = 2**14, 8  # so shifts of up to 4,096 rows are found
_FALSE_ALARM = 1e-9  # for one shift of one stretch, of the 65,536 that are searched


def shift_warning(log: Log) -> str | None:
    """Say so if some stretch of y says far more about x when it is shifted."""
    length = min(_STRETCH, max(len(log.x) // 4, min(len(log.x), 1024)))
    for start in np.unique(np.linspace(0, len(log.x) - length, _STRETCHES).astype(int)):
        x, y = log.x[start : start + length], log.y[start : start + length]
        if log.is_real:  # the best thresholds mean nothing if the columns are shifted
            y = np.searchsorted(np.sort(y)[np.arange(1, 4) * length // 4], y)
        lag = _likeliest_lag(x, y)
        aligned, shifted = _counts(x, y, 0), _counts(x, y, lag)
        more = _information(shifted) > 2 * _information(aligned)
        if more and dependent(shifted, _FALSE_ALARM):
            rows = f"{abs(lag):,} row{'s' * (abs(lag) > 1)} {'later' if lag > 0 else 'earlier'}"
            where = f" by about row {start + length // 2:,}" if start else ""
            return (
                f"The columns look shifted{where}: each x fits the y that stands {rows} "
                f"({_information(shifted):.2f} bits, against {_information(aligned):.2f} in its "
                "own row). Line them up, and measure again."
            )
    return None


def _likeliest_lag(x: Symbols, y: Symbols) -> int:
    """Return the lag at which the commonest symbols of the two correlate most."""
    size = 2 * len(x)

    def spectra(symbols: Symbols) -> Floats:
        marks = symbols == np.argsort(-np.bincount(symbols))[:4, None]
        return np.asarray(np.fft.rfft(marks - marks.mean(axis=1, keepdims=True), size))

    power = (np.fft.irfft(spectra(x).conj()[:, None] * spectra(y), size) ** 2).sum(axis=(0, 1))
    lags = np.arange(-(len(x) // 4), len(x) // 4 + 1)
    return int(lags[power[lags].argmax()])


def _counts(x: Symbols, y: Symbols, lag: int) -> Floats:
    counts, length = np.zeros((int(x.max()) + 1, int(y.max()) + 1)), len(x) - abs(lag)
    np.add.at(counts, (x[max(0, -lag) :][:length], y[max(0, lag) :][:length]), 1)
    return counts


def _information(counts: Floats) -> float:
    return mutual_information(counts / counts.sum())
