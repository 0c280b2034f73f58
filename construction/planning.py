"""From a scenario and settings to a design."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from polarcoord.common.arrays import Indices
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.plan import Plan, payload_bits_per_block
from polarcoord.common.settings import Settings
from polarcoord.construction.default_rule import default_rule
from polarcoord.construction.density import evolve
from polarcoord.construction.forecast import forecast_for
from polarcoord.construction.labelling import choose_labelling
from polarcoord.construction.list_rule import ListRule
from polarcoord.construction.model import Design
from polarcoord.construction.papers_rule import papers_rule
from polarcoord.construction.problem import Problem, Sets

_NOTICEABLE = 0.05  # a share of a forecast; less than this is the noise of its pilot runs


def pose(scenario: Scenario, settings: Settings) -> Problem:
    """Label U, and find the entropies given S and given Y."""
    labelling = choose_labelling(scenario)
    tables = [labelling.spread(law) for law in (scenario.p_us, scenario.p_uy)]
    with ThreadPoolExecutor(2) as pool:
        given_s, given_y = pool.map(evolve, tables, [settings.n] * 2)
    return Problem(scenario, settings, labelling, given_s, given_y)


def with_k(problem: Problem, k: int) -> Problem:
    return problem._replace(settings=replace(problem.settings, k=k))


def design_for(problem: Problem) -> Design:
    """Apply the rule that the settings ask for.

    A payload that is too large gets all the spare bits; `check_room` refuses it.
    """
    settings = problem.settings
    if settings.beta is not None:
        return _design(problem, papers_rule(problem, settings.beta))
    rule = ListRule(problem)
    sets = rule.checked() if settings.list_size > 1 else None
    if sets is None:
        return _design(problem, default_rule(problem))
    best = _design(problem, sets)
    if _is_biased(best) and not best.plan.spare_bits:
        best = _better(best, _with_parity(problem, rule) or best)
    if best.forecast.expected_tv <= best.forecast.floor:
        return best
    # In a very short block or on a poor channel, check bits can cost more than they gain.
    return _better(best, _design(problem, default_rule(problem)))


def _with_parity(problem: Problem, rule: ListRule) -> Design | None:
    """Spend the whole error budget on rate, unless a small part of it is enough."""
    if (sets := rule.with_parity(careful=False)) is None:
        return None
    bold = _design(problem, sets)
    if _is_biased(bold) or (sets := rule.with_parity(careful=True)) is None:
        return bold
    careful = _design(problem, sets)
    return bold if _is_biased(careful) else careful


def _is_biased(design: Design) -> bool:
    return design.forecast.bias > _NOTICEABLE * design.forecast.floor


def _better(held: Design, rival: Design) -> Design:
    clear_gain = rival.forecast.expected_tv < (1 - _NOTICEABLE) * held.forecast.expected_tv
    return rival if clear_gain else held


def _design(problem: Problem, sets: Sets) -> Design:
    settings = problem.settings
    a3_prime, check_slots, payload_slots = _slots(problem, sets)
    plan = Plan(
        scenario=problem.scenario,
        settings=settings,
        u_labelling=problem.labelling,
        very_high=sets.very_high,
        high=sets.high,
        a3_prime=a3_prime,
        check_slots=check_slots,
        payload_slots=payload_slots,
        parity=sets.parity,
        blur=sets.blur,
        extra=sets.extra,
    )
    error_chance = min(1.0, sets.block_error * settings.k + problem.block_budget)
    entropies = problem.given_s.entropy, problem.given_y.entropy
    return Design(plan, *entropies, error_chance, forecast_for(plan))


def _slots(problem: Problem, sets: Sets) -> list[Indices]:
    """Share A2 among A3′, the check bits and the payload, the most uniform bits first."""
    a2 = np.flatnonzero(sets.very_high & ~sets.high)
    a2 = a2[np.lexsort((problem.given_y.error[a2], -problem.given_s.entropy[a2].round(2)))]
    a3_size = np.count_nonzero(sets.high & ~sets.very_high)
    ends = np.cumsum([a3_size, sets.checks, payload_bits_per_block(problem.settings)])
    return [np.sort(part) for part in np.split(a2, ends)[:3]]
