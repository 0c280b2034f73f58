"""The options of an experiment, written once for every command that takes them."""

import functools
import inspect
import os
import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, Concatenate

from typer import Argument, Option

from polarcoord.common.settings import DEFAULT_ERROR_BUDGET, DEFAULT_K, DEFAULT_N

_CODE, _DATA, _RESULTS = "The code", "Your own data", "Results"


def _option(name: str, metavar: str | None, panel: str, text: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=text, rich_help_panel=panel, **more)


ScenarioArgument = Annotated[
    str,
    Argument(
        metavar="SCENARIO", help="A TOML, YAML or JSON file, or the name of a bundled scenario."
    ),
]
NOption = Annotated[int, _option("--n", "N", _CODE, "Block length, a power of two.")]
KOption = Annotated[
    int | None,
    _option(
        "--k", "K", _CODE, f"Number of data blocks: {DEFAULT_K}, or as many as --source needs."
    ),
]
SeedOption = Annotated[
    int | None,
    _option(
        "--seed", "N", _RESULTS, "Makes the run repeatable. Without it, one is drawn and shown."
    ),
]
BetaOption = Annotated[
    float | None,
    _option("--beta", "B", _CODE, "Choose the sets by the paper's rule, with 0 < B < 0.5."),
]
ErrorBudgetOption = Annotated[
    float, _option("--error-budget", "P", _CODE, "The chance allowed that a run has a wrong block.")
]
ListSizeOption = Annotated[
    int,
    _option("--list-size", "L", _CODE, "Paths kept at both nodes: slower, but nearer the target."),
]
ForceOption = Annotated[
    bool, _option("--force", None, _CODE, "Go on although I(U;S) > I(U;Y), to watch it fail.")
]
SourceOption = Annotated[
    str | None,
    _option("--source", "FILE", _DATA, "Source symbols: labels or indices, one a line, or CSV."),
]
ColumnOption = Annotated[
    str | None, _option("--column", "NAME", _DATA, "The CSV column that holds the source.")
]
FitSourceOption = Annotated[
    bool, _option("--fit-source", None, _DATA, "Design for the source file's own frequencies.")
]
PayloadOption = Annotated[
    str | None, _option("--payload", "FILE", _DATA, "A file to carry in the spare bits.")
]
OutOption = Annotated[
    Path | None,
    _option("--out", "DIR", _RESULTS, "The folder for the results; else a new one in results/."),
]
JsonOption = Annotated[
    bool, _option("--json", None, _RESULTS, "Print the result as JSON, and nothing else.")
]


@dataclass(frozen=True)
class ExperimentOptions:
    """The options as the user gave them. `experiment.prepare` checks them and reads the files."""

    scenario: ScenarioArgument = "lanes"
    n: NOption = DEFAULT_N
    k: KOption = None
    error_budget: ErrorBudgetOption = DEFAULT_ERROR_BUDGET
    list_size: ListSizeOption = 1
    beta: BetaOption = None
    force: ForceOption = False
    source: SourceOption = None
    column: ColumnOption = None
    fit_source: FitSourceOption = False
    payload: PayloadOption = None
    seed: SeedOption = None
    out: OutOption = None
    json: JsonOption = False


Command = Callable[Concatenate[ExperimentOptions, ...], None]


def experiment_options(without: Collection[str] = ()) -> Callable[[Command], Callable[..., None]]:
    """Give a command the experiment's options, which it receives as its first argument.

    Typer reads options from a function's signature and has no groups, so this joins two signatures.
    """
    shared = inspect.signature(ExperimentOptions).parameters
    names = [name for name in shared if name not in without]

    def decorate(command: Command) -> Callable[..., None]:
        @functools.wraps(command)
        def joined(**values: Any) -> None:
            command(ExperimentOptions(**{name: values.pop(name) for name in names}), **values)

        own = list(inspect.signature(command, eval_str=True).parameters.values())[1:]
        parameters = [
            p.replace(kind=p.KEYWORD_ONLY) for p in (*map(shared.__getitem__, names), *own)
        ]
        joined.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        joined.__annotations__ = {p.name: p.annotation for p in parameters}
        return joined

    return decorate


def repeat_command(
    name: str, options: ExperimentOptions, seed: int, more: Sequence[str] = ()
) -> str:
    """Return the shell command that gives the same trace again.

    It holds no broker address, and so no password: the trace does not depend on the broker.
    """
    scenario = options.scenario
    words = ["polarcoord", name, f".{os.sep}{scenario}" if scenario.startswith("-") else scenario]
    for field in fields(options):
        value = getattr(options, field.name)
        if field.name not in ("scenario", "seed", "out", "json") and value != field.default:
            flag = "--" + field.name.replace("_", "-")
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join([*words, *more, "--seed", str(seed)])
