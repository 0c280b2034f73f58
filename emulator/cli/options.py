"""The options that several commands share, each written once."""

import functools
import inspect
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from polarcoord.common.errors import InputError
from polarcoord.common.network import topics
from polarcoord.common.network.address import (
    BROKER_VARIABLE,
    CA_FILE_VARIABLE,
    CERT_FILE_VARIABLE,
    DEFAULT_BROKER,
    KEY_FILE_VARIABLE,
    Address,
    parse_address,
)
from polarcoord.common.paths import as_argument
from polarcoord.report.command import join_command

DEFAULT_TIMEOUT = 60.0
MAX_DELAY = 86_400
_CODE, _DATA, _NETWORK, _RESULTS = "The code", "Your own data", "The network", "Results"

Command = Callable[..., None]


def option(name: str, metavar: str | None, panel: str, text: str, **more: Any) -> Any:
    return Option(name, metavar=metavar, help=text, rich_help_panel=panel, **more)


def grouped(group: type, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Make the fields of a dataclass a command's options. Its parameter of that type gets them.

    Typer reads options from a function's signature and has no groups, so this joins two signatures.
    """
    fields = [p for p in inspect.signature(group).parameters.values() if p.name not in without]

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command).parameters.values())
        at = [parameter.annotation for parameter in own].index(group)

        @functools.wraps(command)
        def joined(**values: Any) -> None:
            given = group(**{field.name: values.pop(field.name) for field in fields})
            command(**{own[at].name: given}, **values)

        every = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own[:at], *fields, *own[at + 1 :])]
        joined.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        joined.__annotations__ = {p.name: p.annotation for p in every}
        return joined

    return decorate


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
KeyRateOption = Annotated[
    float | None,
    option("--key-rate", "R", _CODE, "Use at most R bits of common randomness a symbol."),
]
ForceOption = Annotated[
    bool, option("--force", None, _CODE, "Go on although I(U;S) > I(U;Y), to watch it fail.")
]
SourceOption = Annotated[
    str | None,
    option(
        "--source", "FILE", _DATA, "Symbols or readings, one a line or in a table; or a picture."
    ),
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
SideOption = Annotated[
    str | None,
    option("--side", "FILE", _DATA, "Node 2's own readings, row for row with the source."),
]
SideColumnOption = Annotated[
    str | None, option("--side-column", "NAME", _DATA, "The column of --side: a name, or 1, 2, …")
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
ChannelOption = Annotated[
    str | None,
    option(
        "--channel",
        "CHANNEL",
        "The channel",
        "The channel that is really there, if not the one designed for: bsc:0.06, bec:0.5, z:0.3, "
        "awgn:2dB, bursts:0.06,16, a channel file, or a log whose errors to replay.",
    ),
]
_BROKER_HELP = (
    "mqtt://user:password@host:port, or mqtts:// for TLS; the login may be left out. "
    f"Without it, run starts a broker of its own, and a role tries {DEFAULT_BROKER}."
)
BrokerOption = Annotated[
    str | None, option("--broker", "URL", _NETWORK, _BROKER_HELP, envvar=BROKER_VARIABLE)
]
CaFileOption = Annotated[
    Path | None,
    option(
        "--ca-file",
        "FILE",
        _NETWORK,
        "Certificates to trust for mqtts://.",
        envvar=CA_FILE_VARIABLE,
    ),
]
CertFileOption = Annotated[
    Path | None,
    option(
        "--cert-file",
        "FILE",
        _NETWORK,
        "A client certificate for mqtts://.",
        envvar=CERT_FILE_VARIABLE,
    ),
]
KeyFileOption = Annotated[
    Path | None,
    option(
        "--key-file", "FILE", _NETWORK, "That certificate's private key.", envvar=KEY_FILE_VARIABLE
    ),
]
NameOption = Annotated[
    str, option("--experiment", "NAME", _NETWORK, "Keeps experiments on one broker apart.")
]
TimeoutOption = Annotated[
    float,
    option("--timeout", "SECONDS", _NETWORK, "How long to wait without progress before giving up."),
]
DelayOption = Annotated[
    float, option("--delay", "SECONDS", _NETWORK, "How long the channel holds each block.")
]


@dataclass(frozen=True)
class ExperimentOptions:
    """The options as the user gave them. `inputs.prepare` checks them and reads the files."""

    scenario: ScenarioArgument = "lanes"
    symbols: SymbolsOption = None
    n: NOption = None
    k: KOption = None
    error_budget: ErrorBudgetOption = None
    list_size: ListSizeOption = "auto"
    beta: BetaOption = None
    key_rate: KeyRateOption = None
    force: ForceOption = False
    source: SourceOption = None
    column: ColumnOption = None
    header: HeaderOption = None
    keep_missing: KeepMissingOption = False
    fit_source: FitSourceOption = False
    side: SideOption = None
    side_column: SideColumnOption = None
    payload: PayloadOption = None
    seed: SeedOption = None
    out: OutOption = None
    json: JsonOption = False

    def __post_init__(self) -> None:
        if self.side_column is not None and self.side is None:
            raise InputError("--side-column needs --side")


def all_but(*names: str) -> list[str]:
    """Return the other options of an experiment."""
    return [name for name in vars(ExperimentOptions()) if name not in names]


BATCH_OPTIONS = all_but(
    "scenario", "n", "error_budget", "list_size", "key_rate", "side", "side_column", "seed", "out"
)


@dataclass
class Connection:
    """The options that every role has, checked."""

    broker: BrokerOption = field(default=None, repr=False)
    ca_file: CaFileOption = None
    cert_file: CertFileOption = None
    key_file: KeyFileOption = None
    experiment: NameOption = "default"
    timeout: TimeoutOption = DEFAULT_TIMEOUT
    address: Address = field(init=False)

    def __post_init__(self) -> None:
        topics.prefix(self.experiment)
        if not 0 < self.timeout < math.inf:
            raise InputError(
                f"--timeout must be a positive number of seconds, not {self.timeout:g}"
            )
        files = self.ca_file, self.cert_file, self.key_file
        self.address = parse_address(self.broker or DEFAULT_BROKER, *files)

    def environment(self, broker: str) -> dict[str, str]:
        """Return the variables that lead a child to a broker. Anyone can read a command line."""
        return {
            BROKER_VARIABLE: broker,
            CA_FILE_VARIABLE: str(self.ca_file or ""),
            CERT_FILE_VARIABLE: str(self.cert_file or ""),
            KEY_FILE_VARIABLE: str(self.key_file or ""),
        }


def check_delay(delay: float) -> None:
    if not 0 <= delay <= MAX_DELAY:
        raise InputError(f"--delay must be from 0 to {MAX_DELAY:,} seconds, not {delay:g}")


def refuse_without_source(options: ExperimentOptions) -> None:
    """Refuse the options that say how to read a source, where there is none."""
    given = {
        "--fit-source": options.fit_source,
        "--side": options.side is not None,
        "--column": options.column is not None,
        "--header" if options.header else "--no-header": options.header is not None,
        "--keep-missing": options.keep_missing,
    }
    if flags := [flag for flag in given if given[flag]]:
        raise InputError(f"{flags[0]} needs --source")


def refuse_batch_options(options: ExperimentOptions) -> None:
    for name in BATCH_OPTIONS:
        if name != "json" and getattr(options, name) != getattr(ExperimentOptions, name):
            raise InputError(f"--{name.replace('_', '-')} is for a batch run, not for a stream")


def repeat_command(name: str, options: ExperimentOptions, seed: int, **more: object) -> str:
    """Return the shell command that gives the same trace again. `more` are its further options.

    It holds no broker address, and so no password: the trace does not depend on the broker.
    """
    words = ["polarcoord", name, as_argument(options.scenario)]
    given = vars(replace(options, out=None, json=False, seed=None)) | more
    for key, value in given.items():
        if key != "scenario" and value != getattr(ExperimentOptions, key, None):
            flag = ("--no-" if value is False else "--") + key.replace("_", "-")
            words += [flag] if isinstance(value, bool) else [flag, str(value)]
    return join_command([*words, "--seed", str(seed)])


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"polarcoord {version('polarcoord')}")
        raise Exit


def program(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Hold the options that come before any command."""
