"""Node 2 in the unchained scheme: SC, and a list where that fails its check (Li et al., 2012)."""

import numpy as np

from polarcoord.common.arrays import Bits
from polarcoord.common.chain.unchained import UnchainedPlan
from polarcoord.node2.paper import Codeword, PaperDecoder


class UnchainedDecoder(PaperDecoder):
    _plan: UnchainedPlan

    def _read(self, block: int, carry: Bits) -> tuple[Codeword, bool]:
        first, _ = super()._read(block, carry)
        if self._passes(first):
            return first, True
        size = self._plan.settings.list_size
        paths = list(map(Codeword, *self._code.search(self._y[block - 1], self._keyed, size)))
        found = next(filter(self._passes, paths), None)
        return found or paths[0], found is not None

    def _passes(self, path: Codeword) -> bool:
        return np.array_equal(path.v[self._plan.check_slots], self._plan.check_of(path.v))
