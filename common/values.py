"""The keys, numbers and words of a document, as people type them."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from polarcoord.common.errors import InputError

_DECIMAL = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?"
_NUMBER = re.compile(
    rf"(?P<top>{_DECIMAL})\s*(?:/\s*(?P<bottom>{_DECIMAL})|(?P<percent>%))?", re.IGNORECASE
)
LACKS_COMMAS = "the list lacks commas; write it as [0.2, 0.8], and a table as [[1, 0], [0, 1]]"
_NOTHING = ("", "~", "null")  # how YAML leaves a key without a value


def known_keys(
    data: object, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, Any]:
    """Return the entries that have a value, under their proper names; refuse any other key."""
    names = [*required, *optional]
    if not isinstance(data, Mapping):
        raise InputError(f"expected keys ({', '.join(names)}) with values, not {shown(data)}")
    entries = {}
    for key, value in data.items():
        name = str(key).strip().lower().replace("-", "_").replace(" ", "_")
        if name not in names:
            hint = suggestion(name, [n for n in names if n not in data])
            raise InputError(
                f"unknown key {shown(key)}{hint or '; the keys are ' + ', '.join(names)}"
            )
        if name in entries:
            raise InputError(f"the key {name} is given twice")
        entries[name] = value
    entries = {name: value for name, value in entries.items() if not _is_nothing(value)}
    if missing := [name for name in required if name not in entries]:
        raise InputError(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing")
    return entries


def _is_nothing(value: object) -> bool:
    return value is None or (isinstance(value, str) and value in _NOTHING)


def number(value: object) -> float:
    """Return the finite number meant by a Python number, `0.25`, `1e-3`, `1/3` or `25%`."""
    try:
        if isinstance(value, str):
            result = _parse(value)
        elif isinstance(value, Real) and not isinstance(value, bool):
            result = float(value)
        else:
            raise InputError(f"expected a number, not {shown(value)}")
    except OverflowError:
        result = math.inf
    if math.isnan(result):
        raise InputError("NaN is not a number")
    if math.isinf(result):
        raise InputError(f"{shown(value)} is not a finite number")
    return result + 0.0  # no negative zero


def _parse(text: str) -> float:
    word = text.strip().replace("−", "-")
    if word.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        return float(word.replace(".", "").lstrip("+-"))
    match = _NUMBER.fullmatch(word)
    if not match:
        hint = "; write decimals with a point" if re.fullmatch(r"-?\d+,\d+", word) else ""
        if re.fullmatch(rf"(?:{_DECIMAL})(?:[\s;]++{_DECIMAL})+", word[:1000]):
            hint = f": {LACKS_COMMAS}"
        raise InputError(f"{shown(text)} is not a number{hint}")
    bottom = 100.0 if match["percent"] else float(match["bottom"] or 1)
    if bottom == 0:
        raise InputError(f"{shown(text)} divides by zero")
    return float(match["top"]) / bottom


def integer(value: object, low: int, high: int) -> int:
    """Return the whole number from `low` to `high` that a value means."""
    result = number(value)
    if not (result.is_integer() and low <= result <= high):
        raise InputError(f"expected a whole number from {low} to {high}, not {result:g}")
    return int(result)


def words(value: object) -> str:
    """Return a title or a label as text, also where the format took it for something else."""
    if isinstance(value, Mapping | list | tuple) or value is None or _is_huge(value):
        raise InputError(f"expected text, not {shown(value)}; put it in quotes")
    text = str(value).lower() if isinstance(value, bool) else str(value).strip()
    # It must make one line of a CSV file, and be safe on a terminal.
    if re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]", text):
        raise InputError(f"{shown(text)} holds a line break or another control character")
    return text


def shown(value: object) -> str:
    """Describe a value for a message: briefly, and with control characters made visible."""
    if isinstance(value, Mapping):
        return "keys with values"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None:
        return "nothing"
    if _is_huge(value):
        return "a huge integer"
    text = str(value)
    text = text if len(text) <= 40 else text[:40] + "…"
    return repr(text) if isinstance(value, str) else text


def _is_huge(value: object) -> bool:
    return isinstance(value, int) and value.bit_length() > 128  # `str` refuses the largest


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return "; did you mean …?" with the nearest choice, or "" if none is near."""
    nearest = difflib.get_close_matches(word[:200], list(choices), n=1)
    return f"; did you mean {shown(nearest[0])}?" if nearest else ""
