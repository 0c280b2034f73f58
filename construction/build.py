"""The way to a design: refuse what cannot work, reuse what is known, compute the rest."""

from dataclasses import replace

from polarcoord.common.errors import InputError
from polarcoord.common.notices import notices
from polarcoord.common.probability import normalised, sampling_floor
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.registry import part
from polarcoord.common.settings import Settings
from polarcoord.construction import cache
from polarcoord.construction.caution import caution_for, hardened, interleaved
from polarcoord.construction.model import Design

_SLOW_N = 2**17  # from here on, density evolution takes about a second
_ROUNDING = 1e-9


def make_design(scenario: Scenario, settings: Settings, remember: bool = True) -> Design:
    """Return the design. `remember` keeps it in the user's cache."""
    check_region(scenario, settings)
    settings = interleaved(scenario, settings)
    design = cache.fetch(scenario, settings)
    if design is None:
        if settings.n >= _SLOW_N:
            notices.info(f"Finding the entropies at n = {settings.n}. They are kept for next time.")
        design = _construct(scenario, settings)
        if remember:
            cache.keep(design)
    return design


def _construct(scenario: Scenario, settings: Settings) -> Design:
    """Construct the code for the hardened channel. The target stays the scenario's own."""
    harder = hardened(scenario, caution_for(scenario, settings))
    design: Design = part("construction", scenario, settings)(harder, settings)
    if harder is scenario:
        return design
    law = (design.forecast.data_law + scenario.target - harder.target).clip(0)
    forecast = replace(
        design.forecast,
        floor=sampling_floor(scenario.target, design.plan.total_symbols),
        data_law=normalised(law, axis=(0, 1, 2, 3)),
    )
    return replace(design, plan=replace(design.plan, scenario=scenario), forecast=forecast)


def in_region(scenario: Scenario) -> bool:
    return scenario.i_us <= scenario.i_uy + _ROUNDING


def check_region(scenario: Scenario, settings: Settings) -> None:
    """Refuse a target that needs more than the channel carries, unless it is forced."""
    if not (settings.force or in_region(scenario)):
        i_us, i_uy = scenario.i_us, scenario.i_uy
        digits = 4 if i_us - i_uy > 1e-4 else 10
        raise InputError(
            f"{scenario.name or 'the scenario'}: the target is outside the region: "
            f"I(U;S) = {i_us:.{digits}f} bits is more than I(U;Y) = {i_uy:.{digits}f} bits, so "
            "the channel cannot carry U. Use --force to watch it fail"
        )
