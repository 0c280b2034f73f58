"""The role `collector`: announce the design, start the run, and gather the result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from polarcoord.collector.assembly import assemble
from polarcoord.collector.host import HostLink
from polarcoord.common.errors import RunError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.network.link import log
from polarcoord.common.network.messages import FileNames, Opening
from polarcoord.common.network.session import Session
from polarcoord.construction.design import Design
from polarcoord.report.result import Result


def collect(
    session: Session[HostLink],
    constraints: Constraints,
    design_for: Callable[[Constraints], Design],
    seed: int | None,
) -> tuple[Result, FileNames]:
    """Return the result, and the names of the files that Node 1 was given."""
    design = _announce(session, design_for(constraints))
    openings = session.wait(session.link.openings)
    node1 = openings.get("node1")
    if node1 is None:
        raise RunError("node1 sends no telemetry, so there can be no result")
    if (needed := _for_inputs(constraints, node1)) != constraints:
        design = _announce(session, design_for(needed))
    extra = "is the extra block" if design.plan.extra_symbols else "is empty, and marks the end"
    log.info("collector: all roles are here; block %d %s", design.plan.settings.k + 1, extra)
    with session.for_work() as link:
        link.begin(openings)

    with suppress(Exception):  # a fault in drawing is told once the results are saved
        from polarcoord.report.pictures.page import preload

        preload()  # while the blocks are under way
    return assemble(design, seed, session.wait(session.link.gather)), node1.files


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
