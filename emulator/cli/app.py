"""The `polarcoord` program: its commands, and how each kind of failure ends it.

All else is imported inside `main`, where Ctrl-C is caught.
"""

import atexit
import gc
import os
import sys
from typing import TYPE_CHECKING

from polarcoord.common.errors import InputError, RunError

if TYPE_CHECKING:
    import typer

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

# The commands of each panel of the help, as module.function.
_PANELS = {
    "Experiments": [
        "network.run",
        "network.stream",
        "experiments.simulate",
        "experiments.design",
        "sweep.sweep",
        "experiments.report",
    ],
    "Scenarios": ["solve.scenarios", "solve.solve", "measure.measure"],
    "Watermarks": ["watermark.embed", "watermark.extract"],
    "One process at a time": [
        f"roles.{name}" for name in ("broker", "collector", "keys", "node1", "channel", "node2")
    ],
}
# Variables at which our libraries would fail as they are imported, unless they are like this.
_USABLE = {
    "SOURCE_DATE_EPOCH": r"\d{1,10}",  # numpy and matplotlib
    "NUMBA_NUM_THREADS": r"0*[1-9]\d*",
    "NUMBA_OPT": r"[0-3]|max",
    "LOKY_MAX_CPU_COUNT": r"\d+",
}


def main() -> None:
    """Run the command line. A failure that a user can cause or meet ends in one message."""
    try:
        _run_guarded()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _run_guarded() -> None:
    import signal

    interrupts: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    def pass_over(event: "sys.UnraisableHookArgs") -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):  # it came in a finalizer, and is lost
            os._exit(INTERRUPTED)
        hook(event)

    handler, hook = signal.getsignal(signal.SIGINT), sys.unraisablehook
    sys.unraisablehook = pass_over
    try:
        if handler is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupt)
        _run()
    except BaseException as error:
        # An import that is interrupted may raise anything in the place of KeyboardInterrupt.
        if interrupts:
            raise KeyboardInterrupt from None
        if isinstance(error, BrokenPipeError):
            sys.exit(FAILED)
        if (message := _message(error)) is None:
            raise
        from polarcoord.cli.output import notice

        notice(f"Error: {message}")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    finally:
        signal.signal(signal.SIGINT, handler)
        sys.unraisablehook = hook


def _message(error: BaseException) -> str | None:
    if isinstance(error, MemoryError):
        return "there is not enough memory; try a smaller --n, --k or --list-size"
    if isinstance(error, OSError):
        return (f"{error.filename}: " if error.filename else "") + (error.strerror or str(error))
    return str(error) if isinstance(error, InputError | RunError) else None


def _run() -> None:
    # Imports make many objects and no garbage, so looking for it then, or at exit, is time lost.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    import re

    from polarcoord.cli import output

    output.prepare_terminal()
    for name, pattern in _USABLE.items():
        usable = re.fullmatch(pattern, os.environ.get(name, "").strip())
        if not usable and (value := os.environ.pop(name, "")):
            output.notice(f"{name}={value!r} makes no sense, so it is ignored.")
    try:
        program()(prog_name="polarcoord")
    finally:
        output.flush()


def program() -> "typer.Typer":
    """Return the commands, each under its panel of the help."""
    from importlib import import_module

    import typer

    from polarcoord.cli import options

    app = typer.Typer(
        help="Emulate empirical coordination with polar codes. Start with: polarcoord run",
        callback=options.program,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for panel, commands in _PANELS.items():
        for module, _, name in (command.partition(".") for command in commands):
            app.command(rich_help_panel=panel)(
                getattr(import_module(f"polarcoord.cli.{module}"), name)
            )
    return app
