"""Node 1 in the list scheme: the paper's chain, with steering and a parity across blocks."""

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.chain.lists import ListPlan, group_of
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.masks import mask_of
from polarcoord.common.scheme.plan import Key
from polarcoord.node1.paper import PaperEncoder
from polarcoord.node1.steering import Steering


class ListEncoder(PaperEncoder):
    _plan: ListPlan

    def __init__(self, plan: ListPlan, key: Key, seed: int, payload: bytes | None) -> None:
        super().__init__(plan, key, seed, payload)
        law, labelling = plan.scenario.p_u_given_s.T, plan.u_labelling
        self._steering = Steering(law, labelling, plan.settings.list_size, self._choices)
        # The rest of A2 is nobody's business, so the search may use it.
        frozen = np.concatenate([plan.a1, plan.carry_slots, plan.payload_slots])
        self._usual, self._closing = (
            MultilevelCode(labelling.spread(law), mask_of(indices, len(plan.high)))
            for indices in (frozen, np.concatenate([frozen, plan.parity]))
        )
        self._parity = np.zeros(len(plan.parity), np.uint8)  # summed over the group so far

    def _choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        plan = self._plan
        if len(plan.parity):  # a repair must know these bits, in block 1 too
            v[plan.carry_slots] = self._carry
        v[plan.parity] = self._parity  # frozen only in the block that closes a group
        closes = block == group_of(block, plan.settings.k)[-1]
        codes = self._steering.choose(self._closing if closes else self._usual, block, s, v)
        self._parity ^= v[plan.parity]
        return codes
