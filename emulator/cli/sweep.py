"""The command `sweep`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from polarcoord.cli.options import (
    ColumnOption,
    ForceOption,
    HeaderOption,
    JsonOption,
    KeepMissingOption,
    KeyRateOption,
    ScenarioArgument,
    SeedOption,
    SideColumnOption,
    SideOption,
    SourceOption,
    option,
)
from polarcoord.cli.output import show, show_json
from polarcoord.common.errors import InputError
from polarcoord.common.settings import DEFAULT_ERROR_BUDGET, DEFAULT_K, DEFAULT_N
from polarcoord.common.values import number
from polarcoord.study.sweep import DEFAULT_TIMEOUT, DEFAULT_TRIALS

T = TypeVar("T")
_GRID, _WORKERS = "The grid", "Workers"


def _list(name: str, text: str) -> Any:
    return option(name, "LIST", _GRID, text)


Lengths = Annotated[
    list[str] | None, _list("--n", f"Block lengths, as 256,1024. Else {DEFAULT_N}.")
]
Counts = Annotated[list[str] | None, _list("--k", f"Numbers of data blocks. Else {DEFAULT_K}.")]
ListSizes = Annotated[
    list[str] | None, _list("--list-size", "List sizes, or the word: auto. Else 1.")
]
Betas = Annotated[
    list[str] | None, _list("--beta", "Values of β for the paper's rule, or the word: default.")
]
Channels = Annotated[
    list[str] | None,
    _list("--channel", "The channels that are really there, as bsc:0.06,0.08,0.1, or files."),
]
Ratios = Annotated[
    list[str] | None, _list("--signals-per-symbol", "For a distortion, as 0.5,1,2,4 or 1/4.")
]
Errors = Annotated[
    int | None, option("--errors", "E", _GRID, "End a point once E runs have a wrong block.")
]
Trials = Annotated[int, option("--trials", "T", _GRID, "Trials a point. More extends a sweep.")]
Budget = Annotated[
    float | None,
    option(
        "--error-budget",
        "P",
        _GRID,
        f"The chance allowed that a run has a wrong block. Else {DEFAULT_ERROR_BUDGET}.",
    ),
]
Out = Annotated[
    Path | None,
    option("--out", "DIR", "Results", "The folder; else one in sweeps/, named by the settings."),
]
Workers = Annotated[
    int | None, option("--workers", "W", _WORKERS, "Local processes; else one for each core.")
]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", _WORKERS, "Run on this Dask scheduler instead.")
]
Timeout = Annotated[
    float,
    option("--timeout", "SECONDS", _WORKERS, "How long to wait on a cluster with no worker."),
]


def sweep(
    scenario: ScenarioArgument = "lanes",
    n: Lengths = None,
    k: Counts = None,
    list_size: ListSizes = None,
    beta: Betas = None,
    channel: Channels = None,
    signals_per_symbol: Ratios = None,
    source: SourceOption = None,
    column: ColumnOption = None,
    header: HeaderOption = None,
    keep_missing: KeepMissingOption = False,
    side: SideOption = None,
    side_column: SideColumnOption = None,
    trials: Trials = DEFAULT_TRIALS,
    errors: Errors = None,
    error_budget: Budget = None,
    key_rate: KeyRateOption = None,
    force: ForceOption = False,
    seed: SeedOption = None,
    out: Out = None,
    json: JsonOption = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> None:
    """Run many trials over a grid, and draw them. If stopped, the same command resumes."""
    from polarcoord.common.paths import user_path
    from polarcoord.files.models import load_subject
    from polarcoord.study.sweep.api import Reporter, run_sweep
    from polarcoord.study.sweep.executors import Workforce
    from polarcoord.study.sweep.folder import default_folder
    from polarcoord.study.sweep.grid import RATIO, Request
    from polarcoord.study.sweep.subject import find_grid, with_data
    from polarcoord.study.sweep.summary import table

    lists = {
        "n": _values("--n", n, int, "256,1024") or None,
        "k": _values("--k", k, int, "4,16") or None,
        "list_size": _values("--list-size", list_size, _list_size, "1,8,auto") or None,
        "beta": _values("--beta", beta, _beta, "default,0.25") or None,
        RATIO: _values("--signals-per-symbol", signals_per_symbol, number, "0.5,1,2") or None,
    }
    subject, data = with_data(
        load_subject(scenario), source, column, header, keep_missing, side, side_column
    )
    others = {"error_budget": error_budget, "force": force, "key_rate": key_rate, "data": data}
    named = user_path(out) if out else None
    home = partial(default_folder, seed=seed)
    grid = find_grid(subject, lists | others | {"channel": channel}, named or home)
    folder = named or home(grid)
    request = Request(grid, trials, seed, folder, errors)
    result = run_sweep(request, Workforce(workers, scheduler, timeout), Reporter(enabled=True))
    if json:
        show_json(result.to_dict())
    else:
        show(table(result))


def _list_size(word: str) -> int | str:
    return word if word.lower() == "auto" else int(word)


def _beta(word: str) -> float | None:
    return None if word.lower() == "default" else float(word)


def _values(
    flag: str, given: list[str] | None, read: Callable[[str], T], example: str
) -> tuple[T, ...]:
    """Read a list with commas. An option that is given twice adds to its list."""
    try:
        return tuple(read(word.strip()) for text in given or () for word in text.split(","))
    except ValueError:
        typed = ",".join(given or ())[:80]
        raise InputError(f"{flag} takes a list such as {example}, not {typed!r}") from None
