"""Putting a channel's symbols in the order of a scenario's."""

from dataclasses import replace

import numpy as np

from polarcoord.common.arrays import Floats, Symbols
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.labels import LETTERS, Labels, index_labels
from polarcoord.common.notices import notices
from polarcoord.common.values import shown

_ABSENT = -1


def matched(channel: ChannelModel, labels: Labels) -> ChannelModel:
    """Return the channel on the alphabets with these labels. An empty one takes the channel's."""
    places, names = [], {}
    for axis, size in zip(channel.axes, channel.table.shape, strict=True):
        own, wanted = getattr(channel.labels, axis), getattr(labels, axis)
        if not wanted:
            wanted = index_labels(size) if set(own) == set(index_labels(size)) else own
        places.append(
            _places(axis, own, size, wanted, axis == "y") if wanted else list(range(size))
        )
        names[axis] = wanted
    if channel.thresholds is not None and places[-1] != list(range(channel.table.shape[-1])):
        channel = replace(channel, thresholds=None)

    def ordered(table: Floats) -> Floats:
        return np.pad(table, (0, 1))[np.ix_(*places)]  # _ABSENT finds the padding

    counts, bursts = channel.counts, channel.bursts
    return replace(
        channel,
        table=ordered(channel.table),
        counts=None if counts is None else ordered(counts),
        bursts=bursts and bursts._replace(good=ordered(bursts.good), bad=ordered(bursts.bad)),
        labels=Labels(**names),
    )


def relabelled(symbols: Symbols, axis: str, own: Labels, labels: Labels) -> Symbols:
    """Return a log's symbols of one alphabet as indices into these other labels."""
    names = getattr(own, axis)
    places = _places(axis, names, len(names), getattr(labels, axis), may_lack=True)
    return np.array([places.index(place) for place in range(len(names))], np.uint8)[symbols]


def _places(
    axis: str, own: tuple[str, ...], size: int, wanted: tuple[str, ...], may_lack: bool
) -> list[int]:
    """Return where the channel has each wanted symbol: by label if it can be, or else by order."""
    places = [own.index(name) if name in own else _ABSENT for name in wanted]
    spare = [place for place in range(size) if place not in places]
    # A channel may have inputs that are not used, and need not give every output.
    if own and (not spare if may_lack else _ABSENT not in places):
        return places
    if size == len(wanted):
        if own in ((), index_labels(size)):
            return list(range(size))
        if len(spare) == 1:
            return [spare[0] if place == _ABSENT else place for place in places]
        if wanted == index_labels(size):
            if axis != "y":  # the outputs go the same way, or are levels
                notices.warning(
                    f"The channel's {LETTERS[axis]} has {_listed(own)}, which are taken in that "
                    "order as 0, 1, …. To choose, give the scenario these labels."
                )
            return list(range(size))
    raise InputError(
        f"the channel's {LETTERS[axis]} has {_listed(own or index_labels(size))}, "
        f"but the scenario's has {_listed(wanted)}"
    )


def _listed(names: tuple[str, ...]) -> str:
    some = ", ".join(map(shown, names[:5])) + (", …" if len(names) > 5 else "")
    return f"{len(names)} symbol{'s' * (len(names) != 1)} ({some})"
