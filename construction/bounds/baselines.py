"""The scale on which a run's payoff or distortion is judged."""

from dataclasses import dataclass
from functools import lru_cache

from threadpoolctl import threadpool_limits

from polarcoord.common.model.model import Model
from polarcoord.common.model.scenario import Scenario
from polarcoord.construction.bounds.best_uncoded import best_uncoded
from polarcoord.construction.bounds.duals import best_score
from polarcoord.construction.bounds.separation import least_distortion


@dataclass(frozen=True)
class Standing:
    """Figures for the scenario's source, channel and cost limit, whatever its U."""

    goal: str  # "payoff" or "distortion"
    uncoded: float  # the best without coding
    bound: float  # what no scheme can beat
    finite_length: float | None  # about the best for a run of this length, where that is known
    resolution: float  # the bound may be loose by this much

    def gain_share(self, achieved: float) -> float | None:
        """Return 0 at no coding and 1 at the bound, or None where coding has nothing to gain."""
        room = self.bound - self.uncoded
        return (achieved - self.uncoded) / room if abs(room) > self.resolution else None


@lru_cache(maxsize=16)
def standing(scenario: Scenario, symbols: int) -> Standing | None:
    """Return the scale for a run of this length, or None with neither payoff nor distortion."""
    model = scenario
    if model.payoff is None and model.distortion is None:
        return None
    with threadpool_limits(1, user_api="blas"):
        uncoded = model.value(best_uncoded(model).score)
        finite = min(uncoded, least_distortion(model, symbols)) if _separates(model) else None
        goal = "distortion" if model.payoff is None else "payoff"
        return Standing(goal, uncoded, bound(model), finite, 2e-4 * model.scale)


def bound(model: Model) -> float:
    """Return the payoff or the distortion that no scheme can beat."""
    return model.value(-least_distortion(model) if _separates(model) else best_score(model).value)


def _separates(model: Model) -> bool:
    return model.distortion is not None and not model.state_dependent
