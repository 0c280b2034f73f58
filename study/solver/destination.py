"""Where a scenario may be written. This is checked before the search, and again after it."""

from pathlib import Path

from polarcoord.common.errors import InputError
from polarcoord.files.destination import new_file
from polarcoord.files.documents import format_of


def check_destination(path: str | Path) -> Path:
    """Return the path if a scenario can be written there and nothing is lost. Nothing is made."""
    file = new_file(path, "scenario.toml")
    if not (file.suffix and format_of(file)):
        raise InputError(f"{path}: a scenario file's name ends in .toml, .yaml or .json")
    return file
