"""Writing a file so that no reader ever sees half of it."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file beside this one, which takes its place once it is written."""
    draft = path.with_name(f".draft-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # or a power cut could leave an empty file in its place
        draft.replace(path)
    except OSError as error:
        if error.filename == str(draft):
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, text: str) -> None:
    """Replace the file by this text, in UTF-8."""
    with replacing(path) as file:
        # A file name that is not valid Unicode can reach a page by way of the command.
        file.write(text.encode(errors="backslashreplace"))


@contextmanager
def unless_locked(path: Path, notify: Callable[[str], None]) -> Iterator[None]:
    """Pass over a file that can be made again. Windows locks those that Excel or Acrobat shows."""
    try:
        yield
    except PermissionError:
        notify(f"{path} is locked, so it is out of date. Close it, and repeat the command.")
