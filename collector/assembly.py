"""From the roles' telemetry to a result."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from polarcoord.common.codes.plan import Plan
from polarcoord.common.errors import RunError
from polarcoord.common.events import Event
from polarcoord.common.network.messages import Body, Closing, Opening, Piece, Timings
from polarcoord.common.network.topics import STREAMS
from polarcoord.construction.design import Design
from polarcoord.report.result import Result
from polarcoord.report.trace import OWN, Trace

Reports = dict[str, list[Body]]  # each role's records, from its opening to its closing


def assemble(design: Design, seed: int | None, reports: Reports) -> Result:
    """Return the result. A collector that was given no seed reports Node 1's."""
    closings = {role: r for role, r in _each(reports) if isinstance(r, Closing)}
    seeds = {role: r.seed for role, r in _each(reports) if isinstance(r, Opening)}
    _check_ends_agree(closings)
    trace = _trace(design.plan, [r for _, r in _each(reports) if isinstance(r, Piece)])
    trace.distrusted = [block for closing in closings.values() for block in closing.distrusted]
    if seed is None:
        seed = seeds["node1"]
    others = {role: own for role, own in seeds.items() if own != seed}
    return Result(design, seed, trace, _events(reports), others)


def _each(reports: Reports) -> Iterator[tuple[str, Body]]:
    return ((role, record) for role, records in reports.items() for record in records)


def _check_ends_agree(closings: dict[str, Closing]) -> None:
    """Catch a role that changed while no collector was there to see it."""
    for stream, route in STREAMS.items():
        ends = {closings[role].digests.get(stream) for role in route if role in closings}
        if len(ends - {None}) > 1:
            raise RunError(
                f"{route.receiver} did not receive on {stream} what {route.sender} says it sent: "
                f"{route.sender}, or a role before it, came back with another seed or input"
            )


def _trace(plan: Plan, pieces: list[Piece]) -> Trace:
    trace, settings = Trace.empty(plan), plan.settings
    names = ("s", "u", "x", "y", "uhat", "shat")
    arrays = {name: getattr(trace, name).reshape(-1) for name in names}
    if settings.source_length is not None:
        for name in {"actions"} | {piece.name for piece in pieces if piece.name in OWN}:
            arrays[name] = np.zeros(settings.source_length, np.uint8)
            setattr(trace, name, arrays[name])
    if any(piece.name == "payload" for piece in pieces):  # Node 2 keeps back a damaged one
        arrays["payload"] = np.zeros(settings.payload_length or 0, np.uint8)
    filled = defaultdict[str, int](int)
    for piece in pieces:
        try:
            arrays[piece.name][piece.start :][: piece.symbols.count] = piece.symbols.unpack()
        except (KeyError, ValueError):
            raise RunError(f"the telemetry for {piece.name} does not fit the plan") from None
        filled[piece.name] += piece.symbols.count
    if short := [name for name, array in arrays.items() if filled[name] != len(array)]:
        raise RunError(f"the telemetry for {', '.join(short)} is incomplete")
    if "payload" in arrays:
        trace.payload = arrays["payload"].tobytes()
    return trace


def _events(reports: Reports) -> list[Event]:
    timings = [(role, r) for role, r in _each(reports) if isinstance(r, Timings)]
    start = min((time for _, record in timings for time in record.times), default=0.0)
    events = [
        Event(role, record.action, block or None, round(time - start, 6))
        for role, record in timings
        for block, time in zip(record.blocks, record.times, strict=False)
    ]
    return sorted(events, key=lambda event: event.time)
