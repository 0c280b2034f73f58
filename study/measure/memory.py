"""Whether errors come in bursts: a Gilbert–Elliott channel against a memoryless one.

The two states are fitted by maximum likelihood (Baum, Petrie, Soules and Weiss, 1970), and are
kept if the likelihood ratio is more than chance would give.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, xlogy

from polarcoord.common.arrays import Floats
from polarcoord.common.model.channel import Bursts
from polarcoord.common.polar.jit import jit
from polarcoord.common.probability import normalised
from polarcoord.study.measure.statistics import FALSE_ALARM, never_zero

# Without memory the states' chances mean nothing, so the ratio exceeds Wilks' χ² by a search over
# them (Davies, 1987). These further degrees of freedom cover it.
_SEARCH = 4
_STRETCH = 2**16  # symbols, each stretch starting from the states' long-run shares
_SEARCHED = 8  # stretches, spread over the log, on which the fit is found
_LENGTHS = (4, 32, 512)  # of the bursts from which the fit starts
_SETTLED = 0.01  # nats gained by a step: a hundredth of what one standard error is worth, or so

Cells = NDArray[Any]  # for each symbol, its place in the flattened table


class _Fit(NamedTuple):
    likelihood: float  # of the step before, in nats
    counts: Floats  # [state, row, y]: how often each cell is expected to have occurred
    leave: Floats  # for each state, the chance of leaving it


def fit_bursts(cells: Cells, counts: Floats) -> Bursts | None:
    """Return the two states, or None if the log shows no bursts. `counts` is [..., y]."""
    rows = counts.reshape(-1, counts.shape[-1])
    freedom = np.count_nonzero(rows) - np.count_nonzero(rows.any(axis=1))
    if not freedom:
        return None
    stretches = [cells[start : start + _STRETCH] for start in range(0, len(cells), _STRETCH)]
    some = stretches[:: -(-len(stretches) // _SEARCHED)]
    tries = [_improved(_start(rows, length), some, 12) for length in _LENGTHS]
    fit = _improved(max(tries, key=lambda fit: fit.likelihood), some, 200)
    fit = _improved(fit._replace(likelihood=-math.inf), stretches, 8)
    ratio = 2 * (fit.likelihood - xlogy(rows, normalised(rows)).sum())
    if ratio < chdtri(freedom + 2 + _SEARCH, FALSE_ALARM) or fit.leave.sum() >= 1:
        return None
    evidence = normalised(normalised(rows), axis=0)  # how much each output speaks for its input
    bad, good = np.argsort([np.average(evidence, weights=state) for state in fit.counts])
    tables = [never_zero(fit.counts[state].reshape(counts.shape)) for state in (good, bad)]
    # A link that changes once is far from its chain's long run. So the chances are set to give
    # each state the share of the time that it had, and the states' mean is the log's table.
    stays = fit.counts.sum(axis=(1, 2))
    leave = min(max(stays @ fit.leave / 2, 1), stays.min()) / stays
    return Bursts(tables[0], tables[1], float(leave[good]), float(leave[bad]))


def _start(rows: Floats, length: int) -> _Fit:
    """Return a state that is cleaner than the mean, and a rare one that is nearer to pure noise."""
    table, noise = normalised(rows), np.maximum(normalised(rows.sum(axis=0)), 1e-12)
    states = np.array([table**power * noise ** (1 - power) for power in (1.3, 0.3)])
    return _Fit(-math.inf, states, np.array([0.1, 1]) / length)


def _improved(fit: _Fit, stretches: Sequence[Cells], steps: int) -> _Fit:
    for _ in range(steps):
        tables = normalised(fit.counts).reshape(2, -1)
        counts, moves = np.zeros_like(tables), np.zeros((2, 2))
        likelihood = sum(
            _expect(cells.astype(np.int32), tables, fit.leave, counts, moves) for cells in stretches
        )
        leave = np.fliplr(normalised(moves)).diagonal().clip(1e-9, 1 - 1e-9)
        gain = likelihood - fit.likelihood
        fit = _Fit(likelihood, counts.reshape(fit.counts.shape) + 1e-9, leave)
        if gain < _SETTLED:
            break
    return fit


@jit
def _expect(cells: Cells, tables: Floats, leave: Floats, counts: Floats, moves: Floats) -> float:
    """Add the expected counts and moves, by forward and backward sums. Return the likelihood."""
    up, down = leave[0], leave[1]
    filtered = np.empty(len(cells))  # the chance of state 1, given all so far
    ahead, likelihood, product = up / (up + down), 0.0, 1.0
    for t in range(len(cells)):
        one = ahead * tables[1, cells[t]]
        total = one + (1 - ahead) * tables[0, cells[t]] + 1e-100
        filtered[t] = one / total
        ahead = up + filtered[t] * (1 - up - down)
        product *= total
        if product < 1e-150:
            likelihood, product = likelihood + math.log(product), 1.0
    smoothed = filtered[-1]  # the chance of state 1, given the whole stretch
    for t in range(len(cells) - 1, -1, -1):
        counts[0, cells[t]] += 1 - smoothed
        counts[1, cells[t]] += smoothed
        if t:
            before = filtered[t - 1]
            ahead = up + before * (1 - up - down)
            stayed = smoothed * (before * (1 - down) / ahead)
            fell = (1 - smoothed) * (before * down / (1 - ahead))
            moves[0, 0] += 1 - smoothed - fell
            moves[0, 1] += smoothed - stayed
            moves[1, 0] += fell
            moves[1, 1] += stayed
            smoothed = min(stayed + fell, 1.0)
    return likelihood + math.log(product)
