"""The list encoder, which steers by the histogram so far.

A list finds the likeliest U. That cancels the bias of a short block, but where there is room it
follows S more closely than the target asks. So the likeliest is only one candidate among many,
and Node 1 takes whichever brings the counts of (U, S) nearest to what the target wants by now.
"""

from collections.abc import Callable, Iterator

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Indices, Mask, Symbols
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.probability import joint_counts
from polarcoord.common.randomness import RandomStream

# The draws cost as much as one search of a short list, and a tilt settles in about three steps.
_DRAWS = 6  # per block, each from a newly tilted law
_SEARCHES = 2  # per block and tilted, after one with the target's own law
_MOST_TILT = 2.0  # in nats: it keeps a rare cell's noise from overturning the law
_NEAR_ENOUGH = 0.25  # times √n symbols: far less than the source itself strays in one block
_REFUSED = 1e12  # symbols: more than any run can miss by


class Steering:
    """Chooses U for one block after another. It knows only S, its own choices and the tables."""

    def __init__(
        self, law: Floats, labelling: Labelling, list_size: int, stream: RandomStream
    ) -> None:
        """`law[u, s]` is the target's P(U|S)."""
        self._law, self._labelling = law, labelling
        self._list_size, self._stream = list_size, stream
        self._owed = np.zeros(law.shape)  # counts that the target wants, less those so far
        self._draw_tilt, self._search_tilt = np.zeros((2, *law.shape))

    def choose(
        self,
        code: MultilevelCode,
        block: int,
        s: Symbols,
        v: Bits,
        admits: Callable[[Symbols], Mask] | None = None,
    ) -> Symbols:
        """Fill in the bits of v that the code does not freeze, and return the codes of U.

        Rows of codes that `admits` refuses are taken only if there are no others.
        """
        self._code = code
        self._owed += self._law * np.bincount(s, minlength=self._law.shape[1])
        least = np.inf
        for codes, vs, counts in self._candidates(block, s, v.copy()):
            misses = np.abs(self._owed - counts).sum(axis=(1, 2))
            if admits:
                misses += _REFUSED * ~admits(codes)
            best = misses.argmin()
            if misses[best] < least:
                least, chosen, paid, v[:] = misses[best], codes[best], counts[best], vs[best]
            if least <= _NEAR_ENOUGH * np.sqrt(len(s)):
                break
        self._owed -= paid
        return np.asarray(chosen)

    def _candidates(
        self, block: int, s: Symbols, v: Bits
    ) -> Iterator[tuple[Symbols, Bits, Indices]]:
        """Yield groups of candidates, a row each, the cheap ones first: codes, V and counts."""
        for draw in range((block - 1) * _DRAWS, block * _DRAWS):
            words = self._stream.words(slice(draw, draw + 1), self._code.words_needed)
            codes = self._tilted(self._draw_tilt).sample(s, v, words)[None]
            counts = self._count(codes, s)
            self._adjust(self._draw_tilt, counts[0])
            yield codes, v[None], counts
        for tilt in (np.zeros(self._law.shape), *[self._search_tilt] * _SEARCHES):
            codes, vs = self._tilted(tilt).search(s, v, self._list_size)
            counts = self._count(codes, s)
            self._adjust(tilt, counts[0])
            yield codes, vs, counts

    def _tilted(self, tilt: Floats) -> MultilevelCode:
        return self._code.with_joint(self._labelling.spread(self._law * np.exp(tilt)))

    def _adjust(self, tilt: Floats, counts: Indices) -> None:
        """Favour what this candidate had too little of: a damped step of proportional fitting."""
        tilt += 0.5 * np.log((self._owed.clip(0) + 4) / (counts + 4))
        tilt -= (tilt * self._law).sum(axis=0)
        np.clip(tilt, -_MOST_TILT, _MOST_TILT, out=tilt)

    def _count(self, codes: Symbols, s: Symbols) -> Indices:
        u = self._labelling.read(codes)
        return np.array([joint_counts([row, s], self._law.shape) for row in u])
