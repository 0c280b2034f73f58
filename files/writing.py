"""Writing a file so that no reader ever sees half of it."""

import secrets
from collections.abc import Iterator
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
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, text: str) -> None:
    """Replace the file by this text, in UTF-8."""
    with replacing(path) as file:
        # A file name that is not valid Unicode can reach a page by way of the command.
        file.write(text.encode(errors="backslashreplace"))
