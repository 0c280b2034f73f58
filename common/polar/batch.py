"""Batches of blocks, and their split among threads."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits
from polarcoord.common.errors import InputError
from polarcoord.common.polar.jit import kernel_array
from polarcoord.common.polar.simd import Singles


class Batch(NamedTuple):
    """The inputs and the output of some blocks, a row each."""

    llr: NDArray[Any]
    bits: Bits
    u: Bits

    def split(self, symbols: int) -> list["Batch"]:
        """Cut the batch into parts of about so many symbols."""
        rows = max(1, symbols // self.u.shape[1])
        if len(self.u) <= rows:
            return [self]
        return [Batch(*(a[i : i + rows] for a in self)) for i in range(0, len(self.u), rows)]

    def for_kernel(self) -> tuple[Singles, Bits, Bits]:
        """Return the arrays in the form that kernels take."""
        llr = self.llr
        if llr.dtype != np.float32:
            with np.errstate(over="ignore"):  # beyond float32 an LLR is as good as infinite
                llr = llr.astype(np.float32)
        return kernel_array(llr, np.float32), kernel_array(self.bits, np.uint8), self.u


def make_batch(llr: NDArray[Any], bits: Bits) -> tuple[Batch, Bits]:
    """Broadcast the leading axes. Return the batch, and its output in the caller's shape."""
    shape, n, count = llr.shape[:-1], llr.shape[-1], bits.shape[-1]
    if bits.shape[:-1] != shape:
        try:
            shape = np.broadcast_shapes(shape, bits.shape[:-1])
        except ValueError:
            raise InputError(
                f"llr and bits must hold the same blocks, but their shapes are {llr.shape} "
                f"and {bits.shape}"
            ) from None
        llr, bits = np.broadcast_to(llr, (*shape, n)), np.broadcast_to(bits, (*shape, count))
    rows, u = math.prod(shape), np.empty((*shape, n), np.uint8)
    return Batch(llr.reshape(rows, n), bits.reshape(rows, count), u.reshape(rows, n)), u


def run_all(work: Callable[..., None], jobs: Iterable[tuple[Any, ...]], count: int) -> None:
    """Call `work(*job)` for each of `count` jobs. They are made in order, in the calling thread."""
    threads = min(count, numba.config.NUMBA_NUM_THREADS)
    if threads <= 1:
        for job in jobs:
            work(*job)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        for future in [pool.submit(work, *job) for job in jobs]:
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the whole batch
