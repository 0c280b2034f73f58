"""Node 2 in the two-layer scheme and in the causal scheme."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.codes.bits import check_bits
from polarcoord.common.codes.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.codes.layers import CausalPlan, Layer, TwoLayerPlan
from polarcoord.common.codes.plan import Key
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.randomness import ConditionalSampler, RandomStream

_FIRST_LIST = 8  # one vector of the kernel: a shorter list costs as much


class Reading(NamedTuple):
    w: Symbols
    v: Symbols  # the rules that the index names
    trusted: bool  # whether the check bits hold


class TwoLayerDecoder(BlockDecoder):
    """Reads each block's index and acts by it. After a failed check it acts on Y alone."""

    def __init__(self, plan: TwoLayerPlan, key: Key, seed: int) -> None:
        self._plan, self._key = plan, key
        stream = RandomStream(seed, "node2/shat")
        self._coded = ConditionalSampler(plan.split.rules, stream)
        self._blind = ConditionalSampler(plan.scenario.blind_actions, stream)
        self._codes: dict[Layer, MultilevelCode] = {}

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        if self._plan.is_extra(blocks):
            yield from (Decoded(blocks.start, y), Acted(blocks, y))
        for block, heard in zip(blocks, y.reshape(-1, self._plan.settings.n), strict=False):
            yield from self._hear(block, heard)

    def _hear(self, block: int, y: Symbols) -> Iterator[Decoded | Acted]:
        w, v, trusted = self._read(block, y, y)
        yield Decoded(block, self._plan.u_of(v, w))
        yield self._act(block, v, y, trusted)

    def _act(self, block: int, v: Symbols, y: Symbols, trusted: bool) -> Acted:
        span = self._plan.span(one := range(block, block + 1))
        if trusted:
            return Acted(one, self._coded.draw(span, v, y))
        return Acted(one, self._blind.draw(span, y), [block])

    def _read(self, block: int, y: Symbols, v: Symbols, lists: bool = True) -> Reading:
        """Return the likeliest path that passes the check, or else the likeliest of all."""
        plan, carrier = self._plan, self._plan.carrier_of(block)
        for paths, transforms in self._tries(carrier, carrier.given_y.read(y, v), lists):
            for path, bits in zip(paths, transforms, strict=True):
                index, check = np.split(bits[carrier.index_places], [plan.index_bits])
                if np.array_equal(check_bits(index, len(check)), check):
                    w = carrier.labelling.read(path)
                    return Reading(w, plan.rules_of(self._key, index), True)
        index = transforms[0, carrier.index_places[: plan.index_bits]]
        return Reading(carrier.labelling.read(paths[0]), plan.rules_of(self._key, index), False)

    def _tries(self, carrier: Layer, side: Symbols, lists: bool) -> Iterator[tuple[Symbols, Bits]]:
        """Yield SC's path, then ever longer lists (Li, Shen and Tse, IEEE Comm. Lett., 2012)."""
        if carrier not in self._codes:
            self._codes[carrier] = carrier.code(carrier.given_y, carrier.keyed)
        code, bits = self._codes[carrier], self._plan.frozen(carrier, self._key)
        yield code.decode(side, bits)[None], bits[None]
        longest = self._plan.settings.list_size if lists else 1
        for size in sorted({min(_FIRST_LIST, longest), longest} - {1}):
            yield code.search(side, bits, size)


class CausalDecoder(TwoLayerDecoder):
    """Acts in each block by the index that the one before it carried.

    After a failed check it does not know V, and acts blindly until a resync block has passed.
    """

    _plan: CausalPlan

    def begin(self, block: int) -> Iterator[Acted]:
        self._v, self._in_step = self._plan.rules_of(self._key, self._key["first"]), block == 1
        yield self._act(block, self._v, np.zeros_like(self._v), self._in_step)

    def _hear(self, block: int, y: Symbols) -> Iterator[Decoded | Acted]:
        plan, v = self._plan, self._v
        hopeful = self._in_step or plan.carrier_of(block) is plan.resync
        w, self._v, self._in_step = self._read(block, y, v, lists=hopeful)
        yield Decoded(block, plan.u_of(v, w))
        if block != plan.settings.k:
            yield self._act(block + 1, self._v, np.zeros_like(y), self._in_step)
