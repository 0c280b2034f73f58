"""How the signals of a run are cut into the packets on `x` and `y`, which are numbered from 1."""

from dataclasses import dataclass

import numpy as np

from polarcoord.common.arrays import Indices
from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.windows import is_coded, window_signals, window_symbols
from polarcoord.common.network.messages import Flow

AHEAD_SYMBOLS = 2**20  # under way at once: a tenth of a second at the fastest rate measured
AHEAD_WINDOWS = 4, 256  # but enough to keep each role busy, and no more than a link's window


@dataclass(frozen=True)
class Blocks:
    """A batch run: k blocks, and the extra block."""

    plan: Plan

    @property
    def last(self) -> int | None:
        return self.plan.settings.k + 1

    @property
    def causal(self) -> bool:
        """Whether Node 2 acts on a packet's symbols before it may hear the packet."""
        return self.plan.lead > 0 and is_coded(self.plan)

    def start(self, number: int, flow: Flow | None) -> int:
        """Return the place of a packet among all signals, if it is the first that is not over."""
        return int(self.plan.span(range(number, number + 1)).start)

    def fits(self, number: int, length: int) -> bool:
        """Tell whether a packet may have so many signals."""
        span: slice[int, int] = self.plan.span(range(number, number + 1))
        return length == span.stop - span.start


class Endless(Blocks):
    """A live stream: one window after another, each in a packet.

    With no coding, a window is whatever has been read. A Node 1 in real time cannot wait for a
    window either, so it sends each in as many packets as its symbols came in.
    """

    @property
    def real_time(self) -> bool:
        """Whether each signal leaves at once, and Node 2 acts a window late."""
        return self.plan.shift < 0 and is_coded(self.plan)

    @property
    def size(self) -> int:
        """The source symbols of a whole window."""
        return window_symbols(self.plan)

    @property
    def fewest(self) -> int:
        """The symbols of the shortest window, which is padded if the source ends."""
        return self.size if is_coded(self.plan) else 1

    @property
    def last(self) -> None:
        return None

    @property
    def ahead(self) -> int:
        """How many windows Node 1 may read beyond the last that is settled."""
        fewest, most = AHEAD_WINDOWS
        return max(fewest, min(most, AHEAD_SYMBOLS // self.size))

    @property
    def data(self) -> Indices:
        """The place, in its window, of each source symbol's signal."""
        places = np.arange(self.size + self.plan.extra_symbols)
        return self.plan.signals_at(np.delete(places, self.plan.extra_positions))

    def start(self, number: int, flow: Flow | None) -> int:
        before = flow.settled if flow and self.real_time else number - 1
        return before * window_signals(self.plan)

    def fits(self, number: int, length: int) -> bool:
        is_whole = is_coded(self.plan) and not self.real_time
        return length == window_signals(self.plan) if is_whole else 0 < length <= self.size
