"""The `polarcoord` program: its commands, and how each kind of failure ends it."""

import importlib
import importlib.util
import sys
from typing import Annotated, NoReturn

import typer

from polarcoord.cli import output
from polarcoord.common.errors import InputError, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Emulate empirical coordination with polar codes. Start with: polarcoord run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for panel, names in {
    "Experiments": "run.run simulate.simulate design.design sweep.sweep report.report",
    "Scenarios": "scenarios.scenarios solve.solve",
    "One process at a time": (
        "broker.broker roles.collector roles.keys roles.node1 roles.channel roles.node2"
    ),
}.items():
    for name in names.split():
        module, function = f"polarcoord.cli.{name}".rsplit(".", 1)
        if importlib.util.find_spec(module):
            app.command(rich_help_panel=panel)(getattr(importlib.import_module(module), function))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"polarcoord {version('polarcoord')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line. A failure that a user can cause or meet ends in one message."""
    output.prepare_terminal()
    try:
        try:
            app(prog_name="polarcoord")
        finally:
            output.flush()
    except InputError as error:
        _fail(BAD_INPUT, str(error))
    except RunError as error:
        _fail(FAILED, str(error))
    except MemoryError:
        _fail(FAILED, "there is not enough memory; try a smaller --n, --k or --list-size")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        sys.exit(FAILED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(FAILED, place + (error.strerror or str(error)))


def _fail(status: int, message: str) -> NoReturn:
    output.notice(f"Error: {message}")
    sys.exit(status)
