"""What two columns show: a dependence, a shift against each other, or a change along the way."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, rel_entr

from polarcoord.common.arrays import Floats, Mask, Symbols
from polarcoord.common.probability import joint_counts, mutual_information, normalised
from polarcoord.files.logs import Log

FALSE_ALARM = 1e-4  # of each test: a false finding would cost every design on that file
_SEARCH_ALARM = 1e-9  # for one shift or one stretch, of the many thousands that are searched
_STRETCH, _STRETCHES = 2**14, 8  # so shifts of up to 16,384 rows are found
_PARTS, _FEWEST_PARTS = 100, 5  # of a log, and of a stretch of it that differs from the rest
_EXPLAINED = 0.4  # of the variance among the parts; chance leaves the best stretch about 0.1


def never_zero(counts: Floats) -> Floats:
    """Return a table in which what was never seen is as likely as half a sighting."""
    return normalised(np.maximum(counts, 0.5))


def dependent(counts: Floats, false_alarm: float) -> bool:
    """Tell whether the last two axes depend on each other, given any before: the G-test."""
    rows, columns = counts.sum(axis=-1, keepdims=True), counts.sum(axis=-2, keepdims=True)
    expected = rows * columns / np.maximum(rows.sum(axis=-2, keepdims=True), 1)
    spare = [np.maximum(np.count_nonzero(sums, axis=(-2, -1)) - 1, 0) for sums in (rows, columns)]
    freedom = np.sum(spare[0] * spare[1])
    return bool(freedom and 2 * rel_entr(counts, expected).sum() > chdtri(freedom, false_alarm))


def change_warning(log: Log, errors: Mask, by_source: bool) -> str | None:
    """Say so if one stretch of a log has more errors than the rest, or fewer. `errors` is [x, y].

    The stretch must explain much of the variance among the log's parts, which bursts do not.
    """
    if len(log.x) < _PARTS:
        return None
    edges = np.arange(_PARTS + 1) * len(log.x) // _PARTS
    source = log.s if by_source and log.s is not None else np.zeros_like(log.x)
    shape = int(source.max()) + 1, *errors.shape
    parts = (slice(*edges[at : at + 2]) for at in range(_PARTS))
    counts = np.array([joint_counts([source[p], log.x[p], log.y[p]], shape) for p in parts])
    sent, wrong = counts.sum(axis=3), (counts * errors).sum(axis=3)
    # Some inputs suffer more than others, and a test signal may send them in runs.
    excess = (wrong - sent * wrong.sum(axis=0) / np.maximum(sent.sum(axis=0), 1)).sum(axis=(1, 2))
    starts, stops = np.triu_indices(_PARTS + 1, _FEWEST_PARTS)
    sums, sizes = np.append(0, excess.cumsum()), stops - starts
    explained = (sums[stops] - sums[starts]) ** 2 * _PARTS / np.maximum(sizes * (_PARTS - sizes), 1)
    best = np.argmax(explained * (sizes <= _PARTS - _FEWEST_PARTS))
    inside = (starts[best] <= np.arange(_PARTS)) & (np.arange(_PARTS) < stops[best])
    inside ^= inside[0]  # the first side is that of the first row
    sides = np.array([[wrong[at].sum(), (sent - wrong)[at].sum()] for at in (~inside, inside)])
    if explained[best] <= _EXPLAINED * (excess**2).sum() or not dependent(sides, _SEARCH_ALARM):
        return None
    before, after = (f"{100 * share:.3g} %" for share in normalised(sides)[:, 0])
    first, *back = edges[1:-1][np.diff(inside)]
    return (
        f"The link changed: its errors went from {before} to {after} at about row {first:,}"
        f"{f', and back at about row {back[0]:,}' if back else ''}. The table is their mean, "
        "which fits neither. Measure the worse part alone, and design for that."
    )


class Shift(NamedTuple):
    """By how many rows y is late, and what it says of x in bits: so moved, and as it stands."""

    lag: int
    row: int | None  # by which it has come about, unless that is the first
    moved: float
    aligned: float

    def words(self, x: str, y: str) -> str:
        """Return what follows "they look", given a name for a value of each column."""
        rows = f"{abs(self.lag):,} row{'s' * (abs(self.lag) > 1)}"
        return (
            f"shifted{f' by about row {self.row:,}' if self.row else ''}: each {x} fits the {y} "
            f"that stands {rows} {'later' if self.lag > 0 else 'earlier'} ({self.moved:.2f} bits, "
            f"against {self.aligned:.2f} in its own row)"
        )


def find_shift(log: Log, gain: float = 2) -> Shift | None:
    """Return a shift with which y says `gain` times as much about x, or a stretch of it twice."""
    short = min(_STRETCH, max(len(log.x) // 4, min(len(log.x), 1024)))
    starts = np.unique(np.linspace(0, len(log.x) - short, _STRETCHES).astype(int))
    stretches = [(0, min(len(log.x), 4 * _STRETCH), gain), *((at, short, 2) for at in starts)]
    for start, length, least in stretches:
        x, y = log.x[start : start + length], log.y[start : start + length]
        if log.is_real:  # the best thresholds mean nothing if the columns are shifted
            y = np.searchsorted(np.sort(y)[np.arange(1, 8) * length // 8], y)
        lag = _likeliest_lag(x, y)
        shifted = _counts(x, y, lag)
        moved, aligned = _information(shifted), _information(_counts(x, y, 0))
        if moved > least * aligned and dependent(shifted, _SEARCH_ALARM):
            return Shift(lag, int(start + length // 2) if start else None, moved, aligned)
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
