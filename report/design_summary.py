"""A design as `polarcoord design` shows it, in words or as JSON, and what its latency costs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from polarcoord.common.codes.windows import is_coded, window_signals, window_symbols
from polarcoord.common.probability import total_variation
from polarcoord.construction.backoff import backoff_for, interleaving_depth
from polarcoord.construction.design import Design
from polarcoord.report.phrases import (
    against_floor,
    chance,
    distance,
    heading,
    key_size,
    noun,
    scale_lines,
    standing,
    table,
)
from polarcoord.report.scheme_views import SchemeView, view_of
from polarcoord.report.tally import Score, score_of


def outlook_in_words(design: Design, forced: float | None = None) -> list[str]:
    """Return the lines that show what a design is, and what to expect of it.

    `forced` is the distance that the frequencies of the user's source force, if they do.
    """
    view, score = view_of(design), promised_score(design)
    parts = [
        [heading(design.plan), *table(_choice(view))],
        view.layout(),
        ["The whole run", *table(_run(design))],
        ["The forecast", *table(_forecast(view))],
        scale_lines(score, "promised") if score else [],
        [*expectations(view, forced), *_advice(view)],
    ]
    return [line for part in parts if part for line in ("", *part)][1:]


def outlook_to_dict(design: Design) -> dict[str, Any]:
    """Return the design as `--json` prints it."""
    plan, forecast, view = design.plan, design.forecast, view_of(design)
    score = promised_score(design)
    return {
        "scheme": plan.scheme,
        **{name: getattr(plan.settings, name) for name in ("n", "k", "list_size", "interleave")},
        "i_us": plan.scenario.i_us,
        "i_uy": plan.scenario.i_uy,
        "held_back": backoff_for(plan.scenario, plan.settings)._asdict(),
        "sizes": design.sizes,
        "check_bits": plan.check_bits,
        "extra_symbols": plan.extra_symbols,
        "common_randomness_bits": plan.key_bits,
        "payload_capacity": plan.payload_capacity,
        "error_chance": design.error_chance,
        "expected_tv": forecast.expected_tv,
        "tv_floor": forecast.floor,
        "tv_bias": forecast.bias,
        "tv_extra_block": forecast.extra_share,
        **plan.scenario.goal_values(forecast.law),
        **(score.to_dict() if score else {}),
        "advice": _advice(view),
        **view.to_dict(),
        "h_given_s": design.h_given_s.tolist(),
        "h_given_y": design.h_given_y.tolist(),
    }


def figures(view: SchemeView) -> list[tuple[str, str]]:
    """Return the name and the value of each figure."""
    return [*_choice(view), *_run(view.design), *_forecast(view)]


def promised_score(design: Design) -> Score | None:
    """Return the payoff or the distortion to expect, on its scale."""
    plan = design.plan
    goals = plan.scenario.goal_values(design.forecast.law)
    goals["payload"] = 8 * plan.payload_capacity / plan.total_symbols
    score = score_of(plan.scenario, goals, plan.source_symbols)
    # A design in the source's order is made for its memory, which may beat the bound.
    adapts = plan.keeps_order and (plan.settings.source_length or plan.settings.interleave)
    return replace(score, bounded=False) if score and adapts else score


def expectations(view: SchemeView, forced: float | None = None) -> Iterator[str]:
    """Yield the verdict on a design, before it is run."""
    design = view.design
    if score := promised_score(design):
        unit = " bits a symbol" * (score.goal == "payload")
        loud = "WORSE THAN NO CODING: expect" if score.is_worse else "Expect"
        yield f"{loud} a {score.goal} of {score.value:#.4g}{unit}: {standing(score, view.codes)}."
        if score.bounded and design.plan.settings.source_length:
            yield "The bound holds only for independent symbols; a source with memory can beat it."
    elif design.plan.scenario.readings:
        yield "The error depends on the readings: `simulate` measures it."
    if design.payload_price is not None:
        yield payload_price(design)
    if forced is not None and not design.plan.keeps_order:
        cost = f", and forces a distance of {distance(forced, design.forecast.floor)}"
        yield (
            "This forecast is for a source that follows p_s. Yours does not"
            f"{'' if view.serves_goal else cost}; --fit-source designs for it."
        )
    elif view.serves_goal:
        return
    elif design.forecast.misses:
        yield "WILL MISS: a run will not come near the floor."
    elif design.error_chance > max(0.1, design.plan.settings.error_budget):
        yield "WRONG BLOCKS are a real risk; a run that has none should come near the floor."
    else:
        yield "A run should coordinate."


def payload_price(design: Design) -> str:
    """Say what carrying the payload costs the goal."""
    price, measure = design.payload_price or 0.0, design.plan.scenario.measure
    if price <= 1e-4 * design.plan.scenario.scale:
        return f"The payload fits in spare bits, and costs next to nothing in {measure}."
    return f"The payload costs {price:.2g} in {measure}, beside the best design without it."


def _advice(view: SchemeView) -> list[str]:
    return [] if view.serves_goal else view.advice()


def _choice(view: SchemeView) -> Iterator[tuple[str, str]]:
    yield "scheme", view.picked()
    if view.codes:
        yield from view.informations()
        yield from _held_back(view.design)


def _held_back(design: Design) -> Iterator[tuple[str, str]]:
    scenario, settings = design.plan.scenario, design.plan.settings
    model, caution = scenario.channel_model, backoff_for(scenario, settings)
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
    if plan.keeps_order:
        yield f"{noun(plan)}s", f"{plan.source_symbols:,}, in {plan.total_symbols:,} signals"
    else:
        extra = f"{plan.extra_symbols:,} symbols" if plan.extra_symbols else "not needed"
        yield from (("data blocks", f"{plan.data_symbols:,} symbols"), ("extra block", extra))
    if plan.check_bits:
        yield "check bits", f"{plan.check_bits} a block"
    yield "common randomness", key_size(plan)
    length = plan.settings.payload_length
    used = (
        "" if length is None or plan.scenario.payload else f", of which your file takes {length:,}"
    )
    if not plan.keeps_order:
        yield "payload capacity", f"{plan.payload_capacity:,} bytes{used}"


def _forecast(view: SchemeView) -> Iterator[tuple[str, str]]:
    design, scenario = view.design, view.plan.scenario
    forecast = design.forecast
    if not view.serves_goal:
        yield "distance (tv)", against_floor(forecast.expected_tv, forecast.floor)
        steadier = "the encoder strays less than independent draws"
        for name, part, cause in (
            ("floor", forecast.floor, "even a perfect scheme has this"),
            (
                "bias",
                forecast.bias,
                "the price of short blocks" if forecast.bias >= 0 else steadier,
            ),
            ("extra block", forecast.extra_share, "its X does not follow S"),
        ):
            yield f"  {name}", f"{distance(part, forecast.floor)}: {cause}"
    if view.codes:
        yield "any wrong block", chance(design.error_chance)
    ideal = scenario.goal_values(scenario.target)
    for name, value in scenario.goal_values(forecast.law).items():
        if name == "distortion" and scenario.readings:
            continue
        beside = "" if view.serves_goal else f"; the target itself has {ideal[name]:#.4g}"
        yield name, f"{value:#.4g} over all symbols{beside}"


def latency_in_words(design: Design, latency: int) -> list[str]:
    """Say what the link does within this latency, and how far that is from having no limit."""
    return [_window(design, latency), _cost(design)]


def _window(design: Design, latency: int) -> str:
    plan, symbols = design.plan, window_symbols(design.plan)
    if not is_coded(plan):
        return (
            f"No code pays within a latency of {latency:,}, so this link has no coding, "
            "and each symbol gets its action at once."
        )
    within = f"Within a latency of {latency:,},"
    if plan.lead:
        return f"{within} Node 1 reads up to {design.latency:,} symbols ahead of its signals."
    signals = f"{window_signals(plan):,}" if window_signals(plan) != symbols else "as many"
    return (
        f"{within} a window holds {symbols:,} symbols and {signals} signals, "
        f"and fails with a chance of at most {design.error_chance:.2g}."
    )


def _cost(design: Design) -> str:
    scenario = design.plan.scenario
    if design.plan.keeps_order:
        return "It adapts to each window's data, so the error depends on them."
    if score := promised_score(design):
        return (
            f"In the long run expect a {score.goal} of {score.value:#.4g}. No coding gives "
            f"{score.scale.uncoded:#.4g}, and for independent symbols no latency can pass "
            f"{score.scale.bound:#.4g}."
        )
    distance = total_variation(design.forecast.law, scenario.target)
    return (
        f"In the long run expect a distance (tv) of {distance:.4f} from the target, "
        "where an unlimited latency would leave none."
    )
