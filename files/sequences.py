"""The user's own source, of symbols or of real readings, and the columns that we write."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import BATCH_SYMBOLS, MISSING, Floats, Mask, Symbols, Values
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.model import Model
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import notices
from polarcoord.common.values import shown
from polarcoord.files import pictures
from polarcoord.files.grids import NPY_MARK, grids, load_array
from polarcoord.files.layout import Layout, listed
from polarcoord.files.numerals import NUMBERS, NumberColumn, check_finite, reading_lines
from polarcoord.files.symbols import Alphabet, guarded, read_symbols
from polarcoord.files.table import Table
from polarcoord.files.text import read_bytes

USUAL_NAMES = {"s": ("s", "source", "symbol", "symbols"), "z": ("z", "side", "sensor")}
_KEEP = "--keep-missing keeps such rows in place, with an action each"


class Source(NamedTuple):
    """A file's symbols, with `MISSING` for a row that has none."""

    symbols: Symbols
    shape: tuple[int, int] | None = None  # the height and width of a picture


class Readings(NamedTuple):
    """Real numbers in a flat array, with NaN for a gap."""

    values: Floats
    shape: tuple[int, int] | None = None  # the height and width of a picture


def own_source(
    given: object,
    model: Model,
    column: str | None = None,
    header: bool | None = None,
    keep_missing: bool = False,
) -> Values:
    """Return a model's symbols or readings, from a path or an array. A picture has two axes."""
    values: Values
    if isinstance(given, str | Path):
        options: dict[str, Any] = {"column": column, "header": header}
        values, shape = (
            load_readings(given, **options)
            if model.readings
            else load_source(given, model.labels.s, keep_missing=keep_missing, **options)
        )
    elif model.readings:
        values, shape = as_readings(given)
    elif isinstance(given, np.ndarray) and given.ndim == 2 and model.distortion is not None:
        values, shape = as_symbols(given.ravel(), model.labels.s, keep_missing), given.shape
    else:
        values, shape = as_symbols(given, model.labels.s, keep_missing), None
    return values.reshape(shape if shape and min(shape) > 1 else -1)


def load_source(
    path: str | Path,
    labels: Sequence[str],
    column: str | None = None,
    *,
    header: bool | None = None,
    keep_missing: bool = False,
    axis: str = "s",
) -> Source:
    """Return the symbols of S, or of Z, in a column of a table, or in a picture row by row."""
    data = read_bytes(path, limits.MAX_DATA_FILE_BYTES)
    alphabet, keep = Alphabet(labels, axis), None if keep_missing else _KEEP
    with naming(path):
        if picture := _picture(path, data, column):
            steps, scale = picture.steps(len(labels))
            ends = f"from {shown(labels[0])} (black) to {shown(labels[-1])} (white).{scale}"
            _tell_picture(path, picture, f"in {len(labels)} equal steps of grey {ends}")
            if keep and MISSING in steps:
                raise InputError(f"some pixels have no value; {keep}")
            return Source(steps.ravel(), steps.shape)
        if column is None and data.startswith(NPY_MARK):
            array = load_array(data)
            if array.ndim == 2 and min(array.shape) > 1:
                source = Source(symbols_in(array.ravel(), alphabet, keep), array.shape)
                _tell_rows(path, array.shape, "symbols")
                return source
        table = Table(path, grids(data, limits.MAX_DATA_FILE_BYTES, labels), alphabet, header)
        del data
        layout = table.choose(column, USUAL_NAMES[axis])
        chunks = table.chunks(layout, keep_missing, f" {_KEEP}.")
        batches = ((chunk.columns[0], chunk.lines) for chunk in chunks)
        unsure = header is None and not layout.has_header and layout.grid.kind != "array"
        symbols = read_symbols(batches, alphabet, layout.grid.unit, keep, unsure)
    _tell(path, "symbols", symbols == MISSING, layout, column)
    return Source(symbols)


