"""Joins a session's link to a real broker through aiomqtt, and keeps it joined."""

import asyncio
import math
import sys
from collections import deque
from collections.abc import Callable
from typing import Any

import aiomqtt

from polarcoord.common.network import refusals, topics
from polarcoord.common.network.address import Address
from polarcoord.common.network.client import KEEPALIVE_SECONDS, Client, Delivery
from polarcoord.common.network.link import SILENCE_SECONDS, STATUS_GAP_SECONDS, log
from polarcoord.common.network.session import Session

BURST_SECONDS = 0.003
BURST_MESSAGES = 32  # aiomqtt's work for a message grows with the number under way
RETRY_SECONDS = 0.1, 0.5  # at first, and once the broker has been away for a while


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
        self._arrived: deque[Delivery] = deque()
        self._deliveries = 0
        self._was_admitted = False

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
                link.broker_trouble = await self._describe(errors.exceptions[0])
            if not told and loop.time() - lost_at > SILENCE_SECONDS:
                told = True
                log.info("%s: waiting, since %s", link.role, link.broker_trouble)
            await asyncio.sleep(RETRY_SECONDS[told])

    async def _converse(self) -> None:
        link = self._session.link
        async with Client(self._address, link.role, self._deliver) as client:
            if self._was_admitted:
                link.note_reconnection()
            self._was_admitted = True
            wanted = topics.permissions(link.role, link.experiment).read
            answers = await client.subscribe([(topic, 0) for topic in wanted])
            for topic, answer in zip(wanted, answers, strict=False):
                if not getattr(answer, "is_failure", False):
                    continue
                if (name := topics.name_of(topic)) in topics.PLAIN:  # a batch run can do without
                    link.denied.add(name)
                else:
                    self._refuse(f"the broker denies {self._address.who} the topic {topic}")
            link.broker_trouble = ""
            async with asyncio.TaskGroup() as group:
                group.create_task(self._pump(client))
                group.create_task(self._mind_deafness())
                await anext(client.messages)  # which gets none, but raises when the line breaks

    def _deliver(self, message: Delivery) -> None:
        self._arrived.append(message)
        self._deliveries += 1
        self._due.set()

    async def _mind_deafness(self) -> None:
        """Connect anew if not even our own status comes back: the subscriptions may be gone."""
        before = -1
        while before != self._deliveries or not self._deliveries:
            before = self._deliveries
            await asyncio.sleep(KEEPALIVE_SECONDS)
        raise aiomqtt.MqttError("nothing arrives")

    async def _pump(self, client: aiomqtt.Client) -> None:
        """Move messages both ways in bursts: each change of thread costs more than a message."""
        while True:
            await self._due.wait()
            await asyncio.sleep(BURST_SECONDS)
            self._due.clear()
            with self._session.for_network() as link:
                self._ringing = False
                while self._arrived:
                    link.hear(*self._arrived.popleft())
                due = link.poll()
            for first in range(0, len(due), BURST_MESSAGES):
                burst = due[first : first + BURST_MESSAGES]
                await asyncio.gather(*(_publish(client, *each) for each in burst))

    async def _describe(self, error: BaseException) -> str:
        """Word a failure to connect, and end the run at once if trying again cannot help."""
        trouble = refusals.stated(error, self._address)
        if trouble is None and not self._was_admitted:
            trouble = await asyncio.to_thread(refusals.probe, self._address)
        trouble = trouble or refusals.silence(self._address)
        if trouble.final:
            self._refuse(trouble.reason)
        return trouble.reason

    def _refuse(self, reason: str) -> None:
        with self._session.for_network() as link:
            link.fail(reason)


async def _publish(client: aiomqtt.Client, topic: str, payload: bytes) -> None:
    """Send plain text at QoS 1, so that a broker can keep it for a reader who is away."""
    qos = int(topics.name_of(topic) in topics.PLAIN)
    await client.publish(topic, payload, qos, timeout=math.inf)
