"""Why a design will miss, and what would help."""

from polarcoord.common import limits
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.settings import Settings
from polarcoord.construction.build import in_region
from polarcoord.construction.chain.candidates import LONGEST, walk
from polarcoord.construction.design import Design, Forecast
from polarcoord.construction.search import Brief

_GOOD_LIST = 32  # most of what a list can gain; see docs/guides/targets.md


def advise(design: Design) -> list[str]:
    """Return plain sentences about a forecast that misses, and nothing about one that does not."""
    forecast, scenario = design.forecast, design.plan.scenario
    if not in_region(scenario):
        return [
            f"I(U;S) = {scenario.i_us:.4f} is more than I(U;Y) = {scenario.i_uy:.4f}, so no n, k "
            "or list would help. `polarcoord solve` looks for a U that the channel can carry."
        ]
    if not forecast.misses:
        return []
    advice = []
    if forecast.bias >= forecast.extra_share / 3:
        advice += _about_bias(design)
    if forecast.extra_share >= forecast.bias / 3:
        advice += _about_extra_block(design)
    return advice


def _about_bias(design: Design) -> list[str]:
    scenario, settings = design.plan.scenario, design.plan.settings
    advice = [
        f"Blocks of n = {settings.n} are too short for a margin I(U;Y) − I(U;S) of "
        f"{scenario.i_uy - scenario.i_us:.3f} bits: Node 1 must fix bits that should follow S, "
        f"which adds {design.forecast.bias:.2g} to the distance."
    ]
    if longer := _longer_blocks(design):
        n, forecast = longer
        even = ", even with no list" if settings.list_size > 1 else ""
        advice.append(
            f"--n {n} would bring the distance to about {forecast.expected_tv:.2g}{even} "
            f"(floor {forecast.floor:.2g})."
        )
    elif settings.n < limits.MAX_N:
        advice.append(
            f"A larger n, such as --n {min(4 * settings.n, limits.MAX_N)}, would lessen it."
        )
    size = _GOOD_LIST if settings.list_size < _GOOD_LIST else limits.MAX_LIST_SIZE
    size = min(size, limits.MAX_LIST_SYMBOLS // settings.n)
    if settings.beta is None and size > settings.list_size:
        advice.append(
            f"--list-size {size} would lessen the bias at this n; `design` with it says how far."
        )
    return advice


def _longer_blocks(design: Design) -> tuple[int, Forecast] | None:
    """Find an n whose bias is below its floor, or else the best that is quick to design."""
    scenario, settings = design.plan.scenario, design.plan.settings
    brief, length, best = Brief(scenario, Constraints()), settings.source_length, design

    def design_at(n: int) -> Design | None:
        # The distance of a given source does not depend on how it is cut, so k falls as n grows.
        k = -(-length // n) if length else min(settings.k, limits.MAX_SYMBOLS // n)
        return brief.construct(scenario, Settings(n, k, settings.beta, settings.error_budget))

    lengths = [
        settings.n << doublings for doublings in range(1, (LONGEST // settings.n).bit_length())
    ]
    for longer in walk(design_at, lengths, lengths[0]) if lengths else ():
        best = min(best, longer, key=lambda each: each.forecast.expected_tv)
        if longer.forecast.bias <= longer.forecast.floor / 2:
            break
    return None if best is design else (best.plan.settings.n, best.forecast)


def _about_extra_block(design: Design) -> list[str]:
    plan, forecast = design.plan, design.forecast
    settings = plan.settings
    advice = [
        f"The extra block's {plan.extra_symbols:,} symbols are not coordinated, which adds "
        f"{forecast.extra_share:.2g} to the distance."
    ]
    if settings.beta is not None:
        advice.append("Without --beta it is only as long as its bits need.")
    # Its share falls as 1/k and the floor as 1/√k. Here they come about level.
    whole = forecast.extra_share + forecast.floor / 2
    wanted = settings.k * (whole / max(forecast.floor, 1e-9)) ** 2
    k = min(1 << int(wanted).bit_length(), limits.MAX_K, limits.MAX_SYMBOLS // settings.n)
    if k > settings.k:
        more = f"--k {k}" if settings.source_length is None else f"A source of {k} blocks"
        advice.append(f"{more} would cut that to about {whole * settings.k / k:.1g}.")
    return advice
