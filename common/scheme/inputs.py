"""What the user's own source and payload mean for an experiment."""

from dataclasses import replace

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import MISSING, Floats, Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.probability import total_variation
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.settings import Settings

_FALSE_ALARM = 1e-3


def settings_for(settings: Settings, source: Symbols | None, payload: bytes | None) -> Settings:
    """Return the settings with the inputs' lengths, and the k that the source needs."""
    if source is not None:
        settings = with_source_length(settings, len(source))
    if payload is not None:
        settings = replace(settings, payload_length=len(payload))
    return settings


def with_source_length(settings: Settings, length: int) -> Settings:
    """Return the settings for a source of this many symbols."""
    if length == 0:
        raise InputError("the source has no symbols")
    k = -(-length // settings.n)
    if k > limits.MAX_K:
        raise InputError(
            f"a source of {length:,} symbols needs {k:,} blocks at n = {settings.n}, "
            f"and the limit is {limits.MAX_K:,}: choose a larger n"
        )
    return replace(settings, k=k, source_length=length)


def source_frequencies(scenario: Scenario, source: Symbols) -> Floats:
    known = source[source != MISSING]
    return np.bincount(known, minlength=len(scenario.p_s)) / len(known)


def source_mismatch(scenario: Scenario, source: Symbols) -> float | None:
    """Return the distance that the source's frequencies force, if chance does not explain it."""
    p, frequencies = scenario.p_s, source_frequencies(scenario, source)
    distance = total_variation(frequencies, p)
    # The mean distance of a true sample is at most the first term; McDiarmid gives the second.
    chance = np.sqrt(p * (1 - p)).sum() / 2 + np.sqrt(-np.log(_FALSE_ALARM) / 2)
    impossible = frequencies[p == 0].any()
    known = np.count_nonzero(source != MISSING)
    return distance if impossible or distance > chance / np.sqrt(known) else None
