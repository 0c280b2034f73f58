"""Checking the tables of a scenario or a problem, each against those read before it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats, Indices
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.labels import (
    LETTERS,
    Labels,
    index_labels,
    most_symbols,
    read_labels,
)
from polarcoord.common.model.rows import as_law, is_counts, probabilities, sum_hint
from polarcoord.common.notices import notices
from polarcoord.common.values import number, shown, words

# What each index of each table runs over.
AXES = {
    "p_s": ("s",),
    "p_u_given_s": ("s", "u"),
    "p_x_given_us": ("u", "s", "x"),
    "p_y_given_x": ("x", "y"),
    "p_y_given_xs": ("x", "s", "y"),
    "p_shat_given_uy": ("u", "y", "shat"),
    "p_shat_given_uyz": ("u", "y", "z", "shat"),
    "p_z_given_s": ("s", "z"),
    "target": ("s", "x", "y", "shat"),
    "payoff": ("s", "x", "y", "shat"),
    "distortion": ("s", "shat"),
    "cost": ("x",),
}
# By its depth, the axes of a table that has another form too.
_FORMS: dict[str, dict[int, tuple[str, ...]]] = {
    "payoff": {3: ("s", "x", "shat"), 2: ("s", "shat")},
    "target": {2: ("s", "shat")},
    "cost": {2: ("s", "x")},
}
_FORBIDDING = {"payoff": -1, "distortion": 1, "cost": 1}  # the sign of the `inf` that means "never"

Index = tuple[int, ...]


class TableReader:
    """Reads the tables named in `AXES`. The first to use an alphabet settles its size."""

    def __init__(self, labels: object = None) -> None:
        self._axes = dict(AXES)
        self._labels = read_labels(labels)
        self._sizes: dict[str, tuple[int, str]] = {}  # the size, and the place that settled it
        # For a channel by name or file: each output's likeliest input, and whether Y is real.
        self.outputs: Indices | None = None
        self.soft = False

    @property
    def given_labels(self) -> Labels:
        """The labels known so far. An alphabet without any has an empty tuple."""
        return Labels(**self._labels)

    def adopt(self, labels: Labels) -> None:
        """Take these labels for the alphabets that have none."""
        self._labels = read_labels(labels) | self._labels

    def numbers(self, name: str, value: object) -> Floats:
        """Return a table of any numbers. A payoff may leave out Y, or X and Y."""
        self._choose_form(name, value)
        rows = []
        for index, row in self._rows(name, value):
            with naming(self._place(name, index)):
                rows.append([_amount(name, entry) for entry in row])
        return self._table(name, rows)

    def law(self, name: str, value: object) -> Floats:
        """Return a table in which each row is a probability law."""
        given, rows = list(self._rows(name, value)), []
        for index, row in given:
            with naming(self._place(name, index)):
                rows.append(probabilities(row))
        hint = sum_hint(rows)
        _tell_counts(name, rows)
        for at, (index, row) in enumerate(given):
            with naming(self._place(name, index)):
                rows[at] = as_law(rows[at], row, hint)
        return self._table(name, rows)

    def joint_law(self, name: str, value: object) -> Floats:
        """Return a table that is one probability law as a whole."""
        self._choose_form(name, value)
        cells, written = [], []
        for index, row in self._rows(name, value):
            with naming(self._place(name, index)):
                cells += probabilities(row)
            written += row
        _tell_counts(name, [cells])
        with naming(name):
            return self._table(name, [as_law(cells, written)])

    def labels(self) -> Labels:
        """Return the labels once all tables are read, with indices where none were given."""
        for axis, (size, place) in self._sizes.items():
            if axis in self._labels and len(self._labels[axis]) != size:
                raise InputError(
                    f"labels.{axis} has {_count(len(self._labels[axis]), 'label', 'labels')}, "
                    f"but {LETTERS[axis]} has {_count(size, 'symbol', 'symbols')} in {place}"
                )
        indices = {axis: index_labels(size) for axis, (size, _) in self._sizes.items()}
        return Labels(**(indices | self._labels))

    def _choose_form(self, name: str, value: object) -> None:
        if name in _FORMS and {"x", "y"} <= self._sizes.keys():
            self._axes[name] = _FORMS[name].get(depth(value), AXES[name])

    def _rows(self, name: str, value: object, index: Index = ()) -> Iterator[tuple[Index, Any]]:
        """Yield the innermost lists, having checked the length of every list on the way."""
        axes = self._axes[name]
        axis, innermost = axes[len(index)], len(index) == len(axes) - 1
        items = list(value) if isinstance(value, np.ndarray) and value.ndim else value
        with naming(self._place(name, index)):
            if not isinstance(items, list | tuple):
                raise InputError(
                    f"expected a list with {'a number' if innermost else 'a row'} for each symbol "
                    f"of {LETTERS[axis]}, not {shown(items)}; the shape is {self._shape(name)}"
                )
            if axis == "y" and name in ("p_shat_given_uy", "p_shat_given_uyz", "payoff"):
                items = self._for_each_output(items)
            self._measure(name, index, len(items))
        if innermost:
            yield index, items
        else:
            for position, item in enumerate(items):
                yield from self._rows(name, item, (*index, position))

    def _for_each_output(self, rows: Sequence[Any]) -> Sequence[Any]:
        """Let a table be written without knowing how many outputs a named channel has.

        Equal rows hold for every output. For real outputs, a row for each input holds where that
        input is the likeliest.
        """
        if self.outputs is None or len(rows) in (0, len(self.outputs)):
            return rows
        if self.soft and len(rows) == self._sizes["x"][0]:
            return [rows[x] for x in self.outputs]
        if all(_same_row(row, rows[0]) for row in rows):
            return [rows[0]] * len(self.outputs)
        return rows

    def _measure(self, name: str, index: Index, length: int) -> None:
        axis = self._axes[name][len(index)]
        has = f"it has {_count(length, 'entry', 'entries')}"
        if length > most_symbols(axis):
            raise InputError(f"{has}, and the limit is {most_symbols(axis)} symbols an alphabet")
        if length == 0:
            raise InputError("the list is empty")
        if axis not in self._sizes:
            self._sizes[axis] = length, name + _brackets(index)
            cells = math.prod(size for a, (size, _) in self._sizes.items() if a not in "uz")
            if cells > limits.MAX_CELLS:
                raise InputError(
                    f"|S|·|X|·|Y|·|Ŝ| reaches {cells:,}, and the limit is {limits.MAX_CELLS:,}"
                )
        size, place = self._sizes[axis]
        if length != size:
            raise InputError(
                f"{has}, but {LETTERS[axis]} has {_count(size, 'symbol', 'symbols')} in {place}; "
                f"the shape is {self._shape(name)}"
            )

    def _place(self, name: str, index: Index) -> str:
        """Name a row by its indices and by the symbols that they stand for."""
        if not index:
            return name
        symbols = []
        for axis, position in zip(self._axes[name], index, strict=False):
            names = self._labels.get(axis, ())
            symbols.append(
                f"{LETTERS[axis]} = {names[position] if position < len(names) else position}"
            )
        return f"{name}{_brackets(index)}, the row for {', '.join(symbols)}"

    def _shape(self, name: str) -> str:
        return name + _brackets(self._axes[name])

    def _table(self, name: str, rows: list[list[float]]) -> Floats:
        axes = AXES[name] if name == "payoff" else self._axes[name]
        sizes = {axis: self._sizes[axis][0] for axis in axes}
        given = [size if axis in self._axes[name] else 1 for axis, size in sizes.items()]
        table = np.broadcast_to(np.reshape(rows, given), list(sizes.values())).copy()
        table.flags.writeable = False
        return table


def read_title(value: object) -> str:
    """Return a title as one line of text."""
    with naming("title"):
        return words(" ".join(value.split()) if isinstance(value, str) else value)


def _amount(name: str, entry: object) -> float:
    """Return an entry of a table of numbers. An `inf` of the forbidding sign is `limits.NEVER`."""
    word = str(entry).strip().lower().replace("−", "-") if isinstance(entry, str | float) else ""
    if name in _FORBIDDING and word.lstrip("+-.") in ("inf", "infinity"):
        sign = _FORBIDDING[name]
        if word.startswith("-") != (sign < 0):
            never = "-inf" if sign < 0 else "inf"
            raise InputError(f"{shown(entry)} is not a finite number; {never} would mean never")
        return sign * limits.NEVER
    if abs(amount := number(entry)) > limits.NEVER:
        raise InputError(f"an entry is beyond ±{limits.NEVER:g}, the limit")
    return amount


def _tell_counts(name: str, rows: list[list[float]]) -> None:
    if totals := [sum(row) for row in rows if is_counts(row) and sum(row) != 100]:
        notices.warning(
            f"{name}: whole numbers are read as counts, such as those out of {totals[0]:g}."
        )


def _same_row(one: Any, other: Any) -> bool:
    if not all(isinstance(row, list | tuple | np.ndarray) for row in (one, other)):
        return False
    return str(np.asarray(one, object).tolist()) == str(np.asarray(other, object).tolist()) or (
        depth(one) == depth(other) == 1 and list(map(number, one)) == list(map(number, other))
    )


def depth(value: object) -> int:
    """Return how deeply the first entry of a table is nested."""
    if isinstance(value, np.ndarray):
        return value.ndim
    return 1 + depth(value[0]) if isinstance(value, list | tuple) and value else 0


def _brackets(index: Sequence[object]) -> str:
    return "".join(f"[{position}]" for position in index)


def _count(amount: int, one: str, many: str) -> str:
    return f"{amount} {one if amount == 1 else many}"
