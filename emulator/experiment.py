"""One experiment, from Python."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from polarcoord.common.errors import InputError
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.inputs import settings_for, source_mismatch
from polarcoord.common.settings import (
    DEFAULT_ERROR_BUDGET,
    DEFAULT_K,
    DEFAULT_N,
    Settings,
    choose_seed,
)
from polarcoord.construction.build import make_design
from polarcoord.files.scenarios import load_scenario
from polarcoord.files.sequences import as_symbols
from polarcoord.report.result import Result
from polarcoord.study.noise import Choice, choose_noise
from polarcoord.study.simulation import run_design


def simulate(
    scenario: Scenario | str | Path = "lanes",
    n: int = DEFAULT_N,
    k: int | None = None,
    seed: int | None = None,
    *,
    beta: float | None = None,
    error_budget: float = DEFAULT_ERROR_BUDGET,
    list_size: int = 1,
    force: bool = False,
    source: Sequence[str] | Sequence[int] | NDArray[Any] | None = None,
    keep_missing: bool = False,
    payload: bytes | None = None,
    channel: Choice | None = None,
) -> Result:
    """Run the whole scheme in this process. The same seed gives the trace of `polarcoord run`.

    The arguments are the command's options. `k` is 16, or follows from the length of `source`,
    which holds labels or indices; with `keep_missing`, also None or NaN where there is no value.
    `channel` is the one that is really there, such as "bsc:0.08", if not the one designed for.
    Bad input raises `InputError`.

    >>> result = simulate("lanes", n=4096, k=16, seed=1)
    >>> result.block_errors, result.tv < 2 * result.tv_floor
    (0, True)
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if not isinstance(payload, bytes | bytearray | memoryview | None):
        raise InputError(f"the payload must be bytes, not {type(payload).__name__}")
    payload = None if payload is None else bytes(payload)
    symbols = None if source is None else as_symbols(source, scenario, keep_missing)
    asked = Settings(n, DEFAULT_K if k is None else k, beta, error_budget, list_size, force)
    settings = settings_for(asked, symbols, payload)
    if k not in (None, settings.k):
        raise InputError(f"the source fills k = {settings.k} blocks, not {k}: leave k out")
    if symbols is not None and (forced := source_mismatch(scenario, symbols)):
        warnings.warn(
            f"the source's frequencies differ from p_s, which alone forces a distance of "
            f"{forced:.4f}; scenario.with_source(frequencies) designs for them",
            stacklevel=2,
        )
    seed, noise = choose_seed(seed), choose_noise(channel, scenario)
    return run_design(make_design(scenario, settings), seed, symbols, payload, noise)
