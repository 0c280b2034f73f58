"""A binary polar code with any set of known bits."""

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Bits, Floats
from polarcoord.common.polar.plain import cancel


class PolarCode:
    """The words U whose transform V has given bits where the mask `known` is true."""

    def __init__(self, known: ArrayLike) -> None:
        self.known = np.array(known, np.bool_)

    def decode(self, llr: ArrayLike, bits: ArrayLike) -> Bits:
        """Return the U that successive cancellation decides."""
        return self._run(llr, bits, np.zeros(np.shape(llr)))

    def sample(self, llr: ArrayLike, bits: ArrayLike, rng: np.random.Generator) -> Bits:
        """Return a U whose free bits of V are drawn in turn from their posterior."""
        return self._run(llr, bits, rng.logistic(size=np.shape(llr)))

    def _run(self, llr: ArrayLike, bits: ArrayLike, thresholds: Floats) -> Bits:
        clipped = np.clip(np.asarray(llr, np.float64), -1e6, 1e6)
        v = np.zeros(clipped.shape, np.uint8)
        v[..., self.known] = bits
        u = np.empty_like(v)
        for block in np.ndindex(v.shape[:-1]):
            u[block] = cancel(clipped[block], self.known, v[block], thresholds[block])
        return u
