"""What users pass to `transform` and `PolarCode`: its checks, and its split among threads.

Each refusal names the argument.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarcoord.common.arrays import Bits, Mask
from polarcoord.common.errors import InputError
from polarcoord.common.polar.jit import kernel_array
from polarcoord.common.polar.simd import Singles


def as_reals(name: str, values: ArrayLike) -> NDArray[Any]:
    """Return an array of real numbers that has at least one axis."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be an array, but its rows differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype.name} values")
    if array.ndim == 0:
        raise InputError(f"{name} must be an array, not the single number {array}")
    return array


def as_bits(name: str, values: ArrayLike) -> Bits:
    """Return an array of zeros and ones as bytes."""
    array = as_reals(name, values)
    if array.dtype == np.bool_:
        return array.astype(np.uint8)
    if array.dtype == np.uint8 and array.max(initial=0) <= 1:
        return array
    ones: Mask = array == 1
    if np.count_nonzero(ones) != np.count_nonzero(array):
        stray = array[~ones & (array != 0)][0]
        raise InputError(f"{name} must hold only zeros and ones, not {stray}")
    return ones.view(np.uint8)


def check_power_of_two(name: str, length: int) -> None:
    """Refuse a length that no polar code has."""
    if length < 1 or length & (length - 1):
        raise InputError(f"the length of {name} must be a power of two, not {length}")


def check_length(name: str, array: NDArray[Any], length: int, meaning: str) -> None:
    """Refuse an array whose last axis has another length."""
    if array.shape[-1] != length:
        raise InputError(
            f"{name} must have {length} values along its last axis, one for each {meaning}, "
            f"but its shape is {array.shape}"
        )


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
