"""How the frequencies of the user's own source compare with its law."""

from typing import Protocol

import numpy as np

from polarcoord.common.arrays import MISSING, Floats, Symbols
from polarcoord.common.model.labels import Labels
from polarcoord.common.probability import total_variation

_FALSE_ALARM = 1e-3


class Sourced(Protocol):
    """A scenario, or a problem."""

    @property
    def p_s(self) -> Floats: ...

    @property
    def labels(self) -> Labels: ...


def source_frequencies(scenario: Sourced, source: Symbols) -> Floats:
    known = source[source != MISSING]
    return np.bincount(known, minlength=len(scenario.labels.s)) / len(known)


def source_mismatch(scenario: Sourced, source: Symbols) -> float | None:
    """Return the distance that the source's frequencies force, if chance does not explain it."""
    known = int(np.count_nonzero(source != MISSING))
    return frequency_mismatch(scenario.p_s, source_frequencies(scenario, source), known)


def frequency_mismatch(p: Floats, frequencies: Floats, known: int) -> float | None:
    """Return the same, from the frequencies of so many symbols."""
    distance = total_variation(frequencies, p)
    # The mean distance of a true sample is at most the first term; McDiarmid gives the second.
    chance = np.sqrt(p * (1 - p)).sum() / 2 + np.sqrt(-np.log(_FALSE_ALARM) / 2)
    impossible = frequencies[p == 0].any()
    return distance if impossible or distance > chance / np.sqrt(known) else None
