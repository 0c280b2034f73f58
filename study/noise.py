"""From `--channel` to the noise that a run meets."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from polarcoord.channel.models import Noise, Replay
from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.channel_mismatch import fitted
from polarcoord.common.model.channel_symbols import relabelled
from polarcoord.common.model.model import Model
from polarcoord.common.values import shown
from polarcoord.files.channels import is_log, load_channel
from polarcoord.files.logs import Log, read_log

Choice = ChannelModel | str | Path


def choose_noise(choice: Choice | None, scenario: Model) -> Noise:
    """Return the noise of a name, a channel file or a log, on the scenario's alphabets."""
    return read_noise(choice)(scenario)


def read_noise(choice: Choice | None) -> Callable[[Model], Noise]:
    """Read the choice at once, and return the function that fits it to a scenario."""
    if choice is None:
        return lambda scenario: scenario.channel_model
    if not isinstance(choice, ChannelModel | str | Path):
        raise InputError(f"a channel is a name such as 'bsc:0.06' or a path, not {shown(choice)}")
    if isinstance(choice, ChannelModel):
        return partial(_fitted, choice)
    if is_log(choice):
        return partial(_replay, str(choice), read_log(choice))
    return partial(_fitted, load_channel(choice))


def _fitted(model: ChannelModel, scenario: Model) -> Noise:
    with naming(model.name or "channel"):
        return replace(fitted(model, scenario), name=model.name)


def _replay(name: str, log: Log, scenario: Model) -> Noise:
    with naming(name):
        x = relabelled(log.x, "x", log.labels, scenario.labels)
        if not log.is_real:
            y = relabelled(log.y, "y", log.labels, scenario.labels)
            return Replay.of(x, y, scenario.p_y_given_x)
        y = _quantised(log, scenario).y
    # Which of two inputs is sent as the greater number is the log's own affair.
    ways = [x, 1 - x] if len(scenario.labels.x) == 2 else [x]
    replays = (Replay.of(sent, y, scenario.p_y_given_x) for sent in ways)
    return min(replays, key=lambda replay: replay.ranks.mean())


def _quantised(log: Log, scenario: Model) -> Log:
    """Pass real outputs through the scenario's quantiser, or decide between two inputs."""
    thresholds = scenario.channel_model.thresholds
    if thresholds is None and scenario.p_y_given_x.shape == (2, 2) and len(log.labels.x) == 2:
        thresholds = _decision(log)
    if thresholds is None:
        raise InputError("its y is a real number, and the scenario's channel has no thresholds")
    log = log.quantised(thresholds)
    if len(log.labels.y) > len(scenario.labels.y):
        raise InputError("it has erasures, and the scenario's channel has none")
    return log


def _decision(log: Log) -> Floats:
    """Return the middle of two inputs' means, unless wild values or a skewed scale spoil it."""
    from polarcoord.study.measure.quantiser import best_thresholds  # SciPy is slow to import

    def errors(cut: Floats) -> float:
        wrong = np.count_nonzero(np.where(log.x, log.y <= cut, log.y > cut))
        return float(min(wrong, np.count_nonzero(~np.isnan(log.y)) - wrong))

    with np.errstate(all="ignore"):
        middle = np.array([sum(np.nanmean(log.y[log.x == x]) for x in (0, 1)) / 2])
    best = best_thresholds(log, 2)
    return middle if np.isfinite(middle) and errors(middle) <= 1.25 * errors(best) + 10 else best
