"""A file as rows of cells: text with any separator, a workbook's sheets, or NumPy's arrays."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.errors import InputError
from polarcoord.files.text import as_text
from polarcoord.files.workbooks import open_workbook

Cells = Sequence[str]
Block = tuple[Sequence[int], Sequence[Cells]]  # the numbers of some rows, and their cells

NPY_MARK, _ZIP_MARK = b"\x93NUMPY", b"PK\x03\x04"
_DELIMITERS = (None, ",", ";", "\t", "|", " ")  # None takes a whole line as one cell
_BLOCK_ROWS = 2048  # few enough to stay in the processor's cache
_LONGEST_LINE, _LONGEST_CELL = 1_000_000, 2**24  # characters; a cell may span lines
_UNPACKED = 8  # times the limit on a file: XML spends about that much more on a cell than CSV


@dataclass(frozen=True)
class Grid:
    """One way to divide a file into cells. `blocks` can be called again and again."""

    blocks: Callable[[], Iterator[Block]]
    kind: str  # "text", "sheet" or "array"
    delimiter: str | None = None
    sheet: str | None = None  # its name, if the workbook has several

    @property
    def unit(self) -> str:
        """What a message calls a row."""
        return "line" if self.kind == "text" else "row"


def grids(data: bytes, limit: int, vocabulary: Sequence[str] = ()) -> list[Grid]:
    """Return each reading that the content allows, the plainest first."""
    if data.startswith(NPY_MARK):
        return [_array_grid(load_array(data))]
    if data.startswith(_ZIP_MARK):
        return _archive_grids(data, limit)
    text = as_text(data, vocabulary)
    end = len(text)
    while end and text[end - 1].isspace():  # not `rstrip`, which would copy the text
        end -= 1
    end = text.find("\n", end) + 1 or len(text)
    remarks = not any("#" in word for word in vocabulary)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    return [Grid(partial(_text_blocks, text, end, d, remarks), "text", d) for d in _DELIMITERS]


def load_array(data: bytes) -> NDArray[Any]:
    """Return the array in an .npy file. Nothing is unpickled."""
    with _damage("NumPy file"):
        return np.asarray(np.load(io.BytesIO(data)))


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """Refuse a file on which its library fails, which it does with errors of every type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        if "allow_pickle" in str(error):
            raise InputError("it holds Python objects; save array.astype(str) instead") from None
        raise InputError(f"this {kind} is damaged ({error})") from None


def _text_blocks(text: str, end: int, delimiter: str | None, remarks: bool) -> Iterator[Block]:
    """Yield the records of RFC 4180, each with the number of the line on which it starts."""
    lines, at = itertools.chain.from_iterable(_runs(text, end, delimiter, remarks)), 1
    parse = partial(csv.reader, delimiter=delimiter or ",", skipinitialspace=True, strict=True)
    while batch := list(itertools.islice(lines, _BLOCK_ROWS)):
        rows: Sequence[Cells] = ()
        with suppress(csv.Error):
            rows = list(parse(batch) if delimiter else zip(batch))
        if len(rows) == len(batch):
            yield range(at, at + len(batch)), rows
            at += len(batch)
            continue
        rest = iter(batch)  # some record spans lines, or is broken
        for line in rest:
            reader = parse(itertools.chain([line], rest, lines))
            try:
                yield [at], [[line] if line.startswith("# ") and '"' in line else next(reader)]
            except csv.Error as error:
                raise InputError(
                    f"line {at}: the quotes of this row do not match ({error})"
                ) from None
            at += reader.line_num or 1


