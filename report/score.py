"""A payoff or a distortion, on the scale from no coding to the bound."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from polarcoord.common.arrays import Floats
from polarcoord.common.model.scenario import Scenario

if TYPE_CHECKING:
    from polarcoord.construction.bounds.baselines import Standing


@dataclass(frozen=True)
class Score:
    """What a run achieved, or what a design promises."""

    scale: "Standing"
    value: float
    noise: float  # how far chance alone can move the value

    @property
    def goal(self) -> str:
        return self.scale.goal

    @property
    def share(self) -> float | None:
        return self.scale.gain_share(self.value)

    @property
    def gain(self) -> float:
        """By how much the value is better than no coding."""
        return (self.value - self.scale.uncoded) * (1 if self.goal == "payoff" else -1)

    @property
    def is_worse(self) -> bool:
        return self.gain < -self.noise - self.scale.resolution

    def marks(self, name: str) -> list[tuple[str, float]]:
        """Return the points of the scale, with the value under this name."""
        scale = self.scale
        marks = [("no coding", scale.uncoded), (name, self.value)]
        if scale.finite_length is not None and self.share is not None:
            marks.append(("best at this length", scale.finite_length))
        return [*marks, ("the bound", scale.bound)]

    def to_dict(self) -> dict[str, float | None]:
        scale = self.scale
        return {
            "uncoded": scale.uncoded,
            "bound": scale.bound,
            "finite_length": scale.finite_length,
            "gain_share": self.share,
        }


def score_of(scenario: Scenario, law: Floats, symbols: int, noise: float = 0) -> Score | None:
    """Return the score of a histogram of so many symbols, or None for a plain target."""
    if scenario.objective.is_target:
        return None
    from polarcoord.construction.bounds.baselines import standing  # scipy is slow to import

    scale = standing(scenario, symbols)
    assert scale is not None
    return Score(scale, scenario.goal_values(law)[scale.goal], noise)
