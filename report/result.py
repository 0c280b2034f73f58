"""The result of a run: its trace, and the figures that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from polarcoord.channel.comparison import Comparison, compare_trace
from polarcoord.common.arrays import MISSING, Floats, Indices, Symbols, Values
from polarcoord.common.events import Event
from polarcoord.common.version import this_version
from polarcoord.construction.design import Design
from polarcoord.report.outcome import Outcome, Point
from polarcoord.report.sample import Sample
from polarcoord.report.tally import Tally, count
from polarcoord.report.trace import OWN, Trace, as_labels

_POINTS, _FIRST_POINT = 32, 256  # of the history; fewer symbols than that are only noise


@dataclass(frozen=True, eq=False, repr=False)
class Result(Outcome):
    """What one run achieved. `simulate` and `load_result` return one, and a notebook shows it.

    The properties have the names of `result.json`, and `to_dict` gives all of that file.

    Attributes:
        design: The codes that were used, and their forecast.
        seed: The seed that repeats the run.
        trace: Every symbol: the arrays `s`, `x`, `y`, `shat`, `u` and `uhat`. With a source of
            your own, also `source`, `signals`, `outputs` and `actions`, in its order.
        events: When each role sent and received each block, if the run used a broker.
        role_seeds: The seeds of the roles that had another than `seed`.
        version: The version of polarcoord that ran it.
        source_shape: The rows and columns of a source that was a picture.

    >>> import polarcoord
    >>> result = polarcoord.simulate("lanes", seed=1)
    >>> result.coordinated, result.block_errors, result.histogram.shape
    (True, 0, (3, 2, 2, 2))
    """

    design: Design
    seed: int
    trace: Trace
    events: Sequence[Event] = ()
    role_seeds: Mapping[str, int] = field(default_factory=dict)
    version: str = field(default_factory=this_version)
    source_shape: tuple[int, ...] | None = None

    @cached_property
    def whole(self) -> Tally:
        """The counts of all symbols."""
        extra = self._counts(self.design.plan.extra_positions)
        return self._tally(self.data.counts + extra)

    @cached_property
    def data(self) -> Tally:
        """The counts of the k data blocks, which is all but the extra block."""
        return self._tally(count(self.scenario, *self._data_symbols()))

    @cached_property
    def own(self) -> Tally | None:
        """The counts of the symbols that came from your own source, if there was one."""
        arrays = [getattr(self.trace, name) for name in OWN]
        if any(array is None for array in arrays):
            return None
        tally = self._tally(count(self.scenario, *map(as_labels, arrays)), given=True)
        return tally if tally.symbols else None

    @property
    def missing_symbols(self) -> int:
        """The rows of your source that had no value. No figure for your symbols counts them."""
        source = self.trace.source
        return 0 if source is None else int(np.count_nonzero(as_labels(source) == MISSING))

    @cached_property
    def history(self) -> list[Point]:
        """The figures as the data blocks' symbols added up, at a few dozen points."""
        total = len((arrays := self._data_symbols())[0])
        ends = np.unique(np.geomspace(min(_FIRST_POINT, total / 8), total, _POINTS).round())
        counts, points = np.zeros(self.scenario.target.shape, np.intp), []
        for stretch in zip(*(np.split(a, ends[:-1].astype(int)) for a in arrays), strict=True):
            counts = counts + count(self.scenario, *stretch)
            points.append(Point.of(Tally(self.scenario, counts)))
        return points

    @cached_property
    def comparison(self) -> Comparison:
        """The channel that was met, beside the one designed for."""
        trace = self.trace
        s = np.zeros_like(trace.x) if self.design.plan.keeps_order else trace.s
        return compare_trace(self.scenario, s, trace.x, trace.y)

    def coordinates(self, tally: Tally) -> bool:
        """Return whether the run did what it promised, judged by these counts."""
        if self.scenario.objective.is_target:
            return not self.wrong_blocks and tally.tv <= tally.tolerance
        if self.scenario.readings or self.scenario.payload:
            return not (self.wrong_blocks or self.payload_damaged or tally.overspends)
        return tally.keeps(self.design.forecast.law)

    @property
    def common_randomness_rate(self) -> float:
        """The bits of the key for each symbol."""
        return self.common_randomness_bits / len(self.trace.s)

    @property
    def data_histogram(self) -> Floats:
        """The share of each (S, X, Y, Ŝ) in the k data blocks."""
        return self.data.histogram

    @property
    def tv_data_blocks(self) -> float:
        """The distance to the target without the extra block."""
        return self.data.tv

    @cached_property
    def wrong_blocks(self) -> list[int]:
        """The numbers, from 1, of the blocks in which Û ≠ U."""
        return [int(row) + 1 for row in np.flatnonzero((self.trace.u != self.trace.uhat).any(1))]

    @property
    def block_errors(self) -> int:
        """How many blocks are wrong."""
        return len(self.wrong_blocks)

    @property
    def actions(self) -> Values:
        """Node 2's actions: one for each symbol of your own source, or else all of Ŝ."""
        return self.trace.shat if self.trace.actions is None else self.trace.actions

    @property
    def payload(self) -> bytes | None:
        """The payload as Node 2 recovered it; None if there was none, or if it was damaged."""
        return self.trace.payload

    @property
    def payload_damaged(self) -> bool:
        """Whether a payload was sent and failed its checksum."""
        return self.settings.payload_length is not None and self.payload is None

    def counts(self, span: slice) -> Indices:
        """Count each (S, X, Y, Ŝ) over a stretch of the trace, such as `slice(0, 1000)`."""
        return self._counts(span)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `result.json`. The manual's page on results explains each key."""
        names = "tv_data_blocks", "block_errors", "wrong_blocks", "common_randomness_rate"
        data = super().to_dict() | self._named(*names)
        data["distrusted_blocks"] = sorted(self.trace.distrusted)
        data |= {f"{name}_data_blocks": value for name, value in self.data.goals.items()}
        if self.settings.payload_length is not None:
            data["payload_damaged"] = self.payload_damaged
        return data

    def _tally(self, counts: Indices, given: bool = False) -> Tally:
        scenario, x, measured = self.scenario, self.trace.x, {}
        if scenario.payload:
            measured["payload"] = 8 * len(self.payload or b"") / len(x)
        if scenario.cost is not None and not scenario.is_symbolwise:
            measured["cost"] = float(
                np.bincount(x, minlength=len(scenario.cost)) @ scenario.cost / len(x)
            )
        return Tally(scenario, counts, given, self._sample, measured)

    @cached_property
    def _sample(self) -> Sample | None:
        if self.trace.source is None:
            return None
        sample = Sample(self.source_shape[1] if self.source_shape else 0)
        sample.add(self.trace.source, self.actions)
        return sample

    def _counts(self, places: slice | Indices) -> Indices:
        return count(self.scenario, *(symbols[places] for symbols in self._symbols))

    @cached_property
    def _symbols(self) -> list[Symbols]:
        return self.trace.paired(self.design.plan)

    def _data_symbols(self) -> list[Symbols]:
        plan = self.design.plan
        if self.settings.interleave:
            return [np.delete(symbols, plan.extra_positions) for symbols in self._symbols]
        return [each[: len(each) - plan.extra_symbols] for each in self._symbols]

    def __repr__(self) -> str:
        figures = {"tv": self.tv, "tv_floor": self.tv_floor}
        figures = figures if self.scenario.objective.is_target else self.goals
        shown = "".join(f"{name}={value:.4g}, " for name, value in figures.items())
        head = f"n={self.n}, k={self.k}, seed={self.seed}"
        return f"Result({head}, {shown}block_errors={self.block_errors})"
