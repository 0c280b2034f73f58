"""A payoff, a distortion or a payload, on the scale from no coding to the bound."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt
from typing import TYPE_CHECKING

from polarcoord.common.model.scenario import Scenario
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
        return marks + [("the bound", scale.bound)] * self.bounded

    def extent(self, name: str) -> tuple[float, float]:
        """Return the ends of a line for the marks. A difference by chance must not fill it."""
        values = [value for _, value in self.marks(name)]
        low, high = min(values), max(values)
        if self.zipped is not None or (not self.bounded and low >= 0 and self.goal == "distortion"):
            return 0.0, high or 1.0
        least = 8 * (self.noise + self.scale.resolution) * (self.share is None)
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
    return Score(scale, sample.mean_square_error, uncoded * 4 / sqrt(sample.count), False, zipped)
