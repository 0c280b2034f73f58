"""Real numbers as people and instruments write them, and as we write them back."""

import math
import re
from collections.abc import Sequence

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError
from polarcoord.common.model.sensor import ERASED
from polarcoord.common.values import shown
from polarcoord.files.symbols import Alphabet, Meaning

_PLAIN = {ord("−"): "-"} | {0xFEE0 + code: chr(code) for code in b"+,-.0123456789"}  # full-width
_WHOLE = r"[-+]?[1-9]\d{0,2}"
_POINT_AND_GROUPS = re.compile(rf"{_WHOLE}(,\d\d\d)+(\.\d*)?")  # 1,234.5
_COMMA_AND_GROUPS = re.compile(rf"{_WHOLE}(\.\d\d\d)+(,\d*)?")  # 1.234,5
_GROUPING_SPACE = re.compile(r"(?<=\d)['’\xa0\u202f](?=\d\d\d\b)")
_INFINITY = re.compile(r"∞|1[.,]#INF0*")  # as .NET and older Windows programs write it
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")  # (0.5) and 0.5-


def real(word: str, comma: bool | None = None) -> float | None:
    """Return the number in a cell, or None. `comma` says whether that is the decimal mark.

    >>> real("−1,5"), real("1,234.5"), real("1.234,5"), real("12 kg")
    (-1.5, 1234.5, 1234.5, None)
    """
    word = _GROUPING_SPACE.sub("", word.strip().strip('"').strip().translate(_PLAIN))
    word = _INFINITY.sub("inf", word)
    if comma is None:
        comma = word.count(",") == 1 and word.rfind(",") > word.rfind(".")
    if (_COMMA_AND_GROUPS if comma else _POINT_AND_GROUPS).fullmatch(word):
        word = word.replace("." if comma else ",", "")
    try:
        value = float(word.translate({44: ".", 46: ","}) if comma else word)
    except ValueError:
        return None
    return None if math.isnan(value) or "_" in word else value


def why_no_number(word: str) -> str:
    """Say how to mend a cell that is nearly a number, or else nothing."""
    if match := _ACCOUNTING.fullmatch(word.strip()):
        return f"; write a negative number as -{match[1] or match[2]}"
    if re.fullmatch(r"[^\d.,]{0,3}\d[\d.,]*\s*[^\d.,]{0,8}", word.strip()):
        return "; leave out its unit or mark"
    return ""


class Numbers(Alphabet):
    """What a table of numbers is read with: a number is more likely data than a name."""

    # A comma may be a decimal mark, so it divides cells only where nothing else does as well.
    delimiters = (";", "\t", "|", ",", " ", None)
    is_open = True

    def meaning(self, word: str) -> Meaning | None:
        if real(word) is not None:
            return Meaning(None, 0)
        return super().meaning(word) if self.labels else None

    def could_be_name(self, word: str, below: Sequence[str]) -> bool:
        return word not in below and bool(re.search(r"[^\W\d]", word))


NUMBERS = Numbers(())


class NumberColumn:
    """The reader of one column, which keeps to one decimal mark. A gap becomes NaN."""

    def __init__(self, unit: str, delimiter: str | None = None, where: str = "") -> None:
        self._unit, self._delimiter, self._where = unit, delimiter, where
        self.comma: bool | None = None  # whether that is the decimal mark, once a cell has shown it
        self.guessed = ""  # a cell whose mark could also have divided thousands

    def read(self, words: Sequence[str], places: Sequence[int]) -> Floats:
        """Return the numbers in some cells. `places` are their lines, for a message."""
        text = "".join(words)
        if self.comma is None and ("," in text or "." in text):
            self._choose_mark(words)
        try:
            if "_" in text or (self.comma and "." in text):
                raise ValueError
            plain = [word.replace(",", ".") for word in words] if self.comma else words
            return np.array([float(word or "nan") for word in plain])
        except ValueError:
            return np.array(list(map(self._one, words, places)))

    def _choose_mark(self, words: Sequence[str]) -> None:
        marked = [word for word in words if "," in word or "." in word]
        for word in marked:
            as_point, as_comma = real(word, False), real(word, True)
            if (as_point is None) != (as_comma is None):
                self.comma = as_point is None
                return
        if commas := [word for word in marked if "," in word and real(word) is not None]:
            self.comma, self.guessed = self._delimiter != ",", commas[0].strip()
        elif any(real(word) is not None for word in marked):
            self.comma = False

    def _one(self, word: str, place: int) -> float:
        if (value := real(word, self.comma)) is not None:
            return value
        if NUMBERS.is_missing(word) or word.strip() == ERASED:
            return math.nan
        cause = f"is not a number{why_no_number(word)}"
        if real(word) is not None:
            cause = f"does not have the decimal {'comma' if self.comma else 'point'} of the others"
        raise InputError(f"{self._unit} {place}: {self._where}{shown(word.strip())} {cause}")


def check_finite(values: Floats, unit: str, places: Sequence[int]) -> Floats:
    """Return readings, unless one is infinite or too large to square."""
    if (beyond := np.flatnonzero(np.abs(values) > limits.NEVER)).size:
        raise InputError(f"{unit} {places[beyond[0]]}: {_too_large(values[beyond[0]])}")
    return values


def _too_large(value: float) -> str:
    cause = "is infinite" if math.isinf(value) else f"{value:g} is beyond ±{limits.NEVER:g}"
    return f"the reading {cause}; for a gap, leave it empty or write NaN"


def parse_reading(line: bytes) -> float:
    """Return the reading on one line of a stream. An empty line, NA and the like give NaN.

    >>> parse_reading(b" 21.5\\r\\n"), parse_reading(b"NA")
    (21.5, nan)
    """
    word = line.decode("utf-8-sig", "replace").strip()
    if "," in word and real(word) is not None:  # a stream cannot look ahead to settle its meaning
        raise InputError(f"{shown(word)} has a comma; write one number, with a decimal point")
    if (value := real(word)) is None:
        if NUMBERS.is_missing(word):
            return math.nan
        raise InputError(f"{shown(word)} is not a number{why_no_number(word)}")
    if abs(value) > limits.NEVER:
        raise InputError(_too_large(value))
    return value


def reading_lines(values: Floats) -> bytes:
    """Return one number a line, each in the fewest digits that read back exactly.

    >>> reading_lines(np.array([0.1, -2.0, 1e-30]))
    b'0.1\\n-2.0\\n1e-30\\n'
    """
    return "\n".join([*map(repr, values.tolist()), ""]).encode()
