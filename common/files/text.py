"""The one place where a user's file becomes bytes, and bytes become text."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from polarcoord.common.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western European words have an accent here and there. Other scripts come in runs of high bytes.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or the place before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_bytes(path: str | Path, limit: int) -> bytes:
    """Return the content of a regular file of at most `limit` bytes."""
    with naming(path):
        try:
            file = Path(path).expanduser()
            status = file.stat()
            if stat.S_ISDIR(status.st_mode):
                raise InputError("this is a folder, not a file")
            if not stat.S_ISREG(status.st_mode):
                raise InputError("this is a pipe or a device; save the data as a file first")
            if status.st_size > limit:
                raise InputError(
                    f"the file is too large: it has {status.st_size:,} bytes, "
                    f"and the limit is {limit:,}"
                )
            return file.read_bytes()
        except FileNotFoundError:
            raise InputError("there is no such file") from None
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}") from None


def read_text(path: str | Path, limit: int) -> str:
    """Return a file's text, whatever its encoding, with every line end as `\\n`."""
    data = read_bytes(path, limit)
    with naming(path):
        text = _decode(data)
        if "\0" in text:
            raise InputError("this is not a text file; save it as plain text in UTF-8")
    # A tool that adds a mark or a carriage return does not always look for one first.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive, not text; save it as CSV or plain text")
    encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"the file begins as {error.encoding.upper()} text but breaks off at byte "
                f"{error.start}; save it again as UTF-8"
            ) from None
        if _NOT_WESTERN.search(data) or not data[: error.start].isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} is not UTF-8, and the file does not say which encoding it has; "
                "save it as UTF-8"
            ) from None
    return data.decode("cp1252")


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if len(data) % 2 == 0 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
