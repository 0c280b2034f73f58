"""Puts a role's service on the network, as the one job of this process."""

import atexit
import gc
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

from polarcoord.cli.options import Connection
from polarcoord.cli.progress import RoleProgress
from polarcoord.common.errors import InputError
from polarcoord.common.network import transport
from polarcoord.common.network.link import Link, log
from polarcoord.common.network.member import MemberLink
from polarcoord.common.network.participant import Participant
from polarcoord.common.network.session import Session
from polarcoord.common.network.topics import COLLECTOR
from polarcoord.common.settings import choose_seed
from polarcoord.handover import stop_gently


def serve_member(
    role: str,
    play: Callable[[Participant, int], None],
    connection: Connection,
    seed: int | None,
    launched: bool,
) -> None:
    """Play a role to the end of the run. Under `run` the collector reports for it."""
    chosen = choose_seed(seed)
    # Numba would load scipy.linalg to look for BLAS. No kernel uses it, and it doubles the wait.
    sys.modules.setdefault("scipy.linalg.cython_blas", None)  # type: ignore[arg-type]
    if launched:
        log.setLevel(logging.WARNING)
    if seed is None:
        log.info("%s: drew a seed; to restart this role, give it --seed %d", role, chosen)
    session = Session(MemberLink(role, connection.experiment, connection.timeout, time.monotonic))
    progress = RoleProgress(session.link)
    serve(session, connection, lambda: play(Participant(session), chosen), progress.refresh)
    log.info("%s: the run is finished", role)


def serve(
    session: Session[Any],
    connection: Connection,
    work: Callable[[], None],
    watch: Callable[[], None],
) -> None:
    """Serve until the run ends. If the work is still computing then, exit without tidying.

    Python's shutdown would take compiled code and libraries from under the work's thread.
    In a live stream, a signal to Node 1 or the collector ends the source, and the rest follows.
    """
    link, status = session.link, 0
    streaming = False

    def look() -> None:
        nonlocal streaming
        if link.flow and link.phase == "running" and not streaming:
            streaming = True
            _settle_in(link)
        watch()

    try:
        transport.serve(session, connection.address, work, look)
    except BaseException as error:
        status = {InputError: 2, KeyboardInterrupt: 130}.get(type(error), 1)
        raise
    finally:
        if session.link.busy:
            atexit.register(os._exit, status)


def _settle_in(link: Link) -> None:
    """Prepare this process for a stream with no end."""
    gc.freeze()
    gc.set_threshold(2000)  # as Python's own; the one for a quick start lets megabytes lie
    if link.role in ("node1", COLLECTOR):
        stop_gently(lambda: setattr(link, "stopping", True), signal.SIGINT, signal.SIGTERM)
