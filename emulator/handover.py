"""The pipe from `run` to the standard input of each process that it starts.

What the launcher has read and worked out goes down it, so no file is read twice. The child reads
all of that before it starts any thread, and ends when the launcher does. In a live stream, the
source follows on Node 1's pipe.
"""

import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from typing import IO, Any

from polarcoord.common.lifeline import end_with
from polarcoord.common.notices import notices
from polarcoord.common.pipes import read_some

LAUNCHED_VARIABLE = "POLARCOORD_LAUNCHED"  # holds the launcher's process id
_LENGTH_BYTES = 8
_CHUNK_BYTES = 2**16
_SIGNAL_SECONDS = 0.1  # Ctrl-C also ends the program before us, perhaps in mid-line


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


def stop_gently(stop: Callable[[], None], *numbers: signal.Signals) -> None:
    """Call `stop` at the first of these signals. A further Ctrl-C interrupts as usual."""

    def handle(number: int, frame: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop()
        # In a thread, as the signal may have come in the middle of another notice.
        text = "Finishing what has been read. Ctrl-C again gives it up."
        threading.Thread(target=notices.info, args=(text,), daemon=True).start()

    for number in numbers:
        signal.signal(number, handle)


class Relay:
    """Passes on our standard input in whole lines, so that stopping never leaves half a label."""

    def __init__(self, reads: bool) -> None:
        self._reads = reads  # if not, the child's input just stays open
        self._stopped = threading.Event()
        self._writing = threading.Lock()

    def stop(self) -> None:
        self._stopped.set()

    def serve(self, pipe: IO[bytes]) -> None:
        """Return once all that was read has been written, and no more will be."""
        if self._reads:
            threading.Thread(target=self._copy, args=(pipe,), daemon=True).start()
        self._stopped.wait()
        self._writing.acquire()

    def _copy(self, pipe: IO[bytes]) -> None:
        rest = b""
        try:
            while not self._stopped.is_set() and (data := read_some(0, _CHUNK_BYTES)):
                data = rest + data
                end = len(data) if len(rest) > _CHUNK_BYTES else data.rfind(b"\n") + 1
                self._write(pipe, data[:end])
                rest = data[end:]
            if rest and not self._stopped.wait(_SIGNAL_SECONDS):
                self._write(pipe, rest)
        except OSError as error:
            if not isinstance(error, BrokenPipeError):  # which is Node 1's end, told elsewhere
                notices.warning("Cannot read on from standard input: %s", error.strerror)
        self.stop()

    def _write(self, pipe: IO[bytes], data: bytes) -> None:
        with self._writing:
            pipe.write(data)
            pipe.flush()
