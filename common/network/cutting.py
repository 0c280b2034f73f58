"""How the signals of a run are cut into the packets on `x` and `y`, which are numbered from 1."""

from dataclasses import dataclass

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.windows import is_coded, window_symbols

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


@dataclass(frozen=True)
class Endless(Blocks):
    """A live stream: one window after another."""

    size: int  # a window's source symbols

    @classmethod
    def within(cls, plan: Plan, latency: int) -> "Endless":
        """Without coding, a window may be shorter than any block."""
        size = window_symbols(plan)
        return cls(plan, size if is_coded(plan) else min(size, latency))

    @property
    def last(self) -> None:
        return None

    @property
    def ahead(self) -> int:
        """How many windows Node 1 may read beyond the last that is settled."""
        fewest, most = AHEAD_WINDOWS
        return max(fewest, min(most, AHEAD_SYMBOLS // self.size))

    def signals(self, number: int) -> slice:
        length = self.size + self.plan.extra_symbols
        return slice((number - 1) * length, number * length)

    def entry(self, number: int) -> tuple[int, Symbols]:
        """Return the `start` of a node that begins at this window, and what to push it first."""
        start, offset = divmod((number - 1) * self.size, window_symbols(self.plan))
        return start, np.zeros(offset, np.uint8)
