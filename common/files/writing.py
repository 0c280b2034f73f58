"""Writing a file so that no reader ever sees half of it."""

import os
from pathlib import Path


def write_atomically(path: Path, text: str) -> None:
    """Write UTF-8 text beside the file, then put it in the file's place."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        # A file name that is not valid Unicode can reach a page by way of the command.
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
