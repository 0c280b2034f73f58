"""Which process plays each role, and whom or what a stalled run is waiting for."""

from dataclasses import dataclass, field

from polarcoord.common.network import topics
from polarcoord.common.network.link import SILENCE_SECONDS, log
from polarcoord.common.network.messages import Ask, Body, Closing, Opening, Status


@dataclass
class Seat:
    """The process that plays a role, and the telemetry that this very process has sent."""

    status: Status
    heard_at: float
    records: list[Body] = field(default_factory=list)
    rivals: dict[str, float] = field(default_factory=dict)  # other instances, and since when

    def take(self) -> list[Body]:
        records, self.records = self.records, []
        return records

    @property
    def opening(self) -> Opening | None:
        return self.records[0] if self.records and isinstance(self.records[0], Opening) else None

    @property
    def introduced(self) -> bool:
        return not self.status.reports or self.opening is not None

    @property
    def reported(self) -> bool:
        return not self.status.reports or any(isinstance(r, Closing) for r in self.records[-1:])


class Roster:
    """One seat for each role. A newcomer gets a taken seat only once its holder falls silent."""

    def __init__(self) -> None:
        self.seats: dict[str, Seat] = {}
        self.refused: list[str] = []

    @property
    def full(self) -> bool:
        return len(self.seats) == len(topics.MEMBERS)

    def hear(self, role: str, status: Status, now: float) -> bool:
        """Take in a live process's status, and return whether that process holds the seat."""
        seat = self.seats.get(role)
        if seat is not None and seat.status.instance == status.instance:
            seat.status, seat.heard_at = status, now
            self._refuse_rivals(role, seat)
            return True
        if status.phase == "failed" or status.instance in self.refused:
            return False
        if seat is not None and now - seat.heard_at <= SILENCE_SECONDS:
            seat.rivals.setdefault(status.instance, now)
            return False
        if seat is not None:
            log.info("collector: %s came back", role)
        self.seats[role] = Seat(status, now)
        return True

    def silent(self, now: float) -> list[str]:
        return [role for role, seat in self.seats.items() if now - seat.heard_at > SILENCE_SECONDS]

    def absence(self, now: float) -> str:
        """Name the roles that are not here."""
        absent = [role for role in topics.MEMBERS if role not in self.seats]
        groups = ((absent, "never came"), (self.silent(now), "fell silent and did not come back"))
        return "; ".join(f"{_and(roles)} {fate}" for roles, fate in groups if roles)

    def blockage(self, manifest: str | None, own_asks: dict[str, Ask]) -> str:
        """Name the topic that holds up a run although every role is here."""
        statuses = {role: seat.status for role, seat in self.seats.items()}
        if lacking := [role for role, status in statuses.items() if status.manifest != manifest]:
            return _undelivered(topics.MANIFEST, topics.COLLECTOR, _and(lacking))
        asks = {name: ask for status in statuses.values() for name, ask in status.asks.items()}
        for name, (sender, receiver) in topics.STREAMS.items():
            ask = own_asks.get(name) or asks.get(name)
            if ask is None or sender not in statuses:
                continue
            mark = statuses[sender].marks.get(name)
            if mark is None and (receiver != topics.COLLECTOR or statuses[sender].reports):
                return _undelivered(topics.status(receiver), receiver, sender)
            if mark is not None and mark.sent > ask.have:
                return _undelivered(name, sender, receiver)
        return "every role is here, but none is working"

    def _refuse_rivals(self, role: str, seat: Seat) -> None:
        for instance, since in list(seat.rivals.items()):
            # A status that was under way when its process died proves nothing, so allow for that.
            if seat.heard_at - since > SILENCE_SECONDS or seat.status.phase == "finished":
                log.warning("collector: refused a second copy of %s", role)
                self.refused.append(instance)
                del seat.rivals[instance]


def _undelivered(topic: str, sender: str, receiver: str) -> str:
    return (
        f"nothing valid on the topic {topic} gets from {sender} to {receiver}; "
        "one of them may be denied the topic, or the messages may be too large for the broker"
    )


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
