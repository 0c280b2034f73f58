"""The two ends of a stream, which deliver every packet once and in order over any broker.

Nothing is sent again on a timer. A sender's status follows its packets through the broker and
says how far they went, so a receiver that still lacks one knows that it is lost, and asks again.
A receiver that is merely slow therefore costs no message.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from polarcoord.common.network.messages import Ask, Body, Mark

WINDOW_PACKETS = 256  # Mosquitto silently drops what exceeds 1000 in a client's queue
WINDOW_BYTES = 2**22
ROUND_SECONDS = 0.2  # the least time between two requests to send again

T = TypeVar("T")
Publication = tuple[str, bytes]  # a topic and a payload


class Outbox:
    """The sender's end. It keeps each packet until told to forget it: a receiver may restart."""

    def __init__(self) -> None:
        self.ask: Ask | None = None
        self._forgotten = 0
        self._packets: dict[int, Sequence[Publication]] = {}
        self._ends = {0: 0}  # the bytes up to and with each packet
        self._sent = 0

    def __len__(self) -> int:
        """The number of the last packet."""
        return self._forgotten + len(self._packets)

    @property
    def has_room(self) -> bool:
        """Whether one more packet would go out at once."""
        return self._in_window(len(self))

    @property
    def is_flushed(self) -> bool:
        return self._sent >= len(self)

    @property
    def mark(self) -> Mark | None:
        return Mark(round=self.ask.round, sent=self._sent) if self.ask else None

    @property
    def delivered(self) -> int:
        return self.ask.have if self.ask else 0

    def put(self, *messages: Publication) -> None:
        """Add a packet, the last of these messages. Whenever it goes out, the others go first."""
        last = len(self)
        self._packets[last + 1] = messages
        self._ends[last + 1] = self._ends[last] + sum(len(payload) for _, payload in messages)

    def forget(self, upto: int) -> None:
        """Drop the packets up to this one, and skip those of them that were never put."""
        if upto > self._forgotten:
            for seq in range(self._forgotten, min(upto, len(self))):
                del self._packets[seq + 1], self._ends[seq]
            if not self._packets:
                self._ends = {upto: 0}
            self._forgotten, self._sent = upto, max(self._sent, upto)

    def hear(self, ask: Ask) -> None:
        same_round = self.ask is not None and self.ask.round == ask.round
        self._sent = max(self._sent if same_round else self._forgotten, ask.have)
        self.ask = ask

    def due(self) -> list[Publication]:
        """Return the messages to publish now."""
        due: list[Publication] = []
        while self._sent < len(self) and self._in_window(self._sent):
            self._sent += 1
            due += self._packets[self._sent]
        return due

    def _in_window(self, before: int) -> bool:
        if self.ask is None or (self.ask.limit is not None and before >= self.ask.limit):
            return False
        taken = min(self.ask.taken, before)
        pending_bytes = self._ends[before] - self._ends[max(taken, self._forgotten)]
        return before - taken < WINDOW_PACKETS and pending_bytes < WINDOW_BYTES


class Inbox(Generic[T]):
    """The receiver's end. `read` turns a packet's number and body into a value, or raises."""

    def __init__(self, name: str, read: Callable[[int, Body], T]) -> None:
        self.limit: int | None = None  # the last packet that the sender may send
        self.wants_source = False
        self._name = name  # unique to this inbox, so that its rounds are too
        self._read = read
        self._ready: deque[T] = deque()
        self._early: dict[int, T] = {}
        self._have = 0
        self._round = 0
        self._asked_at = -ROUND_SECONDS

    def __len__(self) -> int:
        return len(self._ready)

    @property
    def taken(self) -> int:
        return self._have - len(self._ready)

    @property
    def ask(self) -> Ask:
        return Ask(
            round=f"{self._name}.{self._round}",
            have=self._have,
            taken=self.taken,
            limit=self.limit,
            source=self.wants_source,
        )

    def take(self) -> T:
        return self._ready.popleft()

    def skip(self, upto: int) -> None:
        """Count the packets up to this one as taken, whether or not they have come."""
        while self._ready and self.taken < upto:
            self.take()
        if upto > self._have:
            self._have = upto
            self._early = {seq: value for seq, value in self._early.items() if seq > upto}
            self._advance()

    def accept(self, seq: int, body: Body) -> None:
        if seq <= self._have or seq in self._early:
            return
        if seq > self.taken + WINDOW_PACKETS:
            raise ValueError("it is beyond the window")
        self._early[seq] = self._read(seq, body)
        self._advance()

    def hear(self, mark: Mark, now: float) -> None:
        lost = mark.round == self.ask.round and mark.sent > self._have
        if lost and now - self._asked_at >= ROUND_SECONDS:
            self._round += 1
            self._asked_at = now

    def _advance(self) -> None:
        while self._have + 1 in self._early:
            self._have += 1
            self._ready.append(self._early.pop(self._have))
