"""The input of a live stream: passing it on to Node 1, and ending it on Ctrl-C."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable
from typing import IO

from polarcoord.common.notices import notices

CHUNK_BYTES = 2**16
_SIGNAL_SECONDS = 0.1  # Ctrl-C also ends the program before us, perhaps in mid-line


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
        with contextlib.suppress(OSError):
            while not self._stopped.is_set() and (data := os.read(0, CHUNK_BYTES)):
                data = rest + data
                end = len(data) if len(rest) > CHUNK_BYTES else data.rfind(b"\n") + 1
                self._write(pipe, data[:end])
                rest = data[end:]
            if rest and not self._stopped.wait(_SIGNAL_SECONDS):
                self._write(pipe, rest)
        self.stop()

    def _write(self, pipe: IO[bytes], data: bytes) -> None:
        with self._writing:
            pipe.write(data)
            pipe.flush()
