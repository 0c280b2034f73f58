"""The SCL decoder's paths for any block of a chain, given whatever Node 2 knows of its V."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.chain.lists import ListPlan
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.checking import check_bits
from polarcoord.common.scheme.masks import mask_of
from polarcoord.node2.paper import Codeword


class Carry(NamedTuple):
    """What Node 2 learns of a block from the next one."""

    a3: Bits
    check: Bits

    @classmethod
    def of(cls, plan: ListPlan, bits: Bits) -> "Carry":
        return cls(bits[: len(plan.a3)], bits[len(plan.a3) :])


class Candidates:
    def __init__(self, plan: ListPlan, keyed: Bits, y: Symbols) -> None:
        """`keyed` is a V that holds C1, and `y` has a row for each data block."""
        self._plan, self._keyed, self._y = plan, keyed, y
        self._codes: dict[tuple[str, ...], MultilevelCode] = {}

    def search(self, block: int, **frozen: Bits) -> list[Codeword]:
        """Return the paths, likeliest first, given C1 and the bits of the sets named."""
        plan, v = self._plan, self._keyed.copy()
        for name, bits in frozen.items():
            v[getattr(plan, name)] = bits
        paths = self._code(*frozen).search(self._y[block - 1], v, plan.settings.list_size)
        return list(map(Codeword, *paths))

    def _code(self, *names: str) -> MultilevelCode:
        if names not in self._codes:
            plan = self._plan
            frozen = np.concatenate([plan.a1, *(getattr(plan, name) for name in names)])
            self._codes[names] = MultilevelCode(plan.decoder_table, mask_of(frozen, len(plan.high)))
        return self._codes[names]


def first_to_pass(paths: Iterable[Codeword], check: Bits) -> Codeword | None:
    """Return the first path that has these check bits."""
    return next((p for p in paths if np.array_equal(check_bits(p.v, len(check)), check)), None)
