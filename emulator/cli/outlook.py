"""A design as `polarcoord design` shows it: in words, or as JSON."""

from collections.abc import Iterator
from typing import Any

from polarcoord.common.chain.lists import ListPlan
from polarcoord.common.scheme.plan import Plan
from polarcoord.construction.advice import advise
from polarcoord.construction.caution import caution_for, interleaving_depth
from polarcoord.construction.model import Design
from polarcoord.report.phrases import against_floor, chance, distance, heading, key_size, table

_SETS = {
    "a1": "from the key C1, the same in every block",
    "a2": "free bits that Node 2 decodes",
    "a3": "set by the source, and sent again in the next block",
    "a4": "set by the source, and decoded",
}


def outlook_in_words(design: Design, forced: float | None) -> list[str]:
    """Return the lines that show what a design is, and what to expect of it.

    `forced` is the distance that the frequencies of the user's source force, if they do.
    """
    scenario = design.plan.scenario
    informations = [
        ("I(U;S)", f"{scenario.i_us:.4f} bits, which U takes from the source"),
        ("I(U;Y)", f"{scenario.i_uy:.4f} bits, which the channel carries"),
        *_held_back(design),
    ]
    sets = [(name.upper(), f"{design.sizes[name]:>9,}  {use}") for name, use in _SETS.items()]
    return [
        heading(design.plan),
        *table(informations),
        "",
        f"The {len(design.h_given_s):,} bits of each block",
        *(f"  {name}{text}" for name, text in sets),
        "",
        "The whole run",
        *table(_run(design)),
        "",
        "The forecast",
        *table(_forecast(design)),
        "",
        _verdict(design, forced),
        *advise(design),
    ]


def outlook_to_dict(design: Design) -> dict[str, Any]:
    """Return the design as `--json` prints it."""
    plan, forecast = design.plan, design.forecast
    return {
        "n": plan.settings.n,
        "k": plan.settings.k,
        "i_us": plan.scenario.i_us,
        "i_uy": plan.scenario.i_uy,
        "held_back": caution_for(plan.scenario, plan.settings)._asdict(),
        "interleave": plan.settings.interleave,
        "sizes": design.sizes,
        "check_bits": plan.check_bits,
        "parity_bits": _parity_bits(plan),
        "extra_symbols": plan.extra_symbols,
        "common_randomness_bits": plan.key_bits,
        "payload_capacity": plan.payload_capacity,
        "error_chance": design.error_chance,
        "expected_tv": forecast.expected_tv,
        "tv_floor": forecast.floor,
        "tv_bias": forecast.bias,
        "tv_extra_block": forecast.extra_share,
        "advice": advise(design),
        **{name: getattr(plan, name).tolist() for name in (*_SETS, "a3_prime")},
        "h_given_s": design.h_given_s.tolist(),
        "h_given_y": design.h_given_y.tolist(),
    }


def _parity_bits(plan: Plan) -> int:
    return len(plan.parity) if isinstance(plan, ListPlan) else 0


def _held_back(design: Design) -> Iterator[tuple[str, str]]:
    scenario, settings = design.plan.scenario, design.plan.settings
    model, caution = scenario.channel_model, caution_for(scenario, settings)
    if model.counts is not None:
        reason = f"the table was measured from {model.counts.sum():,.0f} symbols"
        yield "  for uncertainty", f"{caution.uncertainty:.4f} bits are held back: {reason}"
    if model.bursts:
        depth = interleaving_depth(scenario, settings)
        reason = (
            f"their mean length is {model.bursts.length:,.1f}, interleaved over {depth:,} symbols"
        )
        yield "  for bursts", f"{caution.bursts:.4f} bits are held back: {reason}"


def _run(design: Design) -> Iterator[tuple[str, str]]:
    plan = design.plan
    yield "data blocks", f"{plan.settings.n * plan.settings.k:,} symbols"
    yield "extra block", f"{plan.extra_symbols:,} symbols" if plan.extra_symbols else "not needed"
    if plan.check_bits:
        yield "check bits", f"{plan.check_bits} a block"
    if _parity_bits(plan):
        yield (
            "parity bits",
            f"{_parity_bits(plan):,} a group of blocks, to repair one that fails",
        )
    yield "common randomness", key_size(plan)
    length = plan.settings.payload_length
    used = "" if length is None else f", of which your file takes {length:,}"
    yield "payload capacity", f"{plan.payload_capacity:,} bytes{used}"


def _forecast(design: Design) -> Iterator[tuple[str, str]]:
    forecast, scenario = design.forecast, design.plan.scenario
    yield "distance (tv)", against_floor(forecast.expected_tv, forecast.floor)
    steadier = "the encoder strays less than independent draws"
    for name, part, cause in (
        ("floor", forecast.floor, "even a perfect scheme has this"),
        ("bias", forecast.bias, "the price of short blocks" if forecast.bias >= 0 else steadier),
        ("extra block", forecast.extra_share, "its X does not follow S"),
    ):
        yield f"  {name}", f"{distance(part, forecast.floor)}: {cause}"
    yield "any wrong block", chance(design.error_chance)
    promised = scenario.goal_values(scenario.target)
    for name, value in scenario.goal_values(forecast.data_law).items():
        yield name, f"{value:#.4g} in the data blocks, {promised[name]:#.4g} promised"


def _verdict(design: Design, forced: float | None) -> str:
    if forced is not None:
        return (
            "This forecast is for a source that follows p_s. Yours does not, and forces a distance "
            f"of {distance(forced, design.forecast.floor)}; --fit-source designs for it."
        )
    if design.forecast.misses:
        return "WILL MISS: a run will not come near the floor."
    if design.error_chance > max(0.1, design.plan.settings.error_budget):
        return "WRONG BLOCKS are a real risk; a run that has none should come near the floor."
    return "A run should coordinate."
