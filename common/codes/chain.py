"""The plans of the paper's scheme and its two variants: the four sets, and what each block carries.

The list scheme adds check bits, and a parity across blocks. In the unchained scheme the key fixes
all that Node 2 cannot read, so A3 is empty and there is no extra block. Its check bits lie late in
the block itself: they are dynamic frozen bits (Trifonov and Miloslavskaya, 2016) that the decoder
verifies once it has finished. They can hash only the head, the bits before them. So Node 1 also
chooses the tail such that a hash of the whole block, the seal, is zero.
"""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Indices, Mask
from polarcoord.common.codes.bits import MAX_CHECK_BITS, check_bits, mask_of, pack_mask, unpack_mask
from polarcoord.common.codes.extra_block import ExtraCode
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.codes.payload import payload_bits_per_block, payload_bytes
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings, whole_number

MAX_SEAL_BITS = 8  # each doubles the tails that Node 1 must try


def _nowhere() -> Indices:
    return np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class PaperPlan(Plan):
    """The use of every bit of V = U·G.

    Indices run over all levels of U: level l has those from l·n to (l+1)·n − 1.
    """

    u_labelling: Labelling
    very_high: Mask  # nearly uniform given S and the bits before
    high: Mask  # not readable from Y and the bits before
    a3_prime: Indices  # in A2: position t carries position t of the previous block's A3
    payload_slots: Indices  # in A2: they carry the payload
    blur: float  # see `decoder_table`
    extra: ExtraCode
    # Only the variants have these.
    check_slots: Indices = field(default_factory=_nowhere)  # in A2: they hold check bits
    parity: Indices = field(default_factory=_nowhere)  # in A4: a group's sum of them is zero

    _MASKS: ClassVar[tuple[str, ...]] = ("very_high", "high")
    _INDICES: ClassVar[tuple[str, ...]] = ("a3_prime", "payload_slots")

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

    @property
    def sizes(self) -> dict[str, int]:
        return {name: len(getattr(self, name)) for name in super().sizes}

    @cached_property
    def carry_slots(self) -> Indices:
        """Where a block holds all that it carries for the one before."""
        return self.a3_prime

    def carry_of(self, v: Bits) -> Bits:
        """Return what Node 2 must be told about a block, before the pad C2."""
        return v[self.a3]

    def v_with_c1(self, key: Key) -> Bits:
        """Return a block's V with C1 in A1, and zeros elsewhere."""
        v = np.zeros(len(self.high), np.uint8)
        v[self.a1] = key["c1"]
        return v

    @cached_property
    def decoder_table(self) -> Floats:
        return decoder_table(self.scenario, self.u_labelling, self.blur)

    @property
    def levels(self) -> int:
        return self.u_labelling.levels

    @property
    def check_bits(self) -> int:
        return len(self.check_slots)

    @property
    def extra_symbols(self) -> int:
        return self.extra.symbols

    @property
    def spare_bits(self) -> int:
        """The bits of A2 in each block that the chain leaves over."""
        return len(self.a2) - len(self.carry_slots)

    @property
    def payload_capacity(self) -> int:
        return payload_bytes(self.settings.k * self.spare_bits)

    def _code_key(self) -> dict[str, int]:
        keyed = int(self.extra.keyed.sum())
        return {"c1": len(self.a1), "c2": len(self.carry_slots), "extra": keyed}

    def _layout(self) -> dict[str, Any]:
        size = len(self.high)
        return {
            "u_by_code": self.u_labelling.symbols.tolist(),
            **{name: pack_mask(getattr(self, name)) for name in self._MASKS},
            **{name: pack_mask(mask_of(getattr(self, name), size)) for name in self._INDICES},
            "blur": self.blur,
            "extra": self.extra.to_dict(),
        }

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        labelling = Labelling.checked(data["u_by_code"], scenario.p_us.sum(axis=1))
        size = labelling.levels * settings.n
        data = {"parity": pack_mask(np.zeros(size, bool))} | data  # it may be left out
        sets: dict[str, Any] = {name: unpack_mask(data[name], size) for name in cls._MASKS}
        sets |= {name: np.flatnonzero(unpack_mask(data[name], size)) for name in cls._INDICES}
        extra = ExtraCode.from_dict(data["extra"], scenario)
        plan = cls(scenario, settings, labelling, **sets, blur=float(data["blur"]), extra=extra)
        plan._check()
        return plan

    def _check(self) -> None:
        if not 0 <= self.blur <= 1:
            raise ValueError("its blur is not between 0 and 1")
        slots = np.concatenate([self.carry_slots, self.payload_slots])
        if np.count_nonzero(mask_of(slots, len(self.high))[self.a2]) != len(slots):
            raise ValueError("its slots overlap or lie outside A2")
        if len(self.a3_prime) != len(self.a3):
            raise ValueError("its slots do not match what a block must carry")
        if self.extra.copies * self.extra.message.sum() < len(self.carry_slots):
            raise ValueError("its extra block is too short")
        if len(self.payload_slots) != payload_bits_per_block(self.settings):
            raise ValueError("its slots do not match the payload")


