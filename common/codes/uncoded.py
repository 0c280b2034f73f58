"""The plan that has no code: each node follows a table, one symbol at a time."""

from dataclasses import dataclass
from typing import Any, Self

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.plan import Plan
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.model.tables import TableReader
from polarcoord.common.settings import Settings


@dataclass(frozen=True, eq=False)
class UncodedPlan(Plan):
    """The scenario stays the target, whether or not these tables reach it."""

    send: Floats  # P(x|s)
    act: Floats  # P(ŝ|y), with equal rows if Node 2 is causal
    unpadded: bool = False  # whether the run ends with the user's source, within its last block

    @property
    def data_symbols(self) -> int:
        return (self.unpadded and self.settings.source_length) or super().data_symbols

    def _layout(self) -> dict[str, Any]:
        tables = {"send": self.send.tolist(), "act": self.act.tolist()}
        return tables | ({"unpadded": True} if self.unpadded else {})

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        reader = TableReader(scenario.labels._replace(u=()))
        send = reader.law("p_x_given_us", [data["send"]])[0]
        act = reader.law("p_shat_given_uy", [data["act"]])[0]
        return cls(scenario, settings, send, act, data.get("unpadded") is True)
