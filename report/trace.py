"""The trace: every symbol of a run."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polarcoord.common.arrays import MISSING, Symbols
from polarcoord.common.codes.plan import Plan

# S, X, Y and Ŝ for the symbols of the user's own source alone, and in its order.
OWN = {"source": "s", "signals": "x", "outputs": "y", "actions": "shat"}
# A payload may have arrived damaged, and version 0.1 did not store the others.
_OPTIONAL = ("payload", "source", "signals", "outputs")


@dataclass(eq=False)
class Trace:
    """S, X, Y and Ŝ in the order sent; U and Û in the code's order, with a row per block."""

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

    def to_arrays(self, plan: Plan) -> dict[str, Any]:
        """Return the contents of `trace.npz`."""
        arrays = {name: getattr(self, name) for name in _layout(plan)}
        if self.payload is not None:  # here too, as payload.bin is the file that people take away
            arrays["payload"] = np.frombuffer(self.payload, np.uint8)
        return {name: array for name, array in arrays.items() if array is not None}

    @classmethod
    def from_arrays(
        cls, arrays: dict[str, np.ndarray], plan: Plan, distrusted: list[int]
    ) -> "Trace":
        """Read what `to_arrays` gave. Raises ValueError if it is not of this plan."""
        fields: dict[str, Any] = {}
        for name, (shape, size) in _layout(plan).items():
            if name in _OPTIONAL and name not in arrays:
                continue
            array = arrays[name]
            known = array != MISSING if name == "source" else True
            largest = int(array.max(initial=0, where=known))
            if array.dtype != np.uint8 or array.shape != shape or largest >= size:
                raise ValueError(f"its array {name} does not belong to the design")
            fields[name] = array.tobytes() if name == "payload" else array
        return cls(**fields, distrusted=distrusted)


def _layout(plan: Plan) -> dict[str, tuple[tuple[int, ...], int]]:
    """Return the shape and the alphabet's size of each array in `trace.npz`."""
    settings, labels = plan.settings, plan.scenario.labels
    layout: dict[str, tuple[tuple[int, ...], int]] = {
        name: ((plan.total_symbols,), len(getattr(labels, name)))
        for name in ("s", "x", "y", "shat")
    }
    layout["u"] = layout["uhat"] = (settings.k, settings.n), len(labels.u)
    if settings.source_length is not None:
        for name, letter in OWN.items():
            layout[name] = (settings.source_length,), layout[letter][1]
    if settings.payload_length is not None:
        layout["payload"] = (settings.payload_length,), 256
    return layout
