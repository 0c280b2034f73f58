"""The plan: everything about an experiment on which the roles must agree."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import BATCH_SYMBOLS, Floats, Indices, Mask
from polarcoord.common.errors import InputError
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.levels import Labelling
from polarcoord.common.scheme.masks import mask_of, pack_mask, unpack_mask
from polarcoord.common.settings import Settings, whole_number

SEED_BITS = 128  # the key from which the nodes derive a shuffle, or a payload's whitening
CHECKSUM_BYTES = 8  # what a payload gives up to be verified
MAX_CHECK_BITS = 64
_MASKS = ("very_high", "high")
_INDICES = ("a3_prime", "check_slots", "payload_slots", "parity")


@dataclass(frozen=True, eq=False)
class ExtraCode:
    """The Honda–Yamamoto code of block k+1: `copies` codewords of `length` symbols each.

    The masks are over Z = X·G of one codeword, level after level.
    """

    length: int
    copies: int
    keyed: Mask  # Node 2 cannot read these, so they come from the key
    message: Mask  # these carry the bits; all the others are drawn from the law of X

    @property
    def symbols(self) -> int:
        return self.length * self.copies

    @classmethod
    def none(cls) -> "ExtraCode":
        """The extra block of a chain that has nothing to carry."""
        return cls(0, 0, np.zeros(0, bool), np.zeros(0, bool))

    def to_dict(self) -> dict[str, Any]:
        masks = {"keyed": pack_mask(self.keyed), "message": pack_mask(self.message)}
        return {"length": self.length, "copies": self.copies, **masks}

    @classmethod
    def from_dict(cls, data: Any, scenario: Scenario) -> "ExtraCode":
        length = whole_number("the extra length", data["length"], 0, limits.MAX_N)
        most = limits.MAX_SYMBOLS // length if length else 0
        copies = whole_number("the extra copies", data["copies"], min(length, 1), most)
        size = Labelling.in_order(scenario.p_xy.sum(axis=1)).levels * length
        keyed, message = unpack_mask(data["keyed"], size), unpack_mask(data["message"], size)
        if length & (length - 1) or (keyed & message).any():
            raise ValueError("its extra block is no polar code")
        return cls(length, copies, keyed, message)


@dataclass(frozen=True, eq=False)
class Plan:
    """A scenario, its settings, and the use of every bit of V = U·G.

    Indices run over all levels of U: level l has those from l·n to (l+1)·n − 1.
    """

    scenario: Scenario
    settings: Settings
    u_labelling: Labelling
    very_high: Mask  # nearly uniform given S and the bits before
    high: Mask  # not readable from Y and the bits before
    a3_prime: Indices  # in A2: position t carries position t of the previous block's A3
    check_slots: Indices  # in A2: they carry the previous block's check bits
    payload_slots: Indices  # in A2: they carry the payload
    parity: Indices  # in A4: over a group of blocks, these bits sum to zero
    blur: float  # see `decoder_table`
    extra: ExtraCode

    @cached_property
    def a1(self) -> Indices:
        return np.flatnonzero(self.very_high & self.high)

    @cached_property
    def a2(self) -> Indices:
        return np.flatnonzero(self.very_high & ~self.high)

    @cached_property
    def a3(self) -> Indices:
        return np.flatnonzero(~self.very_high & self.high)

    @cached_property
    def a4(self) -> Indices:
        return np.flatnonzero(~self.very_high & ~self.high)

    @cached_property
    def carry_slots(self) -> Indices:
        """Where a block holds all that it carries for the one before."""
        return np.concatenate([self.a3_prime, self.check_slots])

    @cached_property
    def decoder_table(self) -> Floats:
        return decoder_table(self.scenario, self.u_labelling, self.blur)

    @property
    def levels(self) -> int:
        return self.u_labelling.levels

    @property
    def extra_symbols(self) -> int:
        return self.extra.symbols

    @property
    def total_symbols(self) -> int:
        return self.settings.n * self.settings.k + self.extra_symbols

    @property
    def spare_bits(self) -> int:
        """The bits of A2 in each block that the chain leaves over."""
        return len(self.a2) - len(self.carry_slots)

    @property
    def payload_capacity(self) -> int:
        """The largest payload, in bytes."""
        return max(0, self.settings.k * self.spare_bits // 8 - CHECKSUM_BYTES)

    @property
    def key_parts(self) -> dict[str, int]:
        """The length of each part of the key, in the order in which they are dealt."""
        return {
            "c1": len(self.a1),
            "c2": len(self.carry_slots),
            "extra": int(self.extra.keyed.sum()),
            "shuffle": 0 if self.settings.source_length is None else SEED_BITS,
            "whitening": 0 if self.settings.payload_length is None else SEED_BITS,
        }

    @property
    def key_bits(self) -> int:
        return sum(self.key_parts.values())

    def span(self, blocks: range) -> slice:
        """Return where these blocks lie among all symbols. Block k+1 is the extra block."""
        n, k = self.settings.n, self.settings.k
        stop = self.total_symbols if blocks.stop > k + 1 else (blocks.stop - 1) * n
        return slice((blocks.start - 1) * n, stop)

    def is_extra(self, blocks: range) -> bool:
        return blocks.start > self.settings.k

    def batches(self) -> list[range]:
        """Return the data blocks in runs of a convenient size, and then the extra block."""
        end = self.settings.k + 1
        size = max(1, BATCH_SYMBOLS // self.settings.n)
        data = [range(first, min(first + size, end)) for first in range(1, end, size)]
        return [*data, range(end, end + 1)]

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as compact data for JSON."""
        size = len(self.high)
        return {
            "scenario": self.scenario.to_dict(),
            "settings": asdict(self.settings),
            "u_by_code": self.u_labelling.symbols.tolist(),
            **{name: pack_mask(getattr(self, name)) for name in _MASKS},
            **{name: pack_mask(mask_of(getattr(self, name), size)) for name in _INDICES},
            "blur": self.blur,
            "extra": self.extra.to_dict(),
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Plan":
        """Read what `to_dict` gave, and refuse whatever is unsound."""
        try:
            scenario, settings = Scenario.from_dict(data["scenario"]), Settings(**data["settings"])
            labelling = Labelling.checked(data["u_by_code"], scenario.p_us.sum(axis=1))
            size = labelling.levels * settings.n
            data = {"parity": pack_mask(np.zeros(size, bool))} | data  # it may be left out
            sets: dict[str, Any] = {name: unpack_mask(data[name], size) for name in _MASKS}
            sets |= {name: np.flatnonzero(unpack_mask(data[name], size)) for name in _INDICES}
            extra = ExtraCode.from_dict(data["extra"], scenario)
            plan = cls(scenario, settings, labelling, **sets, blur=float(data["blur"]), extra=extra)
            plan._check()
        except KeyError as error:
            raise InputError(f"the plan lacks {error}") from error
        except (TypeError, ValueError) as error:
            raise InputError(f"the plan is unsound: {error}") from error
        return plan

    def _check(self) -> None:
        if not 0 <= self.blur <= 1:
            raise ValueError("its blur is not between 0 and 1")
        slots = np.concatenate([self.carry_slots, self.payload_slots])
        if np.count_nonzero(mask_of(slots, len(self.high))[self.a2]) != len(slots):
            raise ValueError("its slots overlap or lie outside A2")
        if len(self.a3_prime) != len(self.a3) or len(self.check_slots) > MAX_CHECK_BITS:
            raise ValueError("its slots do not match what a block must carry")
        if (self.very_high | self.high)[self.parity].any():
            raise ValueError("its parity bits lie outside A4")
        if self.extra.copies * self.extra.message.sum() < len(self.carry_slots):
            raise ValueError("its extra block is too short")
        if len(self.payload_slots) != payload_bits_per_block(self.settings):
            raise ValueError("its slots do not match the payload")


def decoder_table(scenario: Scenario, labelling: Labelling, blur: float) -> Floats:
    """Return the law of (U's code, Y) that Node 2 assumes.

    With probability `blur` it takes the code to be uniform and to know nothing of S.
    """
    p_y_given_us = (scenario.p_x_given_us @ scenario.p_y_given_x)[labelling.symbols]
    forced = scenario.p_s @ p_y_given_us / len(labelling.symbols)
    return np.asarray((1 - blur) * labelling.spread(scenario.p_uy) + blur * forced)


def payload_bits_per_block(settings: Settings) -> int:
    """Return the share of the payload and its checksum that each block carries."""
    if settings.payload_length is None:
        return 0
    return -(-8 * (settings.payload_length + CHECKSUM_BYTES) // settings.k)
