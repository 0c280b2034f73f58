"""The best window of a live link for a target: the longest block, and the failures that pay."""

from collections.abc import Iterator
from dataclasses import replace

from polarcoord.common import limits
from polarcoord.common.codes.windows import is_coded
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import total_variation
from polarcoord.common.settings import DEFAULT_N, Settings
from polarcoord.construction.build import make_design
from polarcoord.construction.chain.unchained import NoRoomError
from polarcoord.construction.design import Design

_LONGEST = 2**17  # a block that takes about a second to design
_DEEPEST = 2**20  # symbols to interleave over: the longest bursts are a small part of them
_BUDGETS = (1e-4, 1e-3, 1e-2, 5e-2)  # the error curve was fitted down to the first
_LISTS = (8, 32)
NEGLIGIBLE = 0.002  # a distance that it takes a million symbols to show
_CLEAR_GAIN = 0.75  # of the distance: for less, a code, a longer list or a chain is not worth it
_SIGNAL_PRICE = 0.1  # 1 % more signals must take 0.001 off the distance to be worth sending
_MOST_EXTRA = 1 / 4  # of a window: past this, the link is no longer the one that was asked for
_SHORTER = 4  # times as many blocks, which share an extra block that is as many times shorter


def for_target(scenario: Scenario, constraints: Constraints) -> Design | None:
    """Return the best window with check bits, or None if the latency has no room for them."""
    assert constraints.latency
    lengths = [n for n in constraints.block_lengths() if constraints.n or n <= _LONGEST]
    best, may_cut = None, not constraints.n and lengths[-1] >= _SHORTER * limits.MIN_N
    for size in [constraints.list_size] if constraints.list_size else _LISTS:
        settings = _deepened(scenario, constraints, constraints.settings(lengths[-1], size))
        budget = best.plan.settings.error_budget if best else constraints.error_budget
        for design in _candidates(scenario, settings, budget, may_cut):
            if best is None or _price(design) < _CLEAR_GAIN * _price(best):
                best = design
            if shortfall(best) <= NEGLIGIBLE:
                return best
    return best


def without_code(scenario: Scenario, constraints: Constraints) -> Design:
    """Return the design of no latency. Its window is only the stretch that one key serves."""
    return make_design(scenario, Settings(DEFAULT_N, 1, force=constraints.force, scheme="uncoded"))


def shortfall(design: Design) -> float:
    """Return the distance from the target in the long run, with the failed windows counted."""
    scenario, forecast = design.plan.scenario, design.forecast
    bias = total_variation(forecast.data_law, scenario.target)
    return bias + total_variation(forecast.law, forecast.data_law)


def live_merit(design: Design) -> float:
    """Return what a design delivers in the long run. More is better, and a code must earn it."""
    if not design.plan.scenario.objective.is_target:
        return design.plan.scenario.score(design.forecast.law)
    return -_price(design) * (1 if is_coded(design.plan) else _CLEAR_GAIN)


def _price(design: Design) -> float:
    return shortfall(design) + _SIGNAL_PRICE * design.plan.extra_symbols / design.plan.data_symbols


def _deepened(scenario: Scenario, constraints: Constraints, settings: Settings) -> Settings:
    """Against bursts, put as many blocks into a window as the latency allows."""
    if constraints.k or not scenario.channel_model.bursts:
        return settings
    blocks = min(constraints.latency or 0, _DEEPEST) // settings.n
    return replace(settings, k=min(max(1, blocks), limits.MAX_K))


def _candidates(
    scenario: Scenario, settings: Settings, budget: float | None, may_cut: bool
) -> Iterator[Design]:
    """Yield the best window that has a signal for each symbol, and then those that chain."""
    stake, best = abs(scenario.blind_change(scenario.target)).sum() / 2, None
    for chance in [budget] if budget else _BUDGETS:
        if best and shortfall(best) <= chance * stake:  # its failures alone would cost more
            break
        try:
            asked = replace(settings, scheme="unchained", error_budget=chance)
            design = _with_failures(make_design(scenario, asked))
        except NoRoomError:
            continue
        best = min(best or design, design, key=shortfall)
    if best is None:
        return
    yield best
    # An extra block's signals go with no source symbol, which such a channel cannot have.
    if scenario.p_y_given_xs is None and settings.list_size > 1 and shortfall(best) > NEGLIGIBLE:
        yield from _chains(scenario, replace(best.plan.settings, scheme="list"), may_cut)


def _chains(scenario: Scenario, settings: Settings, may_cut: bool) -> Iterator[Design]:
    """Yield the chain of these settings, and one of shorter blocks if its extra block is dear."""
    chain = _with_failures(make_design(scenario, settings))
    if chain.plan.check_bits and chain.plan.extra_symbols <= _MOST_EXTRA * chain.plan.data_symbols:
        yield chain
    if may_cut and _price(chain) > 2 * shortfall(chain) + NEGLIGIBLE:
        shorter = replace(settings, n=settings.n // _SHORTER, k=settings.k * _SHORTER)
        yield from _chains(scenario, shorter, may_cut=False)


def _with_failures(design: Design) -> Design:
    """Forecast the source's symbols alone. A failed block costs them its whole window."""
    scenario, chance = design.plan.scenario, design.plan.settings.error_budget
    losses = chance * scenario.blind_change(design.forecast.data_law)
    return replace(design, forecast=replace(design.forecast, losses=losses))
