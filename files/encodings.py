"""Which encoding a file has."""

import codecs
import re
from collections.abc import Sequence

from polarcoord.common.errors import InputError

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


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(data) % 2 == 0 and abs(even - odd) > len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def code_page(data: bytes, broken_at: int, vocabulary: Sequence[str]) -> str:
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
