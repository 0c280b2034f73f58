"""The source S: drawn from its law, or the user's own sequence."""

import numpy as np

from polarcoord.common.arrays import MISSING, Values
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.randomness import ConditionalSampler, RandomStream


class Source:
    def __init__(self, plan: Plan, key: Key, seed: int, own: Values | None = None) -> None:
        self._plan = plan
        self._drawn = ConditionalSampler(plan.scenario.p_s, RandomStream(seed, "node1/s"))
        self._placed: Values | None = own
        if own is not None and not plan.keeps_order:
            # Drawn symbols fill what the user's leave empty, the extra block included.
            self._placed = self._drawn.draw(slice(0, plan.total_symbols))
            places = source_positions(plan, key)
            self._placed[places] = np.where(own == MISSING, self._placed[places], own)

    def read(self, blocks: range) -> Values:
        span = self._plan.source_span(blocks)
        return self._drawn.draw(span) if self._placed is None else self._placed[span]
