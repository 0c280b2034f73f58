"""The trace: every symbol of a run."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from polarcoord.common.arrays import MISSING, Symbols, Values
from polarcoord.common.codes.plan import Plan

# S, X, Y and Ŝ for the symbols of the user's own source alone, and in its order.
OWN = {"source": "s", "signals": "x", "outputs": "y", "actions": "shat"}
# A payload may have arrived damaged, and version 0.1 did not store the others.
OPTIONAL = ("payload", "source", "signals", "outputs")


@dataclass(eq=False)
class Trace:
    """S, X, Y and Ŝ in the order sent; U and Û in the code's order, with a row per block.

    S and Ŝ may be of another length than X and Y. For readings they are floats, with NaN for a gap.
    """

    s: Values
    x: Symbols
    y: Symbols
    shat: Values
    u: Symbols
    uhat: Symbols
    distrusted: list[int] = field(default_factory=list)  # blocks that failed their check bits
    actions: Values | None = None  # this, `source`, `signals` and `outputs`: see `OWN`
    payload: bytes | None = None
    source: Values | None = None  # MISSING where a row has no value
    signals: Symbols | None = None
    outputs: Symbols | None = None
    z: Symbols | None = None  # what Node 2's own sensor read, in the order sent

    @classmethod
    def empty(cls, plan: Plan) -> "Trace":
        s, shat = np.zeros((2, plan.source_symbols), plan.source_type)
        x, y = np.zeros((2, plan.total_symbols), np.uint8)
        u, uhat = np.zeros((2, plan.settings.k, plan.block_signals), np.uint8)
        z = None if plan.scenario.p_z_given_s is None else np.zeros_like(y)
        return cls(s, x, y, shat, u, uhat, z=z)

    def paired(self, plan: Plan) -> list[Symbols]:
        """Return S, X, Y and Ŝ as symbols, each source symbol with the signal of its time."""
        x, y = self.x, self.y
        if len(x) != len(self.s):
            times = plan.signals_at(np.arange(len(self.s)))
            x, y = x[times], y[times]
        return [as_labels(self.s), x, y, as_labels(self.shat)]

    def record(self, span: slice, **arrays: Values) -> None:
        """Store the symbols of this span, each array under its name."""
        for name, symbols in arrays.items():
            getattr(self, name).reshape(-1)[span] = symbols

    def to_arrays(self, plan: Plan) -> dict[str, Any]:
        """Return the contents of `trace.npz`."""
        arrays = {name: getattr(self, name) for name in layout(plan)}
        if self.payload is not None:  # here too, as payload.bin is the file that people take away
            arrays["payload"] = np.frombuffer(self.payload, np.uint8)
        return {name: array for name, array in arrays.items() if array is not None}

    @classmethod
    def from_arrays(
        cls, arrays: dict[str, np.ndarray], plan: Plan, distrusted: list[int]
    ) -> "Trace":
        """Read what `to_arrays` gave. Raises ValueError if it is not of this plan."""
        fields: dict[str, Any] = {}
        for name, entry in layout(plan).items():
            if name in OPTIONAL and name not in arrays:
                continue
            array = arrays[name]
            if not entry.fits(array):
                raise ValueError(f"its array {name} does not belong to the design")
            fields[name] = array.tobytes() if name == "payload" else array
        return cls(**fields, distrusted=distrusted)


def as_labels(values: Values) -> Symbols:
    """Return S or Ŝ as symbols. Readings have an alphabet of one."""
    return values if values.dtype == np.uint8 else np.isnan(values) * np.uint8(MISSING)


class Entry(NamedTuple):
    """What an array of `trace.npz` is like."""

    shape: tuple[int, ...]
    size: int  # of its alphabet
    dtype: type[np.generic] = np.uint8
    gaps: bool = False  # whether it may hold MISSING, or NaN

    def fits(self, array: Values) -> bool:
        if array.dtype != self.dtype or array.shape != self.shape:
            return False
        symbols = as_labels(array)
        return int(symbols.max(initial=0, where=not self.gaps or symbols != MISSING)) < self.size


def layout(plan: Plan) -> dict[str, Entry]:
    """Return the arrays of `trace.npz`, by name."""
    settings, labels = plan.settings, plan.scenario.labels
    entries = {
        "s": Entry((plan.source_symbols,), len(labels.s), plan.source_type, plan.keeps_order),
        "x": Entry((plan.total_symbols,), len(labels.x)),
        "y": Entry((plan.total_symbols,), len(labels.y)),
        "shat": Entry((plan.source_symbols,), len(labels.shat), plan.source_type),
    }
    entries["u"] = entries["uhat"] = Entry((settings.k, plan.block_signals), len(labels.u))
    if plan.scenario.p_z_given_s is not None:
        entries["z"] = Entry((plan.total_symbols,), len(labels.z))
    if settings.source_length is not None:
        for name, letter in OWN.items():
            entries[name] = entries[letter]._replace(
                shape=(settings.source_length,), gaps=name == "source"
            )
    if settings.payload_length is not None:
        entries["payload"] = Entry((settings.payload_length,), 256)
    return entries
