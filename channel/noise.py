"""The memoryless channel P(Y|X)."""

from polarcoord.common.arrays import Symbols
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.streams import Stream


class Channel:
    def __init__(self, plan: Plan, seed: int) -> None:
        self._plan = plan
        self._y = Drawer(plan.scenario.p_y_given_x, Stream(seed, "channel/y"))

    def transmit(self, blocks: range, x: Symbols) -> Symbols:
        """Return Y for the X of these blocks."""
        return self._y.draw(self._plan.span(blocks), x)
