"""The collector's account of a live stream. It keeps only the windows that are under way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from polarcoord.common.arrays import Symbols, Values
from polarcoord.common.errors import RunError
from polarcoord.common.network.framing import Endless
from polarcoord.common.network.link import log
from polarcoord.common.network.messages import Body, Closing, Flow, Ready, Window


class Counter(Protocol):
    def add(self, s: Values, x: Symbols, y: Symbols, shat: Values, trusted: bool) -> None: ...


@dataclass
class _Pending:
    arrays: dict[str, Values] = field(default_factory=dict)
    trusted: bool = True
    packet: int = 0


class Ledger:
    """Takes in the nodes' telemetry, gives each action to `act` once, and counts each window."""

    def __init__(self, windows: Endless, counter: Counter, act: Callable[[Values], None]) -> None:
        self._windows, self._counter, self._act = windows, counter, act
        self._pending: dict[int, _Pending] = {}
        self._key: str | None = None
        self._cleared: dict[str, str] = {}
        self._read = self._acted = self._settled = self._passed = self._rows = 0
        self._data, self._by_topic = windows.data, False
        self.closing: Closing | None = None
        self.refusal = ""  # the bad input at which a node stopped reading

    def flow(self, stop: bool = False) -> Flow:
        closed = self.closing is not None
        return Flow(
            cleared=self._cleared,
            read=self._read,
            acted=self._acted,
            settled=self._settled,
            passed=self._passed * self._windows.real_time,
            rows=self._rows,
            stop=stop or (closed and self._by_topic),  # only the user ends a topic
            closed=closed,
            by_topic=self._by_topic,
        )

    @property
    def is_resting(self) -> bool:
        """Whether both nodes are ready, and have dealt with all that the source has given."""
        under_way = sum("x" in each.arrays for each in self._pending.values())
        waiting = self._windows.real_time and self.closing is None  # for the window that follows
        return len(self._cleared) == 2 and under_way <= waiting

    @property
    def is_complete(self) -> bool:
        return self.closing is not None and not self._pending

    def enter(self, role: str, instance: str, record: Body) -> None:
        if isinstance(record, Ready):
            self._clear(role, instance, record.key)
        elif isinstance(record, Closing):
            self.refusal = self.refusal or record.refusal
            self.closing = record if role == "node1" else self.closing
        elif isinstance(record, Window) and record.number > self._settled:
            self._enter_window(record)

    def _clear(self, role: str, instance: str, key: str) -> None:
        self._key = self._key or key
        if key != self._key:
            raise RunError(
                f"{role} was dealt another key than the stream's: keys came back with another "
                "seed, and a restart needs the same --seed"
            )
        if role == "node1" and role in self._cleared:
            self._pass_over_lost_windows()
        self._cleared = self._cleared | {role: instance}

    def _pass_over_lost_windows(self) -> None:
        """Go past all that the lost Node 1 may have sent, so that no window's key is used twice."""
        log.warning("collector: the symbols that the lost node1 had read but not sent are lost")
        self._pending.clear()
        self._passed += self._windows.ahead * self._windows.size
        self._settled = self._acted = self._settled + self._windows.ahead
        self._read, self.closing = self._settled * self._windows.size, None

    def _enter_window(self, record: Window) -> None:
        window = self._pending.setdefault(record.number, _Pending())
        for name in record.arrays.keys() - window.arrays.keys():  # a restarted Node 2 may repeat
            symbols = window.arrays[name] = record.arrays[name].unpack()
            if name == "s":
                self._read = (record.number - 1) * self._windows.size + len(symbols)
                self._by_topic |= record.by_topic
            elif name == "x":
                window.packet = record.packet
            elif name == "shat":
                self._act(symbols)
                self._acted, window.trusted = record.number, record.trusted
        while (window := self._pending.get(self._settled + 1, _Pending())).arrays.keys() >= _ALL:
            self._settled += 1
            self._count(self._pending.pop(self._settled))

    def _count(self, window: _Pending) -> None:
        s, shat = window.arrays["s"], window.arrays["shat"]
        x, y = (window.arrays[name][self._data[: len(s)]] for name in ("x", "y"))
        self._passed, self._rows = window.packet, self._rows + len(s)
        self._counter.add(s, x, y, shat, window.trusted)


_ALL = {"s", "x", "y", "shat"}
