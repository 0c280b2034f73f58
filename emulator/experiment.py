"""The Python way to design and to simulate an experiment."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

from numpy.typing import NDArray

from polarcoord.collector.result import Result
from polarcoord.common.design.build import make_design
from polarcoord.common.design.model import Design
from polarcoord.common.errors import InputError
from polarcoord.common.scenario.loading import load_scenario
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.inputs import settings_for
from polarcoord.common.settings import (
    DEFAULT_ERROR_BUDGET,
    DEFAULT_K,
    DEFAULT_N,
    Settings,
    choose_seed,
)


def simulate(
    scenario: Scenario | str | PathLike[str] = "lanes",
    *,
    n: int = DEFAULT_N,
    k: int | None = None,
    seed: int | None = None,
    beta: float | None = None,
    error_budget: float = DEFAULT_ERROR_BUDGET,
    list_size: int = 1,
    force: bool = False,
    source: Sequence[str] | Sequence[int] | NDArray[Any] | None = None,
    payload: bytes | None = None,
) -> Result:
    from polarcoord.common.files.sequences import as_symbols
    from polarcoord.study.simulation import run_design

    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    symbols = None if source is None else as_symbols(source, scenario)
    settings = Settings(n, DEFAULT_K if k is None else k, beta, error_budget, list_size, force)
    settings = settings_for(settings, symbols, payload)
    return run_design(make_design(scenario, settings), choose_seed(seed), symbols, payload)
