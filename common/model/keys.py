"""Readers of a model's keys: the channel, a truth, a word, and `[settings]`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import TABLE_KEYS, ChannelModel, only_one
from polarcoord.common.model.channel_symbols import matched
from polarcoord.common.model.named_channels import named_channel
from polarcoord.common.model.tables import TableReader
from polarcoord.common.values import integer, known_keys, number, shown, words

CHANNEL_KEYS = (*TABLE_KEYS, "channel")


class ChannelKeys(NamedTuple):
    """The checked values of `CHANNEL_KEYS`."""

    p_y_given_x: Floats  # where the channel depends on S, the mean over p_s
    p_y_given_xs: Floats | None
    channel: ChannelModel | None


def read_channel(
    reader: TableReader, p_s: Floats, p_y_given_x: object, p_y_given_xs: object, channel: object
) -> ChannelKeys:
    """Return the channel that one of the three keys gives. Read it before other tables with a Y.

    The values that this returns may be given again together, as `dataclasses.replace` does.
    `channel` is a name, a `ChannelModel` or its document: `files.channels` reads paths.
    """
    model = None
    if channel is not None:
        with naming("channel"):
            model = matched(as_model(channel), reader.given_labels)
            reader.adopt(model.labels)
            table = reader.law(model.key, model.table)
        twin: Any = p_y_given_x if table.ndim == 2 and p_y_given_xs is None else p_y_given_xs
        if twin is not None and np.asarray(twin, dtype=object).tolist() != table.tolist():
            raise InputError("channel and a table each give the channel; keep one")
        reader.outputs = table.reshape(len(table), -1, table.shape[-1]).sum(axis=1).argmax(axis=0)
        reader.soft = model.thresholds is not None
    elif p_y_given_xs is not None:
        table = reader.law("p_y_given_xs", p_y_given_xs)
    else:
        table = reader.law(only_one({"p_y_given_x": p_y_given_x}, CHANNEL_KEYS), p_y_given_x)
    if table.ndim == 2:
        return ChannelKeys(table, None, model)
    mean = np.einsum("s,xsy->xy", p_s, table)
    mean.flags.writeable = False
    return ChannelKeys(mean, table, model)


def as_model(channel: object) -> ChannelModel:
    """Return the channel that a name, a document or a model stands for."""
    if isinstance(channel, ChannelModel):
        return channel
    if isinstance(channel, str):
        return named_channel(channel)
    return ChannelModel.from_document(channel)


def noise_law(table: Floats, sources: int) -> Floats:
    """Return a table [x, y] or [x, s, y] as the read-only law [s, x, y]."""
    law = table if table.ndim == 2 else table.transpose(1, 0, 2)
    return np.broadcast_to(law, (sources, *law.shape[-2:]))


def read_truth(key: str, value: object) -> bool:
    """Return the value of a key that is true or false."""
    truth = {"true": True, "yes": True, "false": False, "no": False}
    if not isinstance(value, str | bool | np.bool_) or str(value).lower() not in truth:
        raise InputError(f"{key}: expected true or false, not {shown(value)}")
    return truth[str(value).lower()]


def read_choice(key: str, value: object, choices: tuple[str, ...], besides: str = "") -> str:
    """Return the value of a key that is one of these words."""
    if not isinstance(value, str) or value.strip().lower() not in choices:
        known = " or ".join(f'"{choice}"' for choice in choices)
        raise InputError(f"{key}: expected {besides}{known}, not {shown(value)}")
    return value.strip().lower()


def read_settings(value: object) -> dict[str, Any]:
    """Return the checked entries of `[settings]`."""
    with naming("settings"):
        entries = known_keys({} if value is None else value, (), list(_SETTINGS))
    for key, entry in entries.items():
        with naming(f"settings.{key}"):
            entries[key] = _SETTINGS[key](entry)
    return entries


def _block_length(value: object) -> int:
    n = integer(value, limits.MIN_N, limits.MAX_N)
    if n & (n - 1):
        raise InputError(f"{n} is not a power of two")
    return n


def _list_size(value: object) -> int | str:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    return integer(value, 1, limits.MAX_LIST_SIZE)


def _error_budget(value: object) -> float:
    if not 0 < (budget := number(value)) < 1:
        raise InputError(f"it must lie strictly between 0 and 1, not {budget:g}")
    return budget


_SETTINGS: dict[str, Callable[[object], object]] = {
    "n": _block_length,
    "k": lambda value: integer(value, 1, limits.MAX_K),
    "symbols": lambda value: integer(value, 1, limits.MAX_SYMBOLS),
    "list_size": _list_size,
    "error_budget": _error_budget,
    "scheme": words,
}
