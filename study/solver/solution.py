"""The answer to a problem. Its figures are computed from the tables as they are written."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from polarcoord.common.errors import RunError
from polarcoord.common.scenario.model import Scenario
from polarcoord.files.scenarios import dump_scenario
from polarcoord.files.writing import write_atomically
from polarcoord.study.solver.destination import check_destination
from polarcoord.study.solver.problem import REACHED, Problem
from polarcoord.study.solver.trial import Trial


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` found. Its figures are payoffs, distortions or distances, as the goal is."""

    problem: Problem
    trial: Trial | None = None  # None if no tables keep the constraints
    impossible: str | None = None  # the proof, if there is one
    uncoded: float | None = None  # the best found with no coding
    limit: float | None = None  # the best found with no margin, if the problem leaves it open
    bound: float | None = None  # what no scheme can beat

    @property
    def scenario(self) -> Scenario | None:
        """The answer; for a target that was not reached, the nearest law found."""
        return self.trial.scenario if self.trial else None

    @property
    def value(self) -> float | None:
        """The scenario's payoff, its distortion, or its distance from the target."""
        if self.scenario is None:
            return None
        return self.problem.value(self.problem.score(self.scenario.target))

    @property
    def found(self) -> bool:
        """Whether the scenario keeps the constraints, and meets the target if there is one."""
        return self.value is not None and (self.problem.target is None or self.value <= REACHED)

    def save(self, path: str | Path) -> None:
        """Write the scenario to a new TOML, YAML or JSON file."""
        if self.scenario is None:
            raise RunError("no tables were found, so there is no scenario to save")
        file = check_destination(path)
        file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file, dump_scenario(self.scenario, file.name))

    def to_dict(self) -> dict[str, Any]:
        """Return the answer as `solve --json` prints it. What is not known is None."""
        scenario = self.scenario
        return {
            "format": 1,
            "found": self.found,
            "impossible": self.impossible,
            self.problem.measure: self.value,
            "uncoded": self.uncoded,
            "limit": self.limit,
            "bound": self.bound,
            "i_us": scenario and scenario.i_us,
            "i_uy": scenario and scenario.i_uy,
            "margin": self.trial and self.trial.tables.margin,
            "u_size": scenario and len(scenario.labels.u),
            "cost": scenario and scenario.goal_values(scenario.target).get("cost"),
            "default_run": self._default_run(),
        }

    def _default_run(self) -> dict[str, Any] | None:
        if self.trial is None or (design := self.trial.design) is None:
            return None
        problem = self.problem
        score = problem.score(design.forecast.data_law)
        return {
            "delivers": self.trial.delivers,
            "coordinates": not design.forecast.misses,
            "data_blocks": problem.value(score),
            "with_extra_block": problem.value(score + self.trial.extra_block_change()),
            "a3": design.sizes["a3"],
            "extra_symbols": design.plan.extra_symbols,
        }

    def __repr__(self) -> str:
        value = "" if self.value is None else f", {self.problem.measure}={self.value:.6g}"
        return f"Solution(found={self.found}{value})"
