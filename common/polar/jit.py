"""How kernels are compiled: once per machine, without the GIL, and without fast-math."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from numpy.typing import NDArray

from polarcoord.common.cache import cache_folder, source_digest
from polarcoord.common.notices import notices

Function = TypeVar("Function", bound=Callable[..., Any])
Element = TypeVar("Element", bound=np.generic)


def jit(function: Function) -> Function:
    """Make a kernel. It compiles at its first call, and is kept in the user's cache folder."""
    folder = _folder_for(Path(inspect.getfile(function)).parent)
    usual = numba.config.CACHE_DIR  # the user's own numba code keeps its cache where it was
    numba.config.CACHE_DIR = str(folder)
    try:
        kernel = numba.njit(
            function, cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True
        )
    finally:
        numba.config.CACHE_DIR = usual
    stem = folder / f"{function.__module__}.{function.__name__}"
    kernel.compile = partial(_compile_in_turn, kernel.compile, stem)
    return cast(Function, kernel)


def inline(function: Function) -> Function:
    """Make a step of a kernel. It cannot allocate, and so it counts no references to arrays."""
    decorate = register_jitable(forceinline=True, error_model="numpy", _nrt=False)
    return cast(Function, decorate(function))


def subroutine(function: Function) -> Function:
    """Make a step of a kernel that stays a function, and may allocate if its caller may."""
    return cast(Function, register_jitable(forceinline=False, error_model="numpy")(function))


def kernel_array(array: NDArray[Any], dtype: type[Element]) -> NDArray[Element]:
    """Return the array, copied if it is strided, read-only or of another type.

    Numba would compile a kernel anew for each of those.
    """
    if array.flags.carray and array.dtype == dtype:
        return array
    return np.array(array, dtype, order="C")


@cache
def _folder_for(package: Path) -> Path:
    # Numba watches only the file that holds a kernel, not the files that it takes steps from.
    machine = (str(package), sys.version, numba.__version__, llvmlite.binding.get_host_cpu_name())
    digest = hashlib.sha256(repr((machine, source_digest(package))).encode())
    return cache_folder(f"numba/{digest.hexdigest()[:16]}")


def _compile_in_turn(load_or_compile: Callable[[Any], Any], stem: Path, signature: Any) -> Any:
    """Let one of the processes that start cold together compile, and the others load its work."""
    done = Path(f"{stem}.done")
    if done.exists():
        return load_or_compile(signature)
    from filelock import FileLock  # a warm start does without it

    _announce_once()
    with global_compiler_lock, FileLock(f"{stem}.lock"):
        compiled = load_or_compile(signature)
        done.touch()
    return compiled


@cache
def _announce_once() -> None:
    notices.info("Compiling the kernels. This happens once; later runs start at once.")
