"""What Node 2's own sensor read, from a file or from Python."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common import limits
from polarcoord.common.arrays import MISSING, Symbols
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.model import Model
from polarcoord.common.model.sensor import levels_of, without_gaps
from polarcoord.files.grids import grids
from polarcoord.files.logs import Column, ordered
from polarcoord.files.numerals import Numbers
from polarcoord.files.sequences import USUAL_NAMES, as_array, load_source, symbols_in, whole_array
from polarcoord.files.symbols import Alphabet
from polarcoord.files.table import Table
from polarcoord.files.text import read_bytes


class Side(NamedTuple):
    """A path, or a list or an array; and for a file, where its values stand."""

    given: object
    column: str | None = None
    header: bool | None = None

    @property
    def path(self) -> str | Path | None:
        return self.given if isinstance(self.given, str | Path) else None

    @property
    def name(self) -> str:
        """What a message calls it."""
        return str(self.path or "side")

    def symbols(self, model: Model) -> Symbols:
        """Return Z for a model that has a sensor. A gap is `MISSING`."""
        labels, thresholds = model.labels.z, model.z_thresholds
        if thresholds is not None:
            reals, _ = self.values((), may_be_words=False)
            return levels_of(reals, thresholds)
        if self.path:
            options: dict[str, Any] = {"header": self.header, "keep_missing": True, "axis": "z"}
            return load_source(self.path, labels, self.column, **options).symbols
        with naming(self.name):
            array = as_array(self.given).ravel()
            alphabet = Alphabet(labels, "z")
            if array.dtype.kind in "iuf":  # a measured sensor's labels are its numbers
                values, places = np.unique(array, return_inverse=True)
                words = values[~np.isnan(values)][: len(labels) + 1].astype(str).tolist()
                found = [(meaning := alphabet.meaning(word)) and meaning.label for word in words]
                if None not in found and len(found) <= len(labels):
                    return np.array([*found, MISSING], np.uint8)[places]
            return symbols_in(array, alphabet)

    def values(
        self, likely: tuple[str, ...], may_be_words: bool = True
    ) -> tuple[NDArray[Any], tuple[str, ...]]:
        """Return real numbers and no labels; or else symbols, and the words that they stand for.

        `likely` are the source's labels, which help to find the column.
        """
        data = read_bytes(self.path, limits.MAX_LOG_BYTES) if self.path else b""
        with naming(self.name):
            array = whole_array(self.path, data, self.column) if self.path else as_array(self.given)
            if array is None:
                found = grids(data, limits.MAX_LOG_BYTES)
                table = Table(self.name, found, Numbers(likely, "z"), self.header)
                layout = table.choose(self.column, USUAL_NAMES["z"])
                read = Column("z", layout.grid)
                for lines, (words,) in table.chunks(layout, keep_empty=True):
                    read.add(words, lines)
            elif array.dtype.kind in "biuf":
                return array.astype(float).ravel(), ()
            else:
                read = Column("z")
                read.add(array.astype(str).ravel().tolist(), range(array.size))
            if read.is_numbers() or not may_be_words:
                return read.reals(), ()
        labels = ordered(list(read.names), first=likely)
        return read.symbols(labels), labels


def read_side(side: object, model: Model, column: str | None = None) -> Symbols:
    """Return Z for a sensor that is settled, as a design's is. `side` is a path or an array."""
    if model.p_z_given_s is None:
        raise InputError("side data are given, but the design has no sensor (p_z_given_s)")
    return without_gaps(Side(side, column).symbols(model), model)
