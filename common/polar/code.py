"""A binary polar code with any set of frozen bits."""

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common import limits
from polarcoord.common.arrays import Bits, Indices, Mask, Words
from polarcoord.common.errors import InputError
from polarcoord.common.polar.arguments import (
    Batch,
    as_bits,
    as_reals,
    check_length,
    check_power_of_two,
    make_batch,
    run_all,
)
from polarcoord.common.polar.jit import jit
from polarcoord.common.polar.rules import EXACT, MIN_SUM
from polarcoord.common.polar.sc import cancel, new_work, set_thresholds
from polarcoord.common.polar.scl import ListDecoder
from polarcoord.common.polar.simd import WIDTH, Singles, load, store
from polarcoord.common.polar.transform import unpack
from polarcoord.common.polar.tree import CERTAIN, Tree, build_tree, count_words
from polarcoord.common.settings import whole_number

# The LLRs that a thread takes at a time: about half a millisecond of work, to hide the handover.
_DECODE_CHUNK, _SAMPLE_CHUNK, _LIST_CHUNK = 2**19, 2**17, 2**14
_RUN = 4 * WIDTH  # the bytes in a vector
_NAN = "llr must not hold NaN"


class PolarCode:
    """A binary polar code (Arıkan, 2009): the codewords U whose transform V has given frozen bits.

    The methods take one block or a batch. Leading axes are the batch, and broadcast. A large batch
    uses every core, or `NUMBA_NUM_THREADS` of them, with the same result.

    Args:
        known: A mask that is true at the frozen bits of V = `transform(U)`. The rest is the
            information set. Its length is a power of two, up to 2^20.

    Attributes:
        n: The block length.
        known: The mask, read-only.

    Raises:
        InputError: If the mask has other values than 0 and 1, or another shape.

    Example:
        >>> PolarCode([True, True, True, False])  # two codewords, each the other's complement
        <PolarCode of length 4 with 3 known bits>
    """

    def __init__(self, known: ArrayLike) -> None:
        mask = as_bits("known", known)
        if mask.ndim != 1:
            raise InputError(f"known must be a mask with one axis, but its shape is {mask.shape}")
        check_power_of_two("known", len(mask))
        self.n = whole_number("the length of known", len(mask), 1, limits.MAX_N)
        self.known: Mask = mask.astype(np.bool_)
        self.known.flags.writeable = False
        self._tree = build_tree(self.known)
        self._positions = np.flatnonzero(self.known)
        self._runs = _runs(self._positions)
        self._draws = count_words(self._tree)

    def __repr__(self) -> str:
        return f"<PolarCode of length {self.n} with {len(self._positions)} known bits>"

    def decode(self, llr: ArrayLike, bits: ArrayLike, list_size: int = 1) -> Bits:
        """Decode by successive cancellation (SC), or with a list (SCL; Tal and Vardy, 2015).

        Both use the min-sum rule, so the scale of the LLRs does not matter.

        Args:
            llr: ln P(0)/P(1) for each bit of U, of shape (..., n). It may be infinite.
            bits: The frozen bits of V in rising order of position, of shape (..., known.sum()).
            list_size: The number of paths, from 1 (SC) to 128. The one with the best metric wins.

        Returns:
            The bits of U as uint8, of shape (..., n). `transform` gives V.

        Raises:
            InputError: If a shape does not fit, an LLR is NaN, a bit is neither 0 nor 1, or
                the list size is out of range. n times the list size may be at most 2^25.

        Example:
            >>> code = PolarCode([True, True, True, False])
            >>> code.decode([-2.0, -1.0, 0.5, -3.0], [0, 0, 0])
            array([1, 1, 1, 1], dtype=uint8)
        """
        most = min(limits.MAX_LIST_SIZE, limits.MAX_LIST_SYMBOLS // self.n)
        list_size = whole_number("list_size", list_size, 1, most)
        batch, u = self._batch(llr, bits)
        if list_size == 1:
            parts = batch.split(_DECODE_CHUNK)
            jobs = ((part, np.empty((len(part.u), 0), np.uint32), MIN_SUM) for part in parts)
            run_all(self._cancel, jobs, len(parts))
        else:
            parts = batch.split(_LIST_CHUNK)
            run_all(self._search, ((part, list_size) for part in parts), len(parts))
        return u

    def sample(self, llr: ArrayLike, bits: ArrayLike, rng: np.random.Generator) -> Bits:
        """Draw a codeword by randomised SC encoding (Korada and Urbanke, 2010).

        Each information bit of V is drawn from its exact posterior, given the bits before it.

        Args:
            llr: ln P(0)/P(1) for each bit of U, of shape (..., n). It may be infinite.
            bits: The frozen bits of V in rising order of position, of shape (..., known.sum()).
            rng: The source of all the randomness, from `numpy.random.default_rng`.

        Returns:
            The bits of U as uint8, of shape (..., n). `transform` gives V.

        Raises:
            InputError: If a shape does not fit, an LLR is NaN, a bit is neither 0 nor 1, or
                `rng` is not a generator.

        Example:
            >>> code = PolarCode([True, True, True, False])
            >>> code.sample([0.0, 0.0, 0.0, np.inf], [1, 0, 0], np.random.default_rng(1))
            array([1, 0, 0, 0], dtype=uint8)
        """
        if not isinstance(rng, np.random.Generator):
            raise InputError(f"rng must come from numpy.random.default_rng, not be {rng!r}")
        batch, u = self._batch(llr, bits)
        parts = batch.split(_SAMPLE_CHUNK)
        jobs = ((part, self._words(rng, len(part.u)), EXACT) for part in parts)
        run_all(self._cancel, jobs, len(parts))
        return u

    def _batch(self, llr: ArrayLike, bits: ArrayLike) -> tuple[Batch, Bits]:
        llr, bits = as_reals("llr", llr), as_bits("bits", bits)
        check_length("llr", llr, self.n, "bit of U")
        check_length("bits", bits, len(self._positions), "known bit")
        return make_batch(llr, bits)

    def _words(self, rng: np.random.Generator, blocks: int) -> Words:
        shape = blocks, self._draws // 2
        if isinstance(rng.bit_generator, np.random.PCG64):  # the same numbers, with less ado
            return rng.bit_generator.random_raw(shape).view(np.uint32)
        return rng.integers(2**64, size=shape, dtype=np.uint64).view(np.uint32)

    def _cancel(self, batch: Batch, words: Words, rule: int) -> None:
        if not _cancel_blocks((self._tree, self._runs), rule, batch.for_kernel(), words):
            raise InputError(_NAN)

    def _search(self, batch: Batch, list_size: int) -> None:
        llr, bits, u = batch.for_kernel()
        if np.isnan(llr).any():
            raise InputError(_NAN)
        llr = llr.clip(-CERTAIN, CERTAIN)
        decoder = ListDecoder(self._tree, list_size, MIN_SUM)
        v, metric = np.zeros(self.n, np.uint8), np.zeros(1, np.float32)
        for block in range(len(u)):
            v[self._positions] = bits[block]
            u[block] = decoder.search(llr[block : block + 1], metric, v).u[0]


def _runs(positions: Indices) -> Indices:
    """Cut rising positions into runs that fit a vector, each as (first position, its rank)."""
    ranks = np.flatnonzero((np.diff(positions, prepend=-2) > 1) | (positions % _RUN == 0))
    return np.stack([positions[ranks], ranks], axis=1)


@jit
def _cancel_blocks(
    code: tuple[Tree, Indices], rule: int, batch: tuple[Singles, Bits, Bits], words: Words
) -> bool:
    """Fill the batch's U, or return False at a NaN."""
    (tree, runs), (llr, bits, u) = code, batch
    n, work = u.shape[1], new_work(len(tree) // 2)
    given, v = np.empty(n + _RUN, np.uint8), np.empty(n + _RUN, np.uint8)
    for block in range(len(u)):
        for i in range(bits.shape[1]):
            given[i] = bits[block, i]
        for i in range(len(runs)):  # what a run overshoots is unread, or written by a later one
            store(v, runs[i, 0], load(given, runs[i, 1]))
        root = llr[block]
        if n < len(work.root):
            root = work.root
            for i in range(n):
                root[i] = llr[block, i]
        if rule == EXACT:
            set_thresholds(tree, work, words[block])
        if not cancel(tree, work, root, v[:n], (rule, rule == EXACT)):
            return False
        unpack(work.u, u[block])
    return True
