"""How kernels are compiled: once per machine, without the GIL, and without fast-math."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from numpy.typing import NDArray

from polarcoord.common.notices import notices
from polarcoord.common.polar.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Element = TypeVar("Element", bound=np.generic)


def jit(function: Function) -> Function:
    """Make a kernel. It compiles at its first call, and is kept in the user's cache folder."""
    with _own_settings():
        kernel = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    kernel._cache = KernelCache(function)
    kernel.compile = partial(_compile_in_turn, kernel.compile, kernel._cache)
    return cast(Function, kernel)


def inline(function: Function) -> Function:
    """Make a step of a kernel. It cannot allocate, and so it counts no references to arrays."""
    return cast(Function, _step(forceinline=True, _nrt=False)(function))


def subroutine(function: Function) -> Function:
    """Make a step of a kernel that stays a function, and may allocate if its caller may."""
    return cast(Function, _step(forceinline=False)(function))


def kernel_array(array: NDArray[Any], dtype: type[Element]) -> NDArray[Element]:
    """Return the array, copied if it is strided, read-only or of another type.

    Numba would compile a kernel anew for each of those.
    """
    if array.flags.carray and array.dtype == dtype:
        return array
    return np.array(array, dtype, order="C")


class _StepCompiler(Compiler):  # type: ignore[misc]
    """Takes a step only as far as LLVM's IR.

    Numba would optimise each step and make machine code of it, and again with each that calls it.
    That is a third of the time to compile, and only the kernel's own code ever runs.
    """

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = lambda *_: object().__dir__  # a key, which must be a builtin
        library = self.state.library = context.codegen().create_library(function.__name__)
        library._optimize_functions = library._optimize_final_module = lambda *_: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        return super().compile_extra(function)


_step = partial(register_jitable, error_model="numpy", pipeline_class=_StepCompiler)


@contextmanager
def _own_settings() -> Iterator[None]:
    """Set aside the switches with which users debug their numba code: ours is not Python."""
    config = numba.config
    with global_compiler_lock:
        config.reload_config()  # or numba would do it midway, and undo this
        usual = config.DISABLE_JIT, config.BOUNDSCHECK
        config.DISABLE_JIT, config.BOUNDSCHECK = 0, None
        try:
            yield
        finally:
            config.DISABLE_JIT, config.BOUNDSCHECK = usual


def _compile_in_turn(
    load_or_compile: Callable[[Any], Any], kept: KernelCache, signature: Any
) -> Any:
    """Let one of the processes that start cold together compile, and the others load its work."""
    with _own_settings():
        if kept.read(signature):
            return load_or_compile(signature)
        from filelock import FileLock  # a warm start does without it

        _announce_once()
        with FileLock(kept.path(signature).with_suffix(".lock")):
            return load_or_compile(signature)


@cache
def _announce_once() -> None:
    notices.info("Compiling the kernels. This happens once; later runs start at once.")
