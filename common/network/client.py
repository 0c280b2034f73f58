"""One connection to the broker: aiomqtt's client, set up for the link layer."""

import asyncio
import contextlib
import logging
import secrets
import socket
from collections.abc import Callable
from typing import Any, Self

import aiomqtt

from polarcoord.common.network.address import Address

KEEPALIVE_SECONDS = 10
ANSWER_SECONDS = 5  # for a login or a subscription, before trying again
READ_BYTES = 2**18
AHEAD_BYTES = 2**26  # about two million messages of one label each
PACKETS_A_TURN = 500  # some milliseconds, before the socket and the heartbeats have their turn
_QUIET = logging.Logger("aiomqtt", logging.CRITICAL)  # every fault is reported in our own words


Delivery = tuple[str, bytes, bool]  # the topic, the payload, and whether it was retained


class Client(aiomqtt.Client):
    """Hands each message to `deliver`, since aiomqtt's own queue takes a task for each.

    Every connection has an identifier of its own. Under a shared one, the late CONNECT of an
    abandoned attempt would take the session away from the living one.
    """

    def __init__(self, address: Address, role: str, deliver: Callable[[Delivery], None]) -> None:
        self._deliver = deliver
        super().__init__(
            address.host,
            address.port,
            username=address.username,
            password=address.password,
            tls_context=address.tls,
            identifier=role[:6] + secrets.token_hex(8),  # every broker takes 23 such characters
            keepalive=KEEPALIVE_SECONDS,
            timeout=ANSWER_SECONDS,
            max_inflight_messages=0,  # no limit, or QoS 0 would overtake QoS 1
            logger=_QUIET,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    async def __aenter__(self) -> Self:
        """Log in. aiomqtt would leave the socket of a failed attempt open."""
        try:
            return await super().__aenter__()
        except aiomqtt.MqttError:
            if isinstance(line := self._client.socket(), socket.socket):
                with contextlib.suppress(OSError):
                    line.shutdown(socket.SHUT_RDWR)
            raise

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        super()._on_socket_open(client, userdata, sock)
        reader = ReadAhead(client, self._break_off)
        self._loop.call_soon_threadsafe(self._loop.add_reader, sock.fileno(), reader)

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        self._deliver((message.topic, message.payload, message.retain))

    def _break_off(self, error: Exception) -> None:
        if not self._disconnected.done():
            self._disconnected.set_exception(error)

    def _on_disconnect(self, *details: Any, **more: Any) -> None:
        """Notice a line that closes before the login is answered. aiomqtt would wait it out."""
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("closed before the login"))
        super()._on_disconnect(*details, **more)


class ReadAhead:
    """Empties a socket at once, and lets paho work through the bytes at its own pace.

    Mosquitto drops in silence what a client reads too slowly. Left alone, paho makes three system
    calls and a turn of the event loop a message, and cannot keep up with `mosquitto_pub -l`.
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
