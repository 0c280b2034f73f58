"""The link of a role other than the collector."""

from typing import Any

from polarcoord.common.events import Action
from polarcoord.common.network import topics
from polarcoord.common.network.link import SILENCE_SECONDS, Clock, Link, log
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
from polarcoord.common.network.streams import Outbox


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
        self.outboxes = {
            name: Outbox() for name, route in topics.STREAMS.items() if route.sender == role
        }
        self._digest: str | None = None
        self._leader: CollectorStatus | None = None
        self._leader_heard = self._started

    def put(self, stream: str, body: Body) -> None:
        outbox = self.outboxes[stream]
        packet = Packet(sender=self.instance, seq=len(outbox) + 1, body=body)
        outbox.put(seal(self._prefix + stream, packet))

    def _status(self, **common: Any) -> Status:
        return Status(manifest=self._digest, reports=True, progress=self.progress, **common)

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
        self._leader, self._leader_heard = status, self._clock()
        self.members |= status.members  # a restarted collector has not yet met them all
        self._exchange(topics.COLLECTOR, status)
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
