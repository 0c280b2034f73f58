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
_QUIET = logging.Logger("aiomqtt", logging.CRITICAL)  # every fault is reported in our own words


class Client(aiomqtt.Client):
    """Hands each message to `deliver`, since aiomqtt's own queue takes a task for each.

    Every connection has an identifier of its own. Under a shared one, the late CONNECT of an
    abandoned attempt would take the session away from the living one.
    """

    def __init__(
        self, address: Address, role: str, deliver: Callable[[aiomqtt.Message], None]
    ) -> None:
        class Handing(asyncio.Queue[aiomqtt.Message]):
            def put_nowait(self, message: aiomqtt.Message) -> None:
                deliver(message)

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
            queue_type=Handing,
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

    def _on_disconnect(self, *details: Any, **more: Any) -> None:
        """Notice a line that closes before the login is answered. aiomqtt would wait it out."""
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("closed before the login"))
        super()._on_disconnect(*details, **more)
