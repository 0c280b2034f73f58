"""A polar code for symbols of several bits, coded one level after another."""

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits, Floats, Mask, Symbols, Words
from polarcoord.common.polar.plain import cancel


class MultilevelCode:
    """The code of a joint law `joint[code, side]`; level 0 is the code's most significant bit."""

    def __init__(self, joint: Floats, known: Mask) -> None:
        self.levels = len(joint).bit_length() - 1
        self._known = np.array(known).reshape(self.levels, -1)
        self._llrs = []
        for level in range(self.levels):
            law = np.log(joint.reshape(2**level, 2, -1, joint.shape[1]).sum(axis=2) + 1e-300)
            self._llrs.append(np.clip(law[:, 0] - law[:, 1], -30, 30))

    def with_joint(self, joint: Floats) -> "MultilevelCode":
        """Return the code with the same known bits and another law."""
        return MultilevelCode(joint, self._known)

    def sample(self, side: Symbols, v: Bits, words: Words) -> Symbols:
        """Draw the free bits of v from their posterior, in place, and return the codes."""
        uniform = (words + 0.5) / 2**32
        return self._run(side, v, np.log(uniform / (1 - uniform)))

    def decode(self, side: Symbols, v: Bits) -> Symbols:
        """Decide the free bits of v, in place, and return the codes."""
        return self._run(side, v, np.zeros(len(v)))

    def search(
        self, side: Symbols, v: Bits, list_size: int, offsets: NDArray[np.float32] | None = None
    ) -> tuple[Symbols, Bits]:
        """Return the codes and the V of each candidate, likeliest first."""
        raise NotImplementedError

    def _run(self, side: Symbols, v: Bits, thresholds: Floats) -> Symbols:
        n = len(side)
        codes = np.zeros(n, np.uint8)
        for level, known in enumerate(self._known):
            part = slice(level * n, (level + 1) * n)
            llr = self._llrs[level][codes, side]
            codes = codes + codes + cancel(llr, known, v[part], thresholds[part])
        return codes
