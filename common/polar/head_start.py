"""On a fresh install, a second process compiles the list decoder while the first seeks its law."""

import atexit
import gc
import hashlib
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from polarcoord.common.cache import cache_folder, claim, source_digest
from polarcoord.common.lifeline import end_with


@cache
def compile_ahead() -> None:
    """Start that process, once for each install. It ends with this one, whether done or not."""
    folder = cache_folder("numba")
    install = repr((sys.executable, __file__, source_digest(Path(__file__).parent)))
    marker = folder / f"started-{hashlib.sha256(install.encode()).hexdigest()[:16]}"
    is_kept = folder.name == "numba"  # a temporary folder is this process's alone
    if is_kept and (os.cpu_count() or 1) > 1 and claim(marker):
        command, null = [sys.executable, "-P", "-m", __name__, str(os.getpid())], subprocess.DEVNULL
        with suppress(OSError):
            helper = subprocess.Popen(command, stdin=null, stdout=null, stderr=null)
            atexit.register(helper.wait)
            atexit.register(helper.kill)


def _compile() -> None:
    import numpy as np

    from polarcoord.common.polar.multilevel import MultilevelCode

    code, zeros = MultilevelCode(np.ones((2, 1)), np.zeros(8, bool)), np.zeros(8, np.uint8)
    code.search(zeros, zeros, 8)
    code.decode(zeros, zeros)


if __name__ == "__main__":
    end_with(int(sys.argv[1]))
    gc.disable()
    _compile()
