"""Where a new file may be written. This is checked before any long work."""

import tempfile
from pathlib import Path

from polarcoord.common.errors import InputError, naming
from polarcoord.common.paths import user_path
from polarcoord.files.documents import format_of


def new_file(path: str | Path, example: str) -> Path:
    """Return the path if a file can be written there and nothing is lost. Nothing is made."""
    file = user_path(path)
    with naming(path):
        try:
            if file.is_dir():
                raise InputError(f"this is a folder; name a file, such as {example}")
            if file.is_symlink() or (file.exists() and (file.stat().st_size or not file.is_file())):
                raise InputError("the file exists, and is never overwritten; choose another name")
            nearest = next(folder for folder in file.absolute().parents if folder.exists())
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise InputError(f"cannot write here ({error.strerror})") from None
    return file


def new_document(path: str | Path, example: str) -> Path:
    """Return the path of a new file of tables, whose name must tell its format."""
    file = new_file(path, example)
    if not (file.suffix and format_of(file)):
        raise InputError(f"{path}: the file's name ends in .toml, .yaml or .json, as in {example}")
    return file
