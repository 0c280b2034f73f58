"""A channel code of any length: one stage, shortened, with check bits."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Bits, Floats, Mask, Symbols
from polarcoord.common.codes.bits import MAX_CHECK_BITS, check_bits, pack_mask, unpack_mask
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.codes.stage import Stage, Tabulated
from polarcoord.common.settings import whole_number

# So few codewords need the whole list that it takes little time. It gains 0.007 bits over 128.
LONGEST_LIST = 512
_SHAPING_LIST = 8


def stage_length(signals: int) -> int:
    """Return the length of the polar code that is shortened to so many signals."""
    return max(limits.MIN_N, 1 << (signals - 1).bit_length())


@dataclass(frozen=True, eq=False)
class ChannelCode:
    """The masks have a row for each level, and a column for each signal.

    The bits past those are frozen to zero. That makes the codeword's end zero, so it need not be
    sent (Wang and Liu, IEEE Comm. Lett., 2014). Node 1 chooses the bits of neither mask so that the
    signals follow their law, and keep a cost limit (Honda and Yamamoto, 2013).

    Both nodes hold a `pad` of random bits, one for each entry of the masks. It gives the frozen
    bits, and whitens the message.
    """

    labelling: Labelling
    joint: Floats  # [x, y], as Node 2 assumes it
    keyed: Mask
    message: Mask  # with the check bits
    check_bits: int
    list_size: int

    @property
    def signals(self) -> int:
        return len(self.keyed[0])

    @cached_property
    def bits(self) -> int:
        """How many bits a codeword carries."""
        return int(self.message.sum()) - self.check_bits

    def send(self, bits: Bits, pad: Bits) -> Symbols:
        """Return the signals that carry these bits."""
        message = np.concatenate([bits, check_bits(bits, self.check_bits)])
        prior = self._evidence(self.joint.sum(axis=1, keepdims=True), np.zeros(1, np.uint8))
        codes = self._stage.embed(
            prior, self._key(pad), message ^ pad[self.message.ravel()], _SHAPING_LIST
        )
        return self.labelling.read(codes[: self.signals])

    def receive(self, y: Symbols, pad: Bits) -> tuple[Bits | None, Symbols]:
        """Return the bits if a codeword passes the check, and the signals of the best one."""
        whitening, first = pad[self.message.ravel()], None
        evidence = self._evidence(self.joint, y)
        for codes, message in self._stage.candidates(evidence, self._key(pad), self.list_size):
            bits, check = np.split(message ^ whitening, [self.bits])
            if np.array_equal(check_bits(bits, self.check_bits), check):
                return bits, self.labelling.read(codes[: self.signals])
            first = codes if first is None else first
        assert first is not None
        return None, self.labelling.read(first[: self.signals])

    def to_dict(self) -> dict[str, Any]:
        return {
            "symbols": self.labelling.symbols.tolist(),
            "joint": self.joint.tolist(),
            **{name: getattr(self, name) for name in ("signals", "check_bits", "list_size")},
            **{name: pack_mask(getattr(self, name).ravel()) for name in ("keyed", "message")},
        }

    @classmethod
    def from_dict(cls, data: Any, shape: tuple[int, ...]) -> Self:
        """Read a code for a channel of this shape, and refuse whatever is unsound."""
        symbols, joint = [int(each) for each in data["symbols"]], np.array(data["joint"], float)
        labelling = Labelling.within(symbols, shape[0], "its codes do not match the signals")
        if joint.shape != shape or not ((joint >= 0).all() and 0 < joint.sum() < np.inf):
            raise ValueError("its channel code is for another channel")
        signals = whole_number("a codeword's length", data["signals"], 1, limits.MAX_N)
        keyed, message = (
            unpack_mask(data[name], labelling.levels * signals).reshape(-1, signals)
            for name in ("keyed", "message")
        )
        if (keyed & message).any():
            raise ValueError("its key bits and message bits overlap")
        checks = min(MAX_CHECK_BITS, int(message.sum()) - 1)
        paths = min(LONGEST_LIST, limits.MAX_LIST_SYMBOLS // stage_length(signals))
        checks = whole_number("the check bits", data["check_bits"], 1, checks)
        paths = whole_number("the list size", data["list_size"], 1, paths)
        return cls(labelling, joint, keyed, message, checks, paths)

    @cached_property
    def _stage(self) -> Stage:
        keyed, message = self._whole(self.keyed, True), self._whole(self.message, False)
        return Stage(len(self.keyed), keyed, message)

    def _whole(self, rows: Any, end: int) -> Any:
        """Return the rows one after another, each filled up to the stage's length."""
        whole = np.full((len(rows), stage_length(self.signals)), end, rows.dtype)
        whole[:, : self.signals] = rows
        return whole.ravel()

    def _key(self, pad: Bits) -> Bits:
        key: Bits = self._whole(pad.reshape(self.keyed.shape), 0)[self._stage.keyed]
        return key

    def _evidence(self, joint: Floats, side: Symbols) -> Tabulated:
        """Past the signals that are sent, one more side symbol says that the code is zero."""
        spread = self.labelling.spread(joint)
        table = np.hstack([spread, np.eye(len(spread), 1)])
        return Tabulated(table, self._whole(side[None], joint.shape[1]))
