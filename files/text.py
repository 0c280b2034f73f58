"""The one place where a user's file becomes bytes, and bytes become text."""

import os
import stat
from collections.abc import Sequence
from pathlib import Path

from polarcoord.common.errors import InputError, naming
from polarcoord.common.notices import notices
from polarcoord.common.paths import user_path
from polarcoord.files.encodings import code_page, marked_encoding


def read_bytes(path: str | Path, limit: int) -> bytes:
    """Return the content of a file or a pipe, of at most `limit` bytes."""
    file = user_path(path)
    with naming(path):
        try:
            return _content(file, limit)
        except FileNotFoundError:
            raise InputError("there is no such file") from None
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}") from None


def _content(path: Path, limit: int) -> bytes:
    status = path.stat()
    if stat.S_ISFIFO(status.st_mode):
        data = _drain(path, limit + 1)
    elif stat.S_ISREG(status.st_mode):
        data = path.read_bytes() if status.st_size <= limit else b""
    else:
        raise InputError(f"this is a {'folder' if path.is_dir() else 'device'}, not a file")
    if max(status.st_size, len(data)) > limit:
        raise InputError(f"the file is too large: the limit is {limit:,} bytes")
    return data


def _drain(pipe: Path, most: int) -> bytes:
    # An ordinary open would wait for ever on a named pipe that nothing writes to.
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as stream:
        os.set_blocking(stream.fileno(), True)
        if data := stream.read(most):
            return data
    raise InputError("this is a pipe, and nothing came through it")


def read_text(path: str | Path, limit: int, vocabulary: Sequence[str] = ()) -> str:
    """Return a file's text, whatever its encoding, with every line end as `\\n`.

    `vocabulary`, if given, holds the only words that the caller will take from the text.
    """
    data = read_bytes(path, limit)
    with naming(path):
        return as_text(data, vocabulary, path)


def as_text(data: bytes, vocabulary: Sequence[str] = (), name: object = "The file") -> str:
    """Return the text in a file's content, as `read_text` does."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive; save it as CSV or plain text")
    if data.startswith(b"\x1f\x8b"):
        raise InputError("this file is compressed; unpack it with gunzip")
    text = _decode(data, vocabulary, name)
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(f"this is not a text file: line {line} holds a zero byte")
    # A tool that adds a mark or a carriage return does not always look for one first.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, vocabulary: Sequence[str], name: object) -> str:
    encoding = marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"the file begins as {error.encoding.upper()} text but breaks off at byte "
                f"{error.start}; save it again as UTF-8"
            ) from None
        page = code_page(data, error.start, vocabulary)
    if not vocabulary:
        notices.warning(f"{name} is not UTF-8, so it is read as Western European ({page}).")
    return data.decode(page, "replace")
