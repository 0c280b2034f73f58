"""Why a design will miss, and what would help."""

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.common.settings import Settings
from polarcoord.construction.build import in_region, make_design
from polarcoord.construction.design import Design, Forecast

_GOOD_LIST = 32  # most of what a list can gain; see docs/lists.md
_LONGEST_TRIED = 2**18  # beyond this, a design takes longer than advice should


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
    settings, best = design.plan.settings, None
    # The distance of a given source does not depend on how it is cut, so k falls as n grows.
    length = settings.source_length
    n = 2 * settings.n
    while n <= _LONGEST_TRIED:
        k = -(-length // n) if length else settings.k
        try:
            trial = Settings(n, k, settings.beta, settings.error_budget)
            forecast = make_design(design.plan.scenario, trial).forecast
        except InputError:
            break
        if forecast.expected_tv < (best[1] if best else design.forecast).expected_tv:
            best = n, forecast
        if forecast.bias <= forecast.floor / 2:
            break
        n *= 2 if forecast.bias < 4 * forecast.floor or 2 * n == _LONGEST_TRIED else 4
    return best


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
