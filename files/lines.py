"""Symbols as a live stream has them: UTF-8 text, a label a line."""

import codecs
from collections.abc import Sequence

import numpy as np

from polarcoord.common.arrays import BLANK, MISSING, Symbols
from polarcoord.files.symbols import Alphabet

_SPELLINGS_KEPT = 4096
_LONGEST_KEPT = 1024  # bytes; a longer line is no label, however it is spelt


class LineReader(dict[bytes, int]):
    """The symbol of each spelling met. It is `BLANK` for an empty line, and `MISSING` if unknown.

    A stream cannot look ahead to settle whether its numbers are labels or indices. So indices are
    read only if no label is the index of another symbol.
    """

    def __init__(self, labels: Sequence[str]) -> None:
        self._alphabet = Alphabet(labels)
        meanings = filter(None, map(self._alphabet.meaning, labels))
        self._indices = all(meaning.index_ in (None, meaning.label) for meaning in meanings)

    def symbols(self, lines: Sequence[bytes]) -> Symbols:
        return np.frombuffer(bytearray(map(self.__getitem__, lines)), np.uint8)

    def refusal(self, line: bytes) -> str:
        """Say why a line is no symbol."""
        if line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "the text is UTF-16, and a stream must be UTF-8"
        if self._alphabet.meaning(_word(line)):
            return f"{_word(line)} is no label, and where labels are numbers no index is read"
        return self._alphabet.refusal(_word(line))

    def __missing__(self, line: bytes) -> int:
        if len(line) > _LONGEST_KEPT:
            return MISSING
        if len(self) >= _SPELLINGS_KEPT:
            self.clear()
        word = _word(line)
        label, index = self._alphabet.meaning(word) or (None, None)
        found = index if label is None and self._indices else label
        self[line] = (MISSING if word else BLANK) if found is None else found
        return self[line]


class LineWriter:
    def __init__(self, labels: Sequence[str]) -> None:
        self._lines = np.array([f"{label}\n".encode() for label in labels], dtype=object)

    def __call__(self, symbols: Symbols) -> bytes:
        return b"".join(self._lines[symbols].tolist())


def _word(line: bytes) -> str:
    return line[:_LONGEST_KEPT].decode("utf-8-sig", "replace").strip()
