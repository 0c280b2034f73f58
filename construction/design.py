"""A design: the plan, the entropies behind it, and what to expect of it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.windows import latency_of
from polarcoord.common.display import Displayed
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import sampling_floor
from polarcoord.construction.backoff import burst_distance
from polarcoord.files.designs import write_design

MISS_FACTOR = 2.0  # a mean distance of more than this many floors is a miss


def tolerance_for(scenario: Scenario, symbols: int) -> float:
    """Return the greatest distance of so many symbols that chance explains.

    That is twice the floor or, for a target of few cells, three standard deviations
    above it. Cells move in pairs at worst, which doubles the variance. Bursts add their own.
    """
    target = scenario.judged(scenario.target)
    floor = sampling_floor(target, symbols)
    variance = 2 * (1 - 2 / np.pi) * abs(np.sum(target * (1 - target))) / (4 * symbols)
    bursts = 3 * burst_distance(scenario, symbols)
    return max(MISS_FACTOR * floor, floor + 3 * float(np.sqrt(variance))) + bursts + 1e-12


@dataclass(frozen=True, eq=False)
class Forecast:
    """The mean distance of runs that have no wrong block, and where it comes from."""

    floor: float  # what independent draws from the target itself would give
    bias: float  # what short blocks add; below zero where steering beats independent draws
    extra_share: float  # what the extra block adds
    data_law: Floats  # the histogram to expect in the data blocks
    losses: Floats | float = 0.0  # what failures and the extra block add to that, where it is known

    @property
    def law(self) -> Floats:
        """The histogram to expect over all symbols and all runs: the promise."""
        return self.data_law + self.losses

    @property
    def expected_tv(self) -> float:
        return self.floor + self.bias + self.extra_share

    @property
    def misses(self) -> bool:
        return self.expected_tv > MISS_FACTOR * self.floor + 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Design(Displayed):
    """What `polarcoord design` shows. The index sets are in `plan`."""

    plan: Plan
    h_given_s: Floats
    h_given_y: Floats
    error_chance: float  # that a run has a wrong block, estimated from above
    forecast: Forecast
    payload_price: float | None = None  # by how much a payload makes the goal's figure worse

    @property
    def sizes(self) -> dict[str, int]:
        return self.plan.sizes

    @property
    def tolerance(self) -> float:
        """The greatest distance of a single run that chance explains."""
        return tolerance_for(self.plan.scenario, self.plan.total_symbols)

    @property
    def latency(self) -> int:
        """On a live link, a symbol is dealt with before so many more have gone in."""
        return latency_of(self.plan)

    def save(self, path: str | Path) -> None:
        """Write the design to a file, for `load_design` on any host. It holds no secret.

        It replaces an earlier design. Any other file in the way raises `InputError`.
        """
        write_design(self.to_arrays(), path)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Return the whole design as arrays that `np.savez` stores without pickles."""
        forecast = self.forecast
        return {
            "plan": np.frombuffer(json.dumps(self.plan.to_dict()).encode(), np.uint8),
            "h_given_s": self.h_given_s,
            "h_given_y": self.h_given_y,
            "error_chance": np.array(self.error_chance),
            "forecast": np.array([forecast.floor, forecast.bias, forecast.extra_share]),
            "data_law": forecast.data_law,
            "losses": np.asarray(forecast.losses),
            **(
                {}
                if self.payload_price is None
                else {"payload_price": np.array(self.payload_price)}
            ),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "Design":
        floor, bias, extra_share = arrays["forecast"].tolist()
        return cls(
            Plan.from_dict(json.loads(arrays["plan"].tobytes())),
            arrays["h_given_s"],
            arrays["h_given_y"],
            float(arrays["error_chance"]),
            Forecast(floor, bias, extra_share, arrays["data_law"], arrays.get("losses", 0.0)),
            float(arrays["payload_price"]) if "payload_price" in arrays else None,
        )

    def __repr__(self) -> str:
        return (
            f"Design(sizes={self.sizes}, extra_symbols={self.plan.extra_symbols}, "
            f"expected_tv={self.forecast.expected_tv:.4g})"
        )
