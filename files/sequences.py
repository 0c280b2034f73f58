"""The user's own source sequence, from a file or from Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import MISSING, Symbols
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import notices
from polarcoord.common.values import shown
from polarcoord.files import pictures
from polarcoord.files.grids import NPY_MARK, grids, load_array
from polarcoord.files.layout import Layout
from polarcoord.files.symbols import Alphabet, read_symbols
from polarcoord.files.table import Table
from polarcoord.files.text import read_bytes

USUAL_NAMES = ("s", "source", "symbol", "symbols")
_KEEP = "--keep-missing keeps such rows in place, with an action each"


class Source(NamedTuple):
    """A file's symbols, with `MISSING` for a row that has none."""

    symbols: Symbols
    shape: tuple[int, int] | None = None  # the height and width of a picture


def load_source(
    path: str | Path,
    labels: Sequence[str],
    column: str | None = None,
    *,
    header: bool | None = None,
    keep_missing: bool = False,
) -> Source:
    """Return the symbols of S in a column of a table, or in a picture row by row."""
    data = read_bytes(path, limits.MAX_DATA_FILE_BYTES)
    keep = None if keep_missing else _KEEP
    with naming(path):
        if Path(path).suffix.lower() in pictures.SUFFIXES:
            if column is not None:
                raise InputError("a picture has no columns; leave --column out")
            return _picture(path, pictures.read_greys(data, len(labels)), labels)
        if column is None and data.startswith(NPY_MARK):
            array = load_array(data)
            if array.ndim == 2 and min(array.shape) > 1:
                source = Source(_from_array(array.ravel(), labels, keep), array.shape)
                notices.warning(
                    f"{path}: read {array.shape[0]:,} rows of {array.shape[1]:,} symbols, row by "
                    "row. For one column, give its number with --column."
                )
                return source
        alphabet = Alphabet(labels)
        table = Table(path, grids(data, limits.MAX_DATA_FILE_BYTES, labels), alphabet, header)
        del data
        layout = _usual_column(table, alphabet) if column is None else table.require([column])
        chunks = table.chunks(layout, keep_missing, f" {_KEEP}.")
        batches = ((chunk.columns[0], chunk.lines) for chunk in chunks)
        unsure = header is None and not layout.has_header and layout.grid.kind != "array"
        symbols = read_symbols(batches, alphabet, layout.grid.unit, keep, unsure)
    _tell(path, symbols, layout, column)
    return Source(symbols)


def read_source(
    path: str | Path,
    scenario: Scenario,
    column: str | None = None,
    *,
    header: bool | None = None,
    keep_missing: bool = False,
) -> Symbols:
    """Return the symbols that `load_source` finds for a scenario."""
    labels = scenario.labels.s
    return load_source(path, labels, column, header=header, keep_missing=keep_missing).symbols


def as_symbols(
    values: object, scenario: Scenario | Sequence[str], keep_missing: bool = False
) -> Symbols:
    """Return the symbols in a list or an array. Numbers are indices, and strings are labels."""
    labels = scenario.labels.s if isinstance(scenario, Scenario) else scenario
    with naming("source"):
        keep = None if keep_missing else "keep_missing=True keeps its place"
        return _from_array(_flat(values), labels, keep)


def _usual_column(table: Table, alphabet: Alphabet) -> Layout:
    usual = (table.find([name]) for name in USUAL_NAMES if alphabet.meaning(name) is None)
    return next(filter(None, usual), None) or table.only_column()


def _picture(path: str | Path, greys: Symbols, labels: Sequence[str]) -> Source:
    notices.warning(
        f"{path}: read {greys.shape[1]:,} × {greys.shape[0]:,} pixels row by row, in {len(labels)} "
        f"equal steps of grey from {shown(labels[0])} (black) to {shown(labels[-1])} (white)."
    )
    return Source(greys.ravel(), greys.shape)


def _tell(path: str | Path, symbols: Symbols, layout: Layout, column: str | None) -> None:
    """Say what was read, unless the user has said it all."""
    read, at = f"{path}: read {len(symbols):,} symbols from", layout.columns[0]
    top = f"{layout.grid.unit} {layout.top.line}"
    if layout.has_header and (column != layout.top.at(at) or layout.top.line > 1):
        below = f", below its header on {top}" if layout.top.line else ""
        notices.warning(f"{read} the column {shown(layout.top.at(at))}{below}.")
    elif not layout.has_header and column is None and any(layout.top.cells[1:]):
        notices.warning(
            f"{read} column {at + 1}, from {top} on. If that is a header, add --header."
        )
    if missing := int(np.count_nonzero(symbols == MISSING)):
        notices.warning(
            f"{path}: kept the place of {missing:,} missing value{'s' * (missing > 1)}."
        )


def _from_array(array: np.ndarray, labels: Sequence[str], keep: str | None) -> Symbols:
    if array.dtype.kind not in "biuf":
        batch = array.astype(str).tolist(), range(len(array))
        return read_symbols([batch], Alphabet(labels), "position", keep)
    missing = np.isnan(array)
    if keep and missing.any():
        raise InputError(f"position {missing.argmax()}: the symbol is missing; {keep}")
    if missing.all():
        raise InputError("there are no symbols")
    wrong = np.flatnonzero(~np.isin(array, np.arange(len(labels))) & ~missing)
    if wrong.size:
        raise InputError(
            f"position {wrong[0]}: {array[wrong[0]]} is not an index from 0 to "
            f"{len(labels) - 1}; give labels as strings"
        )
    return np.where(missing, np.uint8(MISSING), array).astype(np.uint8)


def _flat(values: object) -> np.ndarray:
    """Return an array of numbers, with NaN where one is missing, or of strings, with ""."""
    if isinstance(values, str | bytes | Path):
        raise InputError("expected a list or an array of labels or indices, not a single text")
    try:
        array = np.asarray(values.tolist() if np.ma.is_masked(values) else values)  # type: ignore[attr-defined]
        if array.dtype == object and array.ndim == 1:  # as pandas holds numbers and strings
            gap = "" if any(isinstance(item, str) for item in array) else np.nan
            array = np.asarray([gap if _is_gap(item) else item for item in array])
    except ValueError:
        raise InputError("expected a flat list or array, not lists of unequal lengths") from None
    if array.ndim != 1:
        raise InputError(f"expected a flat list or array, not one of shape {array.shape}")
    if not array.size:
        raise InputError("there are no symbols")
    return array


def _is_gap(item: object) -> bool:
    return not isinstance(item, str) and str(item) in ("None", "nan", "<NA>")
