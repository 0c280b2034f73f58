"""The names of the symbols of each alphabet."""

import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from polarcoord.common import limits
from polarcoord.common.errors import InputError, naming
from polarcoord.common.values import known_keys, shown, words

LETTERS = {"s": "S", "u": "U", "x": "X", "y": "Y", "shat": "Ŝ", "z": "Z"}


class Labels(NamedTuple):
    """A label for every symbol, in the order of the tables."""

    s: tuple[str, ...] = ()
    u: tuple[str, ...] = ()
    x: tuple[str, ...] = ()
    y: tuple[str, ...] = ()
    shat: tuple[str, ...] = ()
    z: tuple[str, ...] = ()  # none without a sensor

    def to_dict(self) -> dict[str, list[str]]:
        """Return the labels as a file has them: only those that say more than the indices."""
        return {
            axis: list(names)
            for axis, names in self._asdict().items()
            if names != index_labels(len(names))
        }


def most_symbols(axis: str) -> int:
    """Return the limit on the size of an alphabet."""
    return limits.MAX_U_ALPHABET if axis == "u" else limits.MAX_ALPHABET


def index_labels(size: int) -> tuple[str, ...]:
    """Return the labels of an alphabet that was given none."""
    return tuple(map(str, range(size)))


def read_labels(value: object) -> dict[str, tuple[str, ...]]:
    """Return the checked labels of the alphabets that have any."""
    if isinstance(value, Labels):
        value = {axis: names for axis, names in value._asdict().items() if names}
    if isinstance(value, Mapping) and (strays := [k for k in value if str(k).startswith("p_")]):
        raise InputError(f"{shown(strays[0])} stands under labels; move the labels below it")
    with naming("labels"):
        given = known_keys({} if value is None else value, (), list(LETTERS))
    labels = {}
    for axis, names in given.items():
        with naming(f"labels.{axis}"):
            labels[axis] = _alphabet(
                names.tolist() if isinstance(names, np.ndarray) else names, axis
            )
    return labels


def _alphabet(value: object, axis: str) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"expected a list of labels, not {shown(value)}")
    if len(value) > most_symbols(axis):
        raise InputError(f"there are {len(value)} labels, and the limit is {most_symbols(axis)}")
    names = tuple(map(_label, value))
    spelt = [unicodedata.normalize("NFC", name) for name in names]
    if twice := [name for name in spelt if spelt.count(name) > 1]:
        raise InputError(f"the label {shown(twice[0])} is given twice")
    return names


def _label(value: object) -> str:
    name = words(value)
    if not name:
        raise InputError("a label is empty")
    if len(name) > limits.MAX_LABEL_LENGTH:
        raise InputError(f"{shown(name)} is longer than {limits.MAX_LABEL_LENGTH} characters")
    return name
