"""The design of the extra block: the shortest code that carries the last block's bits."""

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.bits import mask_of
from polarcoord.common.codes.chain import PaperPlan
from polarcoord.common.codes.extra_block import (
    ExtraCode,
    channel_table,
    extra_actions,
    prior_table,
    x_labelling,
)
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.polar.density import evolve
from polarcoord.common.randomness import RandomStream
from polarcoord.construction.sets import most_reliable
from polarcoord.node1.chain import encode_extra


def shortest_code(scenario: Scenario, bits: int, longest: int, budget: float) -> ExtraCode | None:
    """Return the code of fewest symbols, with codewords up to `longest`, if there is any."""
    if bits == 0:
        return ExtraCode.none()
    best = None
    for length in (1 << power for power in range(longest.bit_length())):
        if best is not None and length >= best.symbols:
            break
        code = code_of_length(scenario, bits, length, budget)
        if code is not None and (best is None or code.symbols <= best.symbols):
            best = code
    return best


def code_of_length(scenario: Scenario, bits: int, length: int, budget: float) -> ExtraCode | None:
    """Return the fewest codewords of this length that all arrive, but for a chance of `budget`."""
    # X comes out between uniform and its own law, so each bit must be readable under both.
    tables = channel_table(scenario), x_labelling(scenario).spread(scenario.p_xy)
    error = np.maximum(*(evolve(table, length).error for table in tables))
    copies = 1
    while len(readable := most_reliable(error, budget / copies)) * copies < bits:
        if not len(readable):
            return None
        copies = -(-bits // len(readable))
    # The message takes the bits that X's law leaves most uniform. The others shape X.
    entropy = evolve(prior_table(scenario), length).entropy[readable]
    message = readable[np.argsort(-entropy.round(2), kind="stable")[: -(-bits // copies)]]
    return ExtraCode(length, copies, ~mask_of(readable, len(error)), mask_of(message, len(error)))


def extra_block_law(plan: PaperPlan) -> Floats:
    """Return the law in the extra block, where X knows nothing of S."""
    scenario, code = plan.scenario, plan.extra
    counts = np.zeros(len(scenario.p_y_given_x))
    for seed in range(min(32, -(-(2**14) // code.symbols)) if code.symbols else 0):
        key = RandomStream(seed, "pilot/key").bits(slice(0, int(code.keyed.sum())))
        message = RandomStream(seed, "pilot/message").bits(
            slice(0, code.copies), int(code.message.sum())
        )
        x = encode_extra(scenario, code, key, message, RandomStream(seed, "pilot/shaping"))
        counts += np.bincount(x, minlength=len(counts))
    p_x = counts / max(1, counts.sum())
    tables = scenario.p_s, p_x, scenario.noise, extra_actions(scenario)
    return np.asarray(np.einsum("s,x,sxy,xyt->sxyt", *tables))
