"""The result of a live stream: running counts, which take the same room however long it runs."""

from collections.abc import Mapping
from math import sqrt
from typing import Any

import numpy as np

from polarcoord.channel.comparison import Comparison, compare_counts
from polarcoord.common.arrays import Symbols, Values
from polarcoord.common.codes.windows import is_coded, window_signals
from polarcoord.common.version import this_version
from polarcoord.construction.design import Design
from polarcoord.report.outcome import Outcome, Point
from polarcoord.report.phrases import distance, per_cent
from polarcoord.report.sample import Sample
from polarcoord.report.tally import Tally, count
from polarcoord.report.trace import as_labels

_GROWTH = 1.25  # from one point of the history to the next: ten points a decade


class StreamResult(Outcome):
    """What a live stream achieved. It has the figures of a `Result`, but no trace.

    Attributes:
        windows: How many windows were counted.
        untrusted_windows: Those that Node 2 knew it had lost.
        rows: The source's symbols, those without a value too.
    """

    def __init__(
        self, design: Design, seed: int = 0, role_seeds: Mapping[str, int] | None = None
    ) -> None:
        self.design, self.seed, self.role_seeds = design, seed, role_seeds or {}
        self.version = this_version()
        self.windows = self.untrusted_windows = self.rows = 0
        self._points: list[Point] = []
        self.sample = Sample()
        self._count(np.zeros(self.scenario.target.shape, np.intp))

    def add(self, s: Values, x: Symbols, y: Symbols, shat: Values, trusted: bool) -> None:
        """Count one window, without its padding and its extra block.

        Where the signals are more or fewer, each source symbol is counted with the one of its time.
        """
        self.sample.add(s, shat)
        if len(x) != len(s):
            times = np.arange(len(s)) * len(x) // max(len(s), 1)
            x, y = x[times], y[times]
        self._count(self._whole.counts + count(self.scenario, as_labels(s), x, y, as_labels(shat)))
        self.windows += 1
        self.untrusted_windows += not trusted
        self.rows += len(s)
        if self.symbols > _GROWTH * (self._points[-1].symbols if self._points else 0):
            self._points.append(Point.of(self._whole))

    @property
    def whole(self) -> Tally:
        return self._whole

    @property
    def own(self) -> Tally | None:
        return self._own if self.symbols else None

    @property
    def symbols(self) -> int:
        """The source's symbols that had a value."""
        return self._whole.symbols

    @property
    def missing_symbols(self) -> int:
        return self.rows - self.symbols

    @property
    def signals(self) -> int:
        """How often the channel was used, with the extra blocks and the last window's padding."""
        if not is_coded(self.design.plan):
            return self.rows
        return self.windows * window_signals(self.design.plan)

    @property
    def untrusted_share(self) -> float:
        """The share of the windows that Node 2 knew it had lost."""
        return self.untrusted_windows / max(self.windows, 1)

    @property
    def lost_many(self) -> bool:
        """Whether more windows were lost than the design explains."""
        expected = self.windows * self.design.error_chance
        return self.untrusted_windows > expected + 3 * sqrt(expected) + 1

    @property
    def history(self) -> list[Point]:
        earlier = [point for point in self._points if point.symbols < self.symbols]
        return [*earlier, Point.of(self._whole)] if self.symbols else []

    @property
    def comparison(self) -> Comparison:
        return compare_counts(self.scenario, self._whole.counts.sum(axis=3).astype(float))

    def coordinates(self, tally: Tally) -> bool:
        """Return whether the stream did what it promised, judged by these counts.

        A distance need only be one that chance would explain in a single window: the floor of an
        endless stream falls to nothing, and the price of its short blocks does not.
        """
        if self.design.plan.keeps_order:  # it promises no figure
            return not (self.lost_many or tally.overspends)
        if not self.scenario.objective.is_target:
            return not self.lost_many and tally.keeps(self.design.forecast.law)
        return tally.tv <= max(tally.tolerance, self.design.tolerance)

    def status(self) -> str:
        """Return the running figures in a few words."""
        if not self.symbols:
            return "no actions yet"
        goals = [f"{name} {value:#.4g}" for name, value in self.goals.items()]
        if self.scenario.readings:
            goals[0] = f"RMS error {self.sample.mean_square_error**0.5:#.4g}"
        if not self.goals.keys() & {"payoff", "distortion"}:
            goals.insert(0, f"distance {distance(self.tv, self.tv_floor)}")
        return ", ".join([*goals, f"{per_cent(self.untrusted_share)} untrusted"])

    def to_dict(self) -> dict[str, Any]:
        names = "signals", "windows", "untrusted_windows", "untrusted_share"
        return super().to_dict() | {"stream": True} | self._named(*names)

    def to_arrays(self) -> dict[str, Any]:
        """Return all that was counted, as arrays that `np.savez` stores without pickles."""
        return {
            "counts": self._whole.counts,
            "totals": np.array([self.windows, self.untrusted_windows, self.rows]),
            "history": np.array(self._points, float).reshape(-1, len(Point._fields)),
        } | self.sample.to_arrays()

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        """Take up what `to_arrays` gave. Raises ValueError if it is not of this design."""
        counts = arrays["counts"]
        if counts.shape != self._whole.counts.shape or counts.dtype.kind != "i" or counts.min() < 0:
            raise ValueError("its counts do not belong to the design")
        if "sample" in arrays:  # version 0.2 kept none
            self.sample.restore(arrays)
        self._count(counts)
        self.windows, self.untrusted_windows, self.rows = map(int, arrays["totals"])
        self._points = [Point(int(n), tv, value) for n, tv, value in arrays["history"].tolist()]

    def _count(self, counts: np.ndarray) -> None:
        self._whole = Tally(self.scenario, counts, False, self.sample)
        self._own = Tally(self.scenario, counts, True, self.sample)

    def __repr__(self) -> str:
        return f"StreamResult(symbols={self.symbols}: {self.status()})"
