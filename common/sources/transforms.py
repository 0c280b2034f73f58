"""Transforms that gather a series or a picture into a few large coefficients.

Each gives as many coefficients as it is given readings, or a few more, and keeps squared errors
as they are, or nearly. The coefficients come in bands, coarsest first.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from polarcoord.common.arrays import Floats

# A row for each band: its start, rows and columns; the earlier bands that resemble it, or -1;
# and its orientation.
Bands = NDArray[np.int64]

# The 9/7 wavelet of Cohen, Daubechies and Feauveau, as lifting steps (Daubechies and Sweldens,
# 1998). PyWavelets has it too, but at each border either wraps around or adds coefficients.
_LIFTS = (-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971)
_GAINS = 1.149604398860241, 1 / 1.149604398860241


class Transform(Protocol):
    @property
    def count(self) -> int: ...

    @property
    def length(self) -> int: ...

    @property
    def bands(self) -> Bands: ...

    def forward(self, readings: Floats) -> Floats: ...

    def inverse(self, coefficients: Floats) -> Floats: ...


@dataclass(frozen=True)
class Identity:
    """The readings as they are, in rows of a given width."""

    count: int
    width: int

    @property
    def length(self) -> int:
        return self.count

    @property
    def bands(self) -> Bands:
        return np.array([[0, -(-self.count // self.width), self.width, -1, -1, 0]], np.int64)

    def forward(self, readings: Floats) -> Floats:
        return readings

    def inverse(self, coefficients: Floats) -> Floats:
        return coefficients


@dataclass(frozen=True)
class Cosines:
    """The modified discrete cosine transform (Princen and Bradley, 1986) of a series.

    Its one band has a row for each frequency and a column for each frame.
    """

    count: int
    most: int  # readings in a frame

    @property
    def length(self) -> int:
        return self._size * self._frames

    @property
    def bands(self) -> Bands:
        return np.array([[0, self._size, self._frames, -1, -1, 0]], np.int64)

    def forward(self, readings: Floats) -> Floats:
        padded = np.pad(readings, (0, self._size * self._frames - self.count), "symmetric")
        frames = self._fold(padded.reshape(self._frames, -1), 1)
        frames[:-1] = fft.dct(frames[:-1], 4, norm="ortho")
        frames[-1] = fft.dct(frames[-1], 2, norm="ortho")  # which is even at the end too
        return frames.T.ravel()

    def inverse(self, coefficients: Floats) -> Floats:
        frames = coefficients.reshape(-1, self._frames).T.copy()
        frames[:-1] = fft.idct(frames[:-1], 4, norm="ortho")
        frames[-1] = fft.idct(frames[-1], 2, norm="ortho")
        return self._fold(frames, -1).ravel()[: self.count]

    @property
    def _frames(self) -> int:
        return -(-self.count // self.most)

    @property
    def _size(self) -> int:
        return -(-self.count // self._frames)

    def _fold(self, frames: Floats, way: int) -> Floats:
        """Turn each pair of readings that face each other across a border, by a sine window."""
        half = self._size // 2
        angles = way * np.pi / 4 * (1 - (np.arange(half) + 0.5) / max(half, 1))
        cos, sin = np.cos(angles), np.sin(angles)
        before, after = frames[:-1, ::-1][:, :half], frames[1:, :half]
        before[:], after[:] = cos * before - sin * after, cos * after + sin * before
        return frames


@dataclass(frozen=True)
class Wavelets:
    """The wavelet pyramid (Mallat, 1989) of readings in rows, down to one coefficient."""

    count: int
    width: int

    @property
    def length(self) -> int:
        return self.count + -self.count % self.width

    @cached_property
    def bands(self) -> Bands:
        bands: list[list[int]] = []
        start, latest = 0, [-1] * 4
        for number, (rows, columns, orientation) in enumerate(self._places):
            shape = rows.stop - rows.start, columns.stop - columns.start
            parent = latest[orientation]
            sibling = number - 1 if min(shape) > 1 else bands[parent][3] if parent >= 0 else -1
            bands.append([start, *shape, parent, sibling, orientation])
            start, latest[orientation] = start + shape[0] * shape[1], number
        return np.array(bands, np.int64)

    def forward(self, readings: Floats) -> Floats:
        short = -self.count % self.width
        padded = np.append(readings, readings[self.count - self.width :][:short])
        plane = padded.reshape(-1, self.width)
        for rows, columns in self._shapes:
            _split(plane[:rows, :columns])
            _split(plane[:rows, :columns].T)
        return np.concatenate([plane[rows, columns].ravel() for rows, columns, _ in self._places])

    def inverse(self, coefficients: Floats) -> Floats:
        plane = np.empty((len(coefficients) // self.width, self.width))
        for (rows, columns, _), (start, *shape) in zip(
            self._places, self.bands[:, :3], strict=True
        ):
            plane[rows, columns] = coefficients[start : start + shape[0] * shape[1]].reshape(shape)
        for height, width in self._shapes[::-1]:
            _merge(plane[:height, :width].T)
            _merge(plane[:height, :width])
        return plane.ravel()[: self.count]

    @cached_property
    def _shapes(self) -> list[tuple[int, int]]:
        """The corner that each level splits, from the whole plane down."""
        shapes, shape = [], (-(-self.count // self.width), self.width)
        while max(shape) > 1:
            shapes.append(shape)
            shape = (shape[0] + 1) // 2, (shape[1] + 1) // 2
        return shapes

    @cached_property
    def _places(self) -> list[tuple[slice, slice, int]]:
        places = [(slice(0, 1), slice(0, 1), 0)]
        for shape in self._shapes[::-1]:
            rows, columns = ((slice(0, (n + 1) // 2), slice((n + 1) // 2, n)) for n in shape)
            places += [(rows[way // 2], columns[way % 2], way) for way in (1, 2, 3)]
        return [place for place in places if all(part.start < part.stop for part in place[:2])]


def _split(plane: Floats) -> None:
    """Put the smooth half of each column above its details."""
    if len(plane) > 1:
        halves = plane[::2].copy("K"), plane[1::2].copy("K")
        for turn, weight in enumerate(_LIFTS):
            _lift(*halves, turn, weight)
        plane[: len(halves[0])], plane[len(halves[0]) :] = map(np.multiply, halves, _GAINS)


def _merge(plane: Floats) -> None:
    if len(plane) > 1:
        even, odd = map(np.divide, np.split(plane, [(len(plane) + 1) // 2]), _GAINS)
        for turn, weight in reversed(list(enumerate(_LIFTS))):
            _lift(even, odd, turn, -weight)
        plane[::2], plane[1::2] = even, odd


def _lift(even: Floats, odd: Floats, turn: int, weight: float) -> None:
    """Add to each row of one half its two neighbours in the other, mirrored at the borders."""
    target, other = (even[1:], odd) if turn % 2 else (odd, even)
    target[: len(other) - 1] += weight * (other[:-1] + other[1:])
    target[len(other) - 1 :] += 2 * weight * other[-1]
    if turn % 2:
        even[0] += 2 * weight * odd[0]
