"""Drawing symbols from a conditional law, each on its own."""

import numpy as np

from polarcoord.common.arrays import Floats, Symbols
from polarcoord.common.scheme.counting import cells_of
from polarcoord.common.scheme.streams import Stream

_RANGE = 2**31  # one bit short of a word, so that a probability of 1 has a threshold too


class Drawer:
    """Draws outcomes from `table[*conditions, outcome]` by inverting its distribution function.

    An outcome of probability zero is never drawn.
    """

    def __init__(self, table: Floats, stream: Stream) -> None:
        self._stream = stream
        self._shape = table.shape[:-1]
        rows = table.reshape(-1, table.shape[-1])
        certain = (np.count_nonzero(rows, axis=1) == 1).all()
        self._only = rows.argmax(axis=1).astype(np.uint8) if certain else None
        totals = rows.cumsum(axis=1)
        # Row j holds, for each condition, the least number that draws an outcome above j.
        self._thresholds = np.rint(totals[:, :-1] / totals[:, -1:] * _RANGE).astype(np.uint32).T

    def draw(self, span: slice, *conditions: Symbols) -> Symbols:
        """Return an outcome for every symbol of the span, given its conditions."""
        size = span.stop - span.start
        row = cells_of(conditions, self._shape) if conditions else np.intp(0)
        if self._only is not None:
            return np.broadcast_to(self._only.take(row), size).copy()
        numbers = self._stream.words(span) >> 1
        outcomes = np.zeros(size, np.uint8)
        for threshold in self._thresholds:
            outcomes += (numbers >= threshold.take(row)).view(np.uint8)
        return outcomes
