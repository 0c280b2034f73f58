"""What Node 2's own sensor reads, as symbols: the levels of real values, and gaps."""

import numpy as np

from polarcoord.common.arrays import MISSING, Floats, Symbols
from polarcoord.common.model.model import Model
from polarcoord.common.probability import entropy, normalised

ERASED = "erased"  # the label of a gap in what was received


def levels_of(reals: Floats, thresholds: Floats) -> Symbols:
    """Return how many thresholds lie below each real reading. A NaN is `MISSING`."""
    return np.where(np.isnan(reals), MISSING, thresholds.searchsorted(reals)).astype(np.uint8)


def gap_symbol(model: Model) -> int | None:
    """Return the symbol of Z that stands for a gap, if the sensor has one."""
    labels, thresholds = model.labels.z, model.z_thresholds
    if thresholds is not None:
        return len(labels) - 1 if len(thresholds) + 1 < len(labels) else None
    return labels.index(ERASED) if ERASED in labels else None


def without_gaps(z: Symbols, model: Model) -> Symbols:
    """Return Z with each gap as the sensor's own symbol for it, or else the one that says least."""
    if (filler := gap_symbol(model)) is None:
        assert model.p_z_given_s is not None
        doubt = np.array([entropy(law) for law in normalised(model.p_z_given_s.T)])
        filler = int(np.argmax(doubt * model.p_z_given_s.any(axis=0)))
    return np.where(z == MISSING, np.uint8(filler), z)
