"""The collector's process, from its options to the printed result of a run or a stream."""

import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from polarcoord.cli.inputs import live_design, prepare
from polarcoord.cli.options import Connection, ExperimentOptions, repeat_command
from polarcoord.cli.output import notice, show_result
from polarcoord.cli.progress import LiveView, Overview
from polarcoord.cli.role_process import serve
from polarcoord.collector.host import HostLink
from polarcoord.collector.ledger import Ledger
from polarcoord.collector.resume import Destination
from polarcoord.collector.service import collect, follow, unequal_rows
from polarcoord.common.arrays import Values
from polarcoord.common.errors import InputError, RunError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network.framing import Endless
from polarcoord.common.network.messages import FileNames, Opening
from polarcoord.common.network.session import Session
from polarcoord.construction.build import check_region
from polarcoord.construction.design import Design
from polarcoord.files.lines import action_writer
from polarcoord.report.folder import check_folder, claim_folder
from polarcoord.report.result import Result
from polarcoord.report.store import save_result
from polarcoord.report.stream import StreamResult
from polarcoord.report.summary import summary

Designer = Callable[[Constraints, Values | None], Design]


def serve_batch(
    options: ExperimentOptions, connection: Connection, handed: Mapping[str, Any] | None
) -> None:
    """Lead a run and save it. `handed` holds the design and the command, if `run` started us."""
    if handed is None:
        constraints, design_for, source = _own_design(options)
    else:
        design = Design.from_arrays(handed)
        constraints, design_for, source = Constraints(), lambda *asked: design, None
    destination = Destination(options.out, repr(replace(options, out=None, json=False)))
    session = Session(HostLink(connection.experiment, connection.timeout, time.monotonic))
    results: list[Result] = []

    def work() -> None:
        if saved := destination.saved_manifest:
            notice("collector: the results were saved before; telling the roles")
            session.link.digest, result = saved, destination.load()
        else:
            told = source, options.seed, options.side is not None
            result, files = collect(session, constraints, design_for, *told)
            command = str(handed["command"]) if handed else _command(options, result, files)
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


def serve_stream(
    options: ExperimentOptions,
    latency: int | None,
    connection: Connection,
    handed: Mapping[str, Any] | None,
) -> None:
    """Lead a stream and save its counts. If `stream` started us, the actions are our output."""
    check_folder(options.out)
    design = Design.from_arrays(handed) if handed else live_design(options, latency)
    result, spell = StreamResult(design), action_writer(design.plan.scenario)
    folders, faults, openings = list[Path](), list[str](), dict[str, Opening]()

    def act(actions: Values) -> None:
        """If they cannot be written, end the stream in good order, so that it has its report."""
        try:
            if handed and not faults:
                sys.stdout.buffer.write(spell(actions))
                sys.stdout.buffer.flush()
        except OSError as error:
            host.stopping = True
            cause = "its reader has left" if isinstance(error, BrokenPipeError) else error.strerror
            faults.append(
                f"cannot write to standard output ({cause}), so the stream ended early. "
                "The results count every action, written or not"
            )

    ledger = Ledger(Endless(design.plan), result, act)
    host = HostLink(connection.experiment, connection.timeout, time.monotonic, ledger.flow())
    session = Session(host)

    def work() -> None:
        openings.update(follow(session, design.plan, ledger))
        seeds = {role: each.seed for role, each in openings.items()}
        result.seed = seeds["node1"] if options.seed is None else options.seed
        result.role_seeds = {role: seed for role, seed in seeds.items() if seed != result.seed}
        if result.rows:
            own = repeat_command("stream", options, result.seed, latency=latency)
            folders.append(claim_folder(options.out))
            save_result(result, folders[0], str(handed["command"]) if handed else own)
        with session.for_work() as link:
            link.finish()

    overview = Overview(session.link)
    view = LiveView(lambda: (result.rows, result.status()), bool(handed) and sys.stdout.isatty())

    def watch() -> None:
        overview.refresh()
        view.refresh()

    try:
        serve(session, connection, work, watch)
    finally:
        view.close()
    if not folders:
        notice("There were no symbols, so there are no results.")
    elif handed:
        notice("\n".join(summary(result, folders[0])))
    else:
        show_result(result, folders[0], options.json)
    if ledger.refusal:
        raise InputError(ledger.refusal)
    if faults:
        raise RunError(faults[0])
    side = openings["node2"].side_length if "node2" in openings else None
    if side not in (None, result.rows):
        raise InputError(unequal_rows(side, result.rows))


def _own_design(options: ExperimentOptions) -> tuple[Constraints, Designer, Values | None]:
    from polarcoord.files.models import load_subject
    from polarcoord.study.designs import design_for

    subject = load_subject(options.scenario)
    given = prepare(options, subject, source_follows=subject.readings)
    if isinstance(given.subject, Scenario):
        check_region(given.subject, given.constraints.settings())
    source = None if given.source is None else given.source.reshape(given.source_shape or -1)
    return given.constraints, partial(design_for, given.subject), source


def _command(options: ExperimentOptions, result: Result, files: FileNames) -> str:
    if files.get("source"):
        options = replace(options, source=files["source"], column=files["column"] or None, k=None)
        header = {"yes": True, "no": False}.get(files.get("header", ""))
        options = replace(options, header=header, keep_missing="keep_missing" in files)
    if files.get("side"):
        options = replace(options, side=files["side"], side_column=files["side_column"] or None)
    options = replace(options, payload=files.get("payload") or options.payload)
    return repeat_command("run", options, result.seed)
