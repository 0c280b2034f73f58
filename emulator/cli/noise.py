"""The option `--channel`, and the noise on its way from `run` to the channel's process."""

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from polarcoord.cli.option_groups import option

if TYPE_CHECKING:
    from polarcoord.channel.models import Noise
    from polarcoord.common.model.scenario import Scenario

ChannelOption = Annotated[
    str | None,
    option(
        "--channel",
        "CHANNEL",
        "The channel",
        "The channel that is really there, if not the one designed for: bsc:0.06, bec:0.5, z:0.3, "
        "awgn:2dB, bursts:0.06,16, a channel file, or a log whose errors to replay.",
    ),
]


def channel_words(channel: str | None) -> list[str]:
    """Return the option as the command that repeats a run has it."""
    return [] if channel is None else ["--channel", channel]


def noise_arrays(noise: "Noise") -> dict[str, Any]:
    """Return what the launcher hands to the channel's process."""
    from polarcoord.channel.models import Replay

    if isinstance(noise, Replay):
        return noise._asdict()
    return {"model": json.dumps(noise.to_document())}


def noise_source(
    channel: str | None, handed: Mapping[str, Any] | None
) -> Callable[["Scenario"], "Noise"]:
    """Return how the channel's process finds its noise, once it has heard the scenario."""
    from polarcoord.channel.models import Replay
    from polarcoord.common.model.channel import ChannelModel
    from polarcoord.study.noise import read_noise

    if not handed:
        return read_noise(channel)
    if "model" in handed:
        return lambda _: ChannelModel.from_document(json.loads(str(handed["model"])))
    return lambda _: Replay(**handed)
