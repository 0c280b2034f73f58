"""The `polarcoord` program: its commands, and how each kind of failure ends it."""

import atexit
import gc
import sys
from typing import Annotated, Any, NoReturn

import typer

from polarcoord.cli import (
    broker,
    design,
    measure,
    output,
    report,
    roles,
    run,
    scenarios,
    simulate,
    solve,
    stream,
    sweep,
)
from polarcoord.cli.environment import drop_unusable_variables
from polarcoord.common.errors import InputError, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    help="Emulate empirical coordination with polar codes. Start with: polarcoord run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_PANELS: dict[str, list[Any]] = {
    "Experiments": [
        run.run,
        stream.stream,
        simulate.simulate,
        design.design,
        sweep.sweep,
        report.report,
    ],
    "Scenarios": [scenarios.scenarios, solve.solve, measure.measure],
    "One process at a time": [
        broker.broker,
        roles.collector,
        roles.keys,
        roles.node1,
        roles.channel,
        roles.node2,
    ],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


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
    """Hold the options that come before any command."""


def main() -> None:
    """Run the command line. A failure that a user can cause or meet ends in one message."""
    # Imports make many objects and no garbage, so looking for it then, or at exit, is time lost.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    output.prepare_terminal()
    drop_unusable_variables()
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
