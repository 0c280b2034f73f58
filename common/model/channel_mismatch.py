"""The channel that is really there, on the alphabets of the scenario that was designed for."""

from dataclasses import replace

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.channel_symbols import matched
from polarcoord.common.model.labels import Labels
from polarcoord.common.model.model import Model
from polarcoord.common.model.named_channels import gaussian, is_name, split_name


def fitted(channel: ChannelModel, scenario: Model) -> ChannelModel:
    """Return the channel with the scenario's symbols, or refuse alphabets that do not match."""
    family, figures = split_name(channel.name) if is_name(channel.name) else ("", [])
    designed, thresholds = scenario.p_y_given_x, scenario.channel_model.thresholds
    if family == "awgn" and (thresholds is not None or designed.shape == (2, 2)):
        channel = _as_received(figures[0], scenario)
    elif family == "bec" and designed.shape == (2, 3):
        erasure = int(designed.min(axis=0).argmax()) if designed.min(axis=0).any() else 1
        order = np.insert([0, 2], erasure, 1)
        channel = replace(channel, table=channel.table[:, order], labels=Labels())
    elif thresholds is None and _is_soft(channel, scenario):
        channel = _decided(channel)
    elif len({tuple(t) for t in (thresholds, channel.thresholds) if t is not None}) > 1:
        raise InputError(
            "its outputs were quantised at other thresholds than the scenario's; "
            "give its log instead, to replay it"
        )
    try:
        return matched(channel, scenario.labels)
    except InputError as error:
        raise InputError(
            f"{error}. To design for this channel, make it the `channel` of a scenario or a problem"
        ) from None


def _as_received(decibels: float, scenario: Model) -> ChannelModel:
    """Return the Gaussian channel behind the scenario's own quantiser, or a hard decision."""
    designed, thresholds = scenario.p_y_given_x, scenario.channel_model.thresholds
    thresholds = np.zeros(1) if thresholds is None else thresholds
    table = gaussian(decibels, thresholds).table
    if len(designed) == 2 and (designed[0] - designed[1]) @ np.arange(designed.shape[1]) < 0:
        table = table[::-1]  # here a 0 is sent as −1
    return ChannelModel(np.pad(table, [(0, 0), (0, designed.shape[1] - table.shape[1])]))


def _is_soft(channel: ChannelModel, scenario: Model) -> bool:
    """Tell whether the channel has levels and no erasure, where the scenario expects an input."""
    inputs, outputs = len(channel.table), channel.table.shape[-1]
    levels = 0 if channel.thresholds is None else len(channel.thresholds) + 1
    return outputs == levels > inputs and scenario.p_y_given_x.shape == (inputs, inputs)


def _decided(channel: ChannelModel) -> ChannelModel:
    """Return the channel followed by a hard decision for the likeliest input."""
    inputs, outputs = len(channel.table), channel.table.shape[-1]
    likeliest = channel.table.reshape(inputs, -1, outputs).sum(axis=1).argmax(axis=0)
    decision: Floats = np.eye(inputs)[likeliest]
    counts, bursts = channel.counts, channel.bursts
    return ChannelModel(
        channel.table @ decision,
        None if counts is None else counts @ decision,
        bursts and bursts._replace(good=bursts.good @ decision, bad=bursts.bad @ decision),
        labels=channel.labels._replace(y=channel.labels.x),
    )
