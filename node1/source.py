"""The source S: drawn from its law, or the user's own sequence."""

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.shuffle import source_positions
from polarcoord.common.scheme.streams import Stream


class Source:
    def __init__(self, plan: Plan, shuffle_key: Bits, seed: int, own: Symbols | None) -> None:
        self._plan = plan
        self._drawn = Drawer(plan.scenario.p_s, Stream(seed, "node1/s"))
        self._shuffled: Symbols | None = None
        if own is not None:
            # Drawn symbols fill what the user's leave empty, the extra block included.
            self._shuffled = self._drawn.draw(slice(0, plan.total_symbols))
            self._shuffled[source_positions(plan, shuffle_key)] = own

    def read(self, blocks: range) -> Symbols:
        span = self._plan.span(blocks)
        return self._drawn.draw(span) if self._shuffled is None else self._shuffled[span]
