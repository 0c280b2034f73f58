"""The trace: every symbol of a run."""

from dataclasses import dataclass, field

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.scheme.plan import Plan

# S, X, Y and Ŝ for the symbols of the user's own source alone, and in its order.
OWN = {"source": "s", "signals": "x", "outputs": "y", "actions": "shat"}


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
    actions: Symbols | None = None  # this and the last three: see `OWN`
    payload: bytes | None = None
    source: Symbols | None = None  # MISSING where a row has no value
    signals: Symbols | None = None
    outputs: Symbols | None = None

    @classmethod
    def empty(cls, plan: Plan) -> "Trace":
        # In one piece, a trace is sooner large enough for huge pages, which are quicker to fill.
        s, x, y, shat, *both = np.zeros((6, plan.total_symbols), np.uint8)
        n, k = plan.settings.n, plan.settings.k
        u, uhat = (row[: n * k].reshape(k, n) for row in both)
        return cls(s, x, y, shat, u, uhat)

    def record(self, span: slice, **arrays: Symbols) -> None:
        """Store the symbols of this span, each array under its name."""
        for name, symbols in arrays.items():
            getattr(self, name).reshape(-1)[span] = symbols
