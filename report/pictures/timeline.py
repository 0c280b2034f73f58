"""The real messages of a run, as the roles reported them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from polarcoord.common.events import Event
from polarcoord.report.pictures import style
from polarcoord.report.pictures.time_axis import TimeAxis

# For each (role, action): the time of each block, and of the keys under None.
Times = dict[tuple[str, str], dict[int | None, float]]

_ROLES = {"keys": "Keys", "node1": "Node 1", "channel": "Channel", "node2": "Node 2"}
_LANES = {role: lane for lane, role in enumerate(_ROLES)}
MAX_MESSAGES = 24
_MAX_POINTS = 64


def index_events(events: Iterable[Event]) -> Times:
    """Return the times by role, action and block."""
    times: Times = defaultdict(dict)
    for event in events:
        times[event.role, event.action].setdefault(event.block, event.time)
    return times


def draw_messages(times: Times, k: int) -> Figure:
    """Draw a lane for each role, and a line from the sending of a message to its receipt."""
    figure, axes = style.panel("Messages between the roles")
    clock = _time_axis(times, keys=True)
    blocks: list[int | None] = [*_spread(k + 1, MAX_MESSAGES)]
    routes = (
        ("key", [("keys", "node1"), ("keys", "node2")], [None], style.GREY, "--"),
        ("X", [("node1", "channel")], blocks, style.BLUE, "-"),
        ("Y", [("channel", "node2")], blocks, style.ORANGE, "-"),
    )
    for label, hops, messages, colour, dashes in routes:
        lanes, moments = [], []
        for sender, receiver in hops:
            sent, received = times[sender, "sent"], times[receiver, "received"]
            for block in (block for block in messages if block in sent and block in received):
                lanes += [_LANES[sender], _LANES[receiver], np.nan]
                moments += [sent[block], received[block], np.nan]
        axes.plot(
            clock.place(moments), lanes, dashes, color=colour, lw=1, marker="o", ms=2.5, label=label
        )
    # A causal Node 2's actions get a row of their own, just beneath its lane.
    for action, lane, colour, marker in (
        ("decoded", 3, style.GREEN, "|"),
        ("acted", 3.3, style.RED, "x"),
    ):
        if moments := [t for block, t in times["node2", action].items() if block in blocks]:
            look: dict[str, Any] = {"color": colour, "ms": 13 if marker == "|" else 5, "mew": 1.3}
            axes.plot(clock.place(moments), [lane] * len(moments), marker, label=action, **look)
    axes.set_yticks(range(len(_ROLES)), list(_ROLES.values()), color=style.INK)
    axes.set_ylim(3.5, -0.3)
    clock.draw(axes)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y", linewidth=1.2)
    style.legend(figure, 5)
    return figure


def draw_order(times: Times, k: int, title: str) -> Figure:
    """Draw block number against time, as they are acted on, sent, received and decoded."""
    figure, axes = style.panel(title)
    clock = _time_axis(times, keys=False)
    for role, action, label, marker, colour in (
        ("node1", "sent", "sent", "^", style.BLUE),
        ("node2", "received", "received", "o", style.ORANGE),
        ("node2", "decoded", "decoded", "v", style.GREEN),
        ("node2", "acted", "acted", "x", style.RED),
    ):
        if not (known := times[role, action]) and action == "acted":
            continue
        blocks = [block for block in _spread(k + 1, _MAX_POINTS) if block in known]
        moments = [known[block] for block in blocks]
        axes.plot(
            clock.place(moments), blocks, marker=marker, color=colour, lw=1, ms=4.5, label=label
        )
    axes.set_ylabel("block")
    clock.draw(axes)
    style.whole_ticks(axes.yaxis)
    axes.grid(axis="y")
    style.legend(figure, 4)
    return figure


def _time_axis(times: Times, keys: bool) -> TimeAxis:
    entries = (entry for by_block in times.values() for entry in by_block.items())
    return TimeAxis([time for block, time in entries if keys or block is not None] or [0])


def _spread(last: int, count: int) -> list[int]:
    """Return at most that many block numbers, evenly from 1 to the last."""
    return [int(block) for block in np.linspace(1, last, min(last, count)).round()]
