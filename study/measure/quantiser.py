"""The thresholds on a real output that keep the most information about the input."""

import math
import sys

import numpy as np
from scipy.special import xlogy

from polarcoord.common.arrays import Floats, Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.model.named_channels import GAUSSIAN_OUTPUTS
from polarcoord.common.probability import joint_counts
from polarcoord.files.logs import Log

_CANDIDATES = 80  # of each of three kinds: together they index in one byte
_SAMPLE = 2**18  # values, from which the candidates are taken


def best_thresholds(log: Log, most: int = GAUSSIAN_OUTPUTS) -> Floats:
    """Return the best cuts into at most so many levels (Kurkoski and Yagi, 2014).

    A further level must gain more than chance would in a log of this length (Schwarz, 1978).
    """
    source = np.zeros_like(log.x) if log.s is None else log.s
    candidates = _candidates(log.x, source, log.y)
    fine = log.quantised(candidates)
    shape = len(log.labels.x), len(log.labels.s) or 1, len(fine.labels.y)
    counts = joint_counts([log.x, source, fine.y], shape)[..., : len(candidates) + 1].astype(float)
    rows = counts.reshape(-1, counts.shape[-1])
    rows = rows[rows.any(axis=1)]
    worth = _level_worth(rows)
    price = len(rows) / 2 * math.log(rows.sum())  # of a level's chances, and its threshold
    best, starts, scores = worth[0], [], []
    for levels in range(2, min(most, rows.shape[1]) + 1):
        totals = best[:, None] + worth  # the last level runs from the row to the column
        starts.append(totals.argmax(axis=0))
        best = totals.max(axis=0)
        scores.append(best[-1] - price * levels)
    edges = [rows.shape[1]]
    for start in starts[int(np.argmax(scores)) :: -1]:
        edges.append(start[edges[-1]])
    return candidates[[edge - 1 for edge in edges[:0:-1]]]


def _level_worth(rows: Floats) -> Floats:
    """Return, for the bins from i up to j as one level, the log-likelihood of their inputs."""
    below = np.pad(rows.cumsum(axis=1), [(0, 0), (1, 0)])

    def spread(cumulative: Floats) -> Floats:
        inside = np.maximum(cumulative - cumulative[:, None], 0)
        return np.asarray(xlogy(inside, inside))

    worth = sum(map(spread, below), -spread(below.sum(axis=0)))
    return np.where(np.tri(len(worth), dtype=bool), -np.inf, worth)


def _candidates(x: Symbols, s: Symbols, y: Floats) -> Floats:
    """Return places between values: evenly through their order, and where the input changes in it.

    Only the order of the values counts. So their scale does not matter, nor do wild ones.
    """
    rows = np.random.default_rng(0).choice(len(y), min(len(y), _SAMPLE), replace=False)
    rows = rows[np.argsort(y[rows])][: np.count_nonzero(~np.isnan(y[rows]))]
    values, ranks = np.unique(y[rows], return_inverse=True)
    if len(values) < 2:
        raise InputError("nearly every y is erased or the same")
    other_x, other_s = np.diff(x[rows]) != 0, np.diff(s[rows]) != 0
    kinds = map(np.flatnonzero, (other_x | True, other_x, other_x | other_s))
    spread = [at[np.linspace(0, len(at) - 1, _CANDIDATES, dtype=int)] for at in kinds if at.size]
    below, hits = np.unique(ranks[np.concatenate(spread)], return_counts=True)
    # A value that recurs, as an overload does, may be a level of its own.
    below = np.union1d(below, below[hits > 1] - 1).clip(0, len(values) - 2)
    return np.unique([_between(*values[at : at + 2].tolist()) for at in below])


def _between(low: float, high: float) -> float:
    """Return a number of few digits near the middle, which is at least `low` and below `high`."""
    if math.isinf(low) or math.isinf(high):
        end = min(low, high, key=abs)
        step = math.copysign(abs(end) + 1, low + high)
        beyond = 0 if math.isinf(end) else float(f"{end + step:.2g}")
        return min(max(beyond, -sys.float_info.max), sys.float_info.max)
    middle = low / 2 + high / 2
    roundings = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next((r for r in roundings if abs(r - middle) <= high / 20 - low / 20 and r < high), low)
