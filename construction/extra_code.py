"""The design of the extra block: the shortest code that carries the last block's bits."""

import numpy as np

from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.extra_block import channel_table, prior_table, x_labelling
from polarcoord.common.scheme.masks import mask_of
from polarcoord.common.scheme.plan import ExtraCode
from polarcoord.construction.density import evolve
from polarcoord.construction.sets import most_reliable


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
