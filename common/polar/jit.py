"""The one way in which kernels are compiled: cached, without the GIL, with IEEE arithmetic."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from polarcoord.common.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile a function at its first call, and keep the result in the user's cache folder."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder("numba"))
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    finally:
        numba.config.CACHE_DIR = usual


def on_compile(callback: Callable[[], None]) -> None:
    """Call back once, when a kernel is first missing from the cache and starts to compile."""
    event.register("numba:compile", _FirstCompile(callback))


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, callback: Callable[[], None]) -> None:
        self._waiting = [callback]

    def on_start(self, _: object) -> None:
        if self._waiting:
            self._waiting.pop()()

    def on_end(self, _: object) -> None:
        """Numba requires both hooks."""
