"""The embedded broker: amqtt, open on loopback, or with passwords and topic rules anywhere.

amqtt loses messages in several ways, which the classes here mend. The measure of them is
tests/integration/network/test_brokers.py, which Mosquitto passes too.
"""

import asyncio
import contextlib
import hmac
import ipaddress
import logging
import os
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.contexts import Action
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.mqtt.publish import PublishPacket
from amqtt.mqtt.pubrel import PubrelPacket
from amqtt.plugins.topic_checking import TopicAccessControlListPlugin
from amqtt.session import Session

from polarcoord.common.errors import InputError, RunError
from polarcoord.common.network.topics import USERS, permissions
from polarcoord.files.text import read_text

MAX_PASSWORD_FILE_BYTES = 2**16
READ_BYTES = 2**21  # so that a large block is read without a pause
MAX_OWED = 65_000  # messages that one reader has not acknowledged; MQTT numbers them in 16 bits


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
    broker = _Broker(passwords)
    await broker.start()

    async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer):  # amqtt leaves a client that speaks no MQTT waiting
            await broker.external_connected(_Reader(reader), StreamWriterAdapter(writer), "default")

    try:
        server = await asyncio.start_server(attend, host, port, limit=READ_BYTES)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise RunError(f"the broker cannot listen on {host}:{port}: {cause}") from None
    on_listening(server.sockets[0].getsockname()[1])
    await asyncio.Event().wait()


class _Reader(StreamReaderAdapter):  # type: ignore[misc]
    async def read(self, n: int = -1) -> Any:
        """Give the packets before the end their turn: amqtt cancels those that have had none."""
        try:
            return await super().read(n)
        except (OSError, EOFError):
            await asyncio.sleep(0)
            raise


class _Handler(BrokerProtocolHandler):  # type: ignore[misc]
    """One connection. A message is owed until it is acknowledged; amqtt gives up after 5 s."""

    is_open = is_served = False  # the login is answered; requests are being read

    def send(self, session: Session, topic: str, data: bytes, qos: int, retain: bool) -> None:
        number = session.next_packet_id if qos and len(session.inflight_out) < MAX_OWED else None
        packet = PublishPacket.build(topic, data, number, False, qos if number else 0, retain)
        if number:
            session.inflight_out[number] = packet
        self._write(packet)

    async def mqtt_publish(self, topic: str, data: bytes, qos: int, retain: bool) -> None:
        self.send(self.session, topic, data, qos, retain)

    async def handle_puback(self, packet: Any) -> None:
        self.session.inflight_out.pop(packet.packet_id, None)

    handle_pubcomp = handle_puback

    async def handle_pubrec(self, packet: Any) -> None:
        release = self.session.inflight_out[packet.packet_id] = PubrelPacket.build(packet.packet_id)
        self._write(release)

    async def wait_disconnect(self) -> Any:
        """Pass on all that the client published before it counts as gone."""
        goodbye, published = await self._goodbye, self.session.delivered_message_queue
        published.put_nowait(None)  # taken only once the last message has been dealt with
        while not published.empty():  # noqa: ASYNC110
            await asyncio.sleep(0)
        return goodbye

    async def start(self) -> None:
        self._goodbye = self._disconnect_waiter = asyncio.Future[Any]()
        await super().start()

    async def _retry_deliveries(self) -> None:
        self.is_open = True
        for packet in self.session.inflight_out.values():
            self._write(packet)

    def _write(self, packet: Any) -> None:
        if self.is_open:
            self.writer.write(packet.to_bytes())
            if packet.fixed_header.flags & 0b110 and isinstance(packet, PublishPacket):
                packet.dup_flag = True


class _Unprinted(bytes):
    """amqtt formats every payload for a log that is turned off."""

    def __repr__(self) -> str:
        return f"<{len(self)} bytes>"


class _Broker(Broker):  # type: ignore[misc]
    """With passwords, a user named after a role, the sensor or the actuator has only its topics."""

    def __init__(self, passwords: dict[str, str]) -> None:
        super().__init__({"listeners": {"default": {"type": "external"}}, "plugins": {}})
        self._passwords = passwords
        self._rules = {user: permissions(user) for user in USERS if passwords}
        self._named: dict[tuple[str, str], str] = {}  # the session of each user's identifier

    async def _authenticate(self, session: Session, listener: object = None) -> bool:
        if (expected := self._passwords.get(session.username)) is None:
            return not self._passwords
        return hmac.compare_digest((session.password or "").encode(), expected.encode())

    async def _topic_filtering(self, session: Session, topic: str, action: Action) -> bool:
        if (allowed := self._rules.get(session.username)) is None:
            return True
        filters = allowed.write if action == Action.PUBLISH else allowed.read
        return any(TopicAccessControlListPlugin.topic_ac(topic, each) for each in filters)

    async def _initialize_client_session(self, reader: Any, writer: Any, *peer: Any) -> Any:
        """Give each connection a session of its own, which may inherit from the same user's last.

        amqtt hands a session to whoever names its identifier, even with a wrong password.
        """
        handler, session = await _Handler.init_from_connect(reader, writer, self.plugins_manager)
        handler.name = session.username, session.client_id
        session.client_id, session.parent = secrets.token_hex(), 0
        if session.will_flag:
            topic = session.will_topic
            session.will_flag = await self._topic_filtering(session, topic, Action.PUBLISH)
        if await self._authenticate(session):
            last, its_handler = self._sessions.pop(self._named.get(handler.name), (None, None))
            self._named[handler.name] = session.client_id
            self._sessions[session.client_id] = session, handler
            if last is not None:
                await its_handler.handle_connection_closed()
                await self._succeed(last, session)
        else:
            session.clean_session = True
        return handler, session

    async def _succeed(self, last: Session, session: Session) -> None:
        if last.clean_session or session.clean_session:
            await self._del_all_subscriptions(last)
            return
        session.parent, session.inflight_out = 1, last.inflight_out
        for readers in self._subscriptions.values():
            readers[:] = [(session if who is last else who, qos) for who, qos in readers]

    async def _handle_client_session(
        self, reader: Any, writer: Any, session: Session, handler: _Handler, *more: Any
    ) -> None:
        try:
            await super()._handle_client_session(reader, writer, session, handler, *more)
        finally:
            handler.is_open = False
            if session.clean_session:
                await self._delete_session(session.client_id)
                if self._named.get(handler.name) == session.client_id:
                    del self._named[handler.name]

    async def _client_message_loop(self, session: Session, handler: _Handler) -> None:
        handler.is_served = True
        await super()._client_message_loop(session, handler)

    async def _publish_retained_messages_for_subscription(self, wish: Any, session: Any) -> None:
        """amqtt also calls this at a login, with everybody's subscriptions."""
        if (handler := self._get_handler(session)) and handler.is_served:
            await super()._publish_retained_messages_for_subscription(wish, session)

    async def _broadcast_message(self, session: Any, topic: str, data: Any, *qos: Any) -> None:
        """Send it on at once, and at each reader's own QoS, whether the reader is here or away."""
        data = _Unprinted(data or b"")
        for wish, readers in self._subscriptions.items():
            for reader, level in readers if self._matches(topic, wish) else ():
                if handler := self._get_handler(reader):
                    handler.send(reader, topic, data, level, retain=False)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
