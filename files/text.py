"""The one place where a user's file becomes bytes, and bytes become text."""

import codecs
import os
import re
import stat
from collections.abc import Sequence
from pathlib import Path

from polarcoord.common.errors import InputError, naming
from polarcoord.common.notices import notices
from polarcoord.common.paths import user_path

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1258), 932, 936, 949, 950)]
# Western words have an accent here and there. Other scripts come in runs of high bytes, and a lead
# byte with its followers is UTF-8 in a file that is damaged elsewhere.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{3}|[\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]"
    rb"|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}"
)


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
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # as copied from a README
        return text.rstrip()[text.index("\n") : -3]
    return text


def _decode(data: bytes, vocabulary: Sequence[str], name: object) -> str:
    encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"the file begins as {error.encoding.upper()} text but breaks off at byte "
                f"{error.start}; save it again as UTF-8"
            ) from None
        page = _code_page(data, error.start, vocabulary)
    if not vocabulary:
        notices.warning(f"{name} is not UTF-8, so it is read as Western European ({page}).")
    return data.decode(page, "replace")


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(data) % 2 == 0 and abs(even - odd) > len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, broken_at: int, vocabulary: Sequence[str]) -> str:
    """Return the Windows code page of a file that stops being UTF-8 at the byte `broken_at`.

    Where only some known words matter, it is the page in which most of them are found. Otherwise
    nothing can confirm a choice, so the text must look Western European.
    """
    if vocabulary:
        foreign = [word for word in vocabulary if not word.isascii()]
        head = data[max(0, broken_at - 1000) : broken_at + 2**16]
        return max(("utf-8", *_CODE_PAGES), key=lambda page: _found(foreign, head, page))
    if _NOT_WESTERN.search(data):
        line = data.count(b"\n", 0, broken_at) + 1
        raise InputError(
            f"line {line} is not UTF-8, and the file does not say which encoding it has; "
            "save it as UTF-8"
        )
    return "cp1252"


def _found(words: Sequence[str], data: bytes, encoding: str) -> int:
    text = data.decode(encoding, "replace").casefold()
    return sum(word.casefold() in text for word in words)
