"""Checks of what users pass to `transform` and `PolarCode`. Each refusal names the argument."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarcoord.common.arrays import Bits, Mask
from polarcoord.common.errors import InputError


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
