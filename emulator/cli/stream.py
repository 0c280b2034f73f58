"""The command `stream`."""

import sys
from typing import Annotated, Any

import typer

from polarcoord.cli.connection import Connection, DelayOption, check_delay
from polarcoord.cli.noise import ChannelOption, channel_words, noise_arrays
from polarcoord.cli.option_groups import grouped, option
from polarcoord.cli.options import ExperimentOptions, LatencyOption, repeat_command
from polarcoord.cli.output import notice
from polarcoord.common.errors import InputError

LIVE_OPTIONS = "scenario", "n", "error_budget", "list_size", "seed", "out"
BATCH_OPTIONS = [name for name in vars(ExperimentOptions()) if name not in LIVE_OPTIONS]

TopicOption = Annotated[
    bool,
    option("--from-topic", None, "The network", "Read only the topic source, until Ctrl-C."),
]


def refuse_batch_options(options: ExperimentOptions) -> None:
    for name in BATCH_OPTIONS:
        if name != "json" and getattr(options, name) != getattr(ExperimentOptions, name):
            raise InputError(f"--{name.replace('_', '-')} is for a batch run, not for a stream")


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

    Both are a label a line. With --broker, the topics source and actions carry them too.
    """
    from polarcoord.cli.launch_roles import launch_roles, say_nothing_twice
    from polarcoord.cli.stream_collector import live_design
    from polarcoord.common.settings import choose_seed
    from polarcoord.relay import Relay
    from polarcoord.report.folder import check_folder
    from polarcoord.study.noise import choose_noise

    check_delay(delay)
    if from_topic and not connection.broker:
        raise InputError("--from-topic needs --broker, so that others can reach the topic")
    if sys.stdin is None and not from_topic:
        raise InputError("standard input is closed; pipe the source in, or use --from-topic")
    say_nothing_twice()
    seed = choose_seed(options.seed)
    check_folder(options.out)
    design = live_design(options, latency)
    noise = choose_noise(channel, design.plan.scenario)
    if not from_topic and sys.stdin.isatty():
        notice(f"Type a symbol a line: {', '.join(design.plan.scenario.labels.s)}. Ctrl-D ends it.")

    within = ["--latency", str(latency)] if latency else []
    words = {
        "collector": ["--stream", *[f"--out={options.out}"] * bool(options.out)],
        "channel": [f"--delay={delay}"],
    }
    command = repeat_command("stream", options, seed, [*within, *channel_words(channel)])
    arrays: dict[str, dict[str, Any]] = {
        "collector": {**design.to_arrays(), "command": command},
        "node2": {} if connection.broker else {"private": True},
        "channel": noise_arrays(noise),
    }
    raise typer.Exit(launch_roles(connection, seed, words, arrays, Relay(reads=not from_topic)))
