"""The plan of the layered schemes: a lossy code for V, and a channel code on W for its index.

    two-layer   each block's signals carry the index of its own actions
    binned      the same, but Node 2 infers a part of the index from what it hears
    causal      they carry that of the next block, for a Node 2 that acts before it hears
    real-time   they carry that of the last block, for a Node 1 that cannot see ahead

See Wyner and Ziv (IEEE Trans. Inf. Theory, 1976) for the second, and Choudhuri, Kim and Mitra
(arXiv 1203.6027) for the last.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Indices, Mask, Symbols
from polarcoord.common.codes.bits import MAX_CHECK_BITS, check_bits, pack_mask, unpack_mask
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.codes.payload import payload_bits_per_block, payload_bytes
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.codes.split import Rules, Split
from polarcoord.common.codes.stage import Stage, Tabulated
from polarcoord.common.limits import MAX_LIST_SIZE
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import cells_of, normalised
from polarcoord.common.settings import Settings, whole_number

_MOST_SIDES = 256  # the kernels take side information as bytes
W_SEAL_BITS = 4  # each doubles the paths that Node 1 must try
SEALING_BITS = 9  # free bits: of their 512 paths, none has its seal once in 10^14 blocks


class Side(NamedTuple):
    """A law given a pair of symbols, with the pairs that say the same thing merged."""

    joint: Floats  # [symbol, class]
    classes: Symbols  # [first, second]

    @classmethod
    def of(cls, law: Floats) -> "Side":
        """`law[first, second, symbol]` is the joint law. Of too many pairs, the like are merged."""
        rows = law.reshape(-1, law.shape[2])
        rows = rows + 1e-12 * rows.sum(axis=0)  # a pair that never occurs says nothing
        posteriors, steps = normalised(rows), 1024
        distinct, classes = np.unique(posteriors.round(5), axis=0, return_inverse=True)
        while len(distinct) > _MOST_SIDES:
            coarse, steps = np.floor(np.sqrt(posteriors) * steps), steps // 2
            distinct, classes = np.unique(coarse, axis=0, return_inverse=True)
        joint = np.zeros(distinct.shape)
        np.add.at(joint, classes.ravel(), rows)
        return cls(joint.T, classes.reshape(law.shape[:2]).astype(np.uint8))

    def read(self, first: Symbols, second: Symbols) -> Symbols:
        """Return the class of each pair. An axis of one symbol is not read."""
        if self.classes.size == 1:
            return np.zeros_like(first)
        if self.classes.shape[1] == 1:
            return self.classes.take(first)
        return self.classes.take(cells_of([first, second], self.classes.shape))


@dataclass(frozen=True, eq=False)
class Layer(Stage):
    """A stage on the symbols of V or of W, with the law by which each node goes.

    In the lossy code (Korada and Urbanke, IEEE Trans. Inf. Theory, 2010) Node 1 chooses the
    message, which is the index, and the free bits, which Node 2 infers. In the channel code it is
    given the message, and chooses the free bits so that W follows S and V: the polar form of
    Gelfand–Pinsker coding (Honda and Yamamoto, 2013).
    """

    labelling: Labelling
    law: Floats  # Node 1's, [s, the other layer's symbol, its own]; a length of 1 if unheeded
    heard: Floats  # Node 2's, with y in the place of s
    is_sealed: bool = False  # whether Node 1 takes only codewords whose hash is zero

    @cached_property
    def given_s(self) -> Side:
        return Side.of(self.law)

    @cached_property
    def given_y(self) -> Side:
        return Side.of(self.heard)

    @property
    def key_bits(self) -> int:
        return len(self.key_places)

    @cached_property
    def free_bits(self) -> int:
        return len(self.keyed) - self.key_bits - len(self.message_places)

    def evidence(self, side: Side, first: Symbols, second: Symbols) -> Tabulated:
        return Tabulated(self.labelling.spread(side.joint), side.read(first, second))

    def admits(self, paths: Symbols) -> Mask:
        """Tell for each row of codes whether Node 1 may send it. That checks the free bits.

        The last code is added to the hash of the rest, so that inverted levels never pass.
        """
        if not self.is_sealed:
            return np.ones(len(paths), bool)
        hashes = [hashlib.sha256(codes ^ codes[-1]).digest()[0] for codes in paths]
        return np.asarray((hashes ^ paths[:, -1]) % 2**W_SEAL_BITS == 0)

    def to_dict(self) -> dict[str, Any]:
        index = pack_mask(self.message)
        return {
            "symbols": self.labelling.symbols.tolist(),
            **{name: getattr(self, name).tolist() for name in ("law", "heard")},
            "keyed": pack_mask(self.keyed),
            "sealed" if self.is_sealed else "index": index,  # unsound to a node that knows no seal
        }

    @classmethod
    def from_dict(cls, data: Any, n: int, shape: tuple[int, int, int], outputs: int) -> Self:
        """Read a layer whose `law` has at most this shape, and refuse whatever is unsound."""
        symbols = [int(symbol) for symbol in data["symbols"]]
        labelling = Labelling.within(symbols, shape[2], "a layer's codes do not match its symbols")
        law, heard = (np.array(data[name], float) for name in ("law", "heard"))
        for table, first in (law, shape[0]), (heard, outputs):
            if table.shape not in ((first, *shape[1:]), (first, 1, shape[2]), (1, 1, shape[2])):
                raise ValueError("a layer's tables do not match the scenario")
            if not ((table >= 0).all() and 0 < table.sum() < np.inf):
                raise ValueError("a layer's tables are no laws")
        is_sealed = "sealed" in data
        keyed, index = (
            unpack_mask(data[name], labelling.levels * n)
            for name in ("keyed", "sealed" if is_sealed else "index")
        )
        if (keyed & index).any():
            raise ValueError("a layer's key bits and index bits overlap")
        return cls(labelling.levels, keyed, index, labelling, law, heard, is_sealed)


class Frame(NamedTuple):
    """What a block's message holds besides one index and its check bits, and how it is found.

    The lossy code describes the first `pieces` × `piece` places, a codeword for each piece. A seal
    is the check of a codeword that Node 2 must infer. A patch names a place, and a rule for it
    where frozen bits forced a forbidden one. If there are too many, a flag voids the index.
    """

    piece: int
    pieces: int = 1
    seal_bits: int = 0  # for each piece
    flag_bits: int = 0
    patches: int = 0
    payload_bits: int = 0
    longer: int = 1  # times the usual list, which Node 2 tries once all others have failed
    wider: int = 1  # times the usual list, with which Node 1 seeks a description

    def note_bits(self, split: Split, n: int) -> int:
        """Return the length of what goes with an index: the seals, the flag and the patches."""
        return self.pieces * self.seal_bits + self.flag_bits + self.patches * _patch_bits(split, n)


class Description(NamedTuple):
    """What Node 1 tells Node 2 of a block's actions."""

    indices: Bits  # a row for each piece
    seals: Bits  # likewise
    void: bool
    patches: Indices  # rows of a place and a rule


