"""Node 2's own sensor: the user's readings in a run, and readings as they come on a live link."""

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import MISSING, Symbols
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.codes.windows import Windows, as_indices, as_row
from polarcoord.common.errors import InputError
from polarcoord.common.model.sensor import levels_of, without_gaps
from polarcoord.common.randomness import ConditionalSampler, RandomStream


class Sensor:
    """Z in a run. The user's own readings go to the places of the user's own source."""

    def __init__(self, plan: Plan, key: Key, own: Symbols | None = None) -> None:
        self._placed: Symbols | None = None
        if own is not None:
            self._placed = np.full(plan.total_symbols, MISSING, np.uint8)
            self._placed[source_positions(plan, key)] = own

    def read(self, span: slice, drawn: Symbols) -> Symbols:
        """Return the Z of this span, given what nature drew for it."""
        if self._placed is None:
            return drawn
        return np.where(self._placed[span] == MISSING, drawn, self._placed[span])


class LiveSensor:
    """Pairs each output of the channel with its reading, whichever of them comes first."""

    def __init__(self, windows: Windows) -> None:
        self._windows, self._scenario = windows, windows.plan.scenario
        self._y = self._z = np.zeros(0, np.uint8)

    def join(self, y: Symbols, z: ArrayLike | None) -> Symbols:
        """Return what the decoder hears, as far as both have come."""
        if self._scenario.p_z_given_s is None:
            if z is not None:
                raise InputError("z is given, but the design has no sensor (p_z_given_s)")
            return y
        z = np.concatenate([self._z, self._symbols([] if z is None else z)])
        y = np.concatenate([self._y, y])
        both = min(len(y), len(z))
        self._y, self._z = y[both:], z[both:]
        return self._windows.plan.heard(y[:both], z[:both])

    def padding(self) -> Symbols | None:
        """Return readings for the outputs that have none, taking their source for padding."""
        if (table := self._scenario.p_z_given_s) is None:
            return None
        s, stream = self._windows.padding(len(self._y)), RandomStream(self._windows.seed, "node2/z")
        return ConditionalSampler(table, stream).draw(slice(0, len(s)), s)

    def _symbols(self, readings: ArrayLike) -> Symbols:
        scenario, row = self._scenario, as_row(readings, "sensor's readings")
        if row.dtype.kind == "f" and scenario.z_thresholds is not None:
            row = levels_of(row.astype(np.float64), scenario.z_thresholds)
        gaps = row == MISSING if row.dtype.kind in "iu" else np.zeros(len(row), bool)
        z = as_indices(row * ~gaps if gaps.any() else row, scenario.labels.z, "sensor's readings")
        return without_gaps(np.where(gaps, np.uint8(MISSING), z), scenario) if gaps.any() else z
