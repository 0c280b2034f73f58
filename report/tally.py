"""Counts of (S, X, Y, Ŝ), the figures that follow from them, and a goal's figure on its scale."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from polarcoord.common.arrays import MISSING, Floats, Indices, Symbols
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import joint_counts, normalised, sampling_floor, total_variation
from polarcoord.construction.backoff import burst_shift
from polarcoord.construction.design import tolerance_for
from polarcoord.report.sample import Sample

if TYPE_CHECKING:
    from polarcoord.construction.bounds.baselines import Standing


@dataclass(frozen=True)
class Score:
    """What a run achieved, or what a design promises."""

    scale: "Standing"
    value: float
    noise: float  # how far chance alone can move the value
    bounded: bool = True  # the bound holds only for independent symbols
    ideal: float | None = None  # with no bound: the figure if every action were the best
    zipped: float | None = None  # for readings: the error of rounding, zip and an ideal code

    @property
    def goal(self) -> str:
        return self.scale.goal

    @property
    def share(self) -> float | None:
        return self.scale.gain_share(self.value) if self.bounded else None

    @property
    def gain(self) -> float:
        """By how much the value is better than no coding."""
        return (self.value - self.scale.uncoded) * (-1 if self.goal == "distortion" else 1)

    @property
    def is_worse(self) -> bool:
        return self.gain < -self.noise - self.scale.resolution

    @property
    def title(self) -> str:
        """What the figures of `marks` are."""
        name = {"payload": "Bits a symbol"}.get(self.goal, self.goal.capitalize())
        better = "less" if self.goal == "distortion" else "more"
        return f"{name if self.zipped is None else 'RMS error'} ({better} is better)"

    def marks(self, name: str) -> list[tuple[str, float]]:
        """Return the points of the scale, with the value under this name."""
        scale = self.scale
        marks = [("no coding", scale.uncoded), (name, self.value)]
        if self.zipped is not None:
            marks.insert(1, ("zip, ideal code", self.zipped))
            return [(label, sqrt(value)) for label, value in marks]
        if scale.finite_length is not None and self.share is not None:
            marks.append(("best at this length", scale.finite_length))
        if self.bounded:
            return [*marks, ("the bound", scale.bound)]
        return marks if self.ideal is None else [*marks, ("a perfect link", self.ideal)]

    def extent(self, name: str) -> tuple[float, float]:
        """Return the ends of a line for the marks. A difference by chance must not fill it."""
        values = [value for _, value in self.marks(name)]
        low, high = min(values), max(values)
        if self.zipped is not None:
            return 0.0, high or 1.0
        least = 8 * (self.noise + self.scale.resolution) * (self.bounded and self.share is None)
        spare = max(0.0, least - (high - low)) / 2 or 0.5 * (high == low)
        return low - spare, high + spare

    def to_dict(self) -> dict[str, float | None]:
        scale = self.scale
        return {
            "uncoded": scale.uncoded,
            "bound": scale.bound if self.bounded else None,
            "finite_length": scale.finite_length if self.bounded else None,
            "gain_share": self.share,
        } | ({} if self.zipped is None else {"zipped": self.zipped})


def score_of(
    scenario: Scenario, goals: Mapping[str, float], symbols: int, noise: float = 0
) -> Score | None:
    """Return the score of these means over so many symbols. A target has none, nor do readings."""
    if scenario.objective.is_target or scenario.readings:
        return None
    from polarcoord.construction.bounds.baselines import standing  # scipy is slow to import

    scale = standing(scenario, symbols)
    return Score(scale, goals[scale.goal], noise) if scale else None


def score_of_readings(scenario: Scenario, sample: Sample) -> Score:
    """Return the mean squared error beside those of the two rivals."""
    from polarcoord.construction.bounds.baselines import Standing
    from polarcoord.report.rivals import rivals_of

    uncoded, zipped, _ = rivals_of(scenario, sample.pairs[0].astype(float), sample.width)
    scale = Standing("distortion", uncoded, 0.0, None, (1e-12 * sample.mean) ** 2)
    # The rival is tuned on the readings themselves, which flatters it where they are few.
    return Score(
        scale, sample.mean_square_error, uncoded * 4 / sqrt(sample.count), False, None, zipped
    )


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
        if score and self.has_memory:
            return replace(score, bounded=False, ideal=self.faced.value(self.faced.ideal))
        return score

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
