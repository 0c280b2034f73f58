"""The design that has no code."""

from dataclasses import replace

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.uncoded import UncodedPlan
from polarcoord.common.errors import InputError
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised, sampling_floor, total_variation
from polarcoord.common.settings import DEFAULT_N, Settings
from polarcoord.construction.bounds.best_uncoded import best_uncoded
from polarcoord.construction.bounds.nearest_uncoded import nearest_uncoded
from polarcoord.construction.design import Design, Forecast
from polarcoord.construction.search import Brief, Offers


def construct(scenario: Scenario, settings: Settings) -> Design:
    if settings.payload_length is not None:
        raise InputError("the scheme 'uncoded' has no spare bits for a payload")
    plan, no_bits = UncodedPlan(scenario, settings, *_tables(scenario)), np.zeros(0)
    law = np.einsum("s,sx,sxy,yt->sxyt", scenario.p_s, plan.send, scenario.noise, plan.act)
    floor = sampling_floor(scenario.target, plan.total_symbols)
    bias = max(0.0, total_variation(law, scenario.target) - floor)
    return Design(plan, no_bits, no_bits, 0.0, Forecast(floor, bias, 0.0, law))


def candidates(brief: Brief) -> Offers:
    """Offer no coding for a problem, and for a scenario where its code may not be had."""
    model, asked = brief.model, brief.constraints
    if model.readings or model.signals_per_symbol < 1:  # with more, some signals go unused
        return
    if (asked.has_payload or model.payload) and not asked.scheme:
        return
    settings = replace(asked.settings(), list_size=1, interleave=False)
    if asked.latency:  # its window is only the stretch that one key serves
        settings = Settings(DEFAULT_N, 1, force=asked.force)
    # The paper's rule has no scheme but the paper's, which then runs with a constant U.
    settings = replace(settings, scheme="uncoded" if asked.beta is None else "")
    if isinstance(model, Problem):
        from polarcoord.construction.laws.tables import rounded_uncoded, to_scenario

        is_counted = brief.is_counted or (asked.source_length and not model.is_symbolwise)
        design = brief.construct(to_scenario(rounded_uncoded(model.folded)), settings)
        if design and isinstance(design.plan, UncodedPlan) and is_counted:
            design = replace(design, plan=replace(design.plan, unpadded=True))
        yield design
    elif (
        asked.scheme == "uncoded"
        or asked.latency
        or (model.is_symbolwise and not model.is_plain and len(model.p_us) == 1)
    ):
        yield brief.construct(model, settings)


def _tables(scenario: Scenario) -> tuple[Floats, Floats]:
    """Return P(x|s) and P(ŝ|y): the scenario's own if it needs no code, and else the best."""
    if len(used := np.flatnonzero(scenario.p_us.any(axis=1))) == 1:
        return scenario.p_x_given_us[used[0]], scenario.p_shat_given_uy[used[0]]
    if not scenario.objective.is_target:
        return best_uncoded(scenario)[:2]
    law = nearest_uncoded(scenario).law
    p_yt = law.sum(axis=(0, 1))
    act = np.broadcast_to(p_yt.sum(axis=0), p_yt.shape) if scenario.causal else p_yt
    return normalised(law.sum(axis=(2, 3))), normalised(act)
