"""A polar code for symbols of several bits, coded one level after another.

It is multilevel coding with multistage decoding (Seidl, Schenk, Stierstorfer and Huber, 2013).
"""

import copy

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Bits, Floats, Mask, Symbols, Words
from polarcoord.common.polar.jit import inline, jit, kernel_array
from polarcoord.common.polar.rules import CLOSE, EXACT, MIN_SUM
from polarcoord.common.polar.sc import Mode, cancel, new_work, set_thresholds
from polarcoord.common.polar.scl import ListDecoder
from polarcoord.common.polar.simd import Singles
from polarcoord.common.polar.transform import transform_packed, unpack
from polarcoord.common.polar.tree import CERTAIN, Tree, build_tree, count_words

# The LLR of a zero in the table. The XOR of 2^20 such bits keeps 26 of it, and no threshold made
# from a 32-bit word exceeds 23, so only frozen bits can force a symbol of probability zero.
_SURE = 40.0
_NO_WORDS = np.empty(0, np.uint32)


class MultilevelCode:
    """A code for the law `joint[code, side]`, which has 2^levels rows and need not sum to one.

    Level 0 is the most significant bit of each code. Each level is coded given the side symbols
    and the levels before it. V is the transform of each level's bits, one level after another, and
    `known` marks its frozen bits. The methods take one block, and trust their arguments.

    >>> code = MultilevelCode(np.array([[0.9, 0.1], [0.1, 0.9]]), np.array([1, 1, 1, 0], bool))
    >>> v = np.zeros(4, np.uint8)
    >>> code.decode(np.array([1, 1, 0, 1], np.uint8), v), v
    (array([1, 1, 1, 1], dtype=uint8), array([0, 0, 0, 1], dtype=uint8))
    """

    def __init__(self, joint: Floats, known: Mask) -> None:
        self.levels = len(joint).bit_length() - 1
        self._set_law(joint)
        self._trees = build_tree(known.reshape(self.levels, -1))
        self.words_needed = count_words(self._trees)

    def with_joint(self, joint: Floats) -> "MultilevelCode":
        """Return the code with the same frozen positions and another law."""
        other = copy.copy(self)
        other._set_law(joint)
        return other

    def sample(self, side: Symbols, v: Bits, words: Words) -> Symbols:
        """Draw the information bits of v from their posterior, in place, and return the codes.

        All the randomness comes from the first `words_needed` of the uniform words.
        """
        assert len(words) >= self.words_needed
        return self._cancel(side, v, kernel_array(words, np.uint32), (self._exact_rule, True))

    def decode(self, side: Symbols, v: Bits) -> Symbols:
        """Decide the information bits of v by SC, in place, and return the codes.

        It loses about as many blocks as the exact rule, where min-sum can lose three times more.
        """
        return self._cancel(side, v, _NO_WORDS, (CLOSE, False))

    def search(self, side: Symbols, v: Bits, list_size: int) -> tuple[Symbols, Bits]:
        """Decode by SCL. Return the codes and the V of up to `list_size` paths, likeliest first."""
        side = kernel_array(side, np.uint8)
        codes, vs = np.zeros((1, len(side)), np.uint8), np.empty((1, 0), np.uint8)
        metrics = np.zeros(1, np.float32)
        for level, plane in enumerate(kernel_array(v, np.uint8).reshape(self.levels, -1)):
            llr = np.empty(codes.shape, np.float32)
            _look_up_rows(self._table[1 << level : 2 << level], codes, side, llr)
            found = ListDecoder(self._trees[level], list_size, CLOSE).search(llr, metrics, plane)
            metrics = found.metrics
            codes = 2 * codes[found.parents] + found.u if level else found.u
            vs = np.hstack([vs[found.parents], found.v]) if level else found.v
        return codes, vs

    def search_llr(
        self, llr: ArrayLike, v: Bits, list_size: int, exact: bool = False
    ) -> tuple[Symbols, Bits]:
        """Do as `search` does for one level, from real LLRs: of any scale, unless `exact`."""
        rows = kernel_array(np.clip(llr, -CERTAIN, CERTAIN), np.float32)[None]
        decoder = ListDecoder(self._trees[0], list_size, CLOSE if exact else MIN_SUM)
        return decoder.search(rows, np.zeros(1, np.float32), kernel_array(v, np.uint8))[:2]

    def _set_law(self, joint: Floats) -> None:
        self._table = _llr_table(joint)
        # Where the side symbol either tells a bit or erases it, min-sum is exact.
        self._exact_rule = EXACT if np.count_nonzero(self._table[1:] % _SURE) else MIN_SUM

    def _cancel(self, side: Symbols, v: Bits, words: Words, mode: Mode) -> Symbols:
        side, codes = kernel_array(side, np.uint8), np.zeros(len(side), np.uint8)
        _cancel_levels((self._table, self._trees), mode, side, v, words, codes)
        return codes


def _llr_table(joint: Floats) -> Singles:
    """Return the LLR of the next bit. After `level` bits that read b, it is in row 2^level + b."""
    mass = np.concatenate([joint, joint], dtype=np.float64)
    for row in range(len(joint) - 1, 1, -1):
        mass[row] = mass[2 * row] + mass[2 * row + 1]
    logs = np.log(mass + 1e-300)
    return (logs[::2] - logs[1::2]).clip(-_SURE, _SURE).astype(np.float32, order="C")


@inline
def _look_up(table: Singles, codes: Symbols, side: Symbols, llr: Singles) -> None:
    if len(table) == 1:  # no bit is decided yet
        row = table[0]
        for i in range(len(side)):
            llr[i] = row[side[i]]
        return
    for i in range(len(side)):
        llr[i] = table[codes[i], side[i]]


@jit
def _look_up_rows(table: Singles, codes: Symbols, side: Symbols, llr: Singles) -> None:
    for row in range(len(codes)):
        _look_up(table, codes[row], side, llr[row])


@jit
def _cancel_levels(
    code: tuple[Singles, Tree], mode: Mode, side: Symbols, v: Bits, words: Words, codes: Symbols
) -> None:
    (table, trees), (_, sampling), n = code, mode, len(side)
    work = new_work(trees.shape[1] // 2)
    for level in range(len(trees)):
        tree, plane = trees[level], v[level * n : (level + 1) * n]
        if sampling:
            words = words[set_thresholds(tree, work, words) :]
        _look_up(table[1 << level : 2 << level], codes, side, work.root)
        cancel(tree, work, work.root, plane, mode)
        unpack(work.u, plane)
        for i in range(n):
            codes[i] = 2 * codes[i] + plane[i]
        transform_packed(work.u)
        unpack(work.u, plane)
