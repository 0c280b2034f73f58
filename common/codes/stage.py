"""A stage: the one polar code of which every layered scheme is built.

Each bit of its transform is fixed by the key, belongs to the message, or is free. What a stage
does depends only on who chooses which bits, and on the evidence that they choose by.

    lossy coding      `describe` chooses the message; `codes` gives the codeword back
    channel coding    `embed` is given the message; `candidates` finds it again
    shaping           `embed` chooses the free bits so that the codeword follows the evidence
    binning           `describe` chooses message and free bits; `candidates` is given the message

See Korada and Urbanke (IEEE Trans. Inf. Theory, 2010), and Honda and Yamamoto (2013).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits, Floats, Indices, Mask, Symbols

if TYPE_CHECKING:  # a plan needs no numba
    from polarcoord.common.polar.multilevel import MultilevelCode

_FIRST_LIST = 8  # one vector of the kernel: a shorter list costs as much
_LONG_LIST = 128  # beside such lists SC saves little, and takes seconds to compile
_LONGER_LIST = 1024


class Tabulated(NamedTuple):
    """Evidence as a symbol for each place, and the law `joint[code, symbol]`."""

    joint: Floats
    side: Symbols


Evidence = Tabulated | NDArray[np.floating[Any]]  # or, for one level, ln P(0)/P(1) for each place


class Codeword(NamedTuple):
    codes: Symbols  # a number of `levels` bits for each place
    message: Bits


@dataclass(frozen=True, eq=False)
class Stage:
    """The masks run over the transform of each level, one level after another.

    >>> stage = Stage(1, keyed=np.array([1, 1, 1, 0], bool), message=np.array([0, 0, 0, 1], bool))
    >>> stage.describe(np.array([-2.0, -1.0, 0.5, -3.0]), key=np.zeros(3, np.uint8), list_size=8)
    Codeword(codes=array([1, 1, 1, 1], dtype=uint8), message=array([1], dtype=uint8))
    """

    levels: int
    keyed: Mask
    message: Mask
    exact: bool = field(default=False, kw_only=True)  # whether LLRs are true to scale
    _codes: "dict[bool, MultilevelCode]" = field(default_factory=dict, init=False, repr=False)

    @property
    def n(self) -> int:
        return len(self.keyed) // self.levels

    @cached_property
    def key_places(self) -> Indices:
        return np.flatnonzero(self.keyed)

    @cached_property
    def message_places(self) -> Indices:
        return np.flatnonzero(self.message)

    def bits(self, key: Bits, message: Bits | None = None) -> Bits:
        """Return the transform with the key and the message in place, and zeros elsewhere."""
        bits = np.zeros(len(self.keyed), np.uint8)
        bits[self.key_places] = key
        if message is not None:
            bits[self.message_places] = message
        return bits

    def codes(self, key: Bits, message: Bits) -> Symbols:
        """Return the codeword with this message, and zeros for any free bits."""
        from polarcoord.common.polar.transform import transform

        codes = np.zeros(self.n, np.uint8)
        for plane in transform(self.bits(key, message).reshape(self.levels, -1)):
            codes = 2 * codes + plane
        return codes

    def describe(self, evidence: Evidence, key: Bits, list_size: int) -> Codeword:
        """Return the likeliest codeword found, of any message."""
        return next(self.paths(evidence, key, None, list_size))

    def embed(self, evidence: Evidence, key: Bits, message: Bits, list_size: int) -> Symbols:
        """Return the likeliest codeword found that carries this message."""
        if len(self.key_places) + len(message) == len(self.keyed):
            return self.codes(key, message)
        return next(self.paths(evidence, key, message, list_size)).codes

    def candidates(
        self, evidence: Evidence, key: Bits, list_size: int, message: Bits | None = None
    ) -> Iterator[Codeword]:
        """Yield SC's codeword, then those of ever longer lists, for a check to choose among.

        That is the adaptive list of Li, Shen and Tse (IEEE Comm. Lett., 2012).
        """
        least = 1 if list_size < _LONG_LIST else _FIRST_LIST
        sizes = least, _FIRST_LIST, _LONG_LIST, _LONGER_LIST, list_size
        for size in sorted({min(size, list_size) for size in sizes}):
            yield from self.paths(evidence, key, message, size)

    def code(self, given_message: bool) -> "MultilevelCode":
        """Return the polar code in which the key, and perhaps the message, are frozen."""
        from polarcoord.common.polar.multilevel import MultilevelCode

        if given_message not in self._codes:
            frozen = self.keyed | self.message if given_message else self.keyed
            self._codes[given_message] = MultilevelCode(np.ones((2**self.levels, 1)), frozen)
        return self._codes[given_message]

    def paths(
        self, evidence: Evidence, key: Bits, message: Bits | None, list_size: int
    ) -> Iterator[Codeword]:
        """Yield the codewords that one list finds, the likeliest first."""
        code, bits = self.code(message is not None), self.bits(key, message)
        if not isinstance(evidence, Tabulated):
            codes, transforms = code.search_llr(evidence, bits, list_size, self.exact)
        elif list_size == 1:
            codes = code.with_joint(evidence.joint).decode(evidence.side, bits)[None]
            transforms = bits[None]
        else:
            codes, transforms = code.with_joint(evidence.joint).search(
                evidence.side, bits, list_size
            )
        for path, found in zip(codes, transforms, strict=True):
            yield Codeword(path, found[self.message_places])
