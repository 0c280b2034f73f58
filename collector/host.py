"""The collector's link: it admits the roles, leads them through the phases, and ends the run."""

import math
import time
from typing import Any

from polarcoord.collector.roster import Roster
from polarcoord.common.network import topics
from polarcoord.common.network.link import Clock, Link
from polarcoord.common.network.messages import (
    Body,
    CollectorStatus,
    Flow,
    Manifest,
    Opening,
    Packet,
    Status,
    digest,
    seal,
)
from polarcoord.common.network.streams import Inbox, Publication

MANIFEST_GAP_SECONDS = 1.0
LINGER_SECONDS = 15.0  # for a role that is cut off or restarted just as the run ends


class HostLink(Link):
    """In a batch run it holds nothing that the roles cannot send again, so it may be restarted."""

    def __init__(
        self, experiment: str, timeout: float, clock: Clock, flow: Flow | None = None
    ) -> None:
        super().__init__(topics.COLLECTOR, experiment, timeout, clock)
        self.flow = flow
        self.roster = Roster()
        self.manifest: Manifest | None = None
        self.digest: str | None = None
        self._announcement: Publication | None = None
        self._manifest_sent_at = -math.inf
        self._manifest_due = False
        self._openings: dict[str, Opening] = {}
        self._gathered = False
        self._superseded = False
        self._wall_start = time.time()
        self._arrived_at = self._progressed_at = self._started
        self._position: object = None

    def announce(self, plan: dict[str, Any]) -> None:
        topic = self._prefix + topics.MANIFEST
        self.manifest = Manifest(plan=plan)
        self._announcement = topic, seal(topic, self.manifest)
        self.digest, self._manifest_due = digest(self._announcement[1]), True

    def openings(self) -> dict[str, Opening] | None:
        """Return what the roles say of themselves, once all are here and have said it."""
        seats = self.roster.seats
        if not self.roster.full or not all(seat.introduced for seat in seats.values()):
            return None
        return {role: seat.opening for role, seat in seats.items() if seat.opening}

    def begin(self, openings: dict[str, Opening]) -> None:
        """Start the run. From now on a role that comes back to a batch must be what it was."""
        self._openings = {} if self.flow else openings
        if not self.ended:
            self.phase = "running"
        for role in openings:
            self._check_identity(role)

    def gather(self) -> dict[str, list[Body]] | None:
        """Return all telemetry, once it is complete and every role has since shown itself alive."""
        seats = self.roster.seats
        if self.ended or not all(seat.reported for seat in seats.values()):
            return None
        self.phase = "closing"
        if any(seat.status.phase != "closing" for seat in seats.values()):
            return None
        self._gathered = True
        return {role: seat.records for role, seat in seats.items() if seat.status.reports}

    def secure(self) -> None:
        """Note that a live stream is complete, whatever now becomes of the other roles."""
        self.phase, self._gathered = "closing", True

    def finish(self) -> None:
        self._end("finished")

    def review(self) -> None:
        now = self._clock()
        silent = self.roster.silent(now)
        statuses = {role: seat.status for role, seat in self.roster.seats.items()}
        position = [
            (self.phase, *(inbox.ask.have for inbox in self.inboxes.values())),
            *(
                (s.instance, s.progress, [a.have for a in s.asks.values()])
                for s in statuses.values()
            ),
        ]
        working = self.busy or any(s.busy and role not in silent for role, s in statuses.items())
        if working or self.resting or position != self._position:
            self._position, self._progressed_at = position, now
        if not self._gathered:  # after that the results are safe, whatever happens to the others
            super().review()

    @property
    def may_leave(self) -> bool:
        if self.phase != "finished":
            return self._superseded or super().may_leave
        seats = self.roster.seats.values()
        told = self.roster.full and all(seat.status.phase == "finished" for seat in seats)
        echoed = told and self._echo is not None and self._echo == self._last_status
        return echoed or self._clock() - self._ended > min(self._timeout, LINGER_SECONDS)

    def _status(self, **common: Any) -> Status:
        idle = int(self._clock() - self._idle_since())
        return CollectorStatus(
            manifest=self.digest,
            flow=self.flow,
            members=self.members,
            refused=self.roster.refused,
            started=self._wall_start,
            idle=idle,
            waiting_for=self._culprit() if idle else "",
            **common,
        )

    def _status_due(self) -> list[Publication]:
        due = [] if self._superseded else super()._status_due()
        if not due or self._announcement is None or self.ended:
            return due
        # Only behind a status, which tells the roles the digest to look for.
        wanted = any(seat.status.manifest != self.digest for seat in self.roster.seats.values())
        stale = self._clock() - self._manifest_sent_at > MANIFEST_GAP_SECONDS
        if self._manifest_due or (wanted and stale):
            self._manifest_sent_at, self._manifest_due = self._clock(), False
            due.append(self._announcement)
        return due

    def _hear_status(self, role: str, status: Status) -> None:
        if self.instance not in status.heard:
            self._answer_due = True  # a newcomer or a replay; only the first can repeat our name
        elif isinstance(status, CollectorStatus):
            self._meet_rival(status)
        elif self._is_news(status) and self._may_sit(role, status):
            first = role not in self.roster.seats
            if self.roster.hear(role, status, self._clock()):
                self._hear_member(role, status, first)

    def _may_sit(self, role: str, status: Status) -> bool:
        """Keep the roles of the next run out of one that is over."""
        if role not in topics.MEMBERS:
            return False
        if not self.ended or self.members.get(role) == status.instance:
            return True
        if self.phase == "failed":
            return False
        seat = self.roster.seats.get(role)
        return seat.status.phase != "finished" if seat else status.manifest == self.digest

    def _hear_member(self, role: str, status: Status, first: bool) -> None:
        if first:
            self._arrived_at = self._clock()
        if self.members.get(role) != status.instance:
            self.members = self.members | {role: status.instance}
            self._manifest_due |= status.manifest != self.digest
            name = f"{self.instance}.{status.instance[:16]}"
            self.inboxes[topics.telemetry(role)] = Inbox(name, lambda seq, body: body)
        self._exchange(role, status)
        if status.phase == "failed" and not self._gathered:
            self.fail(f"{role} gave up: {status.failure}")

    def _hear_packet(self, name: str, packet: Packet) -> None:
        super()._hear_packet(name, packet)
        role, inbox = topics.STREAMS[name].sender, self.inboxes[name]
        self.roster.seats[role].records += [inbox.take() for _ in range(len(inbox))]
        self._check_identity(role)

    def _hear_manifest(self, topic: str, payload: bytes) -> None:
        raise ValueError("the collector reads no manifest")

    def _check_identity(self, role: str) -> None:
        before, after = self._openings.get(role), self.roster.seats[role].opening
        if before is None or after is None or self._gathered:
            return
        if after.seed != before.seed:
            self.fail(f"{role} came back with another seed; a restart needs the same --seed")
        elif after.inputs != before.inputs:
            self.fail(f"{role} came back with another source, payload or sensor")

    def _meet_rival(self, rival: CollectorStatus) -> None:
        earlier = (rival.started, rival.instance) < (self._wall_start, self.instance)
        if earlier and rival.phase not in ("finished", "failed") and not self.ended:
            self._superseded = True  # leave without a word, which would end the other's run
            self.fail(
                f"another collector is already running the experiment {self.experiment!r}; "
                "stop it, or choose another --experiment"
            )

    def _idle_since(self) -> float:
        seats = self.roster.seats.values()
        waits = [self._progressed_at, *(seat.heard_at for seat in seats)]
        if not self.roster.full:
            waits.append(self._started)
        return max(min(waits), self._arrived_at, self._connected_at)

    def _culprit(self) -> str:
        asks = {name: inbox.ask for name, inbox in self.inboxes.items()}
        return self.roster.absence(self._clock()) or self.roster.blockage(self.digest, asks)

    def _overdue(self) -> str:
        if not self._expired(self._idle_since()):
            return ""
        return f"no progress for {self._timeout:g} s: {self._culprit()}"
