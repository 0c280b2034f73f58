"""How kernels are compiled: once per machine, without the GIL, and without fast-math.

They are kept on disk, where a file that is missing or damaged costs only a compilation. Numba's own
cache trusts its files, and watches only the source file that holds the kernel.
"""

import hashlib
import inspect
import logging
import os
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps
from numba.extending import register_jitable
from numpy.typing import NDArray

from polarcoord.common.cache import cache_folder, claim, source_digest
from polarcoord.common.notices import notices, progress

Function = TypeVar("Function", bound=Callable[..., Any])
Element = TypeVar("Element", bound=np.generic)

# What users can set, by NUMBA_NAME or in .numba_config.yaml, that changes the machine code.
_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_CHECKSUM_BYTES = 32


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
    load_or_compile: Callable[[Any], Any], kept: "KernelCache", signature: Any
) -> Any:
    """Let one of the processes that start cold together compile, and the others load its work."""
    with _own_settings():
        if kept.read(signature):
            return load_or_compile(signature)
        from filelock import FileLock  # a warm start does without it

        _announce()
        with FileLock(kept.path(signature).with_suffix(".lock")):
            return load_or_compile(signature)


def _announce() -> None:
    """Say so at the first compilation on this machine. Rarer kernels follow as they are needed."""
    progress("Preparing a kernel")
    marker = _folder_for(Path(__file__).parent) / "announced"
    if notices.isEnabledFor(logging.INFO) and claim(marker):
        notices.info("Compiling the kernels. This happens once; later runs start at once.")


class KernelCache(NullCache):  # type: ignore[misc]
    """A file for each signature of one kernel: a checksum, and then the machine code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder = _folder_for(Path(inspect.getfile(function)).parent)
        self._name = function.__name__
        self._module = function.__module__

    def path(self, signature: Any) -> Path:
        """Return the file for these types of arguments."""
        digest = hashlib.sha256(repr((self._module, signature)).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:16]}.nbc"

    def read(self, signature: Any) -> bytes | None:
        """Return the pickled kernel, if it is there and whole."""
        with suppress(OSError):
            stored = self.path(signature).read_bytes()
            if hashlib.sha256(stored[_CHECKSUM_BYTES:]).digest() == stored[:_CHECKSUM_BYTES]:
                return stored[_CHECKSUM_BYTES:]
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        pickled = self.read(signature)
        return pickled and CompileResult._rebuild(context, *pickle.loads(pickled))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses in this process
            return
        pickled, draft = dumps(compiled._reduce()), self._folder / secrets.token_hex(8)
        with suppress(OSError):
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            draft.replace(self.path(signature))
        with suppress(OSError):
            draft.unlink()


@cache
def _folder_for(package: Path) -> Path:
    processor = llvmlite.binding.get_host_cpu_name(), numba.core.codegen.get_host_cpu_features()
    versions = sys.version, numba.__version__, llvmlite.__version__
    settings = [getattr(numba.config, name) for name in _SETTINGS]
    code = os.fspath(package), source_digest(package, Path(__file__).parent)
    digest = hashlib.sha256(repr((processor, versions, settings, code)).encode())
    return cache_folder(f"numba/{digest.hexdigest()[:16]}")
