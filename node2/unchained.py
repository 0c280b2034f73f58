"""Node 2 in the unchained scheme: SC, and a list where that fails its check (Li et al., 2012)."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.chain.unchained import UnchainedPlan
from polarcoord.common.scheme.coders import Acted, Decoded
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.fallback import blind_actions
from polarcoord.node2.paper import Codeword, PaperDecoder


class UnchainedDecoder(PaperDecoder):
    _plan: UnchainedPlan

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        """Act as the paper's decoder does, but on Y alone in a block that fails its check."""
        for step in super().decode(blocks, y):
            if isinstance(step, Acted):
                for block in step.distrusted:
                    blind = Drawer(blind_actions(self._plan.scenario), self._stream)
                    actions = blind.draw(
                        self._plan.span(range(block, block + 1)), self._y[block - 1]
                    )
                    step.shat.reshape(len(step.blocks), -1)[block - step.blocks.start] = actions
            yield step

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
