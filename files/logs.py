"""A log of what was sent over a channel and what was received."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from polarcoord.common import limits
from polarcoord.common.arrays import BATCH_SYMBOLS, Floats, Symbols
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.labels import Labels, index_labels
from polarcoord.common.model.sensor import ERASED
from polarcoord.common.notices import notices
from polarcoord.common.paths import user_path
from polarcoord.common.values import shown
from polarcoord.files.grids import Grid, grids
from polarcoord.files.layout import Layout
from polarcoord.files.models import load_scenario
from polarcoord.files.numerals import NUMBERS, NumberColumn, real, why_no_number
from polarcoord.files.table import Table
from polarcoord.files.text import read_bytes


@dataclass(frozen=True, eq=False)
class Log:
    """The columns of a log, in the order sent. Symbols are indices into `labels`."""

    x: Symbols
    y: NDArray[Any]  # symbols; or real numbers, with NaN for an erasure and no labels
    s: Symbols | None
    labels: Labels
    thresholds: Floats | None = None  # at which real outputs became these symbols

    @property
    def is_real(self) -> bool:
        return self.y.dtype.kind == "f"

    def quantised(self, thresholds: Floats) -> Self:
        """Return the log with a symbol for each interval of y, and a last one for any erasures."""
        y, levels = np.empty(len(self.y), np.uint8), len(thresholds) + 1
        for start in range(0, len(y), BATCH_SYMBOLS):
            real = self.y[start : start + BATCH_SYMBOLS]
            y[start : start + len(real)] = np.where(
                np.isnan(real), levels, np.searchsorted(thresholds, real)
            )
        names = index_labels(levels) + (ERASED,) * int(y.max() == levels)
        return replace(self, y=y, labels=self.labels._replace(y=names), thresholds=thresholds)


def read_log(
    path: str | Path,
    x: str | None = None,
    y: str | None = None,
    s: str | None = None,
    header: bool | None = None,
) -> Log:
    """Return the log in a table, a trace, or a results folder. `x`, `y` and `s` name columns."""
    file = user_path(path)
    if (file / "trace.npz").is_file():
        path = file = file / "trace.npz"
    data = read_bytes(path, limits.MAX_LOG_BYTES)
    with naming(path):
        table = Table(path, grids(data, limits.MAX_LOG_BYTES), NUMBERS, header)
        del data
        layout = _layout(path, table, x, y, s)
        columns = [Column(axis, layout.grid) for axis in "xys"[: len(layout.columns)]]
        for chunk in table.chunks(layout):
            for column, words in zip(columns[:], chunk.columns, strict=False):
                try:
                    column.add(words, chunk.lines)
                except InputError as error:
                    if s or column.axis != "s":
                        raise
                    columns.pop()
                    notices.warning(f"{path}: the column s is not read as the source ({error}).")
        if not s and columns[2:] and columns[2].is_a_clock():
            columns.pop()
            notices.warning(f"{path}: the column s only rises. If it is the source, add --s s.")
        log = _joined(*columns)
    scenario = file.with_name("used-scenario.toml")
    is_run = file.name == "trace.npz" and scenario.is_file() and (x, y, s) == (None, None, None)
    return _of_a_run(log, scenario) if is_run else log


def _layout(path: str | Path, table: Table, x: str | None, y: str | None, s: str | None) -> Layout:
    names = [x or "x", y or "y"]
    layout = table.find([*names, s or "s"])
    if not s and (layout is None or layout.columns[2] in layout.columns[:2]):
        layout = table.find(names)
    if layout is None and (x, y, s) == (None, None, None):
        layout = table.find(["1", "2"])
        if layout and not layout.has_header and layout.width == 2:
            notices.warning(f"{path}: there is no header, so column 1 is read as x, and 2 as y.")
            return layout
        layout = None
    try:
        layout = layout or table.require([*names, s] if s else names)
    except InputError as error:
        raise InputError(f"{error}\nChoose the columns with --x and --y.") from None
    if len(set(layout.columns)) < len(layout.columns):
        raise InputError("x, y and s must be different columns")
    return layout


class Column:
    """A column as it is read: a byte a row while it has few values, and real numbers after that.

    Only what was received, y or z, may be real or have gaps.
    """

    def __init__(self, axis: str, grid: Grid | None = None) -> None:
        self.axis, self._is_received = axis, axis in "yz"
        self._unit = grid.unit if grid else "position"
        self._numbers = NumberColumn(self._unit, grid.delimiter if grid else None, f"in {axis}, ")
        self._codes: dict[str, int] = {}  # each spelling, and the rank of its name
        self.names: dict[str, int] = {}  # each value, and the line on which it first stands
        self._bytes = bytearray()  # it grows in place, where a list of arrays would be copied
        self._is_real = False

    def add(self, words: list[str], lines: Sequence[int]) -> None:
        if not self._is_real and not self._codes.keys() >= set(words):
            self._learn(words, lines)
        if self._is_real:
            self._bytes += self._numbers.read(words, lines).tobytes()
        else:
            self._bytes.extend(map(self._codes.__getitem__, words))

    def is_real(self, inputs: Sequence[str]) -> bool:
        """Tell measurements from symbols: they are many, or several have fractions."""
        fractions = [name for name in self.names if _real(name) % 1 > 0 and name not in inputs]
        return self._is_real or len(fractions) > len(inputs)

    def reals(self) -> Floats:
        if not self._is_real:
            values, codes = np.empty(len(self.names)), list(self._codes.values())
            lines = list(self.names.values())
            values[codes] = self._numbers.read(list(self._codes), [lines[code] for code in codes])
            self._bytes = bytearray(values[np.frombuffer(self._bytes, np.uint8)].data)
            self._is_real = True
        return np.frombuffer(self._bytes, np.float64)

    def is_numbers(self) -> bool:
        """Tell whether every value is a number or a gap."""
        return self._is_real or all(n == ERASED or real(n) is not None for n in self.names)

    def is_a_clock(self) -> bool:
        """Tell whether the values are several numbers that never fall, as seconds do."""
        rising = len(self.names) > 4 and (np.diff(list(map(_real, self.names))) > 0).all()
        codes = np.frombuffer(self._bytes, np.uint8)
        return bool(rising and (codes[1:] >= codes[:-1]).all())

    def symbols(self, labels: Sequence[str]) -> Symbols:
        places = np.array([labels.index(name) for name in self.names], np.uint8)
        return places[np.frombuffer(self._bytes, np.uint8)]

    def labels(self) -> tuple[str, ...]:
        """Return the values of x or s. A word among numbers is a slip, or a second header."""
        words = [name for name in self.names if not math.isfinite(_real(name))]
        if words and len(self.names) - len(words) >= 2:
            self._refuse(self.names[words[0]], f"is {shown(words[0])}, among numbers")
        return ordered(list(self.names))

    def _learn(self, words: list[str], lines: Sequence[int]) -> None:
        for word, line in zip(words, lines, strict=True):
            if word in self._codes:
                continue
            if NUMBERS.is_missing(word) and not self._is_received:
                self._refuse(line, "is missing; only y may be, for an erasure")
            name = spelling(word)
            if name not in self.names and len(self.names) == limits.MAX_ALPHABET:
                numeric = (not math.isnan(_real(n)) or why_no_number(n) for n in self.names)
                if not (self._is_received and any(numeric)):
                    self._refuse(line, f"has more values than the limit of {len(self.names)}")
                self.reals()
                return
            self.names.setdefault(name, line)
            self._codes[word] = list(self.names).index(name)

    def _refuse(self, line: int, cause: str) -> None:
        raise InputError(f"{self._unit} {line}: {self.axis} {cause}")


def _joined(x: Column, y: Column, s: Column | None = None) -> Log:
    if not x.names:
        raise InputError("there are no rows below the header")
    labels = Labels(x=x.labels(), s=s.labels() if s else ())
    sent, source = x.symbols(labels.x), s.symbols(labels.s) if s else None
    if y.is_real(labels.x):
        return Log(sent, y.reals(), source, labels)
    # Where outputs are named like inputs, one that never arrived is an output all the same.
    like_inputs = y.names.keys() <= {*labels.x, ERASED}
    labels = labels._replace(y=ordered([*y.names, *labels.x * like_inputs], first=labels.x))
    return Log(sent, y.symbols(labels.y), source, labels)


def _of_a_run(log: Log, path: Path) -> Log:
    """Put a trace on the alphabets of its scenario, with the symbols that it lacks."""
    scenario, columns = load_scenario(path), {}
    for axis in ("x", "y", "s"):
        seen, known = getattr(log.labels, axis), getattr(scenario.labels, axis)
        if not seen or not set(seen) <= set(index_labels(len(known))):
            return log
        columns[axis] = np.array(list(map(int, seen)), np.uint8)[getattr(log, axis)]
    labels = scenario.labels._replace(u=(), shat=())
    return Log(**columns, labels=labels, thresholds=scenario.channel_model.thresholds)


def ordered(names: Sequence[str], first: Sequence[str] = ()) -> tuple[str, ...]:
    """Return numbers by size, then words (those in `first` first), then the erasure."""

    def rank(name: str) -> tuple[bool, float, bool, str]:
        value = _real(name)
        return name == ERASED, math.inf if math.isnan(value) else value, name not in first, name

    return tuple(sorted(set(names), key=rank))


def spelling(word: str) -> str:
    """Return one spelling for `1`, `+1` and `1.0`. `01` stays, for it may be a pair of bits."""
    word, value = unicodedata.normalize("NFC", word.strip()), _real(word)
    if NUMBERS.is_missing(word):
        return ERASED
    is_digits = word.isascii() and word.isdecimal()
    return word if is_digits or math.isnan(value) else f"{value + 0.0:.15g}"


def _real(word: str) -> float:
    return math.nan if (value := real(word)) is None else value
