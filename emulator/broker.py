"""The embedded broker: amqtt, open on loopback, or with passwords and topic rules anywhere."""

import asyncio
import contextlib
import hmac
import ipaddress
import logging
import os
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from amqtt.broker import Broker
from amqtt.contexts import Action
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.plugins.base import BaseAuthPlugin, BaseTopicPlugin
from amqtt.plugins.topic_checking import TopicAccessControlListPlugin
from amqtt.session import Session

from polarcoord.common.errors import InputError, RunError
from polarcoord.common.network.topics import USERS, permissions
from polarcoord.files.text import read_text

MAX_PASSWORD_FILE_BYTES = 2**16
READ_BYTES = 2**21  # so that a large block is read without a pause


def read_passwords(path: Path) -> dict[str, str]:
    """Read a file with one `user:password` a line."""
    passwords: dict[str, str] = {}
    for number, line in enumerate(read_text(path, MAX_PASSWORD_FILE_BYTES).splitlines(), 1):
        if not line.strip():
            continue
        user, _, password = (part.strip() for part in line.partition(":"))
        if not user or not password:
            raise InputError(f"{path}, line {number}: expected user:password")
        if user in passwords:
            raise InputError(f"{path}, line {number}: {user!r} has a password already")
        passwords[user] = password
    if not passwords:
        raise InputError(f"{path} holds no user:password line")
    return passwords


async def serve_broker(
    host: str, port: int, passwords: dict[str, str], on_listening: Callable[[int], None]
) -> None:
    """Serve until cancelled. `on_listening` is told the port, which matters when it was 0."""
    if not passwords and not _is_loopback(host):
        raise InputError(
            f"without --passwords the broker listens on loopback only, not on {host!r}"
        )
    # amqtt logs a traceback whenever a client vanishes, which is routine here.
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
    broker = _guarded(passwords) if passwords else OpenBroker(_configuration({"Login": {}}))
    await broker.start()

    async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer):  # amqtt leaves a client that speaks no MQTT waiting
            await broker.stream_connected(reader, writer, "default")

    try:
        server = await asyncio.start_server(attend, host, port, limit=READ_BYTES)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise RunError(f"the broker cannot listen on {host}:{port}: {cause}") from None
    on_listening(server.sockets[0].getsockname()[1])
    await asyncio.Event().wait()


class Login(BaseAuthPlugin):  # type: ignore[misc]
    """Admit those who know their password, or everyone if there are no passwords."""

    @dataclass
    class Config:
        passwords: dict[str, str] = field(default_factory=dict)

    async def authenticate(self, *, session: Session) -> bool:
        if not self.config.passwords:
            return True
        expected = self.config.passwords.get(session.username)
        given = session.password or ""
        return expected is not None and hmac.compare_digest(given.encode(), expected.encode())


class TopicRules(BaseTopicPlugin):  # type: ignore[misc]
    """Hold a user named after a role, the sensor or the actuator to its own topics."""

    async def topic_filtering(self, *, session: Session, topic: str, action: Action) -> bool:
        if session.username not in USERS:
            return True
        allowed = permissions(session.username)
        filters = allowed.write if action == Action.PUBLISH else allowed.read
        return any(TopicAccessControlListPlugin.topic_ac(topic, each) for each in filters)


class _Unprinted(bytes):
    def __repr__(self) -> str:
        return f"<{len(self)} bytes>"


class OpenBroker(Broker):  # type: ignore[misc]
    """amqtt's broker, less its habit of formatting every payload for a log that is turned off."""

    async def _broadcast_message(self, session: Any, topic: str, data: Any, *qos: Any) -> None:
        await super()._broadcast_message(session, topic, _Unprinted(data or b""), *qos)


class GuardedBroker(OpenBroker):
    """Closes the ways round amqtt's rules: retained messages, wills and shared sessions."""

    async def retain_message(self, *message: object) -> None:
        return

    async def _initialize_client_session(self, reader: Any, writer: Any, *peer: Any) -> Any:
        """Give each connection a session of its own.

        amqtt hands a session to whoever names its client identifier, even with a wrong password.
        """
        handler, session = await BrokerProtocolHandler.init_from_connect(
            reader, writer, self.plugins_manager
        )
        session.client_id, session.clean_session, session.parent = secrets.token_hex(), True, 0
        if session.will_flag:
            session.will_flag = await self._topic_filtering(
                session, session.will_topic, Action.PUBLISH
            )
        return handler, session

    async def _handle_client_session(
        self, reader: Any, writer: Any, session: Session, *more: Any
    ) -> None:
        try:
            await super()._handle_client_session(reader, writer, session, *more)
        finally:
            await self._delete_session(session.client_id)


def _guarded(passwords: dict[str, str]) -> Broker:
    return GuardedBroker(_configuration({"Login": {"passwords": passwords}, "TopicRules": {}}))


def _configuration(plugins: dict[str, Any]) -> dict[str, Any]:
    return {
        "listeners": {"default": {"type": "external"}},
        "plugins": {f"{__name__}.{name}": options for name, options in plugins.items()},
    }


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
