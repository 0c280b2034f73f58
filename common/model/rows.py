"""A row of probabilities as people type it: rounded, as percentages, or as counts."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

import numpy as np

from polarcoord.common.errors import InputError
from polarcoord.common.values import number

_DUST = 1e-7  # what is left of 1 − 0.8 − 0.2, even in single precision


def probabilities(row: Sequence[object]) -> list[float]:
    """Return the entries as numbers, none of them negative."""
    values = [_entry(entry) for entry in row]
    if min(values) < -_DUST:
        raise InputError(f"{min(values):g} is negative, and a probability cannot be")
    return [max(0.0, value) for value in values]


def is_counts(values: Sequence[float]) -> bool:
    """Tell whole numbers that can only be counts: `1, 1` may be a slip for `1, 0`."""
    whole = all(value.is_integer() and value < 2**53 for value in values)
    return whole and max(values) > 1 and not _has_decimal_commas(values)


def as_law(values: list[float], written: Sequence[object], hint: str = "") -> list[float]:
    """Return the values scaled to sum to 1, if they are counts, percentages, or only rounded."""
    total = sum(values)
    if abs(total - 1) < 1e-12:  # left alone, so that a scenario read twice is the same to the bit
        return values
    if not (is_counts(values) or any(_sums_to(whole, values, written) for whole in (1, 100))):
        if 0.3 in values and len(set(values) - {0}) == 1:
            hint = "; write 1/3 for a third"
        elif _has_decimal_commas(values):
            hint = "; write decimals with a point, or counts as fractions such as 3/8"
        elif not hint and 1.5 < total < math.inf:
            hint = f"; if these are weights, write fractions such as {max(values):g}/{total:g}"
        raise InputError(f"it sums to {total:.10g}, not 1{hint}")
    return [value / total for value in values]


def sum_hint(rows: list[list[float]]) -> str:
    """Say what a table may be instead, in case its rows do not sum to 1."""
    table = np.minimum(rows, 2)  # no overflow
    if len(rows) > 1 and np.allclose(table.sum(axis=0), 1):
        return "; the columns do, so the table may be transposed"
    if len(rows) > 1 and np.isclose(table.sum(), 1):
        return "; the whole table does, as a joint law would: divide each row by its sum"
    return ""


def _entry(entry: object) -> float:
    """Return a number, or a sum such as "1 - 0.8 - 0.2"."""
    if not isinstance(entry, str):
        return number(entry)
    terms = re.split(r"(?<=[\d.%])\s*+(?=[-+−])", entry)
    total = sum(number(re.sub(r"^([-+−])\s+", r"\1", term)) for term in terms)
    return round(total, 15) if terms[1:] else total


def _has_decimal_commas(values: Sequence[float]) -> bool:
    """Tell `0,2, 0,8` from counts."""
    if len(values) < 4 or len(values) % 2 or any(values[::2]):
        return False
    digits = [f"0.{value:.0f}" for value in values[1::2]]
    return sum(values) in (10, 100, 1000) or math.isclose(sum(map(float, digits)), 1)


def _sums_to(whole: int, values: list[float], written: Sequence[object]) -> bool:
    """Tell 0.333, 0.333, 0.333 from a slip such as 0.5, 0.49, and likewise for percentages.

    An entry with three or more decimals may be short of one unit in its last place. With two
    decimals a slip is as likely as rounding, unless all the entries are equal.
    """
    shift, miss = round(math.log10(whole)), abs(sum(values) / whole - 1)
    decimals = [_decimals(e) + shift for e, value in zip(written, values, strict=True) if value]
    slack = sum(10.0**-places for places in decimals if places >= 3)
    if len(set(values) - {0}) == 1 and decimals[0] == 2:
        slack = 0.005 * len(decimals)
    return miss <= 1e-6 or miss < min(slack, 0.025) - 1e-12


def _decimals(entry: object) -> int:
    try:
        return -int(Decimal(str(entry)).as_tuple().exponent)
    except InvalidOperation:  # a fraction, which is exact
        return 0
