"""What `run` and `stream` share: the five roles as processes, and a broker if none is named."""

import logging
import os
from collections.abc import Mapping, Sequence
from typing import Any

from polarcoord.cli.connection import Connection
from polarcoord.common.network.topics import ROLES
from polarcoord.common.notices import notices
from polarcoord.launcher import Job, free_port, launch
from polarcoord.relay import Relay


def launch_roles(
    connection: Connection,
    seed: int,
    words: Mapping[str, Sequence[str]],
    arrays: Mapping[str, Mapping[str, Any]],
    relay: Relay | None = None,
) -> int:
    """Start each role with its own further words and arrays, and return the exit status."""
    shared = [
        f"--seed={seed}",
        f"--experiment={connection.experiment}",
        f"--timeout={connection.timeout}",
    ]
    jobs = [Job(role, [*shared, *words.get(role, ())], arrays.get(role, {})) for role in ROLES]
    broker = connection.broker
    if not broker:
        port = free_port()
        broker = f"mqtt://127.0.0.1:{port}"
        jobs.insert(0, Job("broker", [f"--port={port}"]))
    return launch(jobs, {**os.environ, **connection.environment(broker)}, relay)


def say_nothing_twice() -> None:
    """When the cache is cold, this process and both nodes all say that they are compiling."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.levelno > logging.INFO or record.getMessage() not in said
        said.add(record.getMessage())
        return new

    notices.addFilter(is_new)
