"""The role `collector`: announce the design, start the run or the stream, and gather the result."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import prod

import numpy as np

from polarcoord.collector.host import HostLink
from polarcoord.collector.ledger import Ledger
from polarcoord.common.arrays import Values
from polarcoord.common.codes.plan import Plan
from polarcoord.common.errors import RunError
from polarcoord.common.events import Event
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.network.link import log
from polarcoord.common.network.messages import (
    Body,
    Closing,
    FileNames,
    Opening,
    Packed,
    Piece,
    Timings,
)
from polarcoord.common.network.session import Session
from polarcoord.common.network.topics import STREAMS
from polarcoord.construction.design import Design
from polarcoord.report.result import Result
from polarcoord.report.trace import OPTIONAL, Trace, layout

Reports = dict[str, list[Body]]  # each role's records, from its opening to its closing


def collect(
    session: Session[HostLink],
    constraints: Constraints,
    design_for: Callable[[Constraints, Values | None], Design],
    source: Values | None,
    seed: int | None,
    needs_side: bool = False,
) -> tuple[Result, FileNames]:
    """Return the result, and the names of the files that the nodes were given.

    The first design is for what we were told. The last is for the source that Node 1 really has.
    """
    design = _announce(session, design_for(constraints, source))
    openings = session.wait(session.link.openings)
    node1 = openings.get("node1")
    if node1 is None:
        raise RunError("node1 sends no telemetry, so there can be no result")
    needed, theirs = _for_inputs(constraints, node1), _await_source(session, node1)
    if theirs is None and design.plan.scenario.readings:
        raise RunError("the problem is for real readings, and node1 was given no --source")
    node2 = openings.get("node2", Opening(seed=0))
    if needs_side and node2.side_length is None:
        raise RunError("node2 was not given the same --side as the collector")
    if node2.side_length not in (None, node1.source_length):
        raise RunError(unequal_rows(node2.side_length, node1.source_length or 0))
    if theirs is not None and (source is None or source.tobytes() != theirs.tobytes()):
        design = _announce(session, design_for(needed, source := theirs))
    elif needed != constraints:
        design = _announce(session, design_for(needed, source))
    extra = "is the extra block" if design.plan.extra_symbols else "is empty, and marks the end"
    log.info("collector: all roles are here; block %d %s", design.plan.settings.k + 1, extra)
    with session.for_work() as link:
        link.begin(openings)

    with suppress(Exception):  # a fault in drawing is told once the results are saved
        from polarcoord.report.pictures.page import preload

        preload()  # while the blocks are under way
    result = assemble(design, seed, session.wait(session.link.gather))
    shape = node1.source_shape or np.shape(() if source is None else source)
    result = replace(result, source_shape=(shape[0], shape[1]) if shape[1:] else None)
    return result, node1.files | node2.files


def unequal_rows(side: int, source: int) -> str:
    return f"--side has {side:,} rows, and the source has {source:,}; they must match row for row"


def follow(session: Session[HostLink], plan: Plan, ledger: Ledger) -> dict[str, Opening]:
    """Lead the stream to its end, and return what the roles first said of themselves."""
    link, seats = session.link, session.link.roster.seats
    with session.for_work():
        link.announce(plan.to_dict())
    openings = session.wait(link.openings)
    with session.for_work():
        link.begin(openings)
    told = False
    while not ledger.is_complete:
        session.wait(
            lambda: (
                any(seat.records for seat in seats.values())
                or link.flow != ledger.flow(link.stopping)
            )
        )
        with session.for_work():
            news = [(role, seat.status.instance, seat.take()) for role, seat in seats.items()]
        for role, instance, records in news:
            for record in records:
                ledger.enter(role, instance, record)
        with session.for_work():
            link.flow, link.resting = ledger.flow(link.stopping), ledger.is_resting
        if not told and len(link.flow.cleared) == 2:
            told = True
            log.info("collector: the stream is ready")
    with session.for_work():
        link.secure()
    return openings


def _announce(session: Session[HostLink], design: Design) -> Design:
    plan = design.plan.to_dict()
    with session.for_work() as link:
        link.announce(plan)
    return design


def _for_inputs(constraints: Constraints, node1: Opening) -> Constraints:
    """Return the constraints for what Node 1 has to send, of which we may not have been told."""
    for flag, told, found in (
        ("--source", constraints.source_length, node1.source_length),
        ("--payload", constraints.payload_length, node1.payload_length),
    ):
        if told not in (None, found):
            raise RunError(f"node1 was not given the same {flag} as the collector")
    if constraints.source_length != node1.source_length:  # its length overrules ours
        constraints = replace(constraints, k=None, symbols=None, source_length=node1.source_length)
    return replace(constraints, payload_length=node1.payload_length)


def _await_source(session: Session[HostLink], node1: Opening) -> Values | None:
    """Return the source that follows Node 1's opening, in its shape."""
    if not node1.source_shape:
        return None

    def pieces() -> list[Packed] | None:
        records = session.link.roster.seats["node1"].records
        found = [record.symbols for record in records if isinstance(record, Piece)]
        return found if sum(piece.count for piece in found) >= prod(node1.source_shape) else None

    try:
        return np.concatenate([p.unpack() for p in session.wait(pieces)]).reshape(
            node1.source_shape
        )
    except ValueError:
        raise RunError("the source in node1's telemetry is not of the shape that it says") from None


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
    entries, names = layout(plan), {piece.name for piece in pieces}
    # Node 2 keeps back a damaged payload, and an older role does not send the others.
    due = [name for name in entries if name in names or name not in OPTIONAL]
    arrays = {name: np.zeros(entries[name].shape, entries[name].dtype) for name in due}
    filled = Counter[str]()
    for piece in pieces:
        try:
            flat = arrays[piece.name].reshape(-1)
            flat[piece.start :][: piece.symbols.count] = piece.symbols.unpack()
        except (KeyError, ValueError):
            raise RunError(f"the telemetry for {piece.name} does not fit the plan") from None
        filled[piece.name] += piece.symbols.count
    if short := [name for name, array in arrays.items() if filled[name] != array.size]:
        raise RunError(f"the telemetry for {', '.join(short)} is incomplete")
    try:
        return Trace.from_arrays(arrays, plan, [])
    except ValueError as error:
        raise RunError(f"the telemetry is unsound: {error}") from None


def _events(reports: Reports) -> list[Event]:
    timings = [(role, r) for role, r in _each(reports) if isinstance(r, Timings)]
    start = min((time for _, record in timings for time in record.times), default=0.0)
    events = [
        Event(role, record.action, block or None, round(time - start, 6))
        for role, record in timings
        for block, time in zip(record.blocks, record.times, strict=False)
    ]
    return sorted(events, key=lambda event: event.time)
