"""A node's input in a live stream: lines from its topic, and perhaps from a pipe."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from polarcoord.common.arrays import BLANK, Values
from polarcoord.common.network.link import log, warn_sparingly
from polarcoord.common.network.member import MemberLink
from polarcoord.common.network.session import Session
from polarcoord.common.pipes import read_some

CHUNK_BYTES = 2**16  # as much as a pipe holds


class Reader(Protocol):
    gap: Values  # what stands in a row that has no value

    def read(self, lines: Sequence[bytes]) -> tuple[Values, dict[int, str]]:
        """Return each line's value or `BLANK`, and by its place why each unknown line is a gap."""


class Feed:
    """An unknown symbol in the pipe ends it. One on the topic keeps its place, as a gap."""

    def __init__(self, session: Session[MemberLink], reader: Reader, pipe: int | None) -> None:
        self.refusal, self.gap, self.has_pipe = "", reader.gap, pipe is not None
        self._session, self._link, self._reader = session, session.link, reader
        self._symbols: Values = np.zeros(0, reader.gap.dtype)
        self._piped: deque[bytes] = deque()
        self._wanted = threading.Semaphore()  # the pipe is read one chunk ahead
        self._pipe, self._pipe_ended = pipe, False
        self._role, self._topic = session.link.role, session.link.backlog.topic
        self._pipe_lines = self.topic_lines = self._blanks = self._unknown = 0

    def start(self) -> None:
        """Begin to read. On Windows, a library cannot be loaded while a thread waits on a pipe."""
        if self._pipe is not None:
            threading.Thread(target=self._read_pipe, args=(self._pipe,), daemon=True).start()

    def take(self, fewest: int, most: int) -> Values:
        """Wait for so many symbols. There are fewer only at the end."""
        parts, have = [self._symbols], len(self._symbols)
        while have < fewest and (more := self._more()) is not None:
            parts.append(more)
            have += len(more)
        symbols = np.concatenate(parts) if len(parts) > 1 else parts[0]
        self._symbols = symbols[most:]
        return symbols[:most]

    def close(self) -> None:
        if self._blanks:
            log.warning("%s: empty lines, which are left out: %d", self._role, self._blanks)
        if self._unknown:
            log.warning(
                "%s: unknown symbols on the topic %s: %d", self._role, self._topic, self._unknown
            )

    @property
    def _is_ending(self) -> bool:
        flow, is_owed = self._link.flow, self._role == "node2" and self.has_pipe
        return self._pipe_ended or self._link.stopping or bool(flow and flow.stop and not is_owed)

    def _more(self) -> Values | None:
        backlog = self._link.backlog
        self._link.resting = self._role == "node2"  # the collector knows when Node 1 does
        self._session.wait(lambda: bool(self._piped or backlog or self._is_ending))
        self._link.resting = False
        with self._session.for_network():
            if self._is_ending:
                backlog.close()
            text = backlog.take(CHUNK_BYTES)
        if text:
            return self._from_topic(text.split(b"\n")[:-1])
        if not self._piped or self.refusal:
            return None
        symbols = self._from_pipe(self._piped.popleft().split(b"\n")[:-1])
        if not self._is_ending:
            self._wanted.release()
        return symbols

    def _from_pipe(self, lines: list[bytes]) -> Values:
        symbols, unknown = self._reader.read(lines)
        if unknown:
            at = min(unknown)
            self.refusal = f"line {self._pipe_lines + at + 1}: {unknown[at]}"
            self._pipe_ended, symbols = True, symbols[:at]
        self._pipe_lines += len(lines)
        return self._without_blanks(symbols)

    def _from_topic(self, lines: list[bytes]) -> Values:
        symbols, unknown = self._reader.read(lines)
        for at, cause in unknown.items():
            text = (
                f"line {self.topic_lines + at + 1} on the topic {self._topic}: "
                f"{cause.rstrip('.')}. It is taken as a gap, so that the actions stay in step"
            )
            self._unknown += 1
            self._link.complain(text)
            warn_sparingly(self._unknown, f"{self._role}: {text}")
        self.topic_lines += len(lines)
        return self._without_blanks(symbols)

    def _without_blanks(self, symbols: Values) -> Values:
        kept: Values = symbols[symbols != BLANK] if symbols.dtype == np.uint8 else symbols
        if len(kept) < len(symbols) and not self._blanks:
            log.warning("%s: an empty line is no symbol, and gets no action", self._role)
        self._blanks += len(symbols) - len(kept)
        return kept

    def _read_pipe(self, pipe: int) -> None:
        rest = b""
        try:
            while self._wanted.acquire() and (data := read_some(pipe, CHUNK_BYTES)):
                lines, newline, rest = (rest + data).rpartition(b"\n")
                if len(rest) > CHUNK_BYTES:  # no label, and perhaps without end
                    lines, newline, rest = lines + newline + rest, b"\n", b""
                with self._session.for_network():
                    self._piped.append(lines + newline)
        except OSError as error:
            log.warning("%s: cannot read on: %s", self._role, error.strerror)
            rest = b""
        with self._session.for_network():
            self._piped.append(rest and rest + b"\n")
            self._pipe_ended = True
