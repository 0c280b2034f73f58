"""A live stream's running figures: one line that rewrites itself, or a line now and then."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable

from polarcoord.common.network.link import log

REDRAW_SECONDS = 0.25
LINE_SECONDS = 10.0
RATE_SAMPLES = 8  # the rate is that since so many showings ago


class LiveView:
    """`figures` gives the number of symbols so far, and the rest of the line."""

    def __init__(self, figures: Callable[[], tuple[int, str]], shares_terminal: bool) -> None:
        self._figures = figures
        self._in_place = sys.stderr.isatty() and not shares_terminal
        self._samples = deque([(time.monotonic(), 0)], RATE_SAMPLES if self._in_place else 1)
        self._drawn = False

    def refresh(self) -> None:
        now, (last_at, last) = time.monotonic(), self._samples[-1]
        if now - last_at < (REDRAW_SECONDS if self._in_place else LINE_SECONDS):
            return
        (since, before), (symbols, rest) = self._samples[0], self._figures()
        self._samples.append((now, symbols))
        line = f"{symbols:,} symbols, {(symbols - before) / (now - since):,.0f} a second, {rest}"
        if self._in_place and symbols:
            self._draw(line)
        elif symbols != last:
            log.info("%s", line)

    def close(self) -> None:
        if self._drawn:
            self._draw("", end="\r")

    def _draw(self, line: str, end: str = "") -> None:
        """Fill the whole row, so that a notice from any of our processes starts on the next."""
        self._drawn = True
        width = os.get_terminal_size(sys.stderr.fileno()).columns or len(line)
        print("\r" + line[:width].ljust(width), end=end, file=sys.stderr, flush=True)
