"""Node 1 in the unchained scheme. It chooses a block, hashes its head, and redoes its tail."""

from functools import lru_cache

import numpy as np

from polarcoord.common.arrays import Bits, Indices, Symbols
from polarcoord.common.chain.unchained import UnchainedPlan
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.counting import joint_counts
from polarcoord.common.scheme.plan import Key
from polarcoord.common.scheme.streams import Stream
from polarcoord.node1.paper import PaperEncoder
from polarcoord.node1.steering import Steering


class UnchainedEncoder(PaperEncoder):
    _plan: UnchainedPlan

    def __init__(self, plan: UnchainedPlan, key: Key, seed: int, payload: bytes | None) -> None:
        super().__init__(plan, key, seed, payload)
        self._whole, self._tail = _codes(plan)
        self._law, self._tails = plan.scenario.p_u_given_s.T, Stream(seed, "node1/tail")
        size = plan.settings.list_size
        self._steering = Steering(self._law, plan.u_labelling, size, self._choices)

    def _choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        plan, whole, tail = self._plan, self._whole, self._tail
        steered = self._counts(self._steering.choose(whole, block, s, v)[None], s)
        v[plan.check_slots] = plan.check_of(v)
        # Of a draw and a list of the likeliest tails, take the one that undoes least steering.
        found, vs = tail.search(s, v, plan.settings.list_size)
        drawn = tail.sample(s, v, self._tails.words(slice(block - 1, block), tail.words_needed))
        codes, vs = np.vstack([drawn, found]), np.vstack([v, vs])
        variance = self._law * steered.sum(axis=1) + 1  # as in Pearson's χ²
        best = ((self._counts(codes, s) - steered) ** 2 / variance).sum(axis=(1, 2)).argmin()
        v[:] = vs[best]
        return np.asarray(codes[best])

    def _counts(self, codes: Symbols, s: Symbols) -> Indices:
        u = self._plan.u_labelling.read(codes)
        return np.array([joint_counts([row, s], self._law.shape) for row in u])


@lru_cache(maxsize=4)  # a live link makes an encoder for each window
def _codes(plan: UnchainedPlan) -> tuple[MultilevelCode, MultilevelCode]:
    """Return the code of a whole block, and that of its tail once the check bits are set."""
    settled = plan.high | (np.arange(len(plan.high)) < plan.check_slots[0])
    settled[plan.check_slots] = True
    law = plan.u_labelling.spread(plan.scenario.p_u_given_s.T)
    return MultilevelCode(law, plan.high), MultilevelCode(law, settled)
