"""The link layer: what every role does on the network, as a state machine with no I/O.

Feed it what the broker delivers with `hear`, and publish what `poll` returns. It learns the time
only from the clock that it is given, so tests run it through any faults on a virtual one.
"""

import math
import secrets
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from typing import Any

from polarcoord.common.network import topics
from polarcoord.common.network.messages import (
    CollectorStatus,
    Flow,
    Packet,
    Phase,
    Status,
    seal,
    unseal,
)
from polarcoord.common.network.streams import Inbox, Outbox, Publication
from polarcoord.common.notices import notices

HEARTBEAT_SECONDS = 0.5
STATUS_GAP_SECONDS = 0.03  # changes within this time share one status
SILENCE_SECONDS = 2.0  # a process that is silent for this long may be replaced
FAREWELL_SECONDS = 1.0
_COLLECTORS_REMEMBERED = 8

Clock = Callable[[], float]

log = notices.getChild("network")


class Link(ABC):
    """One process's heartbeat, its streams, and its judgement of the broker."""

    def __init__(self, role: str, experiment: str, timeout: float, clock: Clock) -> None:
        self.role = role
        self.experiment = experiment
        self.instance = secrets.token_hex(8)
        self.phase: Phase = "gathering"
        self.failure = ""
        self.busy = False
        self.resting = False  # a live stream waits for the user's input, and for nothing else
        self.broker_trouble = ""  # why there is no connection; the transport keeps it current
        self.reconnected_at = -math.inf
        self.denied: set[str] = set()  # those of the plain topics that the broker will not give us
        self.flow: Flow | None = None  # how far a live stream has come; None in a batch run
        self.stopping = False  # the user has asked this process to end the live stream
        self.members: dict[str, str] = {}
        self.inboxes: dict[str, Inbox[Any]] = {}
        self.outboxes: dict[str, Outbox] = {}
        self._prefix = topics.prefix(experiment)
        self._timeout = timeout
        self._clock = clock
        self._started = clock()
        self._ended = math.inf
        self._collectors: list[str] = []
        self._beats: dict[str, int] = {}
        self._dropped: Counter[tuple[str, str]] = Counter()
        self._last_status: Status | None = None
        self._last_status_at = self._looked_at = -math.inf
        self._answer_due = False
        self._echo: Status | None = None  # the last of our own statuses that came back
        self._echoed_at = self._connected_at = self._started

    def hear(self, topic: str, payload: bytes, retained: bool = False) -> None:
        """Take in one message from the broker. Whatever is wrong with it is logged and dropped."""
        name = topic.removeprefix(self._prefix)
        try:
            if retained:
                raise ValueError("it is retained from earlier")
            if name == topics.MANIFEST:
                self._hear_manifest(topic, payload)
            elif name == topics.INPUTS.get(self.role):
                self._hear_input(payload)
            elif name in topics.STREAMS:
                self._hear_packet(name, unseal(topic, payload, Packet))
            else:
                role = name.removeprefix(topics.status(""))
                model = CollectorStatus if role == topics.COLLECTOR else Status
                self._hear_any_status(role, unseal(topic, payload, model))
        except ValueError as reason:
            self._drop(name, str(reason))

    def poll(self) -> list[Publication]:
        """Return what to publish now, in order."""
        return self._packets_due() + self._status_due()

    def hurry(self) -> None:
        """Send the next status without waiting for further changes to share it."""
        self._looked_at = -math.inf

    def note_reconnection(self) -> None:
        self.reconnected_at = self._clock()

    def review(self) -> None:
        """Give up if something has been missing for longer than the timeout."""
        if self.ended:
            return
        unheard = self._clock() - self._echoed_at
        overdue = self._overdue()
        # Without the broker everyone falls silent, and is not to blame.
        unreachable = self.broker_trouble or unheard > SILENCE_SECONDS
        if self._expired(self._echoed_at) or (overdue and unreachable):
            self.fail(self._broker_complaint())
        elif overdue:
            self.fail(overdue)

    def fail(self, reason: str) -> None:
        if not self.ended:
            self.failure = reason
            self._end("failed")

    @property
    def ended(self) -> bool:
        return self.phase in ("finished", "failed")

    @property
    def may_leave(self) -> bool:
        """Whether the end has been passed on, or waiting for that is no more use."""
        if not self.ended:
            return False
        told = self._echo is not None and self._echo.phase == self.phase
        return told or self._clock() - self._ended > FAREWELL_SECONDS

    @abstractmethod
    def _status(self, **common: Any) -> Status:
        """Return this process's status, given the fields that all statuses share."""

    @abstractmethod
    def _hear_status(self, role: str, status: Status) -> None:
        """Take in the status of another process."""

    @abstractmethod
    def _hear_manifest(self, topic: str, payload: bytes) -> None: ...

    @abstractmethod
    def _overdue(self) -> str:
        """Return what has been waited for too long, if anything."""

    def _hear_input(self, text: bytes) -> None:
        raise ValueError("it is not for this process")

    def _packets_due(self) -> list[Publication]:
        return [message for outbox in self.outboxes.values() for message in outbox.due()]

    def _end(self, phase: Phase) -> None:
        self.phase = phase
        self._ended = self._clock()

    def _expired(self, since: float) -> bool:
        return self._clock() - since > self._timeout + HEARTBEAT_SECONDS

    def _is_news(self, status: Status) -> bool:
        """Tell whether a status is later than all before from its process, and remember it."""
        if status.beat <= self._beats.get(status.instance, -1):
            return False
        self._beats[status.instance] = status.beat
        return True

    def _exchange(self, role: str, status: Status) -> None:
        """Apply a trusted peer's asks and marks to the streams that we share with it."""
        for name, ask in status.asks.items():
            if name in self.outboxes and topics.STREAMS[name].receiver == role:
                self.outboxes[name].hear(ask)
        for name, mark in status.marks.items():
            if name in self.inboxes and topics.STREAMS[name].sender == role:
                self.inboxes[name].hear(mark, self._clock())

    def _hear_any_status(self, role: str, status: Status) -> None:
        if status.instance == self.instance:
            if self._echo is None:
                self._connected_at = self._clock()
            if self._is_news(status):
                self._echo, self._echoed_at = status, self._clock()
            return
        if role == topics.COLLECTOR and status.instance not in self._collectors:
            self._collectors = [*self._collectors, status.instance][-_COLLECTORS_REMEMBERED:]
        self._hear_status(role, status)

    def _hear_packet(self, name: str, packet: Packet) -> None:
        if name not in self.inboxes or packet.sender != self.members.get(
            topics.STREAMS[name].sender
        ):
            raise ValueError("it is not from this run, or not for this process")
        self.inboxes[name].accept(packet.seq, packet.body)

    def _status_due(self) -> list[Publication]:
        now = self._clock()
        if now - self._looked_at < STATUS_GAP_SECONDS:
            return []
        self._looked_at = now
        status = self._status(
            instance=self.instance,
            beat=self._last_status.beat if self._last_status else 0,
            heard=self._collectors,
            phase=self.phase,
            asks={
                name: inbox.ask
                for name, inbox in self.inboxes.items()
                if topics.STREAMS[name].sender in self.members
            },
            marks={name: mark for name, box in self.outboxes.items() if (mark := box.mark)},
            busy=self.busy or self.resting,
            failure=self.failure,
        )
        beat_due = self._answer_due or now - self._last_status_at >= HEARTBEAT_SECONDS
        if status == self._last_status and not beat_due:
            return []
        self._last_status = status.model_copy(update={"beat": status.beat + 1})
        self._last_status_at, self._answer_due = now, False
        topic = self._prefix + topics.status(self.role)
        return [(topic, seal(topic, self._last_status))]

    def _broker_complaint(self) -> str:
        if self.broker_trouble:
            return f"gave up after {self._timeout:g} s: {self.broker_trouble}"
        if self._echo is not None:
            return f"the broker has passed nothing on for {self._timeout:g} s"
        return (
            f"the broker passes nothing on from {self._prefix}{topics.status(self.role)}: "
            "it seems that this user is denied the topic"
        )

    def _drop(self, name: str, reason: str) -> None:
        key = name if name in (*topics.NAMES, *topics.PLAIN) else "another topic", reason
        self._dropped[key] += 1
        count = self._dropped[key]
        warn_sparingly(count, f"{self.role}: dropped a message on {key[0]}: {reason}")


def warn_sparingly(count: int, warning: str) -> None:
    """Give the 1st, 10th, 100th warning of a kind: a flood must not fill the log."""
    if str(count).rstrip("0") == "1":
        log.warning("%s%s", warning, f" ({count} so far)" if count > 1 else "")
