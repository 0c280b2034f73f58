"""The thresholds on a real output that keep the most information about the input."""

import math

import numpy as np
from scipy.special import xlogy

from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError
from polarcoord.common.model.named_channels import GAUSSIAN_OUTPUTS
from polarcoord.common.probability import joint_counts
from polarcoord.files.logs import Log

_CANDIDATES = 120  # quantiles, and as many even steps: together they index in one byte
_SAMPLE = 2**18  # values, from which the candidates are taken


def best_thresholds(log: Log) -> Floats:
    """Return the best thresholds, by dynamic programming (Kurkoski and Yagi, 2014).

    A further level must gain more than chance would in a log of this length (Schwarz, 1978).
    """
    candidates = _candidates(log.y)
    fine = log.quantised(candidates)
    shape = len(log.labels.x), len(log.labels.s) or 1, len(fine.labels.y)
    source = np.zeros_like(log.x) if log.s is None else log.s
    counts = joint_counts([log.x, source, fine.y], shape)[..., : len(candidates) + 1].astype(float)
    rows = counts.reshape(-1, counts.shape[-1])
    rows = rows[rows.any(axis=1)]
    worth = _level_worth(rows)
    price = len(rows) / 2 * math.log(rows.sum())  # of a level's chances, and its threshold
    best, starts, scores = worth[0], [], []
    for levels in range(2, min(GAUSSIAN_OUTPUTS, rows.shape[1]) + 1):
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


def _candidates(y: Floats) -> Floats:
    """Return places between values: where they are dense, and in the gaps that a good link has."""
    sample = y if len(y) <= _SAMPLE else np.random.default_rng(0).choice(y, _SAMPLE)
    sample = np.sort(sample[~np.isnan(sample)])
    values = np.unique(sample)
    if len(values) < 2:
        raise InputError("nearly every y is erased or the same")
    quantiles = sample[np.linspace(0, len(sample) - 1, _CANDIDATES + 2).astype(int)]
    wanted = np.concatenate([quantiles, np.linspace(quantiles[1], quantiles[-2], _CANDIDATES)])
    above = np.searchsorted(values, wanted).clip(1, len(values) - 1)
    decimals = 5 - math.floor(math.log10(quantiles[-2] - quantiles[1] or np.ptp(values)))
    return np.unique(np.round(values[above - 1] / 2 + values[above] / 2, decimals))
