"""The frame error rate of a list decoder, foretold from density evolution with no trials.

A list loses the true path when more doubt has piled up than its paths can hold. Each information
bit adds its entropy to the doubt, and frozen bits wear it away by refuting wrong paths (Coşkun and
Pfister, "An information-theoretic perspective on successive cancellation list decoding and polar
code design", 2022). The logarithm of the error rate is nearly linear in a few such figures, on any
channel. `benchmarks/error_curve.py` fits the weights to decoding trials, and checks them. The
trials cover 34 pairs of a channel and a block length, n from 64 to 65,536 and lists of 2 to 128.
"""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.codes.bits import mask_of
from polarcoord.common.polar.density import Profile

# A row for each of `figures`, and a column for each of 1, log₂ L and 1 / log₂ L.
WEIGHTS = np.array(
    [
        [-2.2672, -1.0872, 0.4974],
        [0.2373, -0.5362, -0.1657],
        [-0.0299, 0.2277, 0.2996],
        [0.3446, 0.2118, -0.4335],
        [0.6988, 0.2969, -0.1307],
    ]
)
_MEMORY = 8  # frozen bits that cut the doubt by e; of 0.5, 2, 8 and 32, this fits best
_NEGLIGIBLE = 1e-7  # of the worst information bit's error probability
BOLDEST = 32.0  # the greatest union bound that the trials reached


@dataclass(frozen=True, eq=False)
class ErrorCurve:
    """How often SCL loses the true path. Check bits that pick a wrong path are not counted."""

    profile: Profile
    list_size: int

    def error(self, frozen: Mask) -> float:
        """Return the chance of that in a block with these frozen bits, estimated from above."""
        bound = float(self.profile.error[~frozen].sum())  # all that is known of SC
        if self.list_size == 1 or bound < 1e-30 or bound > BOLDEST:
            return min(bound, 1.0)
        found = figures(self.profile, frozen)
        fitted = np.exp(min(0.0, found @ WEIGHTS @ list_terms(self.list_size)))
        # The fit is worst where few bits are in doubt. This covers the channels that were tried.
        margin = 1.8 + 30 / np.exp(found[2])
        return min(bound, 1.0, float(margin * fitted))

    def frozen(self, target: float, handicap: Floats | float = 1.0) -> Mask:
        """Return the fewest of the least reliable bits that, frozen, keep the chance to this.

        The bits are ranked by their errors times the handicap.
        """
        order = np.argsort(self.profile.error * handicap, kind="stable")
        size = len(order)

        def leaving(count: int) -> Mask:
            return ~mask_of(order[:count], size)

        counts = range(1, size + 1)
        return leaving(bisect_right(counts, target, key=lambda count: self.error(leaving(count))))

    def allowance(self, target: float) -> float:
        """Return the union bound of SC that the list can bear at this error rate."""
        return max(target, float(self.profile.error[~self.frozen(target)].sum()) * (1 + 1e-9))


def figures(profile: Profile, frozen: Mask) -> Floats:
    """Return 1, and the logarithms of four figures of the information set."""
    worst = profile.error[~frozen].max()
    doubtful = ~frozen & (profile.error > _NEGLIGIBLE * worst)
    entropy, error = profile.entropy[doubtful], profile.error[doubtful]
    refuted = np.cumsum((1 - profile.entropy) * frozen)[doubtful] / _MEMORY
    pile = np.exp(np.logaddexp.accumulate(np.log(entropy + 1e-300) + refuted) - refuted)
    spread = error.sum() ** 2 / np.sum(error**2)  # how many bits share the union bound
    kind = entropy.sum() / error.sum()  # 2 on an erasure channel, about 4 on the others
    return np.log([np.e, entropy.sum(), spread, min(kind, 5), np.sum(entropy * pile)])


def list_terms(list_size: int) -> Floats:
    bits = np.log2(list_size)
    return np.array([1, bits, 1 / bits])
