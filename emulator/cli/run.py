"""The command `run`."""

import logging
import os
from typing import TYPE_CHECKING, Any

import typer

from polarcoord.cli.connection import Connection, DelayOption, check_delay
from polarcoord.cli.declaring import grouped
from polarcoord.cli.noise import ChannelOption, channel_words, noise_arrays
from polarcoord.cli.options import ExperimentOptions, repeat_command
from polarcoord.common.notices import notices

if TYPE_CHECKING:
    from polarcoord.experiment import Experiment


@grouped(ExperimentOptions)
@grouped(Connection)
def run(
    options: ExperimentOptions,
    connection: Connection,
    channel: ChannelOption = None,
    delay: DelayOption = 0.0,
) -> None:
    """Run the experiment over MQTT: five processes, and a broker unless you name one."""
    from polarcoord.cli.experiment import prepare
    from polarcoord.launcher import Job, free_port, launch
    from polarcoord.report.folder import check_folder
    from polarcoord.study.noise import read_noise

    check_delay(delay)
    _say_nothing_twice()
    given = prepare(options)
    noise_for = read_noise(channel)
    check_folder(options.out)
    design = given.design()
    noise = noise_for(design.plan.scenario)

    shared = [
        f"--seed={given.seed}",
        f"--experiment={connection.experiment}",
        f"--timeout={connection.timeout}",
    ]
    results = [f"--out={options.out}"] * bool(options.out) + ["--json"] * options.json
    command = repeat_command("run", options, given.seed, channel_words(channel))
    jobs = [
        Job("node1", shared, _user_data(given)),
        Job("node2", shared),
        Job("collector", shared + results, {**design.to_arrays(), "command": command}),
        Job("keys", shared),
        Job("channel", [*shared, f"--delay={delay}"], noise_arrays(noise)),
    ]
    broker = connection.broker
    if not broker:
        port = free_port()
        broker = f"mqtt://127.0.0.1:{port}"
        jobs.insert(0, Job("broker", [f"--port={port}"]))
    raise typer.Exit(launch(jobs, {**os.environ, **connection.environment(broker)}))


def _say_nothing_twice() -> None:
    """When the cache is cold, this process and both nodes all say that they are compiling."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    notices.addFilter(is_new)


def _user_data(given: "Experiment") -> dict[str, Any]:
    import numpy as np

    payload = None if given.payload is None else np.frombuffer(given.payload, np.uint8)
    arrays = {"source": given.source, "payload": payload}
    return {name: array for name, array in arrays.items() if array is not None}
