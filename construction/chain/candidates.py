"""What the paper's scheme and its two variants offer to the search.

For a scenario that is the cheapest design that keeps its law. A run's time grows in step with the
list and hardly at all with n, so every n is tried before a longer list is.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from polarcoord.common import limits
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import notices
from polarcoord.common.probability import total_variation
from polarcoord.common.settings import Settings
from polarcoord.construction.build import in_region
from polarcoord.construction.design import Design
from polarcoord.construction.search import NEGLIGIBLE, Brief, Offers, shortfall

LONGEST = 2**18  # beyond this, density evolution alone takes many seconds
_LIST_SIZES = (1, 8, 32, 128)  # up to 8 paths cost the same, and each step costs four times more
_FAR = 8  # floors: a reward whose law is missed by more goes straight to the strongest code
_FEW_BLOCKS = 4  # a wrong one of these few adds tens of floors to a run's distance
_BUDGETS = (1e-4, 1e-3, 1e-2, 5e-2)  # the error curve was fitted down to the first
_MOST_DESIGNED = 2**20  # bits, over all designs that are tried: 20 s, or 60 s with trials
_LEAST_DESIGNED = 2**15  # what a design counts for, however short: its pilot runs take that long
_MOST_DECODED = 2**30  # bits times paths, in the run itself: about two minutes

_LONGEST_WINDOW = 2**17  # a block that takes about a second to design
_DEEPEST = 2**20  # symbols to interleave over: the longest bursts are a small part of them
_MOST_EXTRA = 1 / 4  # of a window: past this, the link is no longer the one that was asked for
_SHORTER = 4  # times as many blocks, which share an extra block that is as many times shorter


def chained(brief: Brief) -> Offers:
    """Offer the paper's chain for a batch, with or without a list."""
    model, asked = brief.model, brief.constraints
    if (asked.latency and not asked.scheme) or not model.is_plain:
        return
    if isinstance(model, Scenario):
        yield (usual := brief.construct(model, asked.settings()))
        if usual and usual.forecast.misses and in_region(model) and not asked.by_hand:
            notices.info("The plain settings would miss the target. Looking for better ones.")
            yield from _longer(brief, model, usual)
    elif asked.scheme or asked.beta is not None or (asked.by_hand and asked.has_payload):
        yield from _planned(brief, model, [asked.settings()])


def unchained(brief: Brief) -> Offers:
    """Offer blocks that stand alone; on a live link, also a chain within each window."""
    model, asked = brief.model, brief.constraints
    if asked.beta is not None or not model.is_plain:
        return
    if isinstance(model, Problem):
        if not asked.has_payload or asked.scheme:
            yield from _planned(brief, model, asked.strongest("unchained", causal=False))
    elif asked.latency:
        yield from _windows(brief, model, asked.latency)
    elif asked.scheme:
        yield from chained(brief)


def walk(design_at: Callable[[int], Design | None], lengths: list[int], n: int) -> Iterator[Design]:
    """Go from this n towards longer blocks against a bias, or more blocks against the extra one."""
    distances: dict[int, float] = {}
    while n not in distances and (design := design_at(n)):
        yield design
        forecast = design.forecast
        distances[n] = forecast.expected_tv
        if forecast.expected_tv > min(distances.values()):
            break
        if forecast.bias > forecast.extra_share:
            leap = 4 if forecast.bias > 4 * forecast.floor else 2
            longer = [m for m in lengths if m > n] or [n]
            n = next((m for m in longer if m >= leap * n), longer[-1])
        else:
            n = max((m for m in lengths if m < n), default=n)


def _planned(brief: Brief, problem: Problem, tries: list[Settings]) -> Offers:
    from polarcoord.construction.laws.planner import Planner  # SciPy is slow to import

    return Planner(brief, problem, "joint").candidates(tries)


