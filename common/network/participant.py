"""The network as a role sees it: arrays to send, receive and report, in blocking calls."""

import hashlib
import time
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.events import Action
from polarcoord.common.network import topics
from polarcoord.common.network.member import MemberLink
from polarcoord.common.network.messages import ArrayName, Body, Closing, Opening, Piece, Timings
from polarcoord.common.network.packing import Packed
from polarcoord.common.network.session import Session
from polarcoord.common.network.streams import Inbox
from polarcoord.common.scheme.plan import Plan

KEYS = 0  # in the place of a block's number
PIECE_SYMBOLS = 2**20  # 1.4 MB at most, and Mosquitto 2.1 takes 2 MB
TIMINGS_PER_PACKET = 2**14


class Participant:
    def __init__(self, session: Session[MemberLink]) -> None:
        self._session = session
        self._link = session.link
        self._digests = defaultdict[str, "hashlib._Hash"](hashlib.sha256)
        self._timings: dict[Action, tuple[array[int], array[float]]] = {}

    def draft_plan(self) -> Plan:
        """Wait for any plan. Its scenario is final; k and the sets may yet change."""
        return Plan.from_dict(self._session.wait(lambda: self._link.manifest).plan)

    def join(self, opening: Opening) -> Plan:
        """Introduce this role to the collector, and wait for the run to begin."""
        self._tell(opening)
        self._session.wait(lambda: self._link.begun)
        return self.draft_plan()

    def receive_key(self, plan: Plan) -> Bits:
        stream = f"keys/{self._link.role}"
        self._expect(stream, 2, lambda seq: plan.key_bits)
        return self.receive(stream, KEYS)

    def expect_blocks(self, stream: str, plan: Plan, alphabet: int) -> None:
        """Ask for the k+1 blocks of a stream."""
        n, k = plan.settings.n, plan.settings.k
        self._expect(stream, alphabet, lambda block: n if block <= k else plan.extra_symbols)

    def receive(self, stream: str, block: int) -> Symbols:
        inbox: Inbox[Symbols] = self._link.inboxes[stream]
        self._session.wait(lambda: len(inbox) > 0)
        with self._session.for_work():
            symbols = inbox.take()
        self._digests[stream].update(symbols.data)
        self.mark("received", block)
        return symbols

    def is_wanted(self, stream: str, block: int) -> bool:
        """Tell whether the receiver lacks a block: after our restart it has the first ones."""
        outbox = self._link.outboxes[stream]
        self._session.wait(lambda: outbox.has_room)
        return outbox.delivered < block

    def send(self, stream: str, block: int, symbols: Symbols) -> None:
        """Send one packet, as soon as the receiver is there and has room for it."""
        body, outbox = Packed.of(symbols), self._link.outboxes[stream]
        self._digests[stream].update(symbols.data)
        self._session.wait(lambda: outbox.has_room)
        self.mark("sent", block)
        with self._session.for_work() as link:
            link.put(stream, body)

    def mark(self, action: Action, block: int) -> None:
        """Record an event."""
        if action not in self._timings:
            self._timings[action] = array("l"), array("d")
        blocks, times = self._timings[action]
        blocks.append(block)
        times.append(time.time())
        if block != KEYS:
            progress = self._link.progress
            self._link.progress = progress | {action: progress.get(action, 0) + 1}

    def report(self, name: ArrayName, start: int, symbols: Symbols) -> None:
        """Give the collector a stretch of one array of the trace."""
        for offset in range(0, max(len(symbols), 1), PIECE_SYMBOLS):
            packed = Packed.of(symbols[offset : offset + PIECE_SYMBOLS])
            self._tell(Piece(name=name, start=start + offset, symbols=packed))

    def close(self, distrusted: Sequence[int] = ()) -> None:
        """End the telemetry. The process stays, to serve any role that restarts."""
        for action, (blocks, times) in self._timings.items():
            for first in range(0, len(blocks), TIMINGS_PER_PACKET):
                part = slice(first, first + TIMINGS_PER_PACKET)
                self._tell(Timings(action=action, blocks=[*blocks[part]], times=[*times[part]]))
        digests = {stream: digest.hexdigest() for stream, digest in self._digests.items()}
        self._tell(Closing(digests=digests, distrusted=list(distrusted)))

    def _tell(self, record: Body) -> None:
        with self._session.for_work() as link:
            link.put(topics.telemetry(link.role), record)

    def _expect(self, stream: str, alphabet: int, length: Callable[[int], int]) -> None:
        def read(seq: int, body: Body) -> Symbols:
            if not isinstance(body, Packed) or body.count != length(seq):
                raise ValueError("it does not hold the number of symbols that the plan says")
            symbols = body.unpack()
            if symbols.max(initial=0) >= alphabet:
                raise ValueError("it holds a symbol outside the alphabet")
            return symbols

        with self._session.for_work() as link:
            link.inboxes[stream] = Inbox(link.instance, read)
