"""The design that has no code."""

import numpy as np

from polarcoord.common.errors import InputError
from polarcoord.common.probability import sampling_floor
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.settings import Settings
from polarcoord.construction.model import Design, Forecast


def construct(scenario: Scenario, settings: Settings) -> Design:
    if np.count_nonzero(scenario.p_us.any(axis=1)) > 1:
        raise InputError("the scheme 'uncoded' needs a U of one symbol")
    if settings.payload_length is not None:
        raise InputError("the scheme 'uncoded' has no spare bits for a payload")
    plan, no_bits = Plan(scenario, settings), np.zeros(0)
    floor = sampling_floor(scenario.target, plan.total_symbols)
    return Design(plan, no_bits, no_bits, 0.0, Forecast(floor, 0.0, 0.0, scenario.target))
