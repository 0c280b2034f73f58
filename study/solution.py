"""The answer to a problem. Its figures are computed from the tables as they are written."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from polarcoord.common.errors import RunError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.construction.build import margin_of
from polarcoord.construction.design import Design
from polarcoord.construction.laws.tables import Tables
from polarcoord.construction.search import best_design, deviation
from polarcoord.files.atomic import write_atomically
from polarcoord.files.documents import new_document
from polarcoord.files.models import dump_scenario


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` found. Its figures are payoffs, distortions or distances, as the goal is."""

    problem: Problem
    tables: Scenario | None = None  # None if none keep the constraints
    impossible: str | None = None  # the proof, if there is one
    uncoded: float | None = None  # the best found with no coding
    limit: float | None = None  # the best found with no margin, if the problem leaves it open
    bound: float | None = None  # what no scheme can beat
    wishes: Constraints = field(default_factory=Constraints)
    planned: Design | None = None  # if the tables were chosen together with their code

    @property
    def scenario(self) -> Scenario | None:
        """The answer; for a target that was not reached, the nearest law found."""
        return self.tables if self.planned is None else self._with_settings(self.planned)

    @cached_property
    def design(self) -> Design | None:
        """The design of the run that was asked for."""
        if self.tables is None:
            return None
        design = self.planned or best_design(self.tables, self.wishes)
        return replace(design, plan=replace(design.plan, scenario=self._with_settings(design)))

    @property
    def trial(self) -> "Trial | None":
        """How the answer's design keeps its promise."""
        return Trial(self.problem, self.design) if self.design else None

    @property
    def value(self) -> float | None:
        """The scenario's payoff, its distortion, or its distance from the target."""
        if self.scenario is None:
            return None
        law = self.scenario.target
        if self.planned and self.planned.plan.keeps_order:  # its tables hold only the signals' law
            law = self.planned.forecast.data_law
        return self.problem.value(self.problem.score(law))

    @property
    def found(self) -> bool:
        """Whether the scenario keeps the constraints, and meets the target if there is one."""
        return self.value is not None and (self.problem.target is None or self.value <= REACHED)

    def save(self, path: str | Path) -> None:
        """Write the scenario to a new TOML, YAML or JSON file, with the settings of its design."""
        if self.design is None:
            raise RunError("no tables were found, so there is no scenario to save")
        file = new_document(path, "scenario.toml")
        file.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(file, dump_scenario(self.design.plan.scenario, file.name), overwrite=False)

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
            "margin": scenario and margin_of(scenario),
            "u_size": scenario and len(scenario.labels.u),
            "cost": scenario and scenario.goal_values(scenario.target).get("cost"),
            "default_run": self._default_run(),
        }

    def _with_settings(self, design: Design) -> Scenario:
        assert self.tables is not None
        settings = design.plan.settings
        stored = {name: getattr(settings, name) for name in ("n", "k", "list_size", "error_budget")}
        return replace(self.tables, settings={"scheme": design.plan.scheme, **stored})

    def _default_run(self) -> dict[str, Any] | None:
        if (design := self.design) is None:
            return None
        problem, forecast = self.problem, design.forecast
        return {
            **design.plan.scenario.settings,
            "delivers": self.planned is not None or Trial(problem, design).delivers,
            "coordinates": not forecast.misses,
            "data_blocks": problem.value(problem.score(forecast.data_law)),
            "with_extra_block": problem.value(problem.score(forecast.law)),
            "a3": design.sizes["a3"],
            "extra_symbols": design.plan.extra_symbols,
        }

    def __repr__(self) -> str:
        value = "" if self.value is None else f", {self.problem.measure}={self.value:.6g}"
        return f"Solution(found={self.found}{value})"


@dataclass(frozen=True, eq=False)
class Trial:
    """An answer's law beside what its design is forecast to deliver."""

    problem: Problem
    design: Design

    @property
    def scenario(self) -> Scenario:
        return self.design.plan.scenario

    @property
    def tables(self) -> Tables:
        law = self.scenario.folded
        send = np.einsum("su,usx->sxu", law.p_u_given_s, law.p_x_given_us)
        return Tables(self.problem.folded, send, law.p_shat_given_uy)

    @property
    def resolution(self) -> float:
        """The least difference in score that a run could show."""
        spread = deviation(self.scenario.target, self.problem.regret, self.design.plan.settings)
        return spread + 1e-4 * self.problem.scale

    @property
    def shortfall(self) -> float:
        """How far the data blocks stray from the goal; up to 1 is within sampling error."""
        forecast, score = self.design.forecast, self.problem.score
        if self.problem.objective.is_target:
            return forecast.bias / (forecast.floor / 2 + 1e-9)
        return (score(self.scenario.target) - score(forecast.data_law)) / self.resolution

    @property
    def delivers(self) -> bool:
        return len(self.scenario.p_us) == 1 or self.shortfall <= 1

    def margin_wanted(self) -> float:
        """Estimate the margin that this design's codes need."""
        from polarcoord.construction.laws.needs import needs_of  # this imports numba

        return needs_of(self.scenario, self.design.plan.settings).margin

    def whole_score(self) -> float:
        """Return the promised score, less what the extra block and failures take away."""
        return self.problem.score(self.scenario.target) + self.extra_block_change()

    def extra_block_change(self) -> float:
        """Return what the extra block and failures add to the score of a whole run."""
        forecast = self.design.forecast
        return self.problem.score(forecast.law) - self.problem.score(forecast.data_law)
