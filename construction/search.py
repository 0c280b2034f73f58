"""The one search for a design, for a batch and a live link alike.

Each scheme offers candidates for the model and the constraints, or none; the simplest scheme goes
first. A candidate is a design, or an estimate that is constructed only if it can still win. The
objective ranks them, and a later one must be clearly better. Every step is seeded, and bounded by
its work and not by a clock, so the same question always gets the same design.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.registry import SCHEMES, scheme_name
from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import notices
from polarcoord.common.probability import total_variation
from polarcoord.common.settings import Settings
from polarcoord.construction.build import make_design
from polarcoord.construction.design import Design

NEGLIGIBLE = 0.002  # a distance that it takes a million symbols to show
_FINALISTS = 2  # of the estimates: only so many are constructed
_BATCH_GAIN = 0.9  # of the distance: any less is the noise of the forecasts
_LIVE_GAIN = 0.75  # for less, a code, a longer list or a chain is not worth its latency
_SIGNAL_PRICE = 0.1  # on a link, 1 % more signals must take 0.001 off the distance


class Candidate(NamedTuple):
    """A design that is dear to construct, and about what it would score."""

    hope: float
    build: Callable[[], Design | None]


Offers = Iterator[Design | Candidate | None]  # None stands for a design that was refused


@dataclass
class Brief:
    """What a scheme is asked for, and what has been found so far."""

    model: Problem | Scenario  # a scenario fixes the law, and a problem leaves it to the scheme
    constraints: Constraints
    source: NDArray[Any] | None = None  # the user's own, in its shape
    best: Design | None = None
    refusal: InputError | None = None  # the first, which is raised if nothing is found

    def construct(self, scenario: Scenario, settings: Settings) -> Design | None:
        """Return the design, or None if it is past a limit, or has no room for what is asked."""
        try:
            return make_design(scenario, settings, remember=scenario is self.model)
        except InputError as error:
            self.refusal = self.refusal or error
            return None

    def merit(self, design: Design) -> float:
        """Return what a design delivers over all symbols and all runs. More is better."""
        objective, plan, forecast = self.model.objective, design.plan, design.forecast
        if self.model.payload:
            return 8 * plan.payload_capacity / plan.total_symbols
        if not objective.is_target:
            return objective.score(forecast.law)
        if self.constraints.latency:
            return -shortfall(design) - _SIGNAL_PRICE * plan.extra_symbols / plan.data_symbols
        failures = 0.0 if plan.extra_symbols else total_variation(forecast.law, forecast.data_law)
        return -forecast.expected_tv - failures

    def noise(self, law: Floats, settings: Settings) -> float:
        """Return the least difference in a reward that a run could show."""
        return deviation(law, self.model.regret, settings) + 1e-4 * self.model.scale

    def consider(self, design: Design | None) -> None:
        """Keep the design if it is clearly better than the best so far."""
        if design is None or (
            self.is_counted and design.plan.total_symbols > (self.constraints.length or 0)
        ):
            return
        if self.merit(design) > self._to_beat(design):
            self.best = design

    @property
    def is_counted(self) -> bool:
        """Whether a run may not be filled up to whole blocks: a signal for each of the user's own.

        That holds where the blocks are left open, and the tandem scheme can serve any length.
        """
        model, asked = self.model, self.constraints
        if self.source is None or not isinstance(model, Problem) or not model.is_plain:
            return False
        is_fixed = asked.n or asked.k or asked.by_hand or asked.scheme or asked.has_payload
        is_joint = model.p_y_given_xs is not None or model.p_z_given_s is not None
        return not (is_fixed or is_joint or model.cost_follows_source)

    @property
    def is_met(self) -> bool:
        """Whether the best so far keeps the scenario's law. Only a source's memory gives more."""
        if self.best is None or isinstance(self.model, Problem) or self.source is not None:
            return False
        if self.constraints.latency:
            return shortfall(self.best) <= NEGLIGIBLE
        return not self.best.forecast.misses

    def _to_beat(self, rival: Design) -> float:
        if self.best is None:
            return -math.inf
        held, forecast = self.merit(self.best), rival.forecast
        if not self.model.objective.is_target:
            return held + self.noise(forecast.data_law, rival.plan.settings) / 4
        if self.constraints.latency:
            return held * _LIVE_GAIN
        return held * (1 if forecast.expected_tv <= forecast.floor else _BATCH_GAIN)


def best_design(
    model: Problem | Scenario, asked: Constraints, source: NDArray[Any] | None = None
) -> Design:
    """Return the best design that keeps the constraints and, where they are open, `[settings]`."""
    design = _within_key_rate(model, asked, source)
    if not asked.has_payload or model.payload:
        return design
    merit = Brief(model, asked).merit
    free = _within_key_rate(model, replace(asked, payload_length=None), source)
    return replace(design, payload_price=max(0.0, merit(free) - merit(design)))


def _within_key_rate(
    model: Problem | Scenario, asked: Constraints, source: NDArray[Any] | None
) -> Design:
    """One key serves all the blocks of a run. So where it is too long, seek shorter blocks."""
    while True:  # each round shortens the blocks, until there is no code left
        constraints = asked.over(model.settings)
        design = _search(Brief(model, constraints, source))
        plan = design.plan
        allowed = constraints.key_bits(plan.total_symbols)
        if plan.key_bits <= allowed:
            return design
        spent = f"{plan.key_bits / plan.total_symbols:.3g} bits of key a symbol"
        spent = f"with n = {plan.settings.n} and k = {plan.settings.k} this takes {spent}"
        if shorter := asked.within(int(plan.settings.n * allowed / plan.key_bits)):
            asked = shorter
        elif model.objective.is_target or plan.scheme == "uncoded" or plan.settings.payload_length:
            raise InputError(
                f"the key rate of {asked.key_rate:g} cannot be kept: {spent}. "
                "A run of more blocks takes less"
            )
        else:
            notices.warning(f"No code keeps the key rate of {asked.key_rate:g}: {spent}.")
            asked = replace(asked, scheme="uncoded", beta=None)


def _search(brief: Brief) -> Design:
    estimates = []
    for offer in _offers(brief):
        if isinstance(offer, Candidate):
            estimates.append(offer)
        else:
            brief.consider(offer)
    for hope, build in sorted(estimates, key=lambda each: -each.hope)[:_FINALISTS]:
        if brief.best is None or hope > brief.merit(brief.best):
            brief.consider(build())
    if brief.best is None:
        named = brief.constraints.scheme
        who = f"the scheme {named!r} has no" if named else "no scheme has a"
        what = "with room for the payload" if brief.constraints.has_payload else "for this goal"
        raise brief.refusal or InputError(f"{who} design {what}")
    return brief.best


def _offers(brief: Brief) -> Offers:
    """Yield the offers of each scheme in turn, or of the one that is named, until one is enough."""
    names = list(SCHEMES)
    if brief.constraints.scheme:
        names = [scheme_name(brief.model, brief.constraints.settings())]
        names = ["uncoded", *names] if brief.constraints.latency else names
    if isinstance(brief.model, Problem) and not brief.model.has_source:
        names = ["tandem"]  # the others are all made for a law
    for part in dict.fromkeys(SCHEMES[name].candidates for name in names):
        if part:
            yield from resolve_name(part)(brief)
        elif brief.constraints.scheme and isinstance(brief.model, Scenario):
            yield brief.construct(brief.model, brief.constraints.settings())
        if brief.is_met:
            return


def shortfall(design: Design) -> float:
    """Return a link's distance from its law in the long run, with the failed windows counted."""
    scenario, forecast = design.plan.scenario, design.forecast
    target, kept, whole = map(scenario.judged, (scenario.target, forecast.data_law, forecast.law))
    return total_variation(kept, target) + total_variation(whole, kept)


def deviation(law: Floats, values: Floats, settings: Settings) -> float:
    """Return the standard deviation of a mean over a run, or over the pilot that stands for it."""
    values = np.where(law > 0, values, 0)
    variance = np.vdot(law, (values - np.vdot(law, values)) ** 2)
    return math.sqrt(variance / np.clip(settings.n * settings.k, 2**14, 2**16))
