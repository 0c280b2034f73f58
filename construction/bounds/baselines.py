"""The scale on which a run's payoff, distortion or payload is judged."""

import itertools
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from threadpoolctl import threadpool_limits

from polarcoord.common.model.model import Model
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.construction.bounds.best_uncoded import best_uncoded
from polarcoord.construction.bounds.duals import best_score, capacity, least_distortion
from polarcoord.construction.iteration import Batch, Choices, Iteration

_MOST_CELLS = 2**15  # in a law over all strategies and rules
_ROUNDS, _STEPS = 8, 100


@dataclass(frozen=True)
class Standing:
    """Figures for the scenario's source, channel and cost limit, whatever its U."""

    goal: str  # "payoff", "distortion", or "payload" in bits a symbol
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
    """Return the scale for a run of so many symbols, or None for a target or for real readings."""
    model = scenario
    if model.objective.is_target or model.readings:
        return None
    with threadpool_limits(1, user_api="blas"):
        uncoded, finite = model.value(best_uncoded(model).score), None
        if model.separates and model.p_z_given_s is None:
            finite = min(uncoded, least_distortion(model, symbols))
        return Standing(model.measure, uncoded, bound(model), finite, 2e-4 * model.scale)


def bound(model: Model) -> float:
    """Return the payoff, the distortion or the payload in bits that no scheme can beat."""
    if model.payload:
        return float(min(capacity(model).value, _ceiling(model, 0.0) / np.log(2)))
    if not model.separates:
        model = model.folded
        exact = np.inf if model.node1_sees == "all" else _ceiling(model, 0.0)
        return model.value(min(best_score(model).value, model.ideal + exact * model.scale))
    if model.p_z_given_s is None:
        return model.value(-least_distortion(model))
    # The channel is as good as a clean link of its capacity (Merhav and Shamai, 2003).
    sensor = Problem(model.p_s, p_y_given_xs=model.p_z_given_s[None], distortion=model.distortion)
    link = -capacity(model).value
    exact = sensor.ideal + _ceiling(sensor, link) * sensor.scale
    return model.value(min(best_score(sensor, link).value, exact))


def _ceiling(model: Model, margin: float) -> float:
    """Return what no law in the joint region passes, or infinity if it has too many symbols.

    With every strategy and every rule at hand the problem is convex. The region is all that can be
    done for a payload (Gelfand and Pinsker, 1980), for a sensor (Wyner and Ziv, 1976), and for a
    Node 1 that cannot see ahead (Choudhuri, Kim and Mitra, 2013; Le Treust, 2015).
    """
    s, x, y, _ = model.shape
    if model.node1_sees == "past":
        strategies = np.arange(x)[None].repeat(s, axis=0)
    elif x**s * max(s, y) <= _MOST_CELLS:
        strategies = np.array(list(itertools.product(*map(np.flatnonzero, ~model.barred)))).T
    else:
        return np.inf
    rules = _rules(model, strategies, _MOST_CELLS // (strategies.shape[1] * max(s, y)))
    if rules is None:
        return np.inf
    log_p = np.zeros((1, s, strategies.shape[1], len(rules)))
    batch = Batch(strategies[None], rules[None], log_p, np.full(1, 5.0), *np.zeros((2, 1)))
    iteration, least = Iteration(model, "joint", margin), np.inf if model.payload else 0.0
    for _ in range(_ROUNDS):
        batch = iteration.run(batch, _STEPS, choose=False)
        least = min(least, iteration.ceiling(batch, _STEPS // 4))
        if abs(least - batch.merit[0]) < 2e-6 or (least == 0 and batch.merit[0] > -2e-6):
            break
    return least


def _rules(model: Model, strategies: Choices, most: int) -> Choices | None:
    """Return all rules [v, y] that may be best for some belief about S, unless they are many."""
    s, _, y, shat = model.shape
    if shat**y <= (min(most, 16) if s == 2 else most):
        return np.array(list(itertools.product(range(shat), repeat=y)))
    if s != 2 or strategies.size * (y * shat) ** 2 * shat > 2**24:
        return None
    # A belief is one number, and the best rule changes only where two actions' losses cross.
    first, second = (model.loss * model.noise[..., None])[np.arange(2)[:, None], strategies]
    gain, fine = (np.abs(each[..., None] - each[..., None, :]) for each in (first, second))
    found = []
    for w, odds in enumerate((gain + 1e-150) / (fine + 1e-150)):
        edges = np.log(np.unique(np.r_[1e-160, odds.ravel(), 1e160]))
        between = np.exp((edges[1:] + edges[:-1]) / 2)[:, None, None]
        found.append((first[w] + between * second[w]).argmin(axis=2))
    rules = np.unique(np.concatenate(found), axis=0)
    return rules if len(rules) <= most else None
