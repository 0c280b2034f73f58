"""Counts of (S, X, Y, Ŝ), and every figure that follows from them alone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from polarcoord.common.arrays import MISSING, Floats, Indices, Symbols
from polarcoord.common.model.objective import Reward
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import joint_counts, sampling_floor, total_variation
from polarcoord.construction.backoff import burst_shift
from polarcoord.construction.design import tolerance_for
from polarcoord.report.score import Score, score_of

_Z = 3.1  # standard deviations: chance alone raises each alarm in one run of 1,000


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
        return total_variation(self.histogram, self.scenario.target)

    @property
    def tv_floor(self) -> float:
        return sampling_floor(self.scenario.target, self.symbols)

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
        return self.scenario.goal_values(self.histogram)

    @cached_property
    def faced(self) -> Scenario:
        """The scenario with the source that these symbols had."""
        return self.scenario.with_source(self.frequencies) if self.given else self.scenario

    @cached_property
    def score(self) -> Score | None:
        """The payoff or the distortion on its scale, if the scenario has one."""
        if not isinstance(reward := self.scenario.objective, Reward):
            return None
        return score_of(self.faced, self.histogram, self.symbols, self._noise(reward.table))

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
        return {name + suffix: value for name, value in figures.items()}

    def _noise(self, values: Floats) -> float:
        """Return how far chance can move the mean of these values."""
        mean = np.sum(self.histogram * values)
        spread = np.sqrt(np.sum(self.histogram * (values - mean) ** 2) / self.symbols)
        bursts = np.sum(burst_shift(self.scenario, self.symbols) * values)
        spread = np.hypot(spread, bursts)
        # The second term is for a value too rare to have shown its variance (Bernstein's).
        return float(_Z * spread + _Z**2 / 3 * np.ptp(values) / self.symbols + 1e-9 * abs(mean))