def load_readings(
    path: str | Path, column: str | None = None, *, header: bool | None = None
) -> Readings:
    """Return the numbers in a column of a table, or the greys of a picture row by row."""
    data = read_bytes(path, limits.MAX_LOG_BYTES)
    with naming(path):
        if (array := whole_array(path, data, column)) is not None:
            return _readings(array)
        table = Table(path, grids(data, limits.MAX_LOG_BYTES), NUMBERS, header)
        del data
        layout = table.choose(column)
        unit, stored = layout.grid.unit, bytearray()  # which grows in place
        numbers = NumberColumn(unit, layout.grid.delimiter)
        for lines, (words,) in table.chunks(layout, keep_empty=True):
            stored += check_finite(numbers.read(words, lines), unit, lines).tobytes()
        readings = _readings(np.frombuffer(stored))
    _tell(path, "readings", np.isnan(readings.values), layout, column)
    if numbers.guessed:
        role = "is the decimal mark" if numbers.comma else "divides thousands"
        notices.warning(f"{path}: in numbers such as {shown(numbers.guessed)}, the comma {role}.")
    return readings


def as_readings(values: object, allow_none: bool = False) -> Readings:
    """Return the readings in a list, an array or a column of pandas. None and NaN are gaps.

    `allow_none` lets them be no readings at all, or only gaps, as a piece of a stream may be.

    >>> as_readings([[1, None], [3, 4.5]])
    Readings(values=array([1. , nan, 3. , 4.5]), shape=(2, 2))
    """
    with naming("source"):
        names = list(getattr(values, "columns", ()))
        if len(names) > 1 and any(isinstance(name, str) for name in names):
            raise InputError(f"the table has several columns ({listed(names)}); give one of them")
        return _readings(as_array(values), allow_none)


def write_column(file: BinaryIO, header: str, labels: Sequence[str], symbols: Symbols) -> None:
    """Write a header, and then the label of each symbol on a line of its own."""
    if not all(label.isascii() for label in labels):
        file.write(codecs.BOM_UTF8)  # without it, Excel reads UTF-8 as the local code page
    file.write(f"{header}\n".encode())
    lines = np.array([f"{_cell(label)}\n".encode() for label in labels], dtype=object)
    for start in range(0, len(symbols), BATCH_SYMBOLS):
        file.write(b"".join(lines[symbols[start : start + BATCH_SYMBOLS]].tolist()))


def write_readings(file: BinaryIO, header: str, values: Floats) -> None:
    """Write a header, and then one number a line. `load_readings` gives them back exactly."""
    file.write(f"{header}\n".encode())
    for start in range(0, len(values), BATCH_SYMBOLS):
        file.write(reading_lines(values[start : start + BATCH_SYMBOLS]))


def as_symbols(
    values: object, scenario: Scenario | Sequence[str], keep_missing: bool = False
) -> Symbols:
    """Return the symbols in a list or an array. Numbers are indices, and strings are labels."""
    labels = scenario.labels.s if isinstance(scenario, Scenario) else scenario
    with naming("source"):
        keep = None if keep_missing else "keep_missing=True keeps its place"
        return symbols_in(_flat(values), Alphabet(labels), keep)


def whole_array(path: str | Path, data: bytes, column: str | None) -> np.ndarray | None:
    """Return the greys of a picture, or a NumPy file's array; or None for a table."""
    if picture := _picture(path, data, column):
        low, high = np.fmin.reduce(picture.greys, None), np.fmax.reduce(picture.greys, None)
        _tell_picture(path, picture, f"as greys from {low:g} to {high:g}.")
        return picture.greys
    if column is not None or not data.startswith(NPY_MARK):
        return None
    if (array := load_array(data)).ndim == 2 and min(array.shape) > 1:
        _tell_rows(path, array.shape, "readings")
    return None if array.dtype.names else array


def _picture(path: str | Path, data: bytes, column: str | None) -> pictures.Picture | None:
    if not pictures.SUFFIX.fullmatch(Path(path).suffix):
        return None
    if column is not None:
        raise InputError("a picture has no columns; leave --column out")
    return pictures.read_picture(data)


def _tell_picture(path: str | Path, picture: pictures.Picture, how: str) -> None:
    height, width = picture.greys.shape
    read = f"{path}: read {width:,} × {height:,} pixels row by row, {how}"
    notices.warning(" ".join([read, *picture.remarks]))


def _tell_rows(path: str | Path, shape: Sequence[int], what: str) -> None:
    notices.warning(
        f"{path}: read {shape[0]:,} rows of {shape[1]:,} {what}, row by row. "
        "For one column, give its number with --column."
    )


