"""How far the blocks have come: live bars in a terminal, and a few plain lines elsewhere."""

import sys
import time
from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

from polarcoord.collector.host import HostLink
from polarcoord.common.events import Action
from polarcoord.common.network.link import log
from polarcoord.common.network.member import MemberLink
from polarcoord.common.network.topics import MEMBERS

if TYPE_CHECKING:
    from rich.progress import Progress

ROLE_LINES = 20  # at most, for each stage of a role that runs on its own
OVERVIEW_LINES = 4
PATIENCE_SECONDS = 3.0  # before the collector says whom it is waiting for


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


class Lines:
    """Prints a line whenever a stage has come another share of the way."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._shown = Counter[str]()

    def update(self, stage: Stage, done: int, total: int) -> None:
        step = -(-total // self._most)
        while (shown := self._shown[stage.verb]) < total and (
            upto := min(shown + step, total)
        ) <= done:
            log.info("%s: %s %s", stage.role, stage.verb, stage.blocks(shown + 1, upto, total))
            self._shown[stage.verb] = upto

    def close(self) -> None:
        """Lines need no tidying."""


class Bars:
    """Draws a bar for each stage, from the first update on."""

    def __init__(self) -> None:
        self._progress: Progress | None = None

    def update(self, stage: Stage, done: int, total: int) -> None:
        progress = self._progress = self._progress or self._start()
        where = stage.blocks(done, done, total) if done else ""
        task = progress.task_ids[STAGES.index(stage._replace(backward=False))]
        progress.update(task, completed=done, total=total, where=where)

    def close(self) -> None:
        if self._progress is not None:
            self._progress.stop()

    @staticmethod
    def _start() -> "Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress

        columns = "{task.description}", BarColumn(), "{task.fields[where]}"
        progress = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
        for stage in STAGES:
            progress.add_task(f"{stage.role:8}{stage.verb}", where="")
        progress.start()
        progress.console.show_cursor()  # or it would stay hidden if this process is killed
        return progress


class RoleProgress:
    """A role's own steps."""

    def __init__(self, link: MemberLink) -> None:
        self._link = link
        self._lines = Lines(ROLE_LINES)

    def refresh(self) -> None:
        link = self._link
        for stage in STAGES:
            if stage.role == link.role and link.begun and link.manifest and not link.flow:
                total = link.manifest.plan["settings"]["k"] + 1
                done = link.progress.get(stage.action, 0)
                self._lines.update(stage._replace(backward=link.backward), done, total)


class Overview:
    """Every role's steps, as the collector hears of them."""

    def __init__(self, link: HostLink) -> None:
        self._link = link
        self._view = Bars() if sys.stderr.isatty() else Lines(OVERVIEW_LINES)
        self._missed: list[str] = []
        self._started = time.monotonic()

    def refresh(self) -> None:
        link = self._link
        statuses = {role: seat.status for role, seat in link.roster.seats.items()}
        if link.phase == "gathering":
            absent = [role for role in MEMBERS if role not in statuses]
            late = time.monotonic() - self._started > PATIENCE_SECONDS
            if absent and absent != self._missed and late and not link.broker_trouble:
                self._missed = absent
                log.info("collector: waiting for %s", ", ".join(absent))
        elif link.manifest and link.roster.full and link.phase != "failed" and not link.flow:
            done = [statuses[stage.role].progress.get(stage.action, 0) for stage in STAGES]
            total = link.manifest.plan["settings"]["k"] + 1
            # Statuses overtake one another, but no block is further on than it was a stage before.
            done[:3] = [max(done[index:3]) for index in range(3)]
            for stage, count in zip(STAGES, done, strict=True):
                turned = stage._replace(backward=statuses[stage.role].backward)
                self._view.update(turned, min(count, total), total)

    def close(self) -> None:
        self._view.close()
