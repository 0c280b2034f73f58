"""Writing a file: no reader sees half of it, nothing is lost, and a failure names it."""

import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from polarcoord.common.errors import InputError, naming
from polarcoord.common.paths import user_path

_TAKEN = "the file exists, and is never overwritten; choose another name"


def new_file(path: str | Path, example: str) -> Path:
    """Return the path if a file can be written there and nothing is lost. Nothing is made."""
    file = user_path(path)
    with naming(path):
        try:
            if file.is_dir():
                raise InputError(f"this is a folder; name a file, such as {example}")
            if _is_taken(file):
                raise InputError(_TAKEN)
            nearest = next(folder for folder in file.absolute().parents if folder.exists())
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise InputError(f"cannot write here ({error.strerror})") from None
    return file


def _is_taken(file: Path) -> bool:
    """An empty file, as `mktemp` makes, has nothing to lose."""
    return file.is_symlink() or (file.exists() and (file.stat().st_size > 0 or not file.is_file()))


@contextmanager
def writing_to(place: object) -> Iterator[None]:
    """Name the file in any `OSError`. The system names it on opening, but not on a full disk."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or f"it could not be written ({error})"  # as from NumPy
        raise OSError(error.errno, cause, str(place)) from None


@contextmanager
def replacing(path: Path, overwrite: bool = True) -> Iterator[BinaryIO]:
    """Yield a new file beside this one, which takes its place once it is written.

    Unless it may `overwrite`, it is refused if a file has appeared there meanwhile.
    """
    draft = path.with_name(f".draft-{secrets.token_hex(8)}")
    try:
        with writing_to(path):
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave an empty file in its place
            if not overwrite:
                with suppress(OSError):  # the name is taken, or the file system has no links
                    path.hardlink_to(draft)
                    return
                if _is_taken(path):
                    raise InputError(f"{path}: {_TAKEN}")
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, text: str, overwrite: bool = True) -> None:
    """Write this text in UTF-8, as `replacing` does."""
    with replacing(path, overwrite) as file:
        # A file name that is not valid Unicode can reach a page by way of the command.
        file.write(text.encode(errors="backslashreplace"))


@contextmanager
def unless_locked(path: Path, notify: Callable[[str], None]) -> Iterator[None]:
    """Pass over a file that can be made again. Windows locks those that Excel or Acrobat shows."""
    try:
        yield
    except PermissionError:
        notify(f"{path} is locked, so it is out of date. Close it, and repeat the command.")
