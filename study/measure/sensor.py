"""Node 2's sensor as the user's data show it: the source, and row for row what the sensor read."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, rel_entr

from polarcoord.common import limits
from polarcoord.common.arrays import MISSING, Floats, Symbols
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.frequencies import source_frequencies
from polarcoord.common.model.labels import Labels
from polarcoord.common.model.model import Model
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.model.sensor import ERASED, gap_symbol, without_gaps
from polarcoord.common.notices import notices
from polarcoord.common.probability import joint_counts, mutual_information, normalised
from polarcoord.common.values import shown
from polarcoord.files.logs import Log, spelling
from polarcoord.files.side import Side
from polarcoord.study.measure.quantiser import best_thresholds
from polarcoord.study.measure.statistics import FALSE_ALARM, dependent, find_shift, never_zero

M = TypeVar("M", bound=Model)

_LEVELS = 16  # more add next to nothing for a few symbols of S, and slow the search for a design
_SHIFT_GAIN = 1.25  # a source with memory still says much when it is shifted
_TOLERANCE = 0.01  # in total variation: a table that is written to two places is no contradiction


def with_side(
    model: M,
    source: Symbols | None,
    side: object,
    column: str | None = None,
    header: bool | None = None,
) -> tuple[M, Symbols]:
    """Return the model with its sensor, and the symbols of Z. `side` is a path or an array.

    A model with no `p_z_given_s` gets the table that the data show. One that has it keeps it, and
    a problem gains a symbol for any gaps. Doubts about the data are told as notices.

    >>> from polarcoord.common.model.problem import Problem
    >>> problem = Problem(p_s=[0.5, 0.5], channel="bsc:0.1", distortion=[[0, 1], [1, 0]])
    >>> source = np.array([0, 0, 0, 0, 1, 1, 1, 1] * 100, np.uint8)
    >>> with_side(problem, source, list("aaabbbbb") * 100)[0].p_z_given_s.round(2).tolist()
    [[0.75, 0.25], [0.0, 1.0]]
    """
    data, is_given = Side(side, column, header), model.p_z_given_s is not None
    if model.readings:
        raise InputError('distortion = "squared" does not go with a sensor; no scheme does both')
    if source is None:
        raise InputError("side data go row for row with a source; give the source too")
    if isinstance(model, Scenario) and not is_given:
        raise InputError(
            "the scenario's actions take no notice of a sensor; give a problem, or add p_z_given_s"
        )
    z, labels = (data.symbols(model), ()) if is_given else data.values(model.labels.s)
    with naming(data.name):
        _check_alignment(source, z, data.name)
        if is_given:
            _check_table(model, source, z, data.name)
            model = _with_gaps(model, z, data.name)
            z = without_gaps(z, model)
        else:
            model, z = _measured(model, source, z, labels, data.name)
    # Node 1 fills a gap with a drawn symbol, of which the reading in that row says nothing.
    if (gaps := np.mean(source == MISSING)) and (table := model.p_z_given_s) is not None:
        blurred = table + gaps * (source_frequencies(model, source) @ table - table)
        model = model.with_sensor(blurred, model.labels.z, model.z_thresholds)
    return model, z


def _check_alignment(source: Symbols, z: NDArray[Any], name: str) -> None:
    rows, words = min(len(source), len(z)), ""
    if rows and (shift := find_shift(Log(source[:rows], z[:rows], None, Labels()), _SHIFT_GAIN)):
        words = f"The two look {shift.words('symbol', 'value')}."
    if len(source) != len(z):
        raise InputError(
            f"it has {len(z):,} rows, and the source has {len(source):,}. They must be of equal "
            f"length, row for row; write a gap as NA. {words}".rstrip()
        )
    if words:
        notices.warning(f"{name}: {words} Line them up, for the sensor is used as it stands.")


def _measured(
    model: M, source: Symbols, z: NDArray[Any], labels: tuple[str, ...], name: str
) -> tuple[M, Symbols]:
    known, thresholds = source != MISSING, None
    sources, _, outputs, _ = model.shape
    if not labels:
        gaps = np.isnan(z)
        if gaps[known].all():
            raise InputError("it has only gaps")
        most = min(limits.MAX_HEARD // outputs, limits.MAX_ALPHABET) - int(gaps.any())
        values = np.unique(z[~gaps])
        if len(values) <= min(most, sources + 1):
            labels = (*(spelling(repr(v)) for v in values.tolist()), *[ERASED] * int(gaps.any()))
            z = np.searchsorted(values, z).astype(np.uint8)
        else:
            names = Labels(x=model.labels.s)
            levels = min(most, max(_LEVELS, 2 * sources))
            thresholds = best_thresholds(Log(source[known], z[known], None, names), levels)
            cut = Log(source, z, None, names).quantised(thresholds)
            z, labels = cut.y, cut.labels.y
    counts = joint_counts([source[known], z[known]], (sources, len(labels))).astype(float)
    model = model.with_sensor(never_zero(counts), labels, thresholds)
    levels_of = "" if thresholds is None else f", cut into {len(thresholds) + 1} levels"
    worth = f"It tells {mutual_information(counts / counts.sum()):.2f} bits of each symbol."
    if not dependent(counts, 0.01):
        worth = "It says nothing about the source. Is this the right column?"
    notices.warning(f"{name}: measured the sensor from {known.sum():,} rows{levels_of}. {worth}")
    return model, z


def _check_table(model: Model, source: Symbols, z: Symbols, name: str) -> None:
    """Warn of data that the given table rules out, or that lie further from it than chance."""
    assert model.p_z_given_s is not None
    z = z if gap_symbol(model) is None else without_gaps(z, model)
    both = (source != MISSING) & (z != MISSING)
    counts: Floats = joint_counts([source[both], z[both]], model.p_z_given_s.shape).astype(float)
    expected = counts.sum(axis=1, keepdims=True) * model.p_z_given_s
    surprise, error = rel_entr(counts, expected), np.abs(counts - expected)
    is_far = error.sum() / 2 > _TOLERANCE * counts.sum()
    is_sure = 2 * surprise.sum() > chdtri(max(counts.size - len(counts), 1), FALSE_ALARM)
    if np.isinf(surprise).any() or (is_far and is_sure):
        s, level = np.unravel_index(surprise.argmax(), counts.shape)
        notices.warning(
            f"{name}: the data contradict p_z_given_s. Where S is {shown(model.labels.s[s])}, Z is "
            f"{shown(model.labels.z[level])} with a share of {normalised(counts)[s, level]:.3g}, "
            f"not {model.p_z_given_s[s, level]:.3g}. Leave the table out to have it measured."
        )


def _with_gaps(model: M, z: Symbols, name: str) -> M:
    """Return the model with a symbol of Z for gaps, if it needs one and has room for it."""
    assert model.p_z_given_s is not None
    if not (share := np.mean(z == MISSING)) or gap_symbol(model) is not None:
        return model
    labels = (*model.labels.z, ERASED)
    most = min(limits.MAX_HEARD // len(model.labels.y), limits.MAX_ALPHABET)
    if isinstance(model, Scenario) or len(labels) > most:
        notices.warning(
            f"{name}: the sensor has no symbol {ERASED!r}, so each gap is taken for the value that "
            "says least. The design does not expect that."
        )
        return model
    table = np.pad(model.p_z_given_s * (1 - share), [(0, 0), (0, 1)], constant_values=share)
    return model.with_sensor(table, labels, model.z_thresholds)
