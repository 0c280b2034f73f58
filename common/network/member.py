"""The link of a role other than the collector."""

from collections import deque
from collections.abc import Callable
from typing import Any

from polarcoord.common.events import Action
from polarcoord.common.limits import MAX_BACKLOG_BYTES
from polarcoord.common.network import topics
from polarcoord.common.network.link import SILENCE_SECONDS, Clock, Link, log, warn_sparingly
from polarcoord.common.network.messages import (
    Body,
    CollectorStatus,
    Manifest,
    Packet,
    Status,
    digest,
    seal,
    unseal,
)
from polarcoord.common.network.streams import Outbox, Publication

REJOIN_SECONDS = 2.5  # mosquitto_sub tries again each second once its broker is gone
ERRORS_KEPT = 1000  # for those who write the input, between two polls


class MemberLink(Link):
    """Follows the collector that admits this process, and believes only those that it admits.

    A status that names this process's instance cannot be older than the process, so nothing left
    over from another run can start or end this one.
    """

    def __init__(self, role: str, experiment: str, timeout: float, clock: Clock) -> None:
        super().__init__(role, experiment, timeout, clock)
        self.manifest: Manifest | None = None
        self.begun = False  # from then on the manifest is final
        self.progress: dict[Action, int] = {}
        self.backward = False
        self.outboxes = {
            name: Outbox() for name, route in topics.STREAMS.items() if route.sender == role
        }
        self.backlog = Backlog(role, self.complain)
        self._errors: deque[Publication] = deque(maxlen=ERRORS_KEPT)
        self._digest: str | None = None
        self._leader: CollectorStatus | None = None
        self._leader_heard = self._started

    def put(self, stream: str, body: Body, *plain: Publication) -> None:
        """Queue a packet, behind any plain messages, which are delivered if it is."""
        outbox, topic = self.outboxes[stream], self._prefix + stream
        packet = Packet(sender=self.instance, seq=len(outbox) + 1, body=body)
        ahead = [(self._prefix + name, text) for name, text in plain]
        outbox.put(*ahead, (topic, seal(topic, packet)))

    def complain(self, text: str) -> None:
        """Tell those who write this node's input what is wrong."""
        self._errors.append((self._prefix + topics.errors(self.backlog.topic), text.encode()))

    def note_reconnection(self) -> None:
        super().note_reconnection()
        if self.flow and (backlog := self.backlog).lines:
            text = (
                f"the broker was out of reach after line {backlog.lines} on the topic "
                f"{backlog.topic}; whatever was published in that time is lost"
            )
            log.warning("%s: %s", self.role, text)
            self.complain(text)

    def catch_up(self) -> None:
        """Keep a live stream's memory flat: let go of all that nobody can ask for again."""
        if self.flow is None:
            return
        for name, outbox in self.outboxes.items():
            if name in topics.SIGNALS:
                outbox.forget(self.flow.packets)
            elif name == topics.telemetry(self.role):
                outbox.forget(outbox.delivered)
        for name in self.inboxes.keys() & topics.SIGNALS:
            self.inboxes[name].skip(self.flow.packets)

    def _packets_due(self) -> list[Publication]:
        rejoining = self._clock() - self.reconnected_at < REJOIN_SECONDS
        if self.flow and self.role == "node2" and rejoining:
            return []  # the actions would find their readers not yet back
        errors = [self._errors.popleft() for _ in range(len(self._errors))]
        return errors + super()._packets_due()

    def _hear_input(self, text: bytes) -> None:
        if self._leader is not None and self.flow is None:
            raise ValueError("this experiment is not a stream")
        self.backlog.add(text)

    def _status(self, **common: Any) -> Status:
        own = {"progress": self.progress, "backward": self.backward}
        return Status(manifest=self._digest, reports=True, **(common | own))

    def _hear_status(self, role: str, status: Status) -> None:
        if not isinstance(status, CollectorStatus):
            if self.members.get(role) == status.instance and self._is_news(status):
                self._exchange(role, status)
        elif self.instance in status.refused:
            self.fail(
                f"another {self.role} is already running in the experiment {self.experiment!r}; "
                "stop it, or choose another --experiment"
            )
        elif self._is_leader(status) and self._is_news(status) and not self.ended:
            self._follow(status)

    def _is_leader(self, status: CollectorStatus) -> bool:
        if status.members.get(self.role) != self.instance:
            return False
        if self._leader is None or self._leader.instance == status.instance:
            return True
        return self._clock() - self._leader_heard > SILENCE_SECONDS

    def _follow(self, status: CollectorStatus) -> None:
        if self._leader is None:
            log.info("%s: joined the experiment %r", self.role, self.experiment)
        elif self.begun and self.flow and self._leader.instance != status.instance:
            self.fail("the collector was restarted, and a stream cannot go on without its counts")
            return
        self.flow = status.flow
        self._leader, self._leader_heard = status, self._clock()
        self.members |= status.members  # a restarted collector has not yet met them all
        self._exchange(topics.COLLECTOR, status)
        self.catch_up()
        if status.phase == "failed":
            self.fail(f"the collector stopped the run: {status.failure}")
        elif self.begun and status.phase != "gathering" and status.manifest != self._digest:
            self.fail("the collector came back with other options, so this is another experiment")
        elif status.phase == "finished":
            self._end("finished")
        else:
            self.phase = status.phase
            self._begin_if_ready()

    def _hear_manifest(self, topic: str, payload: bytes) -> None:
        found = digest(payload)
        if found == self._digest:
            return
        manifest = unseal(topic, payload, Manifest)
        if self._leader is None:
            return  # it is sent again once we are admitted
        if self.begun or found != self._leader.manifest:
            raise ValueError("it is not the manifest of this run")
        self.manifest, self._digest = manifest, found
        self._begin_if_ready()

    def _begin_if_ready(self) -> None:
        leader = self._leader
        if leader and leader.phase != "gathering" and leader.manifest == self._digest:
            self.begun = True

    def _overdue(self) -> str:
        if self._leader is None:
            if not self._expired(self._connected_at):
                return ""
            return (
                f"the collector of the experiment {self.experiment!r} "
                f"did not come within {self._timeout:g} s"
            )
        if self._expired(self._leader_heard):
            return f"the collector has been silent for {self._timeout:g} s"
        if self._leader.idle > self._timeout and self._expired(self._started):
            return f"no progress for {self._timeout:g} s: {self._leader.waiting_for}"
        return ""


class Backlog:
    """The text that has come on the topic `source` or `side`, until the node is ready to read it.

    MQTT cannot slow a publisher down, so a message that does not fit is refused whole.
    """

    def __init__(self, role: str, complain: Callable[[str], None]) -> None:
        self._role, self.topic, self._complain = role, topics.INPUTS.get(role, ""), complain
        self._text = bytearray()
        self.lines = self._refused = 0
        self._closed = ""  # why

    def __bool__(self) -> bool:
        return bool(self._text)

    def add(self, message: bytes) -> None:
        lines = message if message.endswith(b"\n") else message + b"\n"
        if self._closed:
            self._refuse(lines, self._closed)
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

    def close(self, reason: str = "the stream is ending") -> None:
        self._closed = reason

    def _refuse(self, lines: bytes, reason: str) -> None:
        count = lines.count(b"\n")
        text = (
            f"refused a message on the topic {self.topic}, after line {self.lines}: {reason}. "
            f"Its {count} {'line gets' if count == 1 else 'lines get'} no action"
        )
        self._refused += 1
        self._complain(text)
        warn_sparingly(self._refused, f"{self._role}: {text}")
