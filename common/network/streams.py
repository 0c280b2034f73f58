"""The two ends of a stream, which deliver every packet once and in order over any broker.

Nothing is sent again on a timer. A sender's status follows its packets through the broker and
says how far they went, so a receiver that still lacks one knows that it is lost, and asks again.
A receiver that is merely slow therefore costs no message.
"""

from array import array
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from polarcoord.common.network.messages import Ask, Body, Mark

WINDOW_PACKETS = 256  # Mosquitto silently drops what exceeds 1000 in a client's queue
WINDOW_BYTES = 2**22
ROUND_SECONDS = 0.2  # the least time between two requests to send again

T = TypeVar("T")


class Outbox:
    """The sender's end. It keeps every packet, because a restarted receiver needs them all."""

    def __init__(self) -> None:
        self._packets: list[bytes] = []
        self._ends = array("q", [0])  # the bytes in the first so many packets
        self._ask: Ask | None = None
        self._sent = 0

    def __len__(self) -> int:
        return len(self._packets)

    @property
    def has_room(self) -> bool:
        """Whether one more packet would go out at once."""
        return self._in_window(len(self._packets))

    @property
    def mark(self) -> Mark | None:
        return Mark(round=self._ask.round, sent=self._sent) if self._ask else None

    @property
    def delivered(self) -> int:
        return self._ask.have if self._ask else 0

    def put(self, packet: bytes) -> None:
        self._packets.append(packet)
        self._ends.append(self._ends[-1] + len(packet))

    def hear(self, ask: Ask) -> None:
        same_round = self._ask is not None and self._ask.round == ask.round
        self._sent = max(self._sent, ask.have) if same_round else ask.have
        self._ask = ask

    def due(self) -> list[bytes]:
        """Return the packets to publish now."""
        first = self._sent
        while self._sent < len(self._packets) and self._in_window(self._sent):
            self._sent += 1
        return self._packets[first : self._sent]

    def _in_window(self, before: int) -> bool:
        if self._ask is None:
            return False
        taken = min(self._ask.taken, before)
        pending_bytes = self._ends[before] - self._ends[taken]
        return before - taken < WINDOW_PACKETS and pending_bytes < WINDOW_BYTES


class Inbox(Generic[T]):
    """The receiver's end. `read` turns a packet's number and body into a value, or raises."""

    def __init__(self, name: str, read: Callable[[int, Body], T]) -> None:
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
    def ask(self) -> Ask:
        taken = self._have - len(self._ready)
        return Ask(round=f"{self._name}.{self._round}", have=self._have, taken=taken)

    def take(self) -> T:
        return self._ready.popleft()

    def accept(self, seq: int, body: Body) -> None:
        if seq <= self._have or seq in self._early:
            return
        if seq > self._have - len(self._ready) + WINDOW_PACKETS:
            raise ValueError("it is beyond the window")
        self._early[seq] = self._read(seq, body)
        while self._have + 1 in self._early:
            self._have += 1
            self._ready.append(self._early.pop(self._have))

    def hear(self, mark: Mark, now: float) -> None:
        lost = mark.round == self.ask.round and mark.sent > self._have
        if lost and now - self._asked_at >= ROUND_SECONDS:
            self._round += 1
            self._asked_at = now
