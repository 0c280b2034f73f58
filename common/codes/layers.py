"""The layered schemes' plans: a lossy code for V, and a channel code on W for its index."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Indices, Mask, Symbols
from polarcoord.common.codes.bits import MAX_CHECK_BITS, pack_mask, unpack_mask
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.codes.split import Split
from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import cells_of, normalised
from polarcoord.common.settings import Settings, whole_number

if TYPE_CHECKING:
    from polarcoord.common.polar.multilevel import MultilevelCode

_MOST_SIDES = 256  # the kernels take side information as bytes


class Side(NamedTuple):
    """A law given a pair of symbols, with the pairs that say the same thing merged."""

    joint: Floats  # [symbol, class]
    classes: Symbols  # [first, second]

    @classmethod
    def of(cls, law: Floats) -> "Side":
        """`law[first, second, symbol]` is the joint law."""
        rows = law.reshape(-1, law.shape[2])
        rows = rows + 1e-12 * rows.sum(axis=0)  # a pair that never occurs says nothing
        distinct, classes = np.unique(normalised(rows).round(5), axis=0, return_inverse=True)
        if len(distinct) > _MOST_SIDES:
            raise InputError(
                f"the channel code would follow {len(distinct)} pairs of symbols, "
                f"and the limit is {_MOST_SIDES}"
            )
        joint = np.zeros(distinct.shape)
        np.add.at(joint, classes.ravel(), rows)
        return cls(joint.T, classes.reshape(law.shape[:2]).astype(np.uint8))

    def read(self, first: Symbols, second: Symbols) -> Symbols:
        """Return the class of each pair."""
        if self.classes.shape[1] == 1:
            return self.classes.take(first)
        return self.classes.take(cells_of([first, second], self.classes.shape))


@dataclass(frozen=True, eq=False)
class Layer:
    """One of the two codes. Its masks run over the transform of each level, one after another.

    In the lossy code (Korada and Urbanke, IEEE Trans. Inf. Theory, 2010) Node 1 chooses the index
    bits. In the channel code it is given them, and chooses the bits of neither mask so that W
    follows S and V: the polar form of Gelfand–Pinsker coding (Honda and Yamamoto, 2013).
    """

    labelling: Labelling
    law: Floats  # what Node 1 aims at: [s, 0, v] in the lossy code, and [s, v, w] in the other
    heard: Floats  # what Node 2 assumes, [y, v, w]; one V if it does without
    keyed: Mask  # frozen to bits of the key
    index: Mask  # in the channel code, the check bits too

    @cached_property
    def given_s(self) -> Side:
        return Side.of(self.law)

    @cached_property
    def given_y(self) -> Side:
        return Side.of(self.heard)

    def code(self, side: Side, frozen: Mask) -> "MultilevelCode":
        from polarcoord.common.polar.multilevel import MultilevelCode  # a plan needs no numba

        return MultilevelCode(self.labelling.spread(side.joint), frozen)

    def filled(self, key: Bits, index: Bits | None = None) -> Bits:
        """Return a block's transform, with the key's bits and the index in their places."""
        bits = np.zeros(len(self.keyed), np.uint8)
        bits[self._keyed_places] = key
        if index is not None:
            bits[self.index_places] = index
        return bits

    @property
    def key_bits(self) -> int:
        return len(self._keyed_places)

    @cached_property
    def index_places(self) -> Indices:
        return np.flatnonzero(self.index)

    @cached_property
    def _keyed_places(self) -> Indices:
        return np.flatnonzero(self.keyed)

    def to_dict(self) -> dict[str, Any]:
        return {
            "symbols": self.labelling.symbols.tolist(),
            **{name: getattr(self, name).tolist() for name in ("law", "heard")},
            **{name: pack_mask(getattr(self, name)) for name in ("keyed", "index")},
        }

    @classmethod
    def from_dict(cls, data: Any, n: int, shape: tuple[int, int, int], outputs: int) -> Self:
        """Read a layer whose `law` has this shape, and refuse whatever is unsound."""
        symbols = [int(symbol) for symbol in data["symbols"]]
        if len(symbols) not in 2 ** np.arange(1, 9) or not set(symbols) <= set(range(shape[2])):
            raise ValueError("a layer's codes do not match its symbols")
        labelling = Labelling(np.array(symbols, np.uint8))
        law, heard = (np.array(data[name], float) for name in ("law", "heard"))
        if law.shape != shape or heard.shape not in ((outputs, v, shape[2]) for v in (1, shape[1])):
            raise ValueError("a layer's tables do not match the scenario")
        if not all((table >= 0).all() and 0 < table.sum() < np.inf for table in (law, heard)):
            raise ValueError("a layer's tables are no laws")
        keyed, index = (
            unpack_mask(data[name], labelling.levels * n) for name in ("keyed", "index")
        )
        if (keyed & index).any():
            raise ValueError("a layer's key bits and index bits overlap")
        return cls(labelling, law, heard, keyed, index)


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
