"""How far the work has come: live bars in a terminal, and a few plain lines elsewhere."""

import logging
import os
import sys
from collections import Counter, deque
from collections.abc import Callable
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple

from polarcoord.common.events import Action
from polarcoord.common.network.topics import MEMBERS
from polarcoord.common.notices import notices

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

    from polarcoord.collector.host import HostLink
    from polarcoord.common.network.member import MemberLink

ROLE_LINES, OVERVIEW_LINES = 20, 4  # at most, for each stage
SEARCH_SECONDS = 1.0  # in a pipe, a shorter search says nothing
ABSENCE_SECONDS = 3.0  # before the collector says whom it is waiting for
REDRAW_SECONDS, LINE_SECONDS = 0.25, 10.0  # between a stream's figures
RATE_SAMPLES = 8  # a stream's rate is that since so many showings ago

log = notices.getChild("network")


class Bars:
    """Named bars on the terminal, each from its first showing on. With no total, a bar pulses."""

    def __init__(self, transient: bool = False) -> None:
        self._transient, self._rows = transient, dict[str, "TaskID"]()
        self._progress: Progress | None = None

    def show(self, name: str, text: str, done: float | None, total: float | None) -> None:
        progress = self._progress = self._progress or self._start()
        if name not in self._rows:
            self._rows[name] = progress.add_task(name, total=total, text=text)
        progress.update(self._rows[name], completed=done, total=total, text=text)

    def close(self) -> None:
        if self._progress is not None:
            self._progress.stop()
        self._progress, self._rows = None, {}

    def _start(self) -> "Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        text = TextColumn("{task.fields[text]}", markup=False)
        progress = Progress(
            *("{task.description}", BarColumn(), TimeElapsedColumn(), text),
            console=Console(stderr=True),
            transient=self._transient,
            redirect_stdout=False,
        )
        progress.start()
        progress.console.show_cursor()  # or it would stay hidden if this process is killed
        return progress


class SearchProgress(logging.Handler):
    """Shows the records of `notices.steps`, while a design is sought."""

    def __init__(self) -> None:
        super().__init__()
        self._depth, self._due, self._bars = 0, float("inf"), Bars(transient=True)

    def emit(self, record: logging.LogRecord) -> None:
        if change := getattr(record, "depth", 0):
            if self._depth == 0:
                self._due = monotonic() + SEARCH_SECONDS
            self._depth += change
            if self._depth == 0:
                self._bars.close()
        elif self._depth and sys.stderr.isatty():
            share = getattr(record, "share", None)
            self._bars.show("", record.getMessage(), share, None if share is None else 1)
        elif self._depth and monotonic() > self._due:
            notices.info("Searching for the best design.")
            self._due = float("inf")


class Stage(NamedTuple):
    role: str
    action: Action
    verb: str
    backward: bool = False

    def blocks(self, first: int, last: int, total: int) -> str:
        """Name the blocks of this stage's steps from `first` to `last`."""
        if self.backward and self.action == "decoded":
            first, last = total + 1 - first, total + 1 - last
        span = f"block {last}" if first == last else f"blocks {first} to {last}"
        return f"{span} of {total}"


STAGES = (
    Stage("node1", "sent", "sent"),
    Stage("channel", "sent", "passed"),
    Stage("node2", "received", "received"),
    Stage("node2", "decoded", "decoded"),
)


class _Blocks:
    """Shows each stage's blocks: as bars, or as a line for each further share of the way."""

    def __init__(self, lines: int, bars: bool = False) -> None:
        self._lines, self._bars, self._shown = lines, Bars() if bars else None, Counter[str]()

    def close(self) -> None:
        if self._bars:
            self._bars.close()

    def _show(self, stage: Stage, done: int, plan: dict[str, Any]) -> None:
        total = plan["settings"]["k"] + 1
        done, step = min(done, total), -(-total // self._lines)
        if self._bars:
            where = stage.blocks(done, done, total) if done else ""
            self._bars.show(f"{stage.role:8}{stage.verb}", where, done, total)
            return
        while (shown := self._shown[stage.verb]) < (upto := min(shown + step, total)) <= done:
            log.info("%s: %s %s", stage.role, stage.verb, stage.blocks(shown + 1, upto, total))
            self._shown[stage.verb] = upto


class RoleProgress(_Blocks):
    """A role's own steps."""

    def __init__(self, link: "MemberLink") -> None:
        super().__init__(ROLE_LINES)
        self._link = link

    def refresh(self) -> None:
        link = self._link
        for stage in STAGES:
            if stage.role == link.role and link.begun and link.manifest and not link.flow:
                done = link.progress.get(stage.action, 0)
                self._show(stage._replace(backward=link.backward), done, link.manifest.plan)


class Overview(_Blocks):
    """Every role's steps, as the collector hears of them."""

    def __init__(self, link: "HostLink") -> None:
        super().__init__(OVERVIEW_LINES, sys.stderr.isatty())
        self._link, self._missed, self._started = link, list[str](), monotonic()

    def refresh(self) -> None:
        link = self._link
        statuses = {role: seat.status for role, seat in link.roster.seats.items()}
        if link.phase == "gathering":
            absent = [role for role in MEMBERS if role not in statuses]
            late = monotonic() - self._started > ABSENCE_SECONDS
            if absent and absent != self._missed and late and not link.broker_trouble:
                self._missed = absent
                log.info("collector: waiting for %s", ", ".join(absent))
        elif link.manifest and link.roster.full and link.phase != "failed" and not link.flow:
            done = [statuses[stage.role].progress.get(stage.action, 0) for stage in STAGES]
            # Statuses overtake one another, but no block is further on than it was a stage before.
            done[:3] = [max(done[index:3]) for index in range(3)]
            for stage, count in zip(STAGES, done, strict=True):
                turned = stage._replace(backward=statuses[stage.role].backward)
                self._show(turned, count, link.manifest.plan)


class LiveView:
    """A stream's running figures: one line that rewrites itself, or a line now and then.

    `figures` gives the number of symbols so far, and the rest of the line.
    """

    def __init__(self, figures: Callable[[], tuple[int, str]], shares_terminal: bool) -> None:
        self._figures = figures
        self._in_place = sys.stderr.isatty() and not shares_terminal
        self._samples = deque([(monotonic(), 0)], RATE_SAMPLES if self._in_place else 1)
        self._drawn = False

    def refresh(self) -> None:
        now, (last_at, last) = monotonic(), self._samples[-1]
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
