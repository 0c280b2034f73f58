"""The plans of the two-layer scheme and of the causal scheme."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.layers.codes import Layer
from polarcoord.common.layers.split import Split
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.checking import MAX_CHECK_BITS
from polarcoord.common.scheme.counting import cells_of
from polarcoord.common.scheme.plan import Key, Plan
from polarcoord.common.settings import Settings, whole_number


@dataclass(frozen=True, eq=False)
class TwoLayerPlan(Plan):
    """Each block's channel code carries the index of that block's actions, and check bits."""

    lossy: Layer
    carrier: Layer  # the channel code

    @cached_property
    def split(self) -> Split:
        return Split.of(self.scenario)

    @property
    def index_bits(self) -> int:
        return len(self.lossy.index_places)

    @property
    def check_bits(self) -> int:
        return len(self.carrier.index_places) - self.index_bits

    @property
    def sizes(self) -> dict[str, int]:
        """The index is this scheme's A3: Node 2 cannot read it where it is, so A2 carries it."""
        keyed = int(self.lossy.keyed.sum() + self.carrier.keyed.sum())
        shaping = int((~self.carrier.keyed & ~self.carrier.index).sum())
        carried = self.index_bits + self.check_bits
        return {"a1": keyed, "a2": carried, "a3": self.index_bits, "a4": shaping}

    def carrier_of(self, block: int) -> Layer:
        return self.carrier

    def frozen(self, layer: Layer, key: Key, index: Bits | None = None) -> Bits:
        """Return a layer's transform, with its key bits and the index in their places."""
        bits = key["lossy"] if layer is self.lossy else key["carrier"][: layer.key_bits]
        return layer.filled(bits, index)

    def rules_of(self, key: Key, index: Bits) -> Symbols:
        """Return the V of the lossy code's codeword with this index."""
        from polarcoord.common.polar.transform import transform  # a plan needs no numba

        codes = np.zeros(self.settings.n, np.uint8)
        for plane in transform(self.frozen(self.lossy, key, index).reshape(-1, len(codes))):
            codes = 2 * codes + plane
        return self.lossy.labelling.read(codes)

    def u_of(self, v: Symbols, w: Symbols) -> Symbols:
        return self.split.u.take(cells_of([v, w], self.split.u.shape))

    def _code_key(self) -> dict[str, int]:
        return {"lossy": self.lossy.key_bits, "carrier": self.carrier.key_bits}

    def _layout(self) -> dict[str, Any]:
        return {"lossy": self.lossy.to_dict(), "carrier": self.carrier.to_dict()}

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        lossy, carrier = _layers(scenario, settings, data, "carrier")
        return cls(scenario, settings, lossy, carrier)


@dataclass(frozen=True, eq=False)
class CausalPlan(TwoLayerPlan):
    """Block i carries the index of block i+1's actions. In block 1 the index is from the key.

    Node 2 decodes with its own V as side information, which it lacks after a failure. So block 1,
    and every `period` blocks one more, has the code `resync`, which it can decode without.
    """

    resync: Layer
    period: int

    def carrier_of(self, block: int) -> Layer:
        return self.carrier if (block - 1) % self.period else self.resync

    def _code_key(self) -> dict[str, int]:
        carrier = max(self.carrier.key_bits, self.resync.key_bits)
        return {"lossy": self.lossy.key_bits, "carrier": carrier, "first": self.index_bits}

    def _layout(self) -> dict[str, Any]:
        return super()._layout() | {"resync": self.resync.to_dict(), "period": self.period}

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        lossy, carrier, resync = _layers(scenario, settings, data, "carrier", "resync")
        period = whole_number("the period", data["period"], 1, 2**20)
        return cls(scenario, settings, lossy, carrier, resync, period)


def _layers(scenario: Scenario, settings: Settings, data: Any, *carriers: str) -> list[Layer]:
    (s, v, w), outputs = Split.of(scenario).law.shape, len(scenario.labels.y)
    lossy = Layer.from_dict(data["lossy"], settings.n, (s, 1, v), 1)
    others = [Layer.from_dict(data[name], settings.n, (s, v, w), outputs) for name in carriers]
    checks = {len(layer.index_places) - len(lossy.index_places) for layer in others}
    if len(checks) > 1 or not 0 <= checks.pop() <= MAX_CHECK_BITS:
        raise ValueError("its channel code does not match the index")
    return [lossy, *others]
