"""The way to a design: refuse what cannot work, reuse what is known, compute the rest."""

import math
from dataclasses import asdict, replace

import numpy as np

from polarcoord.common.codes.registry import part
from polarcoord.common.codes.split import Split, breach_of_sight
from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import progress
from polarcoord.common.probability import (
    mutual_information,
    normalised,
    sampling_floor,
    total_variation,
)
from polarcoord.common.settings import Settings
from polarcoord.construction import cache
from polarcoord.construction.backoff import backoff_for, hardened, interleaved
from polarcoord.construction.design import Design, Forecast

_SLOW_N = 2**17  # from here on, density evolution takes about a second
_ROUNDING = 1e-9


def make_design(scenario: Scenario, settings: Settings, remember: bool = True) -> Design:
    """Return the design. `remember` keeps it in the user's cache."""
    check_region(scenario, settings)
    settings = interleaved(scenario, settings)
    question = scenario.to_dict(), asdict(settings)
    return cache.recall(question, lambda: _construct(scenario, settings), remember)


def _construct(scenario: Scenario, settings: Settings) -> Design:
    """Construct the code for the hardened channel, with any sensor folded into it.

    The target stays the scenario's own.
    """
    if settings.n >= _SLOW_N:
        progress(f"Finding the entropies at n = {settings.n}")
    harder = hardened(scenario, backoff_for(scenario, settings))
    design: Design = part("construction", scenario, settings)(harder.folded, settings)
    if harder.folded is scenario and not scenario.free_signals:
        return design
    forecast = design.forecast
    floor = sampling_floor(scenario.judged(scenario.target), design.plan.total_symbols)
    if scenario.p_z_given_s is not None or scenario.free_signals:
        forecast = _as_judged(forecast, scenario, floor)
    law = (forecast.data_law + scenario.target - harder.target).clip(0)
    forecast = replace(forecast, floor=floor, data_law=normalised(law, axis=(0, 1, 2, 3)))
    return replace(design, plan=replace(design.plan, scenario=scenario), forecast=forecast)


def _as_judged(forecast: Forecast, scenario: Scenario, floor: float) -> Forecast:
    """Return the forecast with Z summed out, and free signals unheeded. That adds no distance."""
    law, losses = (
        scenario.unfolded(np.broadcast_to(each, forecast.data_law.shape))
        for each in (forecast.data_law, forecast.losses)
    )
    bias = forecast.bias * floor / (forecast.floor or 1)
    offset = total_variation(scenario.judged(law), scenario.judged(scenario.target))
    bias = max(min(bias, 0), math.hypot(floor, offset) - floor)
    extra = min(forecast.extra_share, float(np.abs(scenario.judged(losses)).sum() / 2))
    return replace(forecast, bias=bias, extra_share=extra, data_law=law, losses=losses)


def margin_of(scenario: Scenario) -> float:
    """Return the bits that the channel carries beyond what U needs."""
    needed, carried = _informations(scenario).values()
    return carried - needed


def in_region(scenario: Scenario) -> bool:
    return margin_of(scenario) >= -_ROUNDING


def check_region(scenario: Scenario, settings: Settings) -> None:
    """Refuse a target that needs more than the channel carries, unless it is forced."""
    if breach := breach_of_sight(scenario):
        name, sees = scenario.name or "the scenario", scenario.node1_sees
        raise InputError(f'{name} has node1_sees = "{sees}", but {breach}')
    if not (settings.force or in_region(scenario)):
        (need, needed), (supply, carried) = _informations(scenario).items()
        digits = 4 if needed - carried > 1e-4 else 10
        raise InputError(
            f"{scenario.name or 'the scenario'}: the target is outside the region: "
            f"{need} = {needed:.{digits}f} bits is more than {supply} = {carried:.{digits}f} bits, "
            "so the channel cannot carry U. Use --force to watch it fail"
        )


def _informations(scenario: Scenario) -> dict[str, float]:
    """Return, by name, what U takes from the source and then what the channel carries."""
    if scenario.p_z_given_s is not None:
        return {"I(U;S)": scenario.i_us, "I(U;Y,Z)": scenario.folded.i_uy}
    if not scenario.causal:
        return {"I(U;S)": scenario.i_us, "I(U;Y)": scenario.i_uy}
    split = Split.of(scenario)
    needed, carried = split.informations(knows_v=True)
    shared = mutual_information(split.law.sum(axis=0))
    return {"I(S;Ŝ,W)": needed - shared, "I(W;Y|Ŝ)": carried - shared}
