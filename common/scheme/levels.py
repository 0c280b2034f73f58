"""Writing symbols as bits, so that a binary polar code can carry any alphabet."""

from dataclasses import dataclass

import numpy as np

from polarcoord.common.arrays import Floats, Symbols


@dataclass(frozen=True, eq=False)
class Labelling:
    """Which symbol each code of `levels` bits stands for.

    Spare codes are aliases that share a real symbol's probability. Were they impossible
    instead, fixed bits would still force the encoder onto them now and then.
    """

    symbols: Symbols  # by code
    shares: Floats  # the part of its symbol's probability that each code takes

    @classmethod
    def of(cls, law: Floats) -> "Labelling":
        """Label the symbols that occur under a law. The likeliest get the aliases."""
        occurring = np.flatnonzero(law > 0).astype(np.uint8)
        if len(occurring) == 1:  # a constant needs no alias, which would cost a key bit a symbol
            return cls(occurring.repeat(2), np.array([1.0, 0.0]))
        spare = (1 << (len(occurring) - 1).bit_length()) - len(occurring)
        aliased = np.zeros(len(occurring), bool)
        aliased[np.argsort(-law[occurring].round(12), kind="stable")[:spare]] = True
        # The pairs come first, so that the two codes of a symbol differ in the last bit only.
        symbols = np.concatenate([occurring[aliased].repeat(2), occurring[~aliased]])
        return cls(symbols, np.where(np.arange(len(symbols)) < 2 * spare, 0.5, 1.0))

    @property
    def levels(self) -> int:
        return len(self.symbols).bit_length() - 1

    def spread(self, joint: Floats) -> Floats:
        """Turn a law of (symbol, side information) into one of (code, side information)."""
        return joint[self.symbols] * self.shares[:, None]

    def read(self, codes: Symbols) -> Symbols:
        """Return the symbols that these codes stand for."""
        if np.array_equal(self.symbols, np.arange(len(self.symbols))):
            return codes
        return self.symbols.take(codes)
