"""The way to a design: refuse what cannot work, reuse what is known, compute the rest."""

from polarcoord.common.errors import InputError
from polarcoord.common.notices import notices
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.registry import part
from polarcoord.common.settings import Settings
from polarcoord.construction import cache
from polarcoord.construction.model import Design

_SLOW_N = 2**17  # from here on, density evolution takes about a second
_ROUNDING = 1e-9


def make_design(scenario: Scenario, settings: Settings, remember: bool = True) -> Design:
    """Return the design. `remember` keeps it in the user's cache."""
    check_region(scenario, settings)
    design = cache.fetch(scenario, settings)
    if design is None:
        if settings.n >= _SLOW_N:
            notices.info(f"Finding the entropies at n = {settings.n}. They are kept for next time.")
        design = part("construction", scenario, settings)(scenario, settings)
        if remember:
            cache.keep(design)
    return design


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
