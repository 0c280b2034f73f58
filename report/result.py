"""The result: a trace, judged against the target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from polarcoord.common.arrays import Floats, Indices, Symbols
from polarcoord.common.events import Event
from polarcoord.common.probability import sampling_floor, total_variation
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.counting import joint_counts
from polarcoord.common.settings import Settings
from polarcoord.common.version import this_version
from polarcoord.construction.model import Design
from polarcoord.report.trace import Trace

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What one experiment achieved. The names are those of `result.json`."""

    design: Design
    seed: int
    trace: Trace
    events: Sequence[Event] = ()
    role_seeds: Mapping[str, int] = field(default_factory=dict)  # those that differ from `seed`
    version: str = field(default_factory=this_version)  # of the polarcoord that ran it

    @property
    def scenario(self) -> Scenario:
        return self.design.plan.scenario

    @property
    def settings(self) -> Settings:
        return self.design.plan.settings

    @property
    def n(self) -> int:
        return self.settings.n

    @property
    def k(self) -> int:
        return self.settings.k

    @property
    def i_us(self) -> float:
        return self.scenario.i_us

    @property
    def i_uy(self) -> float:
        return self.scenario.i_uy

    @property
    def sizes(self) -> dict[str, int]:
        return self.design.sizes

    @property
    def extra_symbols(self) -> int:
        return self.design.plan.extra_symbols

    @property
    def common_randomness_bits(self) -> int:
        return self.design.plan.key_bits

    @property
    def common_randomness_rate(self) -> float:
        return self.common_randomness_bits / len(self.trace.s)

    @cached_property
    def data_histogram(self) -> Floats:
        """The share of each (S, X, Y, Ŝ) in the k data blocks."""
        symbols = self.n * self.k
        return self.counts(slice(0, symbols)) / symbols

    @cached_property
    def histogram(self) -> Floats:
        """The share of each (S, X, Y, Ŝ) among all symbols."""
        data, total = self.n * self.k, len(self.trace.s)
        return (self.data_histogram * data + self.counts(slice(data, total))) / total

    @property
    def tv(self) -> float:
        """Half the L1 distance from the histogram to the target."""
        return total_variation(self.histogram, self.scenario.target)

    @property
    def tv_data_blocks(self) -> float:
        return total_variation(self.data_histogram, self.scenario.target)

    @property
    def tv_floor(self) -> float:
        """The mean distance of as many independent draws from the target itself."""
        return sampling_floor(self.scenario.target, len(self.trace.s))

    @cached_property
    def wrong_blocks(self) -> list[int]:
        """The numbers of the blocks in which Û ≠ U."""
        return [int(row) + 1 for row in np.flatnonzero((self.trace.u != self.trace.uhat).any(1))]

    @property
    def block_errors(self) -> int:
        return len(self.wrong_blocks)

    @property
    def coordinated(self) -> bool:
        """Whether every block is right, and the distance no more than chance would explain."""
        return not self.wrong_blocks and self.tv <= self.design.tolerance

    @property
    def actions(self) -> Symbols:
        """Node 2's actions: one for each symbol of the user's own source, or else all of Ŝ."""
        return self.trace.shat if self.trace.actions is None else self.trace.actions

    @property
    def payload(self) -> bytes | None:
        return self.trace.payload

    @property
    def payload_damaged(self) -> bool:
        return self.settings.payload_length is not None and self.payload is None

    def counts(self, span: slice) -> Indices:
        """Count each (S, X, Y, Ŝ) over a stretch of the trace."""
        trace = self.trace
        sequences = [symbols[span] for symbols in (trace.s, trace.x, trace.y, trace.shat)]
        return joint_counts(sequences, self.scenario.target.shape)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `result.json`."""
        figures = (
            *("version", "n", "k", "seed", "i_us", "i_uy", "sizes", "extra_symbols"),
            *("tv", "tv_data_blocks", "tv_floor", "block_errors", "wrong_blocks", "coordinated"),
            *("common_randomness_bits", "common_randomness_rate"),
        )
        data = {"format": FORMAT} | {name: getattr(self, name) for name in figures}
        for name in ("list_size", "error_budget", "beta"):
            data[name] = getattr(self.settings, name)
        data["expected_tv"] = self.design.forecast.expected_tv
        data["distrusted_blocks"] = sorted(self.trace.distrusted)
        data |= self.scenario.goal_values(self.histogram)
        for name, value in self.scenario.goal_values(self.data_histogram).items():
            data[f"{name}_data_blocks"] = value
        if self.settings.payload_length is not None:
            data["payload_damaged"] = self.payload_damaged
        if self.role_seeds:
            data["role_seeds"] = dict(self.role_seeds)
        return data

    def __repr__(self) -> str:
        return (
            f"Result(n={self.n}, k={self.k}, seed={self.seed}, tv={self.tv:.4g}, "
            f"tv_floor={self.tv_floor:.4g}, block_errors={self.block_errors})"
        )
