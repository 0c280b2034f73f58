"""What the two nodes play for, whatever U they use."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.labels import Labels
from polarcoord.common.model.scenario import Scenario


class Game(ABC):
    """A source, a channel, a payoff or a distortion, and perhaps a cost limit."""

    p_s: Floats
    labels: Labels
    causal: bool
    payoff: Floats | None  # [s, x, y, shat]
    distortion: Floats | None  # [s, shat]
    cost: Floats | None  # [x]
    max_cost: float | None

    @cached_property
    @abstractmethod
    def noise(self) -> Floats:
        """The channel P(y | s, x), indexed [s, x, y]."""

    @cached_property
    def shape(self) -> tuple[int, int, int, int]:
        """The sizes of the alphabets of S, X, Y and Ŝ."""
        return len(self.labels.s), len(self.labels.x), len(self.labels.y), len(self.labels.shat)

    @cached_property
    def state_dependent(self) -> bool:
        """Whether the channel depends on the source."""
        return bool((self.noise != self.noise[0]).any())

    @cached_property
    def reward(self) -> Floats:
        """The payoff, or minus the distortion, indexed [s, x, y, shat]; zero for a target."""
        if self.distortion is not None:
            return np.broadcast_to(-self.distortion[:, None, None, :], self.shape)
        return np.zeros(self.shape) if self.payoff is None else self.payoff

    @cached_property
    def regret(self) -> Floats:
        """How far each reward is below the best for its s. No constant offset is left in it."""
        return np.asarray(self.reward.max(axis=(1, 2, 3), keepdims=True) - self.reward)

    @cached_property
    def scale(self) -> float:
        """The size of an ordinary difference in score. A few huge penalties do not set it."""
        regret = self.regret[self.regret > 1e-9 * min(self.regret.max(), 1)]
        return (
            min(float(regret.max()), 4 * float(np.quantile(regret, 0.25))) if regret.size else 1.0
        )

    @cached_property
    def loss(self) -> Floats:
        """The regret in units of `scale`. A million forbids as well as more, and rounds less."""
        return np.minimum(self.regret / self.scale, 1e6)

    @cached_property
    def overspend(self) -> Floats:
        """Each x's cost less the limit, as a share of the costs' range. Its mean must be ≤ 0."""
        if self.cost is None or self.max_cost is None or self.cost.max() <= self.max_cost:
            return np.zeros(self.shape[1])
        return (self.cost - self.max_cost) / (np.ptp(self.cost) or 1.0)

    def score(self, law: Floats) -> float:
        """Return the mean payoff, or minus the mean distortion."""
        return float(np.vdot(law, self.reward))

    def value(self, score: float) -> float:
        """Return the payoff, the distortion or the distance that has this score."""
        score = float(f"{score:.13g}")  # or the noise of a sum could lift an answer past its bound
        return score if self.payoff is not None else 0.0 - score


class ScenarioGame(Game):
    """The game that a scenario plays. Where it has both, the payoff counts, not the distortion."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.p_s, self.labels, self.causal = scenario.p_s, scenario.labels, scenario.causal
        self.payoff, self.cost, self.max_cost = scenario.payoff, scenario.cost, scenario.max_cost
        self.distortion = scenario.distortion if scenario.payoff is None else None
        if self.cost is not None and self.max_cost is not None:
            self.max_cost = max(self.max_cost, float(self.cost.min()))  # nothing can spend less

    @cached_property
    def noise(self) -> Floats:
        return self.scenario.noise
