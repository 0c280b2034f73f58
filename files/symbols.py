"""What the words of a source mean: labels or indices, however they are spelt."""

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.notices import notices
from polarcoord.common.values import number, shown, suggestion
from polarcoord.files.cells import guarded

Batch = tuple[list[str], Sequence[int]]  # words, and the line or the position of each


class Meaning(NamedTuple):
    """The symbol that a word names as a label, and the one that it names as an index."""

    label: int | None
    index_: int | None


_BLANK = Meaning(None, None)


class Alphabet:
    """The labels of S, with the other ways in which people and programs write them."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        loosenings: list[Callable[[str], Hashable]] = [_composed, _folded, _value]
        self._tables = [(loosen, _inverse(labels, loosen)) for loosen in loosenings]
        self._guarded = {guarded(label): label for label in labels if guarded(label) not in labels}

    def meaning(self, word: str) -> Meaning | None:
        """Return what a word can stand for, or None if it is no symbol."""
        word = word.strip()
        if (label := self._label(word)) is None and _in_quotes(word):
            word = word[1:-1].replace('""', '"').strip()
            label = self._label(word)
        value = _value(word)
        index = int(value) if value is not None and value in range(len(self.labels)) else None
        return None if label is None and index is None else Meaning(label, index)

    def is_blank(self, word: str) -> bool:
        """Tell whether a word is what an editor or a spreadsheet leaves of an empty row."""
        word = word.strip()
        return (
            not word.strip('",;\t ') and word not in self.labels and word[1:-1] not in self.labels
        )

    def refusal(self, word: str) -> str:
        """Say why a word is no symbol."""
        word, last = word.strip(), len(self.labels) - 1
        names = ", ".join(map(shown, self.labels[:8])) + (", …" if last >= 8 else "")
        known = f"the labels are {names}, and the indices 0 to {last}"
        if list(self.labels) == [str(index) for index in range(last + 1)]:
            known = f"the scenario has no labels for it, so give indices from 0 to {last}"
        return f"{shown(word)} is not a symbol of S: {known}{suggestion(word, self.labels)}"

    def _label(self, word: str) -> int | None:
        word = self._guarded.get(word, word)
        found = (table.get(loosen(word)) for loosen, table in self._tables)
        return next((symbol for symbol in found if symbol is not None), None)


def read_symbols(batches: Iterable[Batch], alphabet: Alphabet, unit: str) -> Symbols:
    """Return the symbols that the words stand for. `unit` is "line" or "position", for messages.

    Each spelling is looked at once, so that a line costs little more than a dictionary look-up.
    """
    first_seen = {_BLANK: ""}  # each distinct meaning, and its first word with the place
    codes: dict[str, int] = {}  # each spelling, and the rank of its meaning in `first_seen`
    parts = [np.zeros(0, np.uint8)]
    for words, places in batches:
        if new := set(words) - codes.keys():
            for word, place in zip(words, places, strict=True):
                if word in new and word not in codes:
                    meaning = alphabet.meaning(word)
                    if meaning is None and not (unit == "line" and alphabet.is_blank(word)):
                        raise InputError(f"{unit} {place}: {alphabet.refusal(word)}")
                    first_seen.setdefault(
                        meaning or _BLANK, f"{unit} {place}: {shown(word.strip())}"
                    )
                    codes[word] = list(first_seen).index(meaning or _BLANK)
        part = np.fromiter(map(codes.__getitem__, words), np.uint8, len(words))
        parts.append(part[part > 0])
    del first_seen[_BLANK]
    if not first_seen:
        raise InputError("there are no symbols")
    ranks = np.concatenate(parts)
    _refuse_numbered_header(first_seen, ranks)
    return np.array([0, *_one_reading(first_seen)], np.uint8)[ranks]


def _one_reading(first_seen: dict[Meaning, str]) -> list[int | None]:
    """Settle what is meant by a word that is one symbol's label and another's index."""
    twofold = [m for m in first_seen if None not in m and m.label != m.index_]
    only_index = [m for m in first_seen if m.label is None]
    only_label = [m for m in first_seen if m.index_ is None]
    if twofold and only_index:
        if only_label:
            raise InputError(
                f"{first_seen[only_index[0]]} can only be an index, and "
                f"{first_seen[only_label[0]]} only a label; so {first_seen[twofold[0]]} "
                "could be either. Use labels throughout"
            )
        notices.warning(
            f"The source is read as indices, for {first_seen[only_index[0]]} is no label."
        )
        return [m.index_ for m in first_seen]
    if twofold and not only_label:
        notices.warning("The source is read as labels, though they could be indices too.")
    return [m.index_ if m.label is None else m.label for m in first_seen]


def _refuse_numbered_header(first_seen: dict[Meaning, str], ranks: Symbols) -> None:
    """Catch the header `0` that pandas puts above an unnamed column of labels."""
    first, *others = first_seen
    lone_index = first == Meaning(None, 0) and np.count_nonzero(ranks == 1) == 1
    if lone_index and others and all(meaning.index_ is None for meaning in others):
        raise InputError(
            f"{first_seen[first]} is the only index among labels; "
            "write its label, or add --column 0 if it is a header"
        )


def _inverse(labels: Sequence[str], loosen: Callable[[str], Hashable]) -> dict[Hashable, int]:
    """Map each loosened label to its symbol, leaving out those that no longer differ."""
    keys = [loosen(label) for label in labels]
    return {key: at for at, key in enumerate(keys) if key is not None and keys.count(key) == 1}


def _composed(word: str) -> str:
    return unicodedata.normalize("NFC", word)


def _folded(word: str) -> str:
    return " ".join(_composed(word).casefold().replace("’", "'").split())


def _value(word: str) -> float | None:
    """Return the number in `1`, `1.0` or `1.000e+00`. A fraction or a percentage is only a word."""
    try:
        return None if "/" in word or "%" in word else number(word)
    except InputError:
        return None


def _in_quotes(word: str) -> bool:
    return len(word) > 1 and word[0] == word[-1] == '"'