def _tell(path: str | Path, what: str, gaps: Mask, layout: Layout, column: str | None) -> None:
    """Say what was read, unless the user has said it all."""
    read, at = f"{path}: read {len(gaps):,} {what} from", layout.columns[0]
    top = f"{layout.grid.unit} {layout.top.line}"
    if layout.has_header and (column != layout.top.at(at) or layout.top.line > 1):
        below = f", below its header on {top}" if layout.top.line else ""
        notices.warning(f"{read} the column {shown(layout.top.at(at))}{below}.")
    elif not layout.has_header and column is None and any(layout.top.cells[1:]):
        notices.warning(
            f"{read} column {at + 1}, from {top} on. If that is a header, add --header."
        )
    if missing := int(np.count_nonzero(gaps)):
        notices.warning(
            f"{path}: kept the place of {missing:,} missing value{'s' * (missing > 1)}."
        )


def symbols_in(array: np.ndarray, alphabet: Alphabet, keep: str | None = None) -> Symbols:
    """Return the symbols in a flat array. With the advice `keep`, a missing one is refused."""
    labels = alphabet.labels
    if array.dtype.kind not in "biuf":
        batch = array.astype(str).tolist(), range(len(array))
        return read_symbols([batch], alphabet, "position", keep)
    missing = np.isnan(array)
    if keep and missing.any():
        raise InputError(f"position {missing.argmax()}: the symbol is missing; {keep}")
    if missing.all():
        raise InputError("there are no symbols")
    wrong = np.flatnonzero(~np.isin(array, np.arange(len(labels))) & ~missing)
    if wrong.size:
        raise InputError(
            f"position {wrong[0]}: {array[wrong[0]]} is not an index from 0 to "
            f"{len(labels) - 1}; give labels as strings. {alphabet.for_reals}"
        )
    return np.where(missing, np.uint8(MISSING), array).astype(np.uint8)


def _readings(array: np.ndarray, allow_none: bool = False) -> Readings:
    if array.ndim > 2 and sum(size > 1 for size in array.shape) > 2:
        raise InputError(
            f"expected a series or a grey picture, not an array of shape {array.shape}; "
            "give one colour or one frame"
        )
    if array.size > limits.MAX_SYMBOLS:
        raise InputError(f"there are more readings than the limit of {limits.MAX_SYMBOLS:,}")
    places = range(array.size)
    if array.dtype.kind in "biuf":
        with np.errstate(all="ignore"):  # a long double may overflow, and a NaN may signal
            values = np.ascontiguousarray(array, np.float64).ravel()
    elif array.dtype.kind in "OSUT":
        words = [w.decode(errors="replace") if isinstance(w, bytes) else str(w) for w in array.flat]
        values = NumberColumn("position").read(words, places)
    else:
        raise InputError(f"expected real numbers, not {array.dtype.name}")
    if not allow_none and np.isnan(values).all():
        raise InputError("there are no readings" + ", only gaps" * bool(values.size))
    sides = array.squeeze().shape
    return Readings(check_finite(values, "position", places), sides if len(sides) == 2 else None)


def as_array(values: object) -> np.ndarray:
    """Return an array of numbers, with NaN where one is missing, or of strings, with ""."""
    if isinstance(values, str | bytes | Path):
        raise InputError("expected a list or an array, not a single text")
    try:
        array = np.asarray(values.tolist() if np.ma.is_masked(values) else values)  # type: ignore[attr-defined]
        if array.dtype == object and array.ndim:  # as pandas holds numbers and strings
            gap = "" if any(isinstance(item, str) for item in array.flat) else np.nan
            items = [gap if _is_gap(item) else item for item in array.flat]
            return np.asarray(items).reshape(array.shape)
    except ValueError:
        raise InputError("expected a flat list or array, not lists of unequal lengths") from None
    if array.dtype == object:
        raise InputError(f"expected a list or an array, not {type(values).__name__}")
    return array


def _flat(values: object) -> np.ndarray:
    array = as_array(values)
    if array.ndim != 1:
        raise InputError(f"expected a flat list or array, not one of shape {array.shape}")
    if not array.size:
        raise InputError("there are no symbols")
    return array


def _is_gap(item: object) -> bool:
    return not isinstance(item, str) and str(item) in ("None", "nan", "<NA>")


def _cell(label: str) -> str:
    """Return the guarded label, in quotes if it holds a quote or any region's separator."""
    text = guarded(label)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text