def _runs(text: str, end: int, delimiter: str | None, remarks: bool) -> Iterator[Iterable[str]]:
    """Yield the lines in runs, for holding them all would take fifty bytes a line."""
    start = 0
    while start < end:
        stop = text.find("\n", start + 2**16, end) + 1 or end
        if (length := stop - (text.rfind("\n", 0, stop - 1) + 1)) > _LONGEST_LINE + 1:
            line = text.count("\n", 0, stop - 1) + 1
            raise InputError(
                f"line {line} has {length:,} characters, and the limit is {_LONGEST_LINE:,}; "
                "give one symbol a line"
            )
        run, start = text[start:stop], stop
        if delimiter in (None, " ") and remarks and "#" in run:
            run = re.sub(r'(?m)^([^#"\n]*[^#"\s])[ \t]+# .*', r"\1", run)  # a remark after the data
        if delimiter == " ":
            run = "\n".join(map(str.strip, run.replace("\t", " ").split("\n")))
            run = re.sub(r"(?m)^# +", "#\xa0", run) if "#" in run else run  # the mark is no cell
        elif delimiter and re.search('"[ \xa0]', run):  # the strict reader allows no such space
            run = re.sub(rf'"[ \xa0]+(?=[{delimiter}\n]|\Z)', '"', run)
        yield io.StringIO(run)


def _archive_grids(data: bytes, limit: int) -> list[Grid]:
    with _damage("workbook or archive"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > _UNPACKED * limit:
            raise InputError(f"it is too large: the limit is {_UNPACKED * limit:,} bytes unpacked")
        if all(member.filename.endswith(".npy") for member in members):
            return [_named_grid(dict(np.load(io.BytesIO(data))))]
        if not any(re.match(r"xl/workbook\d*\.xml", member.filename) for member in members):
            raise InputError("this archive is no .xlsx workbook; save the table as .xlsx or CSV")
        book = open_workbook(zipfile.ZipFile(io.BytesIO(data)))
    sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
    return [
        Grid(partial(_sheet_blocks, sheet), "sheet", sheet=sheet.title if sheets[1:] else None)
        for sheet in sheets
        if sheet.sheet_state == "visible"
    ]


def _sheet_blocks(sheet: Any) -> Iterator[Block]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    rows, at = sheet.iter_rows(values_only=True), 1
    held: list[Cells] = []  # empty rows count only if a filled one follows
    while True:
        with _damage("workbook"):
            batch = list(itertools.islice(rows, _BLOCK_ROWS))
        if not batch:
            return
        held += (["" if value is None else str(value) for value in row] for row in batch)
        filled = len(held) - next((i for i, row in enumerate(held[::-1]) if any(row)), len(held))
        yield range(at, at + filled), held[:filled]
        held, at = held[filled:], at + filled


def _array_grid(array: NDArray[Any]) -> Grid:
    if array.dtype.names:
        return _named_grid({name: array[name] for name in array.dtype.names})
    if array.ndim not in (1, 2):
        raise InputError(f"expected an array of one or two dimensions, not the shape {array.shape}")
    return Grid(partial(_array_blocks, [], list(np.atleast_2d(array.T))), "array")


def _named_grid(arrays: Mapping[str, NDArray[Any]]) -> Grid:
    """Return the table of the flat arrays that have the commonest length."""
    shapes = Counter(array.shape for array in arrays.values() if array.ndim == 1)
    if not shapes:
        raise InputError("it holds no flat array")
    names = [name for name in arrays if arrays[name].shape == shapes.most_common(1)[0][0]]
    return Grid(partial(_array_blocks, names, [arrays[name] for name in names]), "array")


def _array_blocks(names: Cells, columns: Sequence[NDArray[Any]]) -> Iterator[Block]:
    if names:
        yield [0], [names]
    for start in range(0, len(columns[0]) if columns else 0, _BLOCK_ROWS):
        parts = (column[start : start + _BLOCK_ROWS] for column in columns)
        rows = list(zip(*map(_words, parts), strict=True))
        yield range(start + 1, start + 1 + len(rows)), rows


def _words(values: NDArray[Any]) -> Iterable[str]:
    if values.dtype.kind == "S":
        return (value.decode(errors="replace") or '""' for value in values.tolist())
    if values.dtype.kind == "U":
        return (value or '""' for value in values.tolist())
    return map(str, (values.view(np.uint8) if values.dtype == bool else values).tolist())
