"""How often a list decoder loses the true word, against the union bound of its code."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.construction.chain.trials import Block, survives
from polarcoord.construction.sets import unreadable

_LADDER = 8 * 0.5 ** (np.arange(40) / 2)  # union bounds to try, the boldest first
_ENOUGH = 100  # failures that settle a rung
_FEW = 8  # failures below which a rung says too little about the slope


@dataclass
class _Rung:
    allowance: float
    code: MultilevelCode
    trials: int = 0
    failures: int = 0

    @property
    def error(self) -> float:
        return self.at_most(deviations=1)

    def at_most(self, deviations: int) -> float:
        """Return the error rate, plus so many standard deviations of its count."""
        return float(self.failures + 1 + deviations * np.sqrt(self.failures + 1)) / self.trials


@dataclass(frozen=True)
class ErrorCurve:
    """It is read in logarithms, in which it is nearly straight."""

    ladder: list[_Rung]
    boldest = float(_LADDER[0])

    def error(self, allowance: float) -> float:
        """Return the error rate at this union bound, with the margin that it needs if squared."""
        bounds, errors = np.log([(rung.allowance, rung.at_most(2)) for rung in self.ladder[::-1]]).T
        measured = np.exp(np.interp(np.log(allowance + 1e-300), bounds, errors, right=0))
        return min(float(measured), allowance)

    def allowance(self, target: float) -> float:
        """Return the union bound at which the error rate meets the target.

        The curve steepens as errors get rarer, so continuing it straight overstates the error.
        """
        above = [rung for rung in self.ladder if rung.failures >= _FEW and rung.error > target]
        sure = [rung.allowance for rung in self.ladder if rung.error <= target]
        estimates = [target, *sure]  # a list is no worse than the plain decoder's bound
        if len(above) >= 2:
            first, last = above[-3:][0], above[-1]
            slope = np.log(first.error / last.error) / np.log(first.allowance / last.allowance)
            estimates.append(last.allowance * (target / last.error) ** (1 / np.clip(slope, 1, 4)))
        return float(max(estimates))


def measure_curve(
    table: Floats, error: Floats, blocks: Iterable[Block], list_size: int, down_to: float
) -> ErrorCurve:
    """Decode these blocks until the curve is known down to an error rate, or they run out.

    The codes on a ladder of union bounds are nested, so a trial that survives one rung is
    counted as surviving all below it. Most trials then cost a single decoding.
    """
    ladder = [
        _Rung(allowance, MultilevelCode(table, unreadable(error, allowance)))
        for allowance in _LADDER[down_to < _LADDER].tolist()
    ]
    top = 0
    for y, v, codes in blocks:
        for rung in ladder[top:]:
            rung.trials += 1
        for rung in ladder[top:]:
            if survives(rung.code, y, v, codes, list_size):
                break
            rung.failures += 1
        while top < len(ladder) and ladder[top].failures >= _ENOUGH:
            if ladder[top].error <= down_to:
                return ErrorCurve(ladder)
            top += 1
    return ErrorCurve(ladder)