def _longer(brief: Brief, scenario: Scenario, usual: Design) -> Offers:
    """Yield the best n for each list, until one reaches the floor or the work is spent."""
    asked, n, work = brief.constraints, usual.plan.settings.n, 0
    levels = sum(usual.sizes.values()) // n
    lengths = [m for m in asked.block_lengths() if m <= max(n, LONGEST // levels)]
    most = 1 if asked.scheme == "paper" else _MOST_DECODED / (usual.plan.total_symbols * levels)
    sizes = [size for size in _LIST_SIZES if size <= max(most, 1)]
    if not scenario.objective.is_target and usual.forecast.bias > _FAR * usual.forecast.floor:
        sizes, n = sizes[-1:], max(lengths, default=n)
    for size in sizes:

        def design_at(n: int, size: int = size) -> Design | None:
            return brief.construct(scenario, asked.settings(n, size))

        tried = []
        for design in walk(design_at, lengths, n):
            if _is_at_floor(design):
                yield _safest(brief, scenario, design)
                return
            tried.append(design)
            if (
                work := work + max(_LEAST_DESIGNED, levels * design.plan.settings.n)
            ) > _MOST_DESIGNED:
                break
        yield (rival := min(tried, key=lambda each: each.forecast.expected_tv, default=usual))
        n = rival.plan.settings.n
        if work > _MOST_DESIGNED or (size > 1 and brief.best is not rival):
            return  # a still longer list would gain still less


def _safest(brief: Brief, scenario: Scenario, design: Design) -> Design:
    """Among few blocks one wrong one spoils the run, so lower an open budget where that is free."""
    settings = design.plan.settings
    if brief.constraints.error_budget is None and settings.k <= _FEW_BLOCKS:
        for budget in _BUDGETS[:2]:
            safer = brief.construct(scenario, replace(settings, error_budget=budget))
            if safer and _is_at_floor(safer):
                return safer
    return design


def _is_at_floor(design: Design) -> bool:
    return design.forecast.expected_tv <= design.forecast.floor


def _windows(brief: Brief, scenario: Scenario, latency: int) -> Offers:
    """Yield windows with check bits: the longest block, with the failures that pay."""
    asked = brief.constraints
    n = [n for n in asked.block_lengths() if asked.n or n <= _LONGEST_WINDOW][-1]
    budgets = [asked.error_budget] if asked.error_budget else list(_BUDGETS)
    stake = abs(scenario.blind_change(scenario.target)).sum() / 2
    for size in [asked.list_size] if asked.list_size else _LIST_SIZES[1:3]:
        settings, best = replace(asked.settings(n, size), scheme="unchained"), None
        if scenario.channel_model.bursts and not asked.k:  # spread them as far as can be
            settings = replace(settings, k=min(max(1, min(latency, _DEEPEST) // n), limits.MAX_K))
        for chance in budgets:
            if best and shortfall(best) <= chance * stake:  # its failures alone would cost more
                break
            if design := _window(brief, scenario, replace(settings, error_budget=chance)):
                best = min(best or design, design, key=_likely_shortfall)
        if best is None:
            continue
        yield best
        budgets = [best.plan.settings.error_budget]
        # An extra block's signals go with no source symbol, which a state or a sensor cannot have.
        if scenario.folded.p_y_given_xs is None and size > 1 and not brief.is_met:
            yield from _chains(brief, scenario, replace(best.plan.settings, scheme="list"))
        if brief.is_met:
            return


def _likely_shortfall(design: Design) -> float:
    """The forecast counts the whole error budget, of which about half is spent."""
    bias = total_variation(design.forecast.data_law, design.plan.scenario.target)
    return (bias + shortfall(design)) / 2


def _chains(brief: Brief, scenario: Scenario, settings: Settings) -> Offers:
    """Yield the chain of these settings, and one of shorter blocks if its extra block is dear."""
    for _ in range(2):
        if (chain := _window(brief, scenario, settings)) is None:
            return
        extra = chain.plan.extra_symbols / chain.plan.data_symbols
        if chain.plan.check_bits and extra <= _MOST_EXTRA:
            yield chain
        is_cheap = extra <= 10 * (shortfall(chain) + NEGLIGIBLE)  # as the search prices signals
        if is_cheap or brief.is_met or brief.constraints.n or settings.n < _SHORTER * limits.MIN_N:
            return
        settings = replace(settings, n=settings.n // _SHORTER, k=settings.k * _SHORTER)


def _window(brief: Brief, scenario: Scenario, settings: Settings) -> Design | None:
    """Forecast the source's symbols alone. A failed block costs them its whole window."""
    if (design := brief.construct(scenario, settings)) is None:
        return None
    losses = settings.error_budget * design.plan.scenario.blind_change(design.forecast.data_law)
    return replace(design, forecast=replace(design.forecast, losses=losses))
