"""Paths as users type them."""

import os
from pathlib import Path

from polarcoord.common.errors import InputError


def user_path(path: str | Path) -> Path:
    """Return a path as the user typed it, with the `~` that no shell has expanded."""
    if path == "":
        raise InputError("a file's name is empty")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises for an unknown user)


def as_argument(path: str) -> str:
    """Return a path in a form that no command takes for an option."""
    return f".{os.sep}{path}" if path.startswith("-") else path
