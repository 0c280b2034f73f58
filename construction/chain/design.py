"""From a scenario and settings to a design."""

import numpy as np

from polarcoord.common.arrays import Indices
from polarcoord.common.codes.chain import ListPlan, PaperPlan
from polarcoord.common.codes.payload import payload_bits_per_block
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings
from polarcoord.construction.chain.extra_code import extra_block_law
from polarcoord.construction.chain.forecast import forecast_for
from polarcoord.construction.chain.list_rule import ListRule
from polarcoord.construction.chain.payload_room import fits, spare_bits, with_room
from polarcoord.construction.chain.profiles import Profiles, Sets
from polarcoord.construction.chain.sc_rules import default_rule, papers_rule
from polarcoord.construction.design import Design

_NOTICEABLE = 0.05  # a share of a forecast; less than this is the noise of its pilot runs
_WORTH_NESTING = 0.15  # floors that the extra block adds; with check bits alone it adds about 0.1


def construct_paper(scenario: Scenario, settings: Settings) -> Design:
    return with_room(_paper_design, scenario, settings)


def construct_list(scenario: Scenario, settings: Settings) -> Design:
    return with_room(_list_design, scenario, settings)


def _paper_design(profiles: Profiles) -> Design:
    beta = profiles.settings.beta
    sets = default_rule(profiles) if beta is None else papers_rule(profiles, beta)
    return _design(profiles, sets, PaperPlan)


def _list_design(profiles: Profiles) -> Design:
    rule = ListRule(profiles)
    sets = rule.checked()
    if sets is None:
        return _design(profiles, default_rule(profiles))
    best = _design(profiles, sets)
    if _is_biased(best) and not spare_bits(best):
        best = _better(best, _with_parity(profiles, rule) or best)
    forecast = best.forecast
    if forecast.extra_share > max(forecast.bias, _WORTH_NESTING * forecast.floor) and (
        nested := rule.nested()
    ):
        best = _better(best, _design(profiles, nested))
    if best.forecast.expected_tv <= best.forecast.floor and fits(best):
        return best
    # In a very short block or on a poor channel, check bits can cost more than they gain.
    plain = default_rule(profiles)
    if plain.extra.symbols < sets.extra.symbols or plain.very_high.sum() <= sets.very_high.sum():
        best = _better(best, _design(profiles, plain))
    return best


def _with_parity(profiles: Profiles, rule: ListRule) -> Design | None:
    """Spend the whole error budget on rate, unless a small part of it is enough."""
    if (sets := rule.with_parity(careful=False)) is None:
        return None
    bold = _design(profiles, sets)
    if _is_biased(bold) or (sets := rule.with_parity(careful=True)) is None:
        return bold
    careful = _design(profiles, sets)
    return bold if _is_biased(careful) else careful


def _is_biased(design: Design) -> bool:
    return design.forecast.bias > _NOTICEABLE * design.forecast.floor


def _better(held: Design, rival: Design) -> Design:
    if not (fits(held) and fits(rival)):
        return max(held, rival, key=spare_bits)
    clear_gain = rival.forecast.expected_tv < (1 - _NOTICEABLE) * held.forecast.expected_tv
    return rival if clear_gain else held


def _design(profiles: Profiles, sets: Sets, kind: type[PaperPlan] = ListPlan) -> Design:
    settings = profiles.settings
    a3_prime, check_slots, payload_slots = _slots(profiles, sets)
    plan = kind(
        scenario=profiles.scenario,
        settings=settings,
        u_labelling=profiles.labelling,
        very_high=sets.very_high,
        high=sets.high,
        a3_prime=a3_prime,
        payload_slots=payload_slots,
        blur=sets.blur,
        extra=sets.extra,
        check_slots=check_slots,
        parity=sets.parity,
    )
    error_chance = min(1.0, sets.block_error * settings.k + profiles.block_budget)
    entropies = profiles.given_s.entropy, profiles.given_y.entropy
    return Design(plan, *entropies, error_chance, forecast_for(plan, extra_block_law(plan)))


def _slots(profiles: Profiles, sets: Sets) -> list[Indices]:
    """Share A2 among A3′, the check bits and the payload, the most uniform bits first."""
    a2 = np.flatnonzero(sets.very_high & ~sets.high)
    a2 = a2[np.lexsort((profiles.given_y.error[a2], -profiles.given_s.entropy[a2].round(2)))]
    a3_size = np.count_nonzero(sets.high & ~sets.very_high)
    ends = np.cumsum([a3_size, sets.checks, payload_bits_per_block(profiles.settings)])
    return [np.sort(part) for part in np.split(a2, ends)[:3]]
