"""Channels by name: `bsc:0.06`, `bec:0.5`, `z:0.3`, `awgn:2dB` and `bursts:0.06,16`."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import Bursts, ChannelModel
from polarcoord.common.model.labels import Labels
from polarcoord.common.values import number, shown, suggestion

GAUSSIAN_OUTPUTS = 32  # they keep all but 0.002 bits of the capacity, at every SNR
MAX_DECIBELS = 40
MAX_BURST_LENGTH = 2**16


class Family(NamedTuple):
    """Channels that differ in a few figures. A new one needs only a line in `FAMILIES`."""

    channel: Callable[..., ChannelModel]  # from its figures
    example: str  # as a user types it
    figures: tuple[str, ...]  # what each means, as on the axis of a sweep


def examples() -> str:
    """Return a name of each family, for a message."""
    return ", ".join(family.example for family in FAMILIES.values())


def is_name(text: str) -> bool:
    """Tell a name with its figures, even a wrong one, from a path."""
    return bool(re.match(r"\s*[\w-]+\s*:(?![\\/])", text)) or text.strip().lower() in FAMILIES


def split_name(name: str) -> tuple[str, list[float]]:
    """Return the family and the figures of a name."""
    family, _, rest = (part.strip() for part in name.lower().partition(":"))
    if family not in FAMILIES:
        known = f"; a channel is a channel file, or one of {examples()}"
        raise InputError(f"unknown channel {shown(family)}{suggestion(family, FAMILIES) or known}")
    _, example, meanings = FAMILIES[family]
    figures = (rest.removesuffix("db") if example.endswith("dB") else rest).split(",")
    if not rest or len(figures) != len(meanings):
        amount = {1: "one figure", 2: "two figures"}.get(len(meanings), f"{len(meanings)} figures")
        raise InputError(f"{family} takes {amount}, as in {example}")
    return family, [number(figure.strip()) for figure in figures]


def named_channel(name: str) -> ChannelModel:
    """Return the channel of a name with its figures."""
    with naming(shown(name)):
        family, figures = split_name(name)
        return replace(FAMILIES[family].channel(*figures), name=name)


def _symmetric(flips: float) -> ChannelModel:
    return ChannelModel(_flipping(_chance(flips)))


def _erasure(erased: float) -> ChannelModel:
    kept = 1 - _chance(erased)
    table = np.array([[kept, erased, 0], [0, erased, kept]])
    return ChannelModel(table, labels=Labels(y=("0", "erased", "1")))


def _z(drops: float) -> ChannelModel:
    """A 0 always arrives, and a 1 may arrive as 0."""
    return ChannelModel(np.array([[1, 0], [_chance(drops), 1 - drops]]))


def gaussian(decibels: float, thresholds: Floats | None = None) -> ChannelModel:
    """Return BPSK (0 is +1, and 1 is −1) in Gaussian noise at this Es/N0, quantised."""
    if abs(decibels) > MAX_DECIBELS:
        raise InputError(f"Es/N0 must lie within ±{MAX_DECIBELS} dB, not {decibels:g}")
    sigma = math.sqrt(10 ** (-decibels / 10) / 2)
    if thresholds is None:
        # Even steps, out to where few outputs fall (2σ) or little doubt is left (an LLR of 8).
        reach = min(1 + 2 * sigma, 4 * sigma**2)
        thresholds = reach * np.linspace(-1, 1, GAUSSIAN_OUTPUTS - 1)
    edges = np.concatenate([[-np.inf], thresholds, [np.inf]])
    table = [_normal_masses((edges - sent) / sigma) for sent in (1, -1)]
    return ChannelModel(np.array(table), thresholds=thresholds)


def _normal_masses(edges: Floats) -> Floats:
    """The chance of each interval, from the nearer tail so that small ones keep their digits."""
    tails = np.array([math.erfc(abs(edge) / math.sqrt(2)) / 2 for edge in edges])
    across = (edges[:-1] < 0) & (edges[1:] > 0)
    return np.where(across, 1 - tails[:-1] - tails[1:], np.abs(np.diff(tails)))


def _bursts(rate: float, length: float) -> ChannelModel:
    """Gilbert's channel: clean between bursts, and within one each output is a fair coin."""
    if not 1 <= length <= MAX_BURST_LENGTH:
        raise InputError(f"a burst's mean length is from 1 to {MAX_BURST_LENGTH}, not {length:g}")
    most = length / (length + 1) / 2
    if not 0 < rate <= most:
        raise InputError(
            f"with bursts of {length:g} the error rate lies above 0 and up to {most:.3g}, "
            f"not at {rate:g}"
        )
    to_bad = min(1.0, 2 * rate / (1 - 2 * rate) / length)
    memory = Bursts(_flipping(0), _flipping(0.5), to_bad, 1 / length)
    return ChannelModel(_flipping(rate), bursts=memory)


def _flipping(chance: float) -> Floats:
    return np.array([[1 - chance, chance], [chance, 1 - chance]], dtype=np.float64)


def _chance(value: float) -> float:
    if not 0 <= value <= 1:
        raise InputError(f"a probability lies from 0 to 1, and {value:g} does not")
    return value


FAMILIES = {
    "bsc": Family(_symmetric, "bsc:0.06", ("chance of a flip",)),
    "bec": Family(_erasure, "bec:0.5", ("chance of an erasure",)),
    "z": Family(_z, "z:0.3", ("chance that a 1 drops",)),
    "awgn": Family(gaussian, "awgn:2dB", ("Es/N0 in dB",)),
    "bursts": Family(_bursts, "bursts:0.06,16", ("mean error rate", "mean length of a burst")),
}
