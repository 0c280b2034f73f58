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

    @classmethod
    def in_order(cls, law: Floats) -> "Labelling":
        """Label the symbols that occur under a law as they come, and go round for the aliases."""
        occurring = np.flatnonzero(law > 0).astype(np.uint8)
        return cls(np.resize(occurring, max(2, 1 << (len(occurring) - 1).bit_length())))

    @classmethod
    def checked(cls, symbols: list[int], law: Floats) -> "Labelling":
        """Return this labelling, if it has a code for just the symbols that occur."""
        usual = cls.in_order(law).symbols.tolist()
        if len(symbols) != len(usual) or set(symbols) != set(usual):
            raise ValueError("its codes do not match the symbols of U")
        return cls(np.array(symbols, np.uint8))

    @classmethod
    def within(cls, symbols: list[int], size: int, fault: str) -> "Labelling":
        """Return this labelling, if its codes fill 1 to 8 bits and name symbols below `size`."""
        if len(symbols) not in 2 ** np.arange(1, 9) or not set(symbols) <= set(range(size)):
            raise ValueError(fault)
        return cls(np.array(symbols, np.uint8))

    @property
    def levels(self) -> int:
        return len(self.symbols).bit_length() - 1

    def spread(self, joint: Floats) -> Floats:
        """Turn a law of (symbol, side information) into one of (code, side information)."""
        shares = 1 / np.bincount(self.symbols)[self.symbols]
        if np.ptp(self.symbols) == 0:  # an alias for a constant would cost a key bit a symbol
            shares = np.array([1.0, 0.0])
        return joint[self.symbols] * shares[:, None]

    def read(self, codes: Symbols) -> Symbols:
        """Return the symbols that these codes stand for."""
        if np.array_equal(self.symbols, np.arange(len(self.symbols))):
            return codes
        return self.symbols.take(codes)
