"""The network as a role sees it: arrays to send, receive and report, in blocking calls."""

import hashlib
import time
import warnings
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import eq
from typing import Any, NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Symbols, Values
from polarcoord.common.codes.plan import Plan
from polarcoord.common.events import Action
from polarcoord.common.limits import SECRET_BYTES
from polarcoord.common.network import topics
from polarcoord.common.network.framing import Blocks, Endless
from polarcoord.common.network.member import MemberLink
from polarcoord.common.network.messages import (
    ArrayName,
    Body,
    Closing,
    Flow,
    Opening,
    Packed,
    Paired,
    Piece,
    Ready,
    Sensed,
    Timings,
    Window,
)
from polarcoord.common.network.session import Session
from polarcoord.common.network.streams import Inbox, Publication

KEYS = 0  # in the place of a block's number
PIECE_BYTES = 2**20  # 1.4 MB as text, and Mosquitto 2.1 takes 2 MB
TIMINGS_PER_PACKET = 2**14


class Arrival(NamedTuple):
    number: int
    symbols: Symbols
    beside: Symbols | None  # on x, S if the channel has asked for it; on y, Z if it is drawn


class Participant:
    def __init__(self, session: Session[MemberLink]) -> None:
        self.session, self.link = session, session.link
        self._digests = defaultdict[str, "hashlib._Hash"](hashlib.sha256)
        self._timings: dict[Action, tuple[array[int], array[float]]] = {}

    def is_live(self) -> bool:
        """Wait for the collector, and tell whether it leads a live stream or a batch run."""
        self.session.wait(lambda: self.link.manifest)
        return self.link.flow is not None

    def draft_plan(self) -> Plan:
        """Wait for any plan. Its scenario is final; k and the sets may yet change."""
        return Plan.from_dict(self.session.wait(lambda: self.link.manifest).plan)

    def join(self, opening: Opening, source: Values | None = None) -> Plan:
        """Introduce this role to the collector, and wait for the run to begin."""
        self.tell(opening)
        if source is not None:
            self.report("source", 0, source)
        self.session.wait(lambda: self.link.begun)
        return self.draft_plan()

    def cutting(self, plan: Plan) -> Blocks:
        return Endless(plan) if self.link.flow else Blocks(plan)

    def receive_key(self, bits: int) -> Bits:
        stream = f"keys/{self.link.role}"
        self._open(
            stream, lambda seq, body: Arrival(KEYS, _unpacked(body, partial(eq, bits), 2), None)
        )
        return self.receive(stream).symbols

    def expect(self, stream: str, plan: Plan, with_source: bool = False) -> None:
        """Ask for the signals on `x` or on `y`. A causal Node 2 gets none until it allows them."""
        labels, cutting = plan.scenario.labels, self.cutting(plan)
        alphabet = len(getattr(labels, stream))

        def read(seq: int, body: Body) -> Arrival:
            signals, beside = (body.x, body.s) if isinstance(body, Paired) else (body, None)
            if isinstance(body, Sensed):
                signals, beside = body.y, body.z
            symbols = _unpacked(signals, partial(cutting.fits, seq), alphabet)
            if not (with_source or isinstance(body, Sensed)):
                return Arrival(seq, symbols, None)
            size = len(labels.s if with_source else labels.z)
            return Arrival(seq, symbols, _unpacked(beside, partial(eq, len(symbols)), size))

        self._open(stream, read, with_source, limit=0 if cutting.causal and stream == "y" else None)

    def allow(self, stream: str, last: int) -> None:
        """Let the packets up to this one come, as soon as all our telemetry has gone out."""
        telemetry = self.link.outboxes[topics.telemetry(self.link.role)]
        self.session.wait(lambda: telemetry.is_flushed)
        with self.session.for_work() as link:
            link.inboxes[stream].limit = last
            link.hurry()

    def receive(self, stream: str) -> Arrival:
        """Wait for the next packet. A live stream skips those that are over."""
        inbox: Inbox[Arrival] = self.link.inboxes[stream]
        with self.session.for_work():
            self.session.wait(lambda: len(inbox) > 0)
            arrival = inbox.take()
        self._note("received", stream, arrival.number, arrival.symbols)
        return arrival

    def arrivals(self, stream: str, last: int | None) -> Iterator[Arrival]:
        """Yield the packets up to the last, or for ever."""
        while self.link.inboxes[stream].taken != last:
            yield self.receive(stream)

    def is_wanted(self, stream: str, number: int) -> bool:
        """Tell whether the receiver lacks a packet: after our restart it has the first ones."""
        outbox = self.link.outboxes[stream]
        self.session.wait(lambda: outbox.has_room)
        return outbox.delivered < number

    def channel_needs_source(self, plan: Plan) -> bool:
        ask = self.session.wait(lambda: self.link.outboxes["x"].ask)
        return ask.source or plan.scenario.p_y_given_xs is not None

    def send(
        self, stream: str, number: int, symbols: Symbols, beside: Symbols | None = None
    ) -> None:
        """Send one packet as soon as the receiver has room for it, unless it is over by then."""
        packed, outbox = Packed.of(symbols), self.link.outboxes[stream]
        body: Body = packed
        if beside is not None:
            other = Packed.of(beside)
            body = Paired(x=packed, s=other) if stream == "x" else Sensed(y=packed, z=other)
        self.session.wait(lambda: outbox.has_room)
        self._note("sent", stream, number, symbols)
        with self.session.for_work() as link:
            if number == KEYS or number > len(outbox):
                link.put(stream, body)

    def mark(self, action: Action, block: int) -> None:
        """Record an event. A live stream only counts it."""
        link = self.link
        if link.flow is None:
            if action not in self._timings:
                self._timings[action] = array("l"), array("d")
            blocks, times = self._timings[action]
            blocks.append(block)
            times.append(time.time())
            link.backward |= action == "decoded" and blocks[0] > 1
        if block != KEYS:
            link.progress = link.progress | {action: link.progress.get(action, 0) + 1}

    def report(self, name: ArrayName, start: int, values: Values) -> None:
        """Give the collector a stretch of one array of the trace."""
        step = PIECE_BYTES // values.itemsize
        for offset in range(0, max(len(values), 1), step):
            packed = Packed.of(values[offset : offset + step])
            self.tell(Piece(name=name, start=start + offset, symbols=packed))

    def close(self, distrusted: Sequence[int] = (), refusal: str = "") -> None:
        """End the telemetry. The process stays, to serve any role that restarts."""
        for action, (blocks, times) in self._timings.items():
            for first in range(0, len(blocks), TIMINGS_PER_PACKET):
                part = slice(first, first + TIMINGS_PER_PACKET)
                self.tell(Timings(action=action, blocks=[*blocks[part]], times=[*times[part]]))
        digests = {stream: digest.hexdigest() for stream, digest in self._digests.items()}
        self.tell(Closing(digests=digests, distrusted=list(distrusted), refusal=refusal))

    def tell(self, record: Body, *plain: Publication) -> None:
        """Send the collector a record, behind any messages of plain text."""
        with self.session.for_work() as link:
            link.put(topics.telemetry(link.role), record, *plain)

    def _note(self, action: Action, stream: str, number: int, symbols: Symbols) -> None:
        self._digests[stream].update(symbols.data)
        self.mark(action, number)

    def _open(
        self,
        stream: str,
        read: Callable[[int, Body], Arrival],
        with_source: bool = False,
        limit: int | None = None,
    ) -> None:
        with self.session.for_work() as link:
            inbox = link.inboxes[stream] = Inbox(link.instance, read)
            inbox.wants_source, inbox.limit = with_source, limit
            link.catch_up()


