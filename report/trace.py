"""The trace: every symbol of a run."""

from dataclasses import dataclass, field

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.scheme.plan import Plan


@dataclass(eq=False)
class Trace:
    """S, X, Y and Ŝ in the order sent, the extra block last; U and Û with a row per block."""

    s: Symbols
    x: Symbols
    y: Symbols
    shat: Symbols
    u: Symbols
    uhat: Symbols
    distrusted: list[int] = field(default_factory=list)  # blocks that failed their check bits
    actions: Symbols | None = None  # for the user's own source, in its order
    payload: bytes | None = None

    @classmethod
    def empty(cls, plan: Plan) -> "Trace":
        # In one piece, a trace is sooner large enough for huge pages, which are quicker to fill.
        s, x, y, shat, *both = np.zeros((6, plan.total_symbols), np.uint8)
        n, k = plan.settings.n, plan.settings.k
        u, uhat = (row[: n * k].reshape(k, n) for row in both)
        return cls(s, x, y, shat, u, uhat)

    def record(self, plan: Plan, blocks: range, **arrays: Symbols) -> None:
        """Store the symbols of these blocks, each array under its name."""
        for name, symbols in arrays.items():
            getattr(self, name).reshape(-1)[plan.span(blocks)] = symbols
