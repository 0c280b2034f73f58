"""The command `collector`, from its options to the printed result."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from polarcoord.cli.connection import Connection
from polarcoord.cli.options import ExperimentOptions, repeat_command
from polarcoord.cli.output import notice, show_result
from polarcoord.cli.role_process import serve
from polarcoord.collector.host import HostLink
from polarcoord.collector.resume import Destination
from polarcoord.collector.service import collect
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network.messages import FileNames
from polarcoord.common.network.session import Session
from polarcoord.construction.build import check_region
from polarcoord.construction.design import Design
from polarcoord.progress import Overview
from polarcoord.report.result import Result

Shape = tuple[int, int] | None  # of a source that is a picture
Brief = tuple[Constraints, Callable[[Constraints], Design], Shape]


def serve_collector(
    options: ExperimentOptions, connection: Connection, handed: Mapping[str, Any] | None
) -> None:
    """Lead a run and save it. `handed` holds the design and the command, if `run` started us."""
    constraints, design_for, shape = (
        _own_design(options) if handed is None else _handed_design(handed)
    )
    destination = Destination(options.out, repr(replace(options, out=None, json=False)))
    session = Session(HostLink(connection.experiment, connection.timeout, time.monotonic))
    results: list[Result] = []

    def work() -> None:
        if saved := destination.saved_manifest:
            notice("collector: the results were saved before; telling the roles")
            session.link.digest, result = saved, destination.load()
        else:
            result, files = collect(session, constraints, design_for, options.seed)
            command = str(handed["command"]) if handed else _command(options, result, files)
            result = replace(result, source_shape=shape)
            destination.save(result, command, session.link.digest)
        results.append(result)
        with session.for_work() as link:
            link.finish()

    overview = Overview(session.link)
    try:
        serve(session, connection, work, overview.refresh)
    finally:
        overview.close()
    show_result(results[0], destination.release(), options.json)


def _own_design(options: ExperimentOptions) -> Brief:
    from polarcoord.cli.experiment import prepare
    from polarcoord.study.choosing import design_for

    given = prepare(options)
    if isinstance(given.subject, Scenario):
        check_region(given.subject, given.constraints.settings())
    return given.constraints, partial(design_for, given.subject), given.source_shape


def _handed_design(handed: Mapping[str, Any]) -> Brief:
    design = Design.from_arrays(handed)
    return Constraints(), lambda constraints: design, tuple(handed["source_shape"].tolist()) or None


def _command(options: ExperimentOptions, result: Result, files: FileNames) -> str:
    if files.get("source"):
        options = replace(options, source=files["source"], column=files["column"] or None, k=None)
        header = {"yes": True, "no": False}.get(files.get("header", ""))
        options = replace(options, header=header, keep_missing="keep_missing" in files)
    options = replace(options, payload=files.get("payload") or options.payload)
    return repeat_command("run", options, result.seed)
