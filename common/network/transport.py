"""Joins a session's link to a real broker through aiomqtt, and keeps it joined."""

import asyncio
import logging
import math
import socket
import ssl
import sys
from collections import deque
from collections.abc import Callable
from typing import Any

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from polarcoord.common.network import topics
from polarcoord.common.network.address import Address
from polarcoord.common.network.link import SILENCE_SECONDS, STATUS_GAP_SECONDS, log
from polarcoord.common.network.session import Session

KEEPALIVE_SECONDS = 10
ANSWER_SECONDS = 5  # for a login or a subscription, before trying again
BURST_SECONDS = 0.003
BURST_MESSAGES = 32  # aiomqtt's work for a message grows with the number under way
RETRY_SECONDS = 0.1, 0.5  # at first, and once the broker has been away for a while
_LOGIN_REFUSED = (134, 135)  # a bad user name or password; not authorised
_QUIET = logging.Logger("aiomqtt", logging.CRITICAL)  # every fault is reported in our own words


def serve(
    session: Session[Any], address: Address, work: Callable[[], None], watch: Callable[[], None]
) -> None:
    """Do a role's work over the broker until the run ends, and raise if it failed.

    `watch` is called many times a second with the link at rest, to show progress.
    """
    # aiomqtt needs add_reader, which the default loop on Windows lacks.
    factory = asyncio.SelectorEventLoop if sys.platform == "win32" else None
    session.link.broker_trouble = f"the broker at {address} does not answer"
    session.start(work)
    with asyncio.Runner(loop_factory=factory) as runner:
        runner.run(_Transport(session, address).run(watch))
    session.raise_failure()


class _Transport:
    def __init__(self, session: Session[Any], address: Address) -> None:
        self._session = session
        self._address = address
        self._due = asyncio.Event()
        self._ringing = False
        self._arrived: deque[aiomqtt.Message] = deque()

    async def run(self, watch: Callable[[], None]) -> None:
        loop = asyncio.get_running_loop()
        # A connection that breaks leaves futures of aiomqtt's with exceptions that nobody reads.
        loop.set_exception_handler(lambda loop, context: None)
        with self._session.for_network():
            self._session.on_change = lambda: self._ring(loop)
        connection = asyncio.create_task(self._stay_connected())
        try:
            while not connection.done() and not self._review(watch):
                await asyncio.wait([connection], timeout=STATUS_GAP_SECONDS)
                self._due.set()
        finally:
            with self._session.for_network():
                self._session.on_change = lambda: None
            connection.cancel()
            await asyncio.wait([connection], timeout=1)
        if connection.done() and not connection.cancelled():
            connection.result()

    def _review(self, watch: Callable[[], None]) -> bool:
        with self._session.for_network() as link:
            link.review()
            watch()
            return bool(link.may_leave or (link.phase == "failed" and link.broker_trouble))

    def _ring(self, loop: asyncio.AbstractEventLoop) -> None:
        """Wake the pump from the work's thread, once however much it has to say."""
        if not self._ringing:
            self._ringing = True
            loop.call_soon_threadsafe(self._due.set)

    async def _stay_connected(self) -> None:
        link, loop = self._session.link, asyncio.get_running_loop()
        lost_at, told = loop.time(), False
        while not (link.phase == "failed" and link.broker_trouble):
            try:
                await self._converse()
            except* (aiomqtt.MqttError, OSError) as errors:
                if not link.broker_trouble:
                    lost_at, told = loop.time(), False
                link.broker_trouble = self._describe(errors.exceptions[0])
            if not told and loop.time() - lost_at > SILENCE_SECONDS:
                told = True
                log.info("%s: waiting, since %s", link.role, link.broker_trouble)
            await asyncio.sleep(RETRY_SECONDS[told])

    async def _converse(self) -> None:
        link = self._session.link
        async with self._client() as client:
            wanted = topics.permissions(link.role, link.experiment).read
            answers = await client.subscribe([(topic, 0) for topic in wanted])
            for topic, answer in zip(wanted, answers, strict=False):
                if getattr(answer, "is_failure", False):
                    self._refuse(f"the broker denies {self._who} the topic {topic}")
            link.broker_trouble = ""
            async with asyncio.TaskGroup() as group:
                group.create_task(self._pump(client))
                await anext(client.messages)  # which gets none, but raises when the line breaks

    def _client(self) -> aiomqtt.Client:
        link, address = self._session.link, self._address
        return aiomqtt.Client(
            address.host,
            address.port,
            username=address.username,
            password=address.password,
            tls_context=address.tls,
            identifier=f"{link.role[:6]}{link.instance}",  # every broker takes 23 such characters
            keepalive=KEEPALIVE_SECONDS,
            timeout=ANSWER_SECONDS,
            logger=_QUIET,
            queue_type=self._queue_type(),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    async def _pump(self, client: aiomqtt.Client) -> None:
        """Move messages both ways in bursts: each change of thread costs more than a message."""
        while True:
            await self._due.wait()
            await asyncio.sleep(BURST_SECONDS)
            self._due.clear()
            with self._session.for_network() as link:
                self._ringing = False
                while self._arrived:
                    message = self._arrived.popleft()
                    link.hear(message.topic.value, message.payload, message.retain)
                due = link.poll()
            for first in range(0, len(due), BURST_MESSAGES):
                burst = due[first : first + BURST_MESSAGES]
                await asyncio.gather(*(client.publish(*each, timeout=math.inf) for each in burst))

    def _queue_type(self) -> type[asyncio.Queue[aiomqtt.Message]]:
        """Return a queue that hands messages to the pump. aiomqtt's own takes a task for each."""
        arrived, due = self._arrived, self._due

        class Handing(asyncio.Queue[aiomqtt.Message]):
            def put_nowait(self, message: aiomqtt.Message) -> None:
                arrived.append(message)
                due.set()

        return Handing

    def _describe(self, error: BaseException) -> str:
        """Word a failure to connect, and end the run at once if trying again cannot help."""
        broker, cause = f"the broker at {self._address}", error.__context__
        if isinstance(error, MqttConnectError) and error.rc in _LOGIN_REFUSED:
            self._refuse(f"{broker} refused {self._who}: wrong user name or password")
        elif isinstance(cause, ssl.SSLCertVerificationError):
            self._refuse(
                f"the certificate of {broker} is not trusted: {cause.verify_message}. "
                "Check the host name, or give its authority's certificate with --ca-file"
            )
        if isinstance(cause, OSError) and cause.strerror:
            return f"{broker} cannot be reached ({cause.strerror})"
        return f"{broker} does not answer, or closes the connection"

    def _refuse(self, reason: str) -> None:
        with self._session.for_network() as link:
            link.fail(reason)

    @property
    def _who(self) -> str:
        user = self._address.username
        return "a client without a login" if user is None else f"the user {user!r}"
