"""What the user wants: a target, a reward, or the most payload. `Model.objective` says which.

An objective scores a law [s, x, y, shat], be it a forecast or a run's histogram. More is better.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.probability import normalised, total_variation


class Objective(ABC):
    measure: str  # what its figure is called
    is_target = False  # if not, a scenario's law is only a means, and its distance is no fault

    @abstractmethod
    def score(self, law: Floats) -> float:
        """Return how well a law serves."""

    def value(self, score: float) -> float:
        """Return the figure that has this score, as the user reads it."""
        score = float(f"{score:.13g}")  # or the noise of a sum could lift an answer past its bound
        return score if self.measure in ("payoff", "payload") else 0.0 - score

    def blind_actions(self, law: Floats, causal: bool, barred: Mask) -> Floats:
        """Return the best P(Ŝ|Y) for a Node 2 that has lost the code, while Node 1 keeps this law.

        A causal Node 2 has no Y to go by. `barred[y, shat]` are actions not to be taken.
        """
        return normalised(_by_output(law, law, causal))


@dataclass(frozen=True, eq=False)
class Target(Objective):
    """A histogram to come near: of [s, x, y, shat], or of [s, shat] if the signals are free."""

    law: Floats
    measure = "distance"
    is_target = True

    def seen(self, law: Floats) -> Floats:
        """Return the marginal that the target speaks of. A sensor folded into Y is summed out."""
        if self.law.ndim == 2:
            return np.asarray(law.sum(axis=(1, 2)))
        return np.asarray(law.reshape(*self.law.shape[:3], -1, law.shape[3]).sum(axis=3))

    def score(self, law: Floats) -> float:
        return -total_variation(self.seen(law), self.law)


@dataclass(frozen=True, eq=False)
class Reward(Objective):
    """A mean to make great: of a payoff, or of minus a distortion."""

    measure: str
    table: Floats  # [s, x, y, shat]

    def score(self, law: Floats) -> float:
        return float(np.vdot(law, self.table))

    def blind_actions(self, law: Floats, causal: bool, barred: Mask) -> Floats:
        worth = _by_output(law.sum(axis=3, keepdims=True) * -self.regret, law, causal)
        return np.asarray(np.eye(law.shape[3])[np.where(barred, -np.inf, worth).argmax(axis=1)])

    @cached_property
    def regret(self) -> Floats:
        """How far each reward is below the best for its s. No constant offset is left in it."""
        return np.asarray(self.table.max(axis=(1, 2, 3), keepdims=True) - self.table)


class MostPayload(Objective):
    """As many bits as the cost allows. They are a matter of the plan, so all laws score alike."""

    measure = "payload"

    def score(self, law: Floats) -> float:
        return 0.0


def _by_output(worth: Floats, law: Floats, causal: bool) -> Floats:
    """Return the worth of each [y, shat]. Where Node 2 cannot go by y, it is that over all y."""
    worth = worth.sum(axis=(0, 1))
    unseen = causal | (law.sum(axis=(0, 1, 3)) == 0)
    return np.asarray(np.where(unseen[:, None], worth.sum(axis=0), worth))
