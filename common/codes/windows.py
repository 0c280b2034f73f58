"""An endless stream, cut into windows that each have a key of their own.

A window is a whole run of the plan. Where a node is causal it is one block of a very long run.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarcoord.common.arrays import MISSING, Symbols, Values
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.errors import InputError
from polarcoord.common.limits import MAX_K, MAX_SYMBOLS, NEVER, SECRET_BYTES
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.common.settings import choose_seed, whole_number

_LAST_WINDOW = 2**62


class Planned(Protocol):
    """A design, of which the nodes need only the plan."""

    @property
    def plan(self) -> Plan: ...


def is_coded(plan: Plan) -> bool:
    """Tell whether symbols depend on each other. If not, none need wait for its window."""
    return plan.scheme != "uncoded"


def window_symbols(plan: Plan) -> int:
    """Return how many source symbols a window holds."""
    if plan.shift and is_coded(plan):
        return plan.block_symbols
    return plan.source_symbols - plan.extra_symbols


def window_signals(plan: Plan) -> int:
    """Return how many signals a window holds."""
    return plan.block_signals if plan.shift and is_coded(plan) else plan.total_symbols


def latency_of(plan: Plan) -> int:
    """Return the least N such that a symbol is dealt with before N more have gone in."""
    return window_symbols(plan) * (1 + abs(plan.shift)) if is_coded(plan) else 1


class Windows:
    """One node's place in the stream, and the part of a window that it has been given."""

    def __init__(self, design: Planned | Plan, secret: bytes, seed: int | None, start: int) -> None:
        plan = _live_plan(design)
        self.number = whole_number("start", start, 0, _LAST_WINDOW)
        self.seed = choose_seed(seed)
        self._root = _checked_secret(secret) + _digest(plan)
        self.coded, self.symbols = is_coded(plan), window_symbols(plan)
        self.signals = window_signals(plan)
        self.is_block = self.coded and plan.shift != 0
        k = plan.settings.k
        self.chance = plan.settings.error_budget  # that a window fails
        if self.is_block:
            self.chance = 1 - (1 - self.chance) ** (1 / k)
            k = min(MAX_K, MAX_SYMBOLS // plan.settings.n)
        self.plan = replace(plan, settings=replace(plan.settings, k=k, interleave=self.coded))
        self._per_run = k if self.is_block else 1
        self.held: Values = np.zeros(0, np.uint8)

    @property
    def blocks(self) -> range:
        """The blocks of its run that this window holds. The last window takes the extra block."""
        k, first = self.plan.settings.k, self.number % self._per_run + 1
        return range(first, k + 2 if first == self._per_run else first + 1)

    @property
    def run_seed(self) -> int:
        return self.seed + (self.number // self._per_run << 64)

    def key(self, purpose: bytes = b"key") -> Key:
        """Return the key of this window's run: SHAKE256 of the secret, the plan and its number."""
        number, count = self.number // self._per_run, self.plan.key_bits
        stretched = hashlib.shake_256(self._root + number.to_bytes(8) + purpose)
        packed = np.frombuffer(stretched.digest(-(-count // 8)), np.uint8)
        return self.plan.split_key(np.unpackbits(packed, count=count))

    def padding(self, count: int) -> Symbols:
        """Return source symbols to follow those that are held. Both nodes can work them out."""
        seed = int.from_bytes(hashlib.shake_256(self._root + b"padding").digest(16))
        first = self.number * self.symbols + len(self.held)
        drawn = ConditionalSampler(self.plan.scenario.p_s, RandomStream(seed, "padding"))
        return drawn.draw(slice(first, first + count))

    def fill(self, symbols: Values, size: int) -> Iterator[Values]:
        """Yield each window of this size that the symbols complete, and hold the rest."""
        joined = np.concatenate([self.held, symbols])
        whole = len(joined) - len(joined) % size
        self.held = joined[whole:].copy()
        return iter(joined[:whole].reshape(-1, size))

    def batches(self, symbols: Values, source: bool = False) -> Iterator[tuple[range, Values]]:
        """Cut this window's signals, or its source, as a scheme's coders take them."""
        span_of = self.plan.source_span if source else self.plan.span
        first = span_of(self.blocks).start
        for blocks in self.plan.batches(self.blocks):
            span = span_of(blocks)
            yield blocks, symbols[span.start - first : span.stop - first]


def as_row(values: ArrayLike, what: str) -> NDArray[np.generic]:
    """Return what a user pushed as an array of one dimension."""
    try:
        row = np.atleast_1d(values)
    except ValueError:
        raise InputError(f"the {what} must be one row of numbers") from None
    if row.ndim > 1:
        raise InputError(f"the {what} must be one row of numbers, not of the shape {row.shape}")
    return row


def as_indices(values: ArrayLike, labels: tuple[str, ...], what: str) -> Symbols:
    """Return what a user pushed as symbols of this alphabet, or refuse all of it."""
    row, wanted = as_row(values, what), f"integers from 0 to {len(labels) - 1}"
    if len(row) and row.dtype.kind not in "biu":
        raise InputError(f"the {what} must be {wanted}, not of the type {row.dtype.name}")
    numbers: NDArray[np.integer] = row  # type: ignore[assignment]
    if len(row) and (numbers.min() < 0 or numbers.max() >= len(labels)):
        place = int(np.argmax((numbers < 0) | (numbers >= len(labels))))
        raise InputError(f"the {what} must be {wanted}, but the one at {place} is {row[place]}")
    return row.astype(np.uint8)


def as_source(values: ArrayLike, plan: Plan) -> Values:
    """Return what a user pushed as a stretch of the plan's source, or refuse all of it."""
    if not plan.scenario.readings:
        row = as_row(values, "source symbols")
        if not plan.keeps_order or row.dtype.kind not in "iu":
            return as_indices(row, plan.scenario.labels.s, "source symbols")
        symbols = as_indices(row * (row != MISSING), plan.scenario.labels.s, "source symbols")
        return np.where(row == MISSING, np.uint8(MISSING), symbols)
    row = as_row(np.ma.asarray(values).tolist() if np.ma.is_masked(values) else values, "readings")
    try:
        readings = row.astype(np.float64, casting="unsafe" if row.dtype == object else "same_kind")
    except (TypeError, ValueError, OverflowError):
        raise InputError("the readings must be real numbers, with NaN for a gap") from None
    if (huge := np.abs(readings) > NEVER).any():
        place = int(huge.argmax())
        raise InputError(f"the reading at {place} is {row[place]}, and the limit is ±{NEVER:g}")
    return readings


def _live_plan(design: object) -> Plan:
    plan = getattr(design, "plan", design)
    if not isinstance(plan, Plan):
        raise InputError(
            f"expected what polarcoord.design or load_design returns, not {type(design).__name__}"
        )
    if is_coded(plan) and not plan.check_bits:
        raise InputError(
            "this design has no check bits, so Node 2 could not tell when it is wrong: "
            "make one for a live link with polarcoord.design"
        )
    if plan.settings.payload_length is not None:
        raise InputError("this design is for a run with a payload, and a live link carries none")
    return plan


def _checked_secret(secret: object) -> bytes:
    wanted = f"the key must be {SECRET_BYTES} bytes, as from secrets.token_bytes({SECRET_BYTES})"
    if not isinstance(secret, bytes | bytearray | memoryview):
        raise InputError(f"{wanted}, not {type(secret).__name__}")
    if len(bytes(secret)) != SECRET_BYTES:
        raise InputError(f"{wanted}, not {len(bytes(secret))}")
    return bytes(secret)


def _digest(plan: Plan) -> bytes:
    """Identify a plan by its laws and its layout, whatever its names and the last digits."""
    laws = plan.scenario.p_us, plan.folded.scenario.p_uy, plan.folded.scenario.p_shat_given_uy
    data = plan.to_dict() | {
        "scenario": [law.tolist() for law in laws],
        "settings": [plan.scheme, plan.settings.n, window_symbols(plan)],
    }
    rounded = json.loads(json.dumps(data), parse_float=lambda text: round(float(text) * 2**24))
    return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).digest()
