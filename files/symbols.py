"""What the words of a source mean: labels or indices, however they are spelt."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import MISSING, Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.notices import notices
from polarcoord.common.values import number, shown, suggestion

Batch = tuple[list[str], Sequence[int]]  # words, and the line or the position of each


class Meaning(NamedTuple):
    """The symbol that a word names as a label, and the one that it names as an index."""

    label: int | None
    index_: int | None


_GAP = Meaning(None, None)
_GAPS = ("", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none")
_FAILED_CELL = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_FORMULA = re.compile(r"'*[=+\-@]")
_HARMLESS = re.compile(r"[=+\-@]|[-+](\d+\.?\d*|\.\d+)")  # a lone sign, or a plain number


def guarded(label: str) -> str:
    """Return the label, after an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{label}" if _FORMULA.match(label) and not _HARMLESS.fullmatch(label) else label


class Alphabet:
    """The labels of S or Z, with the other ways in which people and programs write them."""

    delimiters: Sequence[str | None] = (None, ",", ";", "\t", "|", " ")  # the likeliest first
    is_open = False  # whether there are values besides the labels

    def __init__(self, labels: Sequence[str], axis: str = "s") -> None:
        self.labels, self.axis = labels, axis
        self.option = "--side-column" if axis == "z" else "--column"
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

    def is_missing(self, word: str) -> bool:
        """Tell whether a word is how some program writes that a cell has no value."""
        return word.strip().strip('",;\t ').casefold() in _GAPS and not self.meaning(word)

    def is_empty(self, cells: Sequence[str]) -> bool:
        """Tell whether a row is what an editor or a spreadsheet leaves of an empty one."""
        text = "".join(cells).strip()
        return not text.strip(",;\t ") and text not in self.labels

    def is_comment(self, cells: Sequence[str], width: int) -> bool:
        """Tell a comment from a row that begins with `#1`, `#ff0000` or a spreadsheet's `#REF!`."""
        first = cells[0].strip() if cells else ""
        if not first.startswith("#") or self.meaning(first) or _FAILED_CELL.fullmatch(first):
            return False
        if len(cells) != width or re.match(r"#[\s#]", first):
            return True
        return width == 1 and not any(label.startswith("#") for label in self.labels)

    def could_be_name(self, word: str, below: Sequence[str]) -> bool:
        """Tell whether a word that is no symbol may head these cells, or is a mistyped label."""
        return not suggestion(word.lower(), self.labels) and bool(re.search(r"[^\W\d]", word))

    def refusal(self, word: str) -> str:
        """Say why a word is no symbol."""
        word, last = word.strip(), len(self.labels) - 1
        names = ", ".join(map(shown, self.labels[:8])) + (", …" if last >= 8 else "")
        known = f"the labels are {names}, and the indices 0 to {last}"
        if list(self.labels) == [str(index) for index in range(last + 1)]:
            known = f"the scenario has no labels for it, so give indices from 0 to {last}"
        hint = suggestion(word, self.labels) if _value(word) is None else f". {self.for_reals}"
        return f"{shown(word)} is not a symbol of {self.axis.upper()}: {known}{hint}"

    @property
    def for_reals(self) -> str:
        """What to do if the values are no symbols, but real numbers."""
        if self.axis == "z":
            return (
                "For real values, give z_thresholds, or leave p_z_given_s out to have it measured"
            )
        return 'For real readings, write distortion = "squared" in the problem, and no p_s'

    def _label(self, word: str) -> int | None:
        word = self._guarded.get(word, word)
        found = (table.get(loosen(word)) for loosen, table in self._tables)
        return next((symbol for symbol in found if symbol is not None), None)


def read_symbols(
    batches: Iterable[Batch], alphabet: Alphabet, unit: str, keep: str | None, unsure: bool = False
) -> Symbols:
    """Return the symbols that the words stand for. `unit` is what a message calls their places.

    A missing value is refused with the advice `keep`; without one it becomes `MISSING`. `unsure`
    says that the first word might be a header. Each spelling is looked at once, so that a word
    costs little more than a dictionary look-up.
    """
    first_seen = {_GAP: ""}  # each distinct meaning, and its first word with the place
    codes: dict[str, int] = {}  # each spelling, and the rank of its meaning in `first_seen`
    parts = [np.zeros(0, np.uint8)]
    for words, places in batches:
        if not codes.keys() >= set(words):
            for word, place in zip(words, places, strict=True):
                if word in codes:
                    continue
                meaning = alphabet.meaning(word) or _GAP
                if meaning is _GAP and not alphabet.is_missing(word):
                    name = unsure and not codes and alphabet.could_be_name(word, ())
                    hint = f". If it is a header, add --header, or name it with {alphabet.option}"
                    hint *= name
                    raise InputError(f"{unit} {place}: {alphabet.refusal(word)}{hint}")
                if meaning is _GAP and keep:
                    raise InputError(f"{unit} {place}: the symbol is missing; {keep}")
                first_seen.setdefault(meaning, f"{unit} {place}: {shown(word.strip())}")
                codes[word] = list(first_seen).index(meaning)
        parts.append(np.fromiter(map(codes.__getitem__, words), np.uint8, len(words)))
    del first_seen[_GAP]
    if not first_seen:
        raise InputError("there are no symbols")
    ranks = np.concatenate(parts)
    if unsure:
        _refuse_numbered_header(first_seen, ranks)
    return np.array([MISSING, *_one_reading(first_seen)], np.uint8)[ranks]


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
            "add --header if it is a header, and --no-header if it is a symbol"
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
