"""Labels as the cells of a CSV file, written so that a spreadsheet does not run them."""

import codecs
import re
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from polarcoord.common.arrays import Symbols

_BATCH = 2**16
_FORMULA = re.compile(r"'*[=+\-@]")
_HARMLESS = re.compile(r"[=+\-@]|[-+](\d+\.?\d*|\.\d+)")  # a lone sign, or a plain number


def guarded(label: str) -> str:
    """Return the label, after an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{label}" if _FORMULA.match(label) and not _HARMLESS.fullmatch(label) else label


def write_column(file: BinaryIO, header: str, labels: Sequence[str], symbols: Symbols) -> None:
    """Write a header, and then the label of each symbol on a line of its own."""
    if not all(label.isascii() for label in labels):
        file.write(codecs.BOM_UTF8)  # without it, Excel reads UTF-8 as the local code page
    file.write(f"{header}\n".encode())
    lines = np.array([f"{_cell(label)}\n".encode() for label in labels], dtype=object)
    for start in range(0, len(symbols), _BATCH):
        file.write(b"".join(lines[symbols[start : start + _BATCH]].tolist()))


def _cell(label: str) -> str:
    """Return the guarded label, in quotes if it holds a quote or any region's separator."""
    text = guarded(label)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;]', text) else text
