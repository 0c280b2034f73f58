"""Drawing symbols from a conditional law, each on its own."""

import numpy as np

from polarcoord.common.arrays import Floats, Symbols
from polarcoord.common.scheme.counting import cells_of
from polarcoord.common.scheme.streams import Stream

_RANGE = 2**31  # one bit short of a word, so that a probability of 1 has a threshold too
_FEW_ROWS = 4  # up to here, a pass for each row is quicker than looking thresholds up


class Drawer:
    """Draws outcomes from `table[*conditions, outcome]` by inverting its distribution function.

    An outcome of probability zero is never drawn.
    """

    def __init__(self, table: Floats, stream: Stream) -> None:
        self._stream = stream
        conditions = range(table.ndim - 1)
        self._axes = [axis for axis in conditions if np.ptp(table, axis).any()]  # that matter
        table = table[tuple(slice(None) if axis in self._axes else 0 for axis in conditions)]
        self._shape = table.shape[:-1]
        rows = table.reshape(-1, table.shape[-1])
        certain = (np.count_nonzero(rows, axis=1) == 1).all()
        self._only = rows.argmax(axis=1).astype(np.uint8) if certain else None
        self._copies = certain and np.array_equal(rows.argmax(axis=1), np.arange(len(rows)))
        totals = rows.cumsum(axis=1)
        # Line j holds, for each row, the least number that draws an outcome above j.
        self._thresholds = np.rint(totals[:, :-1] / totals[:, -1:] * _RANGE).astype(np.uint32).T

    def draw(self, span: slice, *conditions: Symbols) -> Symbols:
        """Return an outcome for every symbol of the span, given its conditions."""
        outcomes = np.zeros(span.stop - span.start, np.uint8)
        given = [conditions[axis] for axis in self._axes]
        row = cells_of(given, self._shape) if given else np.zeros_like(outcomes)
        if self._only is not None:
            return row if self._copies else self._only.take(row)
        numbers = self._stream.words(span)
        if self._thresholds.shape[1] > _FEW_ROWS:
            numbers >>= 1
            for line in self._thresholds:
                outcomes += (numbers >= line.take(row)).view(np.uint8)
        else:
            for index, thresholds in enumerate(self._thresholds.T.tolist()):
                for threshold in thresholds:
                    above = numbers >= 2 * threshold
                    outcomes += (above & (row == index) if given else above).view(np.uint8)
        return outcomes
