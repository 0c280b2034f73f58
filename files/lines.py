"""A live stream as text: UTF-8, with a label or a reading a line."""

import codecs
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from polarcoord.common.arrays import BLANK, MISSING, Floats, Symbols, Values
from polarcoord.common.errors import InputError
from polarcoord.common.limits import NEVER
from polarcoord.common.model.model import Model
from polarcoord.common.model.sensor import levels_of
from polarcoord.files.numerals import NUMBERS, parse_reading, reading_lines
from polarcoord.files.symbols import Alphabet

_SPELLINGS_KEPT = 4096
_LONGEST_KEPT = 1024  # bytes; a longer line is no label, however it is spelt


class LineReader(dict[bytes, int]):
    """The symbol of each spelling met. It is `BLANK` for an empty line, and `MISSING` if unknown.

    A stream cannot look ahead to settle whether its numbers are labels or indices. So indices are
    read only if no label is the index of another symbol.
    """

    gap = np.array(MISSING, np.uint8)

    def __init__(self, labels: Sequence[str]) -> None:
        self._alphabet = Alphabet(labels)
        meanings = filter(None, map(self._alphabet.meaning, labels))
        self._indices = all(meaning.index_ in (None, meaning.label) for meaning in meanings)

    def read(self, lines: Sequence[bytes]) -> tuple[Symbols, dict[int, str]]:
        """Return the symbols, and by its place why each unknown line is none."""
        symbols = np.frombuffer(bytearray(map(self.__getitem__, lines)), np.uint8)
        unknown = np.flatnonzero(symbols == MISSING).tolist()
        return symbols, {at: _wide(lines[at]) or self._refusal(lines[at]) for at in unknown}

    def _refusal(self, line: bytes) -> str:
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


class NumberReader:
    """Real readings. An empty line, NA and the like are gaps."""

    gap = np.array(np.nan)

    def read(self, lines: Sequence[bytes]) -> tuple[Floats, dict[int, str]]:
        """Return the readings, and by its place why each line that is no number is none."""
        with suppress(ValueError):
            values = np.array([*map(float, lines)])
            if not (np.abs(values) > NEVER).any() and b"_" not in b"".join(lines):
                return values, {}
        values, unknown = np.full(len(lines), np.nan), {}
        for at, line in enumerate(lines):
            try:
                values[at] = parse_reading(line)
            except InputError as error:
                unknown[at] = _wide(line) or str(error)
        return values, unknown


class SideReader:
    """What a sensor reads: labels, or real values that its thresholds cut. NA is a gap."""

    gap = LineReader.gap

    def __init__(self, model: Model) -> None:
        self._labels, self._thresholds = LineReader(model.labels.z), model.z_thresholds

    def read(self, lines: Sequence[bytes]) -> tuple[Symbols, dict[int, str]]:
        if self._thresholds is None:
            z, unknown = self._labels.read(lines)
            return z, {
                at: why for at, why in unknown.items() if not NUMBERS.is_missing(_word(lines[at]))
            }
        reals, unknown = NumberReader().read(lines)
        return levels_of(reals, self._thresholds), unknown


def source_reader(model: Model) -> LineReader | NumberReader:
    return NumberReader() if model.readings else LineReader(model.labels.s)


def action_writer(model: Model) -> Callable[[Values], bytes]:
    """Return the function that spells actions, one a line."""
    lines = np.array([f"{label}\n".encode() for label in model.labels.shat], dtype=object)
    return reading_lines if model.readings else lambda shat: b"".join(lines[shat].tolist())


def _wide(line: bytes) -> str:
    marked = line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "the text is UTF-16, and a stream must be UTF-8" * marked


def _word(line: bytes) -> str:
    return line[:_LONGEST_KEPT].decode("utf-8-sig", "replace").strip()
