"""Empties a connection's socket at once, and lets paho work through the bytes at its own pace."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

READ_BYTES = 2**18
AHEAD_BYTES = 2**26  # about two million messages of one label each
PACKETS_A_TURN = 500  # some milliseconds, before the socket and the heartbeats have their turn


class ReadAhead:
    """Mosquitto drops in silence what a client reads too slowly.

    Left alone, paho makes three system calls and a turn of the event loop for every message, and
    cannot keep up with `mosquitto_pub -l`.
    """

    def __init__(self, client: Any, on_error: Callable[[Exception], None]) -> None:
        self._client, self._on_error = client, on_error
        self._bytes = bytearray()
        self._from_socket: Callable[[int], bytes] = client._sock_recv
        self._next_turn: asyncio.Handle | None = None
        client._sock_recv = self._recv

    def __call__(self) -> None:
        if self._next_turn is not None:
            self._next_turn.cancel()
        with contextlib.suppress(OSError):  # nothing more for now; or a break, which paho will meet
            while len(self._bytes) < AHEAD_BYTES and (data := self._from_socket(READ_BYTES)):
                self._bytes += data
        try:
            for _ in range(PACKETS_A_TURN):
                if self._client.loop_read() or not self._bytes:  # an error's code, or all done
                    return
        except Exception as error:
            self._on_error(error)
        else:
            self._next_turn = asyncio.get_running_loop().call_soon(self)

    def _recv(self, bufsize: int) -> bytes:
        if not self._bytes:
            return self._from_socket(bufsize)
        data = bytes(self._bytes[:bufsize])
        del self._bytes[:bufsize]
        return data
