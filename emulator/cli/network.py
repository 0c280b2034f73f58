"""The commands `run` and `stream`: the five roles as processes, and a broker if none is named."""

import logging
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NoReturn

import typer

from polarcoord.cli.options import (
    BATCH_OPTIONS,
    ChannelOption,
    Connection,
    DelayOption,
    ExperimentOptions,
    LatencyOption,
    check_delay,
    grouped,
    option,
    repeat_command,
)
from polarcoord.cli.output import notice
from polarcoord.common.errors import InputError
from polarcoord.common.network.topics import ROLES
from polarcoord.common.notices import notices
from polarcoord.handover import Relay

TopicOption = Annotated[
    bool,
    option("--from-topic", None, "The network", "Read only the topic source, until Ctrl-C."),
]


@grouped(ExperimentOptions)
@grouped(Connection)
def run(
    options: ExperimentOptions,
    connection: Connection,
    channel: ChannelOption = None,
    delay: DelayOption = 0.0,
) -> None:
    """Run the experiment over MQTT: five processes, and a broker unless you name one."""
    import numpy as np

    from polarcoord.cli.inputs import noise_arrays, prepare, real_noise
    from polarcoord.report.folder import check_folder

    check_delay(delay)
    _say_nothing_twice()
    given = prepare(options)
    noise_for = real_noise(channel)
    check_folder(options.out)
    design = given.design()
    command = repeat_command("run", options, given.seed, channel=channel)
    words = {
        "collector": [f"--out={options.out}"] * bool(options.out) + ["--json"] * options.json,
        "channel": [f"--delay={delay}"],
    }
    arrays: dict[str, dict[str, Any]] = {
        "collector": {**design.to_arrays(), "command": command},
        "node1": {},
        "node2": {} if given.side is None else {"side": given.side},
        "channel": noise_arrays(noise_for(design.plan.scenario)),
    }
    if given.source is not None:
        arrays["node1"]["source"] = given.source.reshape(given.source_shape or -1)
    if given.payload is not None:
        arrays["node1"]["payload"] = np.frombuffer(given.payload, np.uint8)
    _launch(connection, given.seed, words, arrays)


@grouped(ExperimentOptions, without=BATCH_OPTIONS)
@grouped(Connection)
def stream(
    options: ExperimentOptions,
    latency: LatencyOption = None,
    channel: ChannelOption = None,
    *,
    connection: Connection,
    from_topic: TopicOption = False,
    delay: DelayOption = 0.0,
) -> None:
    """Act while the source runs: symbols on standard input, and actions on standard output.

    Each is a label or a number a line. With --broker, the topics source and actions carry them too.
    """
    from polarcoord.cli.inputs import live_design, noise_arrays, read_side, real_noise
    from polarcoord.common.settings import choose_seed
    from polarcoord.report.folder import check_folder

    check_delay(delay)
    if from_topic and not connection.broker:
        raise InputError("--from-topic needs --broker, so that others can reach the topic")
    if sys.stdin is None and not from_topic:
        raise InputError("standard input is closed; pipe the source in, or use --from-topic")
    _say_nothing_twice()
    seed = choose_seed(options.seed)
    check_folder(options.out)
    design = live_design(options, latency)
    noise = real_noise(channel)(design.plan.scenario)
    if not from_topic and sys.stdin.isatty():
        scenario = design.plan.scenario
        what = "a number" if scenario.readings else f"one of {', '.join(scenario.labels.s)}"
        notice(f"Type {what} a line. Ctrl-D ends it.")

    words = {
        "collector": ["--stream", *[f"--out={options.out}"] * bool(options.out)],
        "channel": [f"--delay={delay}"],
    }
    command = repeat_command("stream", options, seed, latency=latency, channel=channel)
    arrays: dict[str, dict[str, Any]] = {
        "collector": {**design.to_arrays(), "command": command},
        "node2": {} if connection.broker else {"private": True},
        "channel": noise_arrays(noise),
    }
    if options.side is not None:
        if (z := read_side(options, design.plan.scenario, is_live=True)) is None:
            words["node2"] = [f"--side={options.side}"]
        else:
            arrays["node2"]["side"] = z
    _launch(connection, seed, words, arrays, Relay(reads=not from_topic))


def _launch(
    connection: Connection,
    seed: int,
    words: Mapping[str, Sequence[str]],
    arrays: Mapping[str, Mapping[str, Any]],
    relay: Relay | None = None,
) -> NoReturn:
    """Start each role with its own further words and arrays, and exit as the collector does."""
    from polarcoord.launcher import Job, free_port, launch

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
    raise typer.Exit(launch(jobs, {**os.environ, **connection.environment(broker)}, relay))


def _say_nothing_twice() -> None:
    """When the cache is cold, this process and both nodes all say that they are compiling."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.levelno > logging.INFO or record.getMessage() not in said
        said.add(record.getMessage())
        return new

    notices.addFilter(is_new)
