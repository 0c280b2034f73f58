"""The collector of a live stream, from its options to the printed summary."""

import sys
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from polarcoord.cli.connection import Connection
from polarcoord.cli.options import ExperimentOptions, repeat_command
from polarcoord.cli.output import notice, show_result
from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.settings import DEFAULT_LATENCY
from polarcoord.construction.design import Design


def live_design(options: ExperimentOptions, latency: int | None) -> Design:
    """Return the design of one window, and say what it is."""
    from polarcoord.cli.experiment import wishes_of
    from polarcoord.link import design_link
    from polarcoord.report.latency import latency_in_words
    from polarcoord.study.choosing import load_subject

    latency = DEFAULT_LATENCY if latency is None else latency
    made = design_link(load_subject(options.scenario), replace(wishes_of(options), latency=latency))
    notice(" ".join(latency_in_words(made, latency)))
    return made


def serve_stream(
    options: ExperimentOptions,
    latency: int | None,
    connection: Connection,
    handed: Mapping[str, Any] | None,
) -> None:
    """Lead a stream and save its counts. If `stream` started us, the actions are our output."""
    from polarcoord.cli.role_process import serve
    from polarcoord.collector.host import HostLink
    from polarcoord.collector.ledger import Ledger
    from polarcoord.collector.streaming import follow
    from polarcoord.common.network.framing import Endless
    from polarcoord.common.network.session import Session
    from polarcoord.files.lines import LineWriter
    from polarcoord.live_view import LiveView
    from polarcoord.progress import Overview
    from polarcoord.report.folder import check_folder, claim_folder
    from polarcoord.report.store import save_result
    from polarcoord.report.stream import StreamResult
    from polarcoord.report.summary import summary

    check_folder(options.out)
    design = Design.from_arrays(handed) if handed else live_design(options, latency)
    result, spell = StreamResult(design), LineWriter(design.plan.scenario.labels.shat)
    folders: list[Path] = []

    def act(actions: Symbols) -> None:
        if handed:
            sys.stdout.buffer.write(spell(actions))
            sys.stdout.buffer.flush()

    ledger = Ledger(Endless(design.plan), result, act)
    host = HostLink(connection.experiment, connection.timeout, time.monotonic, ledger.flow())
    session = Session(host)

    def work() -> None:
        seeds = {role: each.seed for role, each in follow(session, design.plan, ledger).items()}
        result.seed = seeds["node1"] if options.seed is None else options.seed
        result.role_seeds = {role: seed for role, seed in seeds.items() if seed != result.seed}
        if result.rows:
            more = ["--latency", str(latency)] if latency else []
            own = repeat_command("stream", options, result.seed, more)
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
    if ledger.closing and ledger.closing.refusal:
        raise InputError(ledger.closing.refusal)
