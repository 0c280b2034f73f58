"""What the commands print: results on standard output, and everything else on standard error.

Nothing here reads markup, so a label such as `[red]` is printed as it stands.
"""

import codecs
import io
import json
import logging
import os
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import typer

from polarcoord.cli.progress import SearchProgress
from polarcoord.common.notices import notices, steps
from polarcoord.common.pipes import Output
from polarcoord.report.phrases import LOUD

if TYPE_CHECKING:
    from polarcoord.report.outcome import Outcome

_ASCII = {"Ŝ": "Shat", "Û": "Uhat", "′": "'", "·": "*", "×": "x", "−": "-", "–": "-", "—": "-"}
_ASCII |= {"≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "…": "...", "β": "beta", "½": "1/2"}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDEST = 100


def prepare_terminal() -> None:
    """Make both streams take any text, and send the library's notices to standard error."""
    codecs.register_error("polarcoord", _spell_out)
    if sys.stdout is None or sys.stderr is None:  # started with a stream closed
        nowhere = Path(os.devnull).open("w")  # noqa: SIM115
        sys.stdout, sys.stderr = sys.stdout or nowhere, sys.stderr or nowhere
    if sys.platform != "win32":
        sys.stdout = _patient(sys.stdout, sys.__stdout__, "standard output")
        sys.stderr = _patient(sys.stderr, sys.__stderr__, "standard error")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="polarcoord")
    notices.setLevel(logging.INFO)
    notices.handlers = [_Notices()]
    notices.propagate = False
    steps.setLevel(logging.DEBUG)
    steps.handlers, steps.propagate = [SearchProgress()], False


def flush() -> None:
    """Meet a closed pipe or a full disk now, and keep Python from meeting it again at shutdown."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def notice(message: str) -> None:
    """Tell the user something that is not the result. If nobody listens, the work goes on."""
    with suppress(OSError):
        print(_harmless(message), file=sys.stderr, flush=True)


def show(lines: Iterable[str]) -> None:
    """Print a result in words. Indented lines are tables and commands, and are never wrapped."""
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    for line in map(_harmless, lines):
        if sys.stdout.isatty() and not line.startswith(" "):
            line = textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        loud = LOUD.match(line) and sys.stdout.isatty()
        print(typer.style(line, fg="red", bold=True) if loud and _colours() else line)


def show_json(value: object) -> None:
    """Print a result as JSON, in ASCII so that it survives any terminal's encoding."""
    print(json.dumps(value, allow_nan=False))


def show_result(result: "Outcome", folder: Path, as_json: bool) -> None:
    """Print the summary of a saved experiment; or its JSON, with any warning on standard error."""
    from polarcoord.report.summary import summary, warnings

    if as_json:
        for line in (*warnings(result), f"The results are in {folder}"):
            notice(line)
        show_json(result.to_dict())
    else:
        show(summary(result, folder))


def _patient(stream: TextIO, original: TextIO | None, name: str) -> TextIO:
    """Return a stream that waits for a slow reader. Python's own drops text if it cannot block."""
    if stream is not original:
        return stream
    return io.TextIOWrapper(Output(stream.fileno(), name), stream.encoding, line_buffering=True)


def _colours() -> bool:
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _harmless(text: str) -> str:
    """Show the control characters of a file's name or content, which a terminal would obey."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Replace what the terminal's encoding lacks: our signs by plain ones, the rest by escapes."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = unicodedata.normalize("NFC", error.object[error.start : error.end])
    return "".join(_ASCII.get(sign) or ascii(sign)[1:-1] for sign in lacking), error.end


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())
