"""What a live link's latency gives, and what it costs."""

from polarcoord.common.codes.windows import is_coded, window_signals, window_symbols
from polarcoord.common.probability import total_variation
from polarcoord.construction.design import Design
from polarcoord.report.design_summary import promised_score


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
