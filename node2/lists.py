"""The list of candidates for any block, given whatever Node 2 knows of its V."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.chain import check_bits
from polarcoord.common.scheme.key import Key
from polarcoord.common.scheme.masks import mask_of
from polarcoord.common.scheme.plan import Plan


class Word(NamedTuple):
    codes: Symbols
    v: Bits


class Lists:
    def __init__(self, plan: Plan, key: Key, y: Symbols) -> None:
        self._plan = plan
        self._keyed = key.v_with_c1(plan)
        self._y = y
        self._codes: dict[tuple[str, ...], MultilevelCode] = {}

    def search(self, block: int, **known: Bits) -> list[Word]:
        """Return the candidates, likeliest first, given C1 and the bits of the sets named."""
        plan, v = self._plan, self._keyed.copy()
        for name, bits in known.items():
            v[getattr(plan, name)] = bits
        y = self._y[plan.span(range(block, block + 1))]
        return list(map(Word, *self._code(*known).search(y, v, plan.settings.list_size)))

    def _code(self, *names: str) -> MultilevelCode:
        if names not in self._codes:
            plan = self._plan
            known = np.concatenate([plan.a1, *(getattr(plan, name) for name in names)])
            self._codes[names] = MultilevelCode(plan.decoder_table, mask_of(known, len(plan.high)))
        return self._codes[names]


def first_to_pass(words: Iterable[Word], check: Bits) -> Word | None:
    """Return the first candidate that has these check bits."""
    return next((w for w in words if np.array_equal(check_bits(w.v, len(check)), check)), None)
