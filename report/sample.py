"""What counts cannot tell of the user's source: its order, and the errors of real readings."""

from collections.abc import Mapping
from functools import cached_property
from math import log10, sqrt
from typing import Any

import numpy as np

from polarcoord.common.arrays import MISSING, Values

_MOST_KEPT = 2**18  # symbols
_STRETCH = 2**13  # symbols that are kept together: about what zip looks back over
_Z = 6  # standard deviations: among all lags of a sample, chance passes this once in 10,000
_MATERIAL = 0.03  # a weaker correlation is worth under 0.001 bits a symbol


class Sample:
    """Stretches of the source and of Node 2's actions, evenly spread, in bounded room.

    It also sums the errors of all readings, of which a gap has none.
    """

    def __init__(self, width: int = 0) -> None:
        """`width` is that of a picture, of which whole rows are kept."""
        self.width, self.rows = width, 0
        self.count, self.mean, self.squares, self.errors, self.worst = 0, 0.0, 0.0, 0.0, 0.0
        self._length = -(-_STRETCH // width) * width if width else _STRETCH
        self._stride, self._kept = 1, dict[int, list[Values]]()

    def add(self, s: Values, shat: Values) -> None:
        """Take the next source symbols, with their actions."""
        while len(s):
            number, done = divmod(self.rows, self._length)
            (head, s), (acted, shat) = (np.split(each, [self._length - done]) for each in (s, shat))
            self.rows += len(head)
            if head.dtype != np.uint8:
                self._sum(head, acted)
            if number % self._stride == 0:
                self._kept.setdefault(number, []).append(np.stack([head, acted]))
            if len(self._kept) > max(2, _MOST_KEPT // self._length):
                self._stride *= 2
                self._kept = {n: part for n, part in self._kept.items() if n % self._stride == 0}
        for name in ("pairs", "has_memory"):
            self.__dict__.pop(name, None)

    @cached_property
    def pairs(self) -> Values:
        """The symbols that were kept, and in a second row their actions."""
        parts = [part for stretch in self._kept.values() for part in stretch]
        return np.concatenate(parts, axis=1) if parts else np.zeros((2, 0), np.uint8)

    @property
    def is_whole(self) -> bool:
        return len(self.pairs[0]) == self.rows

    @cached_property
    def has_memory(self) -> bool:
        """Whether labels are correlated at any lag: their indices, or a common one's places."""
        s = self.pairs[0][self.pairs[0] != MISSING]
        if s.dtype != np.uint8 or len(s) < 16:
            return bool(s.dtype != np.uint8)
        common = np.argsort(-np.bincount(s), kind="stable")[:4]
        return any(map(_is_correlated, (s, *(s == symbol for symbol in common))))

    @property
    def mean_square_error(self) -> float:
        return self.errors / self.count

    @property
    def decibels(self) -> float | None:
        """The readings' variance over the mean squared error, unless either is zero."""
        return 10 * log10(self.squares / self.errors) if self.errors and self.squares else None

    def to_arrays(self) -> dict[str, Any]:
        sums = self.rows, self.count, self.mean, self.squares, self.errors, self.worst
        return {"sample": self.pairs, "sums": np.array(sums, float)}

    def restore(self, arrays: Mapping[str, Any]) -> None:
        """Take up what `to_arrays` gave. Raises ValueError if that is damaged."""
        rows, count, self.mean, self.squares, self.errors, self.worst = arrays["sums"].tolist()
        self.rows, self.count = int(rows), int(count)
        self._kept = {0: [arrays["sample"].reshape(2, -1)]}

    def _sum(self, s: Values, shat: Values) -> None:
        """Add to the sums, with the pairwise update of Chan, Golub and LeVeque (1983)."""
        known = ~np.isnan(s)
        if count := int(known.sum()):
            values, misses = s[known], np.abs(s[known] - shat[known])
            step, total = float(values.mean()) - self.mean, self.count + count
            self.squares += float(values.var()) * count + step**2 * self.count * count / total
            self.mean, self.count = self.mean + step * count / total, total
            self.errors += float(np.square(misses).sum())
            self.worst = max(self.worst, float(misses.max()))


def _is_correlated(row: Any) -> bool:
    centred, count = row - row.mean(), len(row)
    if not (power := float(centred @ centred)):
        return False
    size = 1 << (2 * count).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2)[1 : count // 2]
    rare = _Z**2 / 3 * float(np.square(centred).max()) / power  # Bernstein's term
    return bool(np.abs(products).max() / power > max(_MATERIAL, _Z / sqrt(count) + rare))
