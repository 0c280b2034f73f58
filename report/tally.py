"""Counts of (S, X, Y, Ŝ), and every figure that follows from them alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from polarcoord.common.arrays import MISSING, Floats, Indices, Symbols
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import joint_counts, normalised, sampling_floor, total_variation
from polarcoord.construction.backoff import burst_shift
from polarcoord.construction.design import tolerance_for
from polarcoord.report.sample import Sample
from polarcoord.report.score import Score, score_of, score_of_readings

_Z = 3.1  # standard deviations: chance alone raises each alarm in one run of 1,000
_PILOT_SYMBOLS = 2**16


def count(scenario: Scenario, s: Symbols, x: Symbols, y: Symbols, shat: Symbols) -> Indices:
    """Count each (S, X, Y, Ŝ). A row whose S is missing is left out."""
    rows = [s, x, y, shat]
    if s.max(initial=0) == MISSING:
        rows = [symbols[s != MISSING] for symbols in rows]
    return joint_counts(rows, scenario.target.shape)


@dataclass(frozen=True, eq=False)
class Tally:
    """How often each combination occurred among some symbols, of which there is at least one."""

    scenario: Scenario
    counts: Indices
    given: bool = False  # the source was the user's, so its frequencies set the scale for a goal
    sample: Sample | None = None  # of the user's source
    measured: Mapping[str, float] = field(default_factory=dict)  # goals that counts do not give

    @cached_property
    def symbols(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def histogram(self) -> Floats:
        return self.counts / self.symbols

    @cached_property
    def frequencies(self) -> Floats:
        return np.asarray(self.histogram.sum(axis=(1, 2, 3)))

    @property
    def tv(self) -> float:
        return total_variation(*map(self.scenario.judged, (self.histogram, self.scenario.target)))

    @property
    def tv_floor(self) -> float:
        return sampling_floor(self.scenario.judged(self.scenario.target), self.symbols)

    @property
    def tolerance(self) -> float:
        return tolerance_for(self.scenario, self.symbols)

    @property
    def channel_distance(self) -> float:
        """The distance that the channel alone adds: from what it did to what it should have."""
        met = self.histogram.sum(axis=3)
        return total_variation(met, met.sum(axis=2, keepdims=True) * self.scenario.noise)

    @property
    def goals(self) -> dict[str, float]:
        goals = self.scenario.goal_values(self.histogram) | dict(self.measured)
        if self.scenario.readings and self.sample:
            goals["distortion"] = self.sample.mean_square_error
        return goals

    @property
    def has_memory(self) -> bool:
        return bool(self.sample and self.sample.has_memory)

    @cached_property
    def faced(self) -> Scenario:
        """The scenario with the source that these symbols had."""
        return self.scenario.with_source(self.frequencies) if self.given else self.scenario

    @cached_property
    def score(self) -> Score | None:
        """The goal's figure on its scale, unless the goal is a target."""
        if self.scenario.readings and self.sample:
            return score_of_readings(self.scenario, self.sample)
        if self.scenario.objective.is_target:
            return None
        score = score_of(self.faced, self.goals, self.symbols, self._noise(self.scenario.reward))
        return replace(score, bounded=not self.has_memory) if score else None

    def keeps(self, promise: Floats) -> bool:
        """Tell whether chance explains any shortfall from the reward of this law, and the cost."""
        law = self.frequencies[:, None, None, None] * normalised(promise.clip(0), axis=(1, 2, 3))
        regret = self.scenario.regret
        # The promise was measured too, on a pilot run.
        slack = self._noise(regret, law) * np.sqrt(1 + self.symbols / _PILOT_SYMBOLS)
        return bool(np.vdot(self.histogram - law, regret) <= slack) and not self.overspends

    @property
    def overspends(self) -> bool:
        """Whether the mean cost is over its limit by more than chance explains."""
        cost, limit = self.scenario.cost, self.scenario.max_cost
        if cost is None or limit is None:
            return False
        return self.goals["cost"] > limit + self._noise(self.scenario.costs[..., None, None])

    def to_dict(self, suffix: str = "") -> dict[str, Any]:
        """Return the figures by their names in `result.json`."""
        figures: dict[str, Any] = {"tv": self.tv, "tv_floor": self.tv_floor, **self.goals}
        figures |= self.score.to_dict() if self.score else {}
        if self.scenario.readings and (sample := self.sample):
            figures |= {"rms_error": sample.mean_square_error**0.5, "worst_error": sample.worst}
            figures["snr_db"] = sample.decibels
        return {name + suffix: value for name, value in figures.items()}

    def _noise(self, values: Floats, promise: Floats | None = None) -> float:
        """Return how far chance can move the mean of these values.

        A huge value widens that only if it was both planned for and seen.
        """
        bursts, found = burst_shift(self.scenario, self.symbols), []
        for law in (self.histogram, self.faced.target) if promise is None else (promise,):
            cells = law > 1e-9
            met = np.broadcast_to(values, law.shape)[cells]
            mean = law[cells] @ met
            spread = np.sqrt(law[cells] @ (met - mean) ** 2 / self.symbols)
            spread = np.hypot(spread, bursts[cells] @ (met - mean))
            # The second term is for a value too rare to have shown its variance (Bernstein's).
            found.append(_Z * spread + _Z**2 / 3 * np.ptp(met) / self.symbols + 1e-12 * abs(mean))
        return float(min(found))
