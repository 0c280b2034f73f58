"""How the signals of a run are cut into the packets on `x` and `y`, which are numbered from 1."""

from dataclasses import dataclass

from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.windows import is_coded, window_signals, window_symbols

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

    def signals(self, number: int) -> slice:
        """Return where a packet lies among all signals."""
        return self.plan.span(range(number, number + 1))

    def fits(self, number: int, length: int) -> bool:
        """Tell whether a packet may have so many signals."""
        span: slice[int, int] = self.signals(number)
        return length == span.stop - span.start


class Endless(Blocks):
    """A live stream: one window after another. With no coding, each is whatever has been read."""

    @property
    def size(self) -> int:
        """The source symbols of a whole window."""
        return window_symbols(self.plan)

    @property
    def fewest(self) -> int:
        """How many symbols Node 1 waits for."""
        return self.size if is_coded(self.plan) else 1

    @property
    def last(self) -> None:
        return None

    @property
    def ahead(self) -> int:
        """How many windows Node 1 may read beyond the last that is settled."""
        fewest, most = AHEAD_WINDOWS
        return max(fewest, min(most, AHEAD_SYMBOLS // self.size))

    def signals(self, number: int) -> slice:
        length = window_signals(self.plan)
        return slice((number - 1) * length, number * length)

    def fits(self, number: int, length: int) -> bool:
        return (
            length == window_signals(self.plan) if is_coded(self.plan) else 0 < length <= self.size
        )
