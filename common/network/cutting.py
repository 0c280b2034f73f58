"""How the signals of a run are cut into the packets on `x` and `y`, which are numbered from 1."""

from dataclasses import dataclass

from polarcoord.common.scheme.plan import Plan

AHEAD_SYMBOLS = 2**20  # under way at once: a tenth of a second at the fastest rate measured
AHEAD_WINDOWS = 4, 256  # but enough to keep each role busy, and no more than a link's window


@dataclass(frozen=True)
class Blocks:
    """A batch run: k blocks, and the extra block."""

    plan: Plan

    @property
    def last(self) -> int | None:
        return self.plan.settings.k + 1

    def signals(self, number: int) -> slice:
        """Return where a packet lies among all signals."""
        return self.plan.span(range(number, number + 1))


class Windows(Blocks):
    """A live stream: the plan over and over. If it is causal, each block is a window."""

    @property
    def last(self) -> None:
        return None

    @property
    def size(self) -> int:
        """The source symbols of a window."""
        return self.plan.settings.n if self.plan.lead else self.plan.data_symbols

    @property
    def ahead(self) -> int:
        """How many windows Node 1 may read beyond the last that is settled."""
        fewest, most = AHEAD_WINDOWS
        return max(fewest, min(most, AHEAD_SYMBOLS // self.size))

    def signals(self, number: int) -> slice:
        length = self.size + self.plan.extra_symbols
        return slice((number - 1) * length, number * length)
