"""The command `run`."""

from typing import TYPE_CHECKING, Any

import typer

from polarcoord.cli.connection import Connection, DelayOption, check_delay
from polarcoord.cli.noise import ChannelOption, channel_words, noise_arrays
from polarcoord.cli.option_groups import grouped
from polarcoord.cli.options import ExperimentOptions, repeat_command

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
    from polarcoord.cli.launch_roles import launch_roles, say_nothing_twice
    from polarcoord.report.folder import check_folder
    from polarcoord.study.noise import read_noise

    check_delay(delay)
    say_nothing_twice()
    given = prepare(options)
    noise_for = read_noise(channel)
    check_folder(options.out)
    design = given.design()
    noise = noise_for(design.plan.scenario)

    command = repeat_command("run", options, given.seed, channel_words(channel))
    words = {
        "collector": [f"--out={options.out}"] * bool(options.out) + ["--json"] * options.json,
        "channel": [f"--delay={delay}"],
    }
    shape = given.source_shape or ()
    arrays = {
        "collector": {**design.to_arrays(), "command": command, "source_shape": shape},
        "node1": _user_data(given),
        "channel": noise_arrays(noise),
    }
    raise typer.Exit(launch_roles(connection, given.seed, words, arrays))


def _user_data(given: "Experiment") -> dict[str, Any]:
    import numpy as np

    payload = None if given.payload is None else np.frombuffer(given.payload, np.uint8)
    arrays = {"source": given.source, "payload": payload}
    return {name: array for name, array in arrays.items() if array is not None}