@dataclass(frozen=True, eq=False)
class LayeredPlan(Plan):
    """Block i's message is the description of block i + `shift`, a payload, and check bits.

    A causal Node 2 takes block 1's index from the key. It decodes with its own V as side
    information, which it lacks after a failure. So block 1, and every `period` blocks one more, has
    the code `resync`, which it can decode without.
    """

    lossy: Layer
    carrier: Layer  # the channel code
    frame: Frame
    resync: Layer | None = None
    period: int = 1

    @cached_property
    def split(self) -> Split:
        return Split.of(self.scenario, self.frame.pieces * self.frame.piece / self.settings.n)

    @property
    def index_bits(self) -> int:
        return self.frame.pieces * len(self.lossy.message_places)

    @property
    def inferred_bits(self) -> int:
        return self.frame.pieces * self.lossy.free_bits

    @cached_property
    def description_bits(self) -> int:
        return self.index_bits + self.frame.note_bits(self.split, self.settings.n)

    @property
    def check_bits(self) -> int:
        return len(self.carrier.message_places) - self.description_bits - self.frame.payload_bits

    @property
    def weak_check(self) -> bool:
        return self.split.heeds_y and self.carrier.free_bits > 0 and not self.carrier.is_sealed

    @property
    def longest_list(self) -> int:
        return self.settings.list_size * self.frame.longer

    @property
    def payload_capacity(self) -> int:
        return payload_bytes(self.settings.k * self.frame.payload_bits)

    @property
    def sizes(self) -> dict[str, int]:
        """The index is this scheme's A3: Node 2 cannot read it where it is, so A2 carries it."""
        return {
            "a1": self.frame.pieces * self.lossy.key_bits + self.carrier.key_bits,
            "a2": len(self.carrier.message_places),
            "a3": self.index_bits,
            "a4": self.inferred_bits + self.carrier.free_bits,
        }

    def carrier_of(self, block: int) -> Layer:
        return self.carrier if (block - 1) % self.period else self.resync or self.carrier

    def key_of(self, layer: Layer, key: Key) -> Bits:
        return key["lossy"] if layer is self.lossy else key["carrier"][: layer.key_bits]

    def opening(self, key: Key) -> Description:
        """Return what stands in for a description where a shift leaves a block without one."""
        frame, none = self.frame, np.zeros((0, 2), np.intp)
        index = key["first"].reshape(frame.pieces, len(self.lossy.message_places))
        seals = np.zeros((frame.pieces, frame.seal_bits), np.uint8)
        return Description(index, seals, frame.flag_bits > 0, none)

    def v_of(self, key: Key, index: Bits) -> Symbols:
        """Return the V that an index names, where nothing is to be inferred."""
        codes = [self.lossy.codes(key["lossy"], row) for row in index]
        return self.lossy.labelling.read(np.concatenate([np.zeros(0, np.uint8), *codes]))

    def seal(self, codes: Symbols, w: Symbols) -> Bits:
        """Return the check of all that a piece's actions depend on."""
        covered = np.concatenate([codes, w]) if self.shift < 0 else codes
        return check_bits(np.unpackbits(covered), self.frame.seal_bits)

    def rules_of(self, told: Description, v: Symbols, w: Symbols) -> Rules:
        """Return the rule of each place in a block."""
        rules = self.split.rules_at(v[:0] if told.void else v, w)
        rules[told.patches[:, 0]] = told.patches[:, 1]
        return rules

    def written(self, told: Description) -> Bits:
        n, frame = self.settings.n, self.frame
        numbers = np.zeros(frame.patches, np.int64)  # zero is no patch
        numbers[: len(told.patches)] = told.patches[:, 0] + n * (told.patches[:, 1] + 1)
        patches = numbers[:, None] >> np.arange(_patch_bits(self.split, n)) & 1
        fields = told.indices, told.seals, np.full(frame.flag_bits, told.void), patches
        return np.concatenate([field.ravel() for field in fields]).astype(np.uint8)

    def read(self, bits: Bits) -> Description:
        """Undo `written`, for any bits."""
        n, frame, width = self.settings.n, self.frame, _patch_bits(self.split, self.settings.n)
        sizes = np.cumsum([self.index_bits, frame.pieces * frame.seal_bits, frame.flag_bits])
        index, seals, flag, patches = np.split(bits, sizes)
        rules, places = np.divmod(patches.reshape(-1, width) @ (1 << np.arange(width)), n)
        named = (rules > 0) & (rules <= len(self.split.rules))
        return Description(
            index.reshape(frame.pieces, len(self.lossy.message_places)),
            seals.reshape(frame.pieces, frame.seal_bits),
            bool(flag.any()),
            np.column_stack([places, rules - 1])[named],
        )

    def _code_key(self) -> dict[str, int]:
        carrier = max(layer.key_bits for layer in (self.carrier, self.resync or self.carrier))
        parts = {"lossy": self.lossy.key_bits * (self.frame.pieces > 0), "carrier": carrier}
        return parts | ({"first": self.index_bits} if self.shift else {})

    def _layout(self) -> dict[str, Any]:
        layout: dict[str, Any] = {"lossy": self.lossy.to_dict(), "carrier": self.carrier.to_dict()}
        if self.resync:
            layout |= {"resync": self.resync.to_dict(), "period": self.period}
        plain = self.frame == Frame(self.settings.n)
        return layout if plain else layout | {"frame": self.frame._asdict()}

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        n, outputs = settings.n, len(scenario.labels.y)
        stated = Frame(**data.get("frame", {"piece": n}))._asdict().items()
        frame = Frame(*(whole_number(name, size, 0, 8 * n + 64) for name, size in stated))
        if frame.piece.bit_count() != 1 or frame.pieces * frame.piece > n:
            raise ValueError("its pieces do not fit a block")
        if not all(0 < times <= MAX_LIST_SIZE for times in (frame.longer, frame.wider)):
            raise ValueError("its list is too long")
        if frame.payload_bits < payload_bits_per_block(settings):
            raise ValueError("its message has no room for the payload")
        s, v, w = Split.of(scenario, frame.pieces * frame.piece / n).law.shape
        lossy = Layer.from_dict(data["lossy"], frame.piece, (s, w, v), outputs)
        carrier = Layer.from_dict(data["carrier"], n, (s, v, w), outputs)
        resync, period = None, 1
        if scenario.causal:
            resync = Layer.from_dict(data["resync"], n, (s, v, w), outputs)
            period = whole_number("the period", data["period"], 1, 2**20)
        plan = cls(scenario, settings, lossy, carrier, frame, resync, period)
        sizes = {len(each.message_places) for each in (carrier, resync or carrier)}
        checks = plan.check_bits, frame.seal_bits
        if len(sizes) > 1 or not all(0 <= bits <= MAX_CHECK_BITS for bits in checks):
            raise ValueError("its channel code does not match the index")
        return plan


def _patch_bits(split: Split, n: int) -> int:
    return (n * (len(split.rules) + 1) - 1).bit_length()
