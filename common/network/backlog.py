"""The text that has come on the topic `source`, until Node 1 is ready to read it."""

from collections.abc import Callable

from polarcoord.common.limits import MAX_BACKLOG_BYTES
from polarcoord.common.network.link import warn_sparingly


class Backlog:
    """MQTT cannot slow a publisher down, so a message that does not fit is refused whole."""

    def __init__(self, complain: Callable[[str], None]) -> None:
        self._complain = complain
        self._text = bytearray()
        self.lines = self._refused = 0
        self._closed = False

    def __bool__(self) -> bool:
        return bool(self._text)

    def add(self, message: bytes) -> None:
        lines = message if message.endswith(b"\n") else message + b"\n"
        if self._closed:
            self._refuse(lines, "the stream is ending")
        elif len(self._text) + len(lines) > MAX_BACKLOG_BYTES:
            self._refuse(lines, f"the backlog is limited to {MAX_BACKLOG_BYTES >> 20} MiB of text")
        else:
            self._text += lines
            self.lines += lines.count(b"\n")

    def take(self, size: int) -> bytes:
        """Return the oldest whole lines, of about that many bytes."""
        end = self._text.find(b"\n", size) + 1 or len(self._text)
        lines = bytes(self._text[:end])
        del self._text[:end]
        return lines

    def close(self) -> None:
        self._closed = True

    def _refuse(self, lines: bytes, reason: str) -> None:
        count = lines.count(b"\n")
        text = (
            f"refused a message on the topic source, after line {self.lines}: {reason}. "
            f"Its {count} {'line gets' if count == 1 else 'lines get'} no action"
        )
        self._refused += 1
        self._complain(text)
        warn_sparingly(self._refused, f"node1: {text}")
