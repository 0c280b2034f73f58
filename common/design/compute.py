"""From a scenario and settings to the index sets, by the default rule or the paper's."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import ceil, log2

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.design.density import Profile, evolve
from polarcoord.common.design.extra_code import code_of_length, shortest_code
from polarcoord.common.design.forecast import forecast_for
from polarcoord.common.design.model import Design
from polarcoord.common.design.reliability import most_reliable
from polarcoord.common.design.trials import measure_list
from polarcoord.common.errors import InputError
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.levels import Labelling
from polarcoord.common.scheme.masks import mask_of
from polarcoord.common.scheme.plan import MAX_CHECK_BITS, ExtraCode, Plan, payload_bits_per_block
from polarcoord.common.settings import Settings

NEARLY_UNIFORM = 0.99


def compute_design(scenario: Scenario, settings: Settings, notify: Callable[[str], None]) -> Design:
    labelling = Labelling.of(scenario.p_us.sum(axis=1))
    if settings.n >= 2**17:
        notify(f"Finding the entropies of {settings.n * labelling.levels:,} bits")
    tables = [labelling.spread(law) for law in (scenario.p_us, scenario.p_uy)]
    with ThreadPoolExecutor(2) as pool:
        given_s, given_y = pool.map(evolve, tables, [settings.n] * 2)
    h = given_s.entropy
    budget = settings.error_budget / (settings.k + 1)
    checks = 0
    if settings.beta is not None:
        very_high, high, extra = _papers_rule(scenario, settings, h, given_y)
        block_error = float(given_y.error[~high].sum())
    else:
        allowance = budget
        if settings.list_size > 1:
            notify("Measuring the list decoder; the result is kept for next time")
            allowance = measure_list(tables[1], given_y.error, settings.list_size, budget / 2)
            checks = min(
                MAX_CHECK_BITS, max(ceil(log2(4 / budget)), ceil(log2(settings.list_size)) + 6)
            )
        high = ~mask_of(most_reliable(given_y.error, allowance), len(h))
        checks = min(checks, int((~high).sum()))
        order = np.lexsort((~high, -h.round(9)))
        very_high = mask_of(order[: high.sum() + checks], len(h)) | (h > NEARLY_UNIFORM)
        extra = shortest_code(scenario, int((high & ~very_high).sum()) + checks, settings.n, budget)
        if extra is None:
            very_high, checks, extra = high | (h > NEARLY_UNIFORM), 0, ExtraCode.none()
        block_error = budget
    a2 = np.flatnonzero(very_high & ~high)
    a2 = a2[np.lexsort((given_y.error[a2], -h[a2].round(2)))]
    counts = np.cumsum([(high & ~very_high).sum(), checks, payload_bits_per_block(settings)])
    a3_prime, check_slots, payload_slots = (np.sort(part) for part in np.split(a2, counts)[:3])
    plan = Plan(scenario, settings, very_high, high, a3_prime, check_slots, payload_slots, extra)
    return Design(
        plan, h, given_y.entropy, min(1, block_error * (settings.k + 1)), forecast_for(plan)
    )


def _papers_rule(scenario, settings, h, given_y):
    delta = 2.0 ** -(settings.n**settings.beta)
    very_high, high = 1 - h < delta, given_y.entropy > delta
    a2, a3 = int((very_high & ~high).sum()), int((high & ~very_high).sum())
    if a2 < a3:
        raise InputError(
            f"beta = {settings.beta} is infeasible at n = {settings.n}: |A2| = {a2} is less than |A3| = {a3}"
        )
    return (
        very_high,
        high,
        code_of_length(scenario, a3, settings.n, settings.error_budget / (settings.k + 1)),
    )
