"""Choosing the block length and the list for a target: the cheapest that coordinate.

A run's time grows in step with the list and hardly at all with n, so every n is tried before a
longer list is. The search is bounded by its work, not by a clock, so that it always ends alike.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import notices
from polarcoord.construction.build import in_region, make_design
from polarcoord.construction.design import Design

_LIST_SIZES = (1, 8, 32, 128)  # up to 8 paths cost the same, and each step costs four times more
_WORTH_IT = 0.9  # a dearer design must cut the distance by more than the forecasts' noise
_FEW_BLOCKS = 4  # a wrong one of these few adds tens of floors to a run's distance
_SAFER_BUDGETS = (1e-4, 1e-3)  # the error curve is fitted down to the first
_LONGEST = 2**18  # beyond this, density evolution alone takes many seconds
_MOST_DESIGNED = 2**20  # bits, over all designs that are tried: 20 s, or 60 s with trials
_LEAST_DESIGNED = 2**15  # what a design counts for, however short: its pilot runs take that long
_MOST_DECODED = 2**30  # bits times paths, in the run itself: about two minutes


def for_target(scenario: Scenario, constraints: Constraints) -> Design:
    """Return the plain default if it coordinates.

    Otherwise return the cheapest design whose forecast reaches the floor, or else the best found.
    """
    best = usual = make_design(scenario, constraints.settings())
    if constraints.by_hand or not (usual.forecast.misses and in_region(scenario)):
        return usual
    notices.info("The plain settings would miss the target. Looking for better ones.")
    n, work = usual.plan.settings.n, 0
    levels = sum(usual.sizes.values()) // n
    lengths = [m for m in constraints.block_lengths() if m <= max(n, _LONGEST // levels)]
    for list_size in (1,) if constraints.scheme == "paper" else _LIST_SIZES:
        if list_size > 1 and usual.plan.total_symbols * levels * list_size > _MOST_DECODED:
            break
        tried = []
        for design in _walk(scenario, constraints, list_size, lengths, n):
            if _distance(design) <= design.forecast.floor:
                return _safest(scenario, constraints, design)
            tried.append(design)
            work += max(_LEAST_DESIGNED, levels * design.plan.settings.n)
            if work > _MOST_DESIGNED:
                break
        rival = min(tried, key=_distance, default=best)
        n = rival.plan.settings.n
        if _distance(rival) < _WORTH_IT * _distance(best):
            best = rival
        elif list_size > 1:  # a still longer list would gain still less
            break
        if work > _MOST_DESIGNED:
            break
    return best


def _safest(scenario: Scenario, constraints: Constraints, design: Design) -> Design:
    """Among few blocks one wrong one spoils the run, so lower an open budget where that is free."""
    settings = design.plan.settings
    if constraints.error_budget is None and settings.k <= _FEW_BLOCKS:
        for budget in _SAFER_BUDGETS:
            with suppress(InputError):  # no room is left for the payload
                safer = make_design(scenario, replace(settings, error_budget=budget))
                if _distance(safer) <= safer.forecast.floor:
                    return safer
    return design


def _distance(design: Design) -> float:
    return design.forecast.expected_tv


def _walk(
    scenario: Scenario, constraints: Constraints, list_size: int, lengths: list[int], n: int
) -> Iterator[Design]:
    """Go from this n towards longer blocks against a bias, or more blocks against the extra one."""
    distances: dict[int, float] = {}
    while n not in distances:
        try:
            design = make_design(scenario, constraints.settings(n, list_size))
        except InputError:  # past a limit, or with no room for the payload
            break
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
