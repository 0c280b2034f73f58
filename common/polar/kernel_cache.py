"""Compiled kernels on disk. A file that is missing or damaged costs only a compilation.

Numba's own cache trusts its files, and watches only the source file that holds the kernel.
"""

import hashlib
import inspect
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from polarcoord.common.cache import cache_folder, source_digest

# What users can set, by NUMBA_NAME or in .numba_config.yaml, that changes the machine code.
_SETTINGS = ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_CHECKSUM_BYTES = 32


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
