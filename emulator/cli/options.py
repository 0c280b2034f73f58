"""The options of an experiment, written once for every command that takes them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

from typer import Argument

from polarcoord.cli.option_groups import option
from polarcoord.common.errors import InputError
from polarcoord.common.paths import as_argument
from polarcoord.report.command import join_command

_CODE, _DATA, _RESULTS = "The code", "Your own data", "Results"


ScenarioArgument = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A scenario or a problem: a TOML, YAML or JSON file, or a bundled name.",
    ),
]
SymbolsOption = Annotated[
    int | None,
    option("--symbols", "N", _CODE, "The length of the run: 65,536, or that of --source."),
]
NOption = Annotated[
    int | None, option("--n", "N", _CODE, "Block length, a power of two; else chosen for you.")
]
KOption = Annotated[
    int | None, option("--k", "K", _CODE, "Number of data blocks; else as many as the run needs.")
]
LatencyOption = Annotated[
    int | None,
    option("--latency", "N", _CODE, "A symbol's action comes before N more have gone in: 16,384."),
]
SeedOption = Annotated[
    int | None,
    option(
        "--seed", "N", _RESULTS, "Makes the run repeatable. Without it, one is drawn and shown."
    ),
]
BetaOption = Annotated[
    float | None,
    option("--beta", "B", _CODE, "Choose the sets by the paper's rule, with 0 < B < 0.5."),
]
ErrorBudgetOption = Annotated[
    float | None,
    option(
        "--error-budget",
        "P",
        _CODE,
        "The chance allowed that a run has a wrong block: 0.01, or for a goal what pays best.",
    ),
]
ListSizeOption = Annotated[
    str,
    option(
        "--list-size", "L", _CODE, "Paths kept at both nodes, or auto: more is slower and better."
    ),
]
ForceOption = Annotated[
    bool, option("--force", None, _CODE, "Go on although I(U;S) > I(U;Y), to watch it fail.")
]
SourceOption = Annotated[
    str | None,
    option("--source", "FILE", _DATA, "Source symbols, one a line or in a table; or a picture."),
]
ColumnOption = Annotated[
    str | None, option("--column", "NAME", _DATA, "The source's column: a name, or 1, 2, …")
]
HeaderOption = Annotated[
    bool | None,
    option("--header/--no-header", None, _DATA, "Whether the table begins with a row of names."),
]
KeepMissingOption = Annotated[
    bool, option("--keep-missing", None, _DATA, "Keep rows with no value, and act on them too.")
]
FitSourceOption = Annotated[
    bool, option("--fit-source", None, _DATA, "Design for the source file's own frequencies.")
]
PayloadOption = Annotated[
    str | None, option("--payload", "FILE", _DATA, "A file to carry in the spare bits.")
]
OutOption = Annotated[
    Path | None,
    option("--out", "DIR", _RESULTS, "The folder for the results; else a new one in results/."),
]
JsonOption = Annotated[
    bool, option("--json", None, _RESULTS, "Print the result as JSON, and nothing else.")
]


@dataclass(frozen=True)
class ExperimentOptions:
    """The options as the user gave them. `experiment.prepare` checks them and reads the files."""

    scenario: ScenarioArgument = "lanes"
    symbols: SymbolsOption = None
    n: NOption = None
    k: KOption = None
    error_budget: ErrorBudgetOption = None
    list_size: ListSizeOption = "auto"
    beta: BetaOption = None
    force: ForceOption = False
    source: SourceOption = None
    column: ColumnOption = None
    header: HeaderOption = None
    keep_missing: KeepMissingOption = False
    fit_source: FitSourceOption = False
    payload: PayloadOption = None
    seed: SeedOption = None
    out: OutOption = None
    json: JsonOption = False


def refuse_without_source(
    column: str | None, header: bool | None, keep_missing: bool, fit_source: bool = False
) -> None:
    """Refuse the options that say how to read a source, where there is none."""
    given = {
        "--fit-source": fit_source,
        "--column": column is not None,
        "--header" if header else "--no-header": header is not None,
        "--keep-missing": keep_missing,
    }
    if flags := [flag for flag in given if given[flag]]:
        raise InputError(f"{flags[0]} needs --source")


def repeat_command(
    name: str, options: ExperimentOptions, seed: int, more: Sequence[str] = ()
) -> str:
    """Return the shell command that gives the same trace again.

    It holds no broker address, and so no password: the trace does not depend on the broker.
    """
    words = ["polarcoord", name, as_argument(options.scenario)]
    for field in fields(options):
        value = getattr(options, field.name)
        if field.name not in ("scenario", "seed", "out", "json") and value != field.default:
            flag = ("--no-" if value is False else "--") + field.name.replace("_", "-")
            words += [flag] if isinstance(value, bool) else [flag, str(value)]
    return join_command([*words, *more, "--seed", str(seed)])
