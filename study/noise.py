"""From `--channel` to the noise that a run meets."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from polarcoord.channel.models import Noise
from polarcoord.common.errors import InputError, naming
from polarcoord.common.scenario.channel import ChannelModel
from polarcoord.common.scenario.meeting import fitted
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.values import shown
from polarcoord.files.channels import load_channel

Choice = ChannelModel | str | Path


def choose_noise(choice: Choice | None, scenario: Scenario) -> Noise:
    """Return the noise of a name, a channel file or a log, on the scenario's alphabets."""
    return read_noise(choice)(scenario)


def read_noise(choice: Choice | None) -> Callable[[Scenario], Noise]:
    """Read the choice at once, and return the function that fits it to a scenario."""
    if choice is None:
        return lambda scenario: scenario.channel_model
    if not isinstance(choice, ChannelModel | str | Path):
        raise InputError(f"a channel is a name such as 'bsc:0.06' or a path, not {shown(choice)}")
    return partial(_fitted, choice if isinstance(choice, ChannelModel) else load_channel(choice))


def _fitted(model: ChannelModel, scenario: Scenario) -> Noise:
    with naming(model.name or "channel"):
        return replace(fitted(model, scenario), name=model.name)