def decoder_table(scenario: Scenario, labelling: Labelling, blur: float) -> Floats:
    """Return the law of (U's code, Y) that Node 2 assumes.

    With probability `blur` it takes the code to be uniform and to know nothing of S.
    """
    p_y_given_us = scenario.p_y_given_us[labelling.symbols]
    forced = scenario.p_s @ p_y_given_us / len(labelling.symbols)
    return np.asarray((1 - blur) * labelling.spread(scenario.p_uy) + blur * forced)


GROUP_BLOCKS = 16  # a larger group shares the cost among more, but more often has two failures


@dataclass(frozen=True, eq=False)
class ListPlan(PaperPlan):
    """Each block's check bits travel in the next one."""

    _INDICES: ClassVar[tuple[str, ...]] = (*PaperPlan._INDICES, "check_slots", "parity")

    @cached_property
    def carry_slots(self) -> Indices:
        return np.concatenate([self.a3_prime, self.check_slots])

    def carry_of(self, v: Bits) -> Bits:
        return np.concatenate([v[self.a3], check_bits(v, self.check_bits)])

    def _check(self) -> None:
        super()._check()
        if self.check_bits > MAX_CHECK_BITS:
            raise ValueError("it has too many check bits")
        if (self.very_high | self.high)[self.parity].any():
            raise ValueError("its parity bits lie outside A4")


def group_of(block: int, k: int) -> range:
    """Return the blocks of this block's group. The groups are as equal in size as they can be."""
    groups = -(-k // GROUP_BLOCKS)
    index = (block * groups - 1) // k
    return range(index * k // groups + 1, (index + 1) * k // groups + 1)


@dataclass(frozen=True, eq=False)
class UnchainedPlan(PaperPlan):
    seal_bits: int = 0  # none in a design of format 1

    _INDICES: ClassVar[tuple[str, ...]] = (*PaperPlan._INDICES, "check_slots")

    @property
    def check_bits(self) -> int:
        return len(self.check_slots) + self.seal_bits

    @property
    def weak_check(self) -> bool:
        return not self.seal_bits

    @property
    def spare_bits(self) -> int:
        return 0  # all that is not frozen is the encoder's to choose

    def check_of(self, v: Bits) -> Bits:
        """Return what the check slots of this block should hold."""
        return check_bits(v[: self.check_slots[0]], len(self.check_slots))

    def sealed(self, vs: Bits) -> Mask:
        """Tell for each row whether its seal is zero.

        To invert a level flips just its last bit. So the last levels each add theirs to a bit of
        the seal in place of hashing it, and a block that is inverted there never passes.
        """
        if not self.seal_bits:
            return np.ones(len(vs), bool)
        packed = np.packbits(vs, axis=1)
        ends = packed.reshape(len(vs), self.levels, -1)[:, -self.seal_bits :, -1]
        added = (ends & 1) @ (1 << np.arange(ends.shape[1]))
        ends >>= 1
        hashes = np.array([hashlib.sha256(row).digest()[0] for row in packed])
        return np.asarray((hashes ^ added) % 2**self.seal_bits == 0)

    def _layout(self) -> dict[str, Any]:
        layout = super()._layout()
        if self.seal_bits:  # a node that knows no seal must not find the slots
            layout["sealed"] = {"slots": layout.pop("check_slots"), "bits": self.seal_bits}
        return layout

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        if "sealed" not in data:
            return super()._from_layout(scenario, settings, data)
        slots, bits = data["sealed"]["slots"], data["sealed"]["bits"]
        plan = super()._from_layout(scenario, settings, data | {"check_slots": slots})
        return replace(plan, seal_bits=whole_number("its seal", bits, 1, MAX_SEAL_BITS))

    def _check(self) -> None:
        super()._check()
        if len(self.a3) or not 0 < self.check_bits <= MAX_CHECK_BITS:
            raise ValueError("its blocks do not stand alone")
        if self.high[self.check_slots].any():
            raise ValueError("its check bits are frozen")
