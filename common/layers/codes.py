"""The two codes of a block: a lossy code for V, and a channel code on W that carries its index."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Indices, Mask, Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.probability import normalised
from polarcoord.common.scheme.counting import cells_of
from polarcoord.common.scheme.levels import Labelling
from polarcoord.common.scheme.masks import pack_mask, unpack_mask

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
