"""The pipe from `run` to the standard input of each process that it starts.

What the launcher has read and worked out goes down it, so no file is read twice. The child reads
all of that before it starts any thread, and ends when the launcher does.
"""

import io
import os
import sys
from collections.abc import Mapping
from typing import Any

from polarcoord.common.lifeline import end_with

LAUNCHED_VARIABLE = "POLARCOORD_LAUNCHED"  # holds the launcher's process id
_LENGTH_BYTES = 8
_CHUNK_BYTES = 2**20


def pack(arrays: Mapping[str, Any]) -> bytes:
    """Return what the launcher writes for a child."""
    buffer = io.BytesIO()
    if arrays:
        import numpy as np

        np.savez(buffer, **arrays)
    return buffer.tell().to_bytes(_LENGTH_BYTES) + buffer.getvalue()


def accept() -> dict[str, Any] | None:
    """Return the launcher's arrays, and end when it ends. Return None if started by hand."""
    if not os.environ.get(LAUNCHED_VARIABLE):
        return None
    data = _read(int.from_bytes(_read(_LENGTH_BYTES)))
    end_with(int(os.environ[LAUNCHED_VARIABLE]))
    if not data:
        return {}
    import numpy as np

    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return dict(arrays)


def _read(size: int) -> bytes:
    """Read no byte too many: a live stream's source follows on the same pipe."""
    data = bytearray()
    while len(data) < size:
        if not (more := os.read(sys.stdin.fileno(), min(size - len(data), _CHUNK_BYTES))):
            os._exit(1)
        data += more
    return bytes(data)
