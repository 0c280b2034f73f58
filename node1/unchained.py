"""Node 1 in the unchained scheme. It chooses a block, hashes its head, and redoes its tail."""

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.chain.unchained import UnchainedPlan
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.plan import Key
from polarcoord.common.scheme.streams import Stream
from polarcoord.node1.paper import PaperEncoder
from polarcoord.node1.steering import Steering


class UnchainedEncoder(PaperEncoder):
    _plan: UnchainedPlan

    def __init__(self, plan: UnchainedPlan, key: Key, seed: int, payload: bytes | None) -> None:
        super().__init__(plan, key, seed, payload)
        law, labelling = plan.scenario.p_u_given_s.T, plan.u_labelling
        settled = plan.high | (np.arange(len(plan.high)) < plan.check_slots[0])
        settled[plan.check_slots] = True
        self._head, self._tail = (
            (
                Steering(law, labelling, plan.settings.list_size, stream),
                MultilevelCode(labelling.spread(law), frozen),
            )
            for stream, frozen in ((self._choices, plan.high), (Stream(seed, "node1/t"), settled))
        )

    def _choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        steering, code = self._head
        steering.choose(code, block, s, v)
        v[self._plan.check_slots] = self._plan.check_of(v)
        steering, code = self._tail
        return steering.choose(code, block, s, v)
