"""Asking the real design what `run`, with no options, would make of some tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.chain import PaperPlan
from polarcoord.common.errors import InputError
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import DEFAULT_K, DEFAULT_N, Settings
from polarcoord.construction.build import make_design
from polarcoord.construction.chain.extra_code import extra_block_law
from polarcoord.construction.design import Design
from polarcoord.construction.laws.rounding import to_scenario
from polarcoord.construction.laws.tables import Tables

_SYMBOLS = DEFAULT_N * DEFAULT_K
_DEVIATIONS = 0.75  # a mean may fall short by this many standard deviations of a run
_STRAYS = 8  # and by this many symbols that go as wrong as they can
_FLOORS = 0.5  # short blocks may add this many floors to the distance


@dataclass(frozen=True, eq=False)
class Trial:
    """Rounded tables, their scenario, and its design at the default settings."""

    tables: Tables

    @cached_property
    def scenario(self) -> Scenario:
        return to_scenario(self.tables)

    @cached_property
    def design(self) -> Design | None:
        """The design, or None where the default settings allow none."""
        try:
            return make_design(self.scenario, Settings(), remember=False)
        except InputError:
            return None

    @cached_property
    def shortfall(self) -> float:
        return np.inf if self.design is None else shortfall(self.tables.problem, self.design)

    @property
    def delivers(self) -> bool:
        """Whether a run's data blocks keep the promise, within sampling error."""
        return self.tables.size == 1 or self.shortfall <= 1

    def margin_wanted(self) -> float:
        """Estimate the margin that would deliver.

        Node 1 fixes as many bits as Node 2 cannot read, and the harm is about in proportion to the
        entropy that those lack. Each further 1/n of margin frees the worst one of them.
        """
        if self.design is None:
            return self.tables.margin + 0.1
        plan = cast(PaperPlan, self.design.plan)
        harm = np.sort(1 - self.design.h_given_s[plan.very_high]).cumsum()
        freed = np.count_nonzero(harm > harm[-1:].sum() * 0.6 / self.shortfall)
        return round(self.tables.margin + max(int(freed) / DEFAULT_N, 0.012), 3)

    @property
    def resolution(self) -> float:
        """The least difference in score that a run could show."""
        problem = self.tables.problem
        return _sampling_error(self.tables.law, problem.reward) + 1e-4 * problem.scale

    def whole_score(self) -> float:
        """Return the promised score, less what the extra block takes away."""
        return self.tables.score + (self.extra_block_change() if self.tables.size > 1 else 0.0)

    def extra_block_change(self) -> float:
        """Return what the extra block adds to the score of a whole run."""
        if self.design is None or not self.design.plan.extra_symbols:
            return 0.0
        problem, plan, forecast = self.tables.problem, self.design.plan, self.design.forecast
        if problem.target is not None:
            return -forecast.extra_share
        share = plan.extra_symbols / plan.total_symbols
        return share * (
            problem.score(extra_block_law(cast(PaperPlan, plan))) - problem.score(forecast.data_law)
        )


def shortfall(problem: Problem, design: Design) -> float:
    """Return how far the data blocks stray from the goal, the cost or the law; 1 is allowed."""
    forecast = design.forecast
    law, expected = design.plan.scenario.target, forecast.data_law
    loss = -problem.reward / problem.scale
    overspend = np.broadcast_to(problem.overspend[:, None, None], law.shape)
    return max(
        float(np.vdot(expected - law, loss)) / _allowance(law, loss),
        # A limit is held twice as tightly as a promise.
        2 * float(np.vdot(expected, overspend)) / _allowance(law, overspend),
        forecast.bias / (_FLOORS * forecast.floor + 1e-9),
    )


def _allowance(law: Floats, values: Floats) -> float:
    """Return how far a run's mean of the values may be off, even where the law has no spread."""
    return _sampling_error(law, values) + _STRAYS * float(np.ptp(values)) / _SYMBOLS + 1e-9


def _sampling_error(law: Floats, values: Floats) -> float:
    variance = np.vdot(law, (values - np.vdot(law, values)) ** 2)
    return float(_DEVIATIONS * np.sqrt(variance / _SYMBOLS))
