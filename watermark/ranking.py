"""A family of polar constructions that a few bits of a header can name.

The bits of V that are cheapest to fix are those of most entropy, and which they are depends on the
costs (Li and others, IEEE Trans. Commun., 2020). The receiver lacks the costs, so both ends rank
the bits by a model with two parameters. It uses only +, −, ×, / and √, which IEEE 754 rounds
exactly, so every processor finds the same ranking. Stored marks depend on every constant here.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, expit

from polarcoord.common.arrays import Floats, Mask

LEVELS = 128  # of entropy, in a header
# How the costs spread: −1 is either free or forbidden, 0 is like a Gaussian channel, 1 is constant.
SHAPES = (-1.0, -0.5, 0.0, 0.25, 0.5, 0.75, 1.0)
_TINY = 1e-100  # so that no product is subnormal, which some processors flush to zero
_EDGES = np.linspace(0, 4, 49) ** 2  # of the LLRs, in a histogram

Ranks = NDArray[np.int32]


class Member(NamedTuple):
    """One construction of the family."""

    level: int
    shape: int  # an index of `SHAPES`

    @classmethod
    def suiting(cls, llr: Floats) -> "Member":
        """Return the member that is nearest to these magnitudes, in its first polar step."""
        p, bins = expit(-llr), _EDGES.searchsorted(llr)
        counts = np.bincount(bins)
        p, weights = np.bincount(bins, p) / counts.clip(1), counts / len(llr)
        entropy = float(weights @ binary_entropy(p))
        worse = weights @ binary_entropy(p[:, None] * (1 - p) + p * (1 - p[:, None])) @ weights
        root = np.array([max(entropy, _TINY)])
        shape = int(np.argmin([abs(_step(root, root, each)[0] - worse) for each in SHAPES]))
        # With few changes of even costs, a list does better on a code built for fewer still.
        entropy *= 1 - max(0.0, SHAPES[shape]) * max(0.0, 0.2 - 0.4 * entropy)
        return cls(_level_of(entropy), shape)

    @classmethod
    def for_wet(cls, dry: Mask) -> "Member":
        """Return the member that holds most where only these elements may change."""
        return cls(_level_of(float(dry.mean())), 0)

    def ranking(self, count: int) -> Ranks:
        return ranking(count, ((self.level + 0.5) / LEVELS) ** 2, SHAPES[self.shape])


def _level_of(entropy: float) -> int:
    return min(int(LEVELS * entropy**0.5), LEVELS - 1)


def binary_entropy(p: Floats) -> Floats:
    return np.asarray((entr(p) + entr(1 - p)) / np.log(2))


def block_length(count: int) -> int:
    """Return the length of the code for so many elements. Zeros pad it, and so they pad V."""
    return 1 << (count - 1).bit_length()


@lru_cache(maxsize=16)
def ranking(count: int, entropy: float, shape: float) -> Ranks:
    """Return the bits of V, from the most uncertain to the least."""
    return np.argsort(-entropies(count, entropy, shape), kind="stable").astype(np.int32)


def entropies(count: int, entropy: float, shape: float) -> Floats:
    """Return the model's entropy of each bit of V, for so many elements of this entropy.

    Each node of the tree has two kinds of channel: one up to a cut, and one behind it.
    """
    front, back = np.array([entropy]), np.array([_TINY])
    cut, half = count, block_length(count) // 2
    while half:
        mixed = _step(front, back, shape)
        if cut > half:
            front, back, cut = _step(front, front, shape), mixed, cut - half
        else:
            front, back = mixed, _step(back, back, shape)
        half //= 2
    return front[:count]


def _step(a: Floats, b: Floats, shape: float) -> Floats:
    """Return the entropies of the worse and the better child of each pair of channels.

    On an erasure channel the better one has a·b. The excess over that is fitted to density
    evolution. A symmetric channel has the most, and stays one only while it gets worse.
    """
    mean = 2 * a * b / (a + b)
    excess = (0.079 * mean + 0.076 * np.sqrt(mean)) * min(1.0, 1 + shape)
    excess[0] += max(0.0, shape) * 1.157 * (0.17 + 0.22 * mean[0] - excess[0])
    better = a * b + (1 - a) * (1 - b) * mean * excess
    return np.stack([a + b - better, better], axis=1).ravel().clip(_TINY, 1)


def settable(dry: Mask) -> Mask:
    """Return the bits of V that these elements can set to anything, whatever those before are."""
    n = block_length(len(dry))
    now, after = np.zeros((2, n), bool)
    now[: len(dry)] = dry
    for _ in range(n.bit_length() - 1):
        first, second = now.reshape(2, -1)
        after[::2], after[1::2] = first | second, first & second
        now, after = after, now
    return np.asarray(now[: len(dry)])
