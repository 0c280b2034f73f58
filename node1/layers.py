"""Node 1 in the two-layer scheme and in the causal scheme."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import Bits, Mask, Symbols
from polarcoord.common.codes.bits import check_bits
from polarcoord.common.codes.coders import BlockEncoder, Sent
from polarcoord.common.codes.layers import CausalPlan, Layer, TwoLayerPlan
from polarcoord.common.codes.plan import Key
from polarcoord.common.probability import normalised
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.node1.steering import Steering


class TwoLayerEncoder(BlockEncoder):
    """Picks a block's actions with the lossy code, and sends their index in the channel code."""

    def __init__(self, plan: TwoLayerPlan, key: Key, seed: int, payload: bytes | None) -> None:
        self._plan, self._key, self._seed = plan, key, seed
        self._x = ConditionalSampler(plan.split.strategies, RandomStream(seed, "node1/x"))
        self._choosers: dict[Layer, _Chooser] = {}

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        if self._plan.is_extra(blocks):
            yield Sent(blocks, s, s)
        for block, source in zip(blocks, s.reshape(-1, self._plan.settings.n), strict=False):
            yield self._send(block, source, *self.describe(block, source))

    def describe(self, block: int, s: Symbols) -> tuple[Symbols, Bits]:
        """Return a V that follows S, and its index."""
        lossy = self._plan.lossy
        bits = self._plan.frozen(lossy, self._key)
        return self._chooser(lossy, lossy.keyed).choose(block, s, s, bits), bits[lossy.index_places]

    def carry(self, carrier: Layer, block: int, s: Symbols, v: Symbols, index: Bits) -> Symbols:
        """Return a W that carries an index, and follows S and V."""
        message = np.concatenate([index, check_bits(index, self._plan.check_bits)])
        bits = self._plan.frozen(carrier, self._key, message)
        return self._chooser(carrier, carrier.keyed | carrier.index).choose(block, s, v, bits)

    def _send(self, block: int, s: Symbols, v: Symbols, index: Bits) -> Sent:
        plan, one = self._plan, range(block, block + 1)
        w = self.carry(plan.carrier_of(block), block, s, v, index)
        return Sent(one, plan.u_of(v, w), self._x.draw(plan.span(one), w, s))

    def _chooser(self, layer: Layer, frozen: Mask) -> "_Chooser":
        if layer not in self._choosers:
            stream = RandomStream(self._seed, f"node1/layer{len(self._choosers)}")
            self._choosers[layer] = _Chooser(self._plan, layer, frozen, stream)
        return self._choosers[layer]


class CausalEncoder(TwoLayerEncoder):
    """Sends a block once it has the source of the next, whose index it carries."""

    _plan: CausalPlan
    _waiting: tuple[int, Symbols, Symbols] | None = None  # a block, its S and its V

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        plan = self._plan
        if plan.is_extra(blocks):
            if self._waiting:  # there is no next block, so any index will do
                yield self._send(*self._waiting, self._key["first"])
            yield Sent(blocks, s, s)
        for block, source in zip(blocks, s.reshape(-1, plan.settings.n), strict=False):
            if block == 1:
                v = plan.rules_of(self._key, self._key["first"])
            else:
                v, index = self.describe(block, source)
                if self._waiting:
                    yield self._send(*self._waiting, index)
            self._waiting = block, source.copy(), v


class _Chooser:
    """Chooses the free bits of one layer.

    For a payoff or a distortion it takes the likeliest codeword that a list finds, as the law is
    exponential in the reward. For a target it steers the histogram.
    """

    def __init__(
        self, plan: TwoLayerPlan, layer: Layer, frozen: Mask, stream: RandomStream
    ) -> None:
        self._layer, self._code = layer, layer.code(layer.given_s, frozen)
        self._list_size = 1 if frozen.all() else plan.settings.list_size
        self._steering = None
        if plan.scenario.objective.is_target and not frozen.all():
            law = normalised(layer.given_s.joint, axis=0)
            self._steering = Steering(law, layer.labelling, self._list_size, stream)

    def choose(self, block: int, s: Symbols, v: Symbols, bits: Bits) -> Symbols:
        """Fill in the free bits, and return the symbols."""
        side = self._layer.given_s.read(s, v)
        if self._steering:
            codes = self._steering.choose(self._code, block, side, bits)
        elif self._list_size == 1:
            codes = self._code.decode(side, bits)
        else:
            paths, transforms = self._code.search(side, bits, self._list_size)
            codes, bits[:] = paths[0], transforms[0]
        return self._layer.labelling.read(codes)