class LiveNode:
    """A node that has joined a stream, and whose secret the collector has found to be right."""

    def __init__(self, network: Participant, opening: Opening) -> None:
        warnings.simplefilter("ignore", UserWarning)  # the roles give those as notices
        self._network, self._link, self._wait = network, network.link, network.session.wait
        self.plan = network.join(opening)
        self.windows = Endless(self.plan)
        self.secret = np.packbits(network.receive_key(8 * SECRET_BYTES)).tobytes()
        network.tell(Ready(key=hashlib.sha256(self.secret).hexdigest()))
        self._wait(lambda: self.flow.cleared.get(self._link.role) == self._link.instance)

    @property
    def flow(self) -> Flow:
        assert self._link.flow is not None
        return self._link.flow

    def await_room(self, window: int) -> None:
        """Hold Node 1 back until the slowest role, or the reader of the actions, has caught up."""
        self._wait(lambda: window <= self.flow.settled + self.windows.ahead)

    def await_symbols(self, window: int, or_none: bool = False) -> int:
        """Return how many of a window's symbols are the source's own. The others are padding."""
        size = self.windows.size
        self._wait(lambda: self.flow.read > (window - 1) * size or (or_none and self.flow.closed))
        return max(0, min(size, self.flow.read - (window - 1) * size))

    def hear(self, window: int) -> tuple[Symbols, Symbols | None] | None:
        """Wait for a window's Y and any Z. Return None if the stream has gone past that window."""
        inbox, packets, have = self._link.inboxes["y"], list[Arrival](), 0
        while have < self.windows.fewest * self.windows.real_time or not packets:
            with self._network.session.for_work():
                self._wait(lambda: len(inbox) > 0 or self.flow.settled >= window)
                if self.flow.settled >= window:
                    return None
                packets.append(self._network.receive("y"))
            have += len(packets[-1].symbols)
        _, y, z = zip(*packets, strict=True)
        return np.concatenate(y), None if z[0] is None else np.concatenate(z)

    def report(
        self, window: int, arrays: dict[ArrayName, Values], *plain: Publication, **more: Any
    ) -> None:
        """Give the collector some arrays of a window, behind any messages for the outside."""
        packed = {name: Packed.of(symbols) for name, symbols in arrays.items()}
        self._network.tell(Window(number=window, arrays=packed, **more), *plain)


def _unpacked(body: Body | None, fits: Callable[[int], bool], alphabet: int) -> Symbols:
    if not isinstance(body, Packed) or body.bits > 8 or not fits(body.count):
        raise ValueError("it does not hold the number of symbols that the plan says")
    symbols = body.unpack()
    if symbols.max(initial=0) >= alphabet:
        raise ValueError("it holds a symbol outside the alphabet")
    return symbols
