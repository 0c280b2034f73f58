"""The channels of a sweep: reading a list of them, and placing them on an axis."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os.path import isfile
from pathlib import Path

from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.model import Model
from polarcoord.common.model.named_channels import FAMILIES, is_name, split_name
from polarcoord.study.noise import choose_noise

_FIGURE = re.compile(r"[-+−]?[\d.][\d.eE/+-]*\s*(%|dB)?", re.IGNORECASE)


def read_channels(
    given: Iterable[ChannelModel | str | Path], scenario: Model
) -> tuple[ChannelModel, ...]:
    """Return the channels on the scenario's alphabets, each under its own name, in order."""
    models: dict[str, ChannelModel] = {}
    for entry in given:
        for choice in _split(entry) if isinstance(entry, str) else [entry]:
            noise = choose_noise(choice, scenario)
            if not isinstance(noise, ChannelModel):
                raise InputError(
                    f"{choice} is a log, whose errors would be the same in every trial; "
                    "sweep over the channel file that `polarcoord measure` makes of it"
                )
            noise = replace(noise, name=noise.name or f"channel {len(models) + 1}")
            if models.setdefault(noise.name, noise) != noise:
                raise InputError(f"two different channels have the name {noise.name}")
    return tuple(models[name] for name in sorted(models, key=_parts))


def _split(text: str) -> Iterator[str]:
    """Yield the channels of a list. A figure too many stands for the name before it, ending so."""
    last = ""
    is_file = isfile(text)  # noqa: PTH113 (pathlib raises if a list is too long for a file's name)
    for word in [text] if is_file else map(str.strip, text.split(",")):
        family, _, figures = last.partition(":")
        if is_name(last) and _FIGURE.fullmatch(word):
            known = FAMILIES.get(family.strip().lower())
            if known and figures.count(",") + 1 < len(known.figures):
                last = f"{last},{word}"
                continue
            word = f"{family}:{','.join([*figures.split(',')[:-1], word])}"
        elif not word:
            raise InputError(f"--channel takes a list such as bsc:0.06,0.08, not {text[:80]!r}")
        if last:
            yield last
        last = word
    yield last


def _parts(name: str) -> tuple[str, list[float]]:
    try:
        return split_name(name)
    except InputError:  # a file
        return name, []


def channel_axis(names: Sequence[str]) -> tuple[str | None, list[float]]:
    """Return the one figure in which the channels differ, and its values; or None, and places."""
    families, figures = zip(*map(_parts, names), strict=True)
    if len(set(families)) == 1 and figures[0]:
        columns = zip(FAMILIES[families[0]].figures, zip(*figures, strict=True), strict=True)
        varying = [(label, list(values)) for label, values in columns if len(set(values)) > 1]
        if len(varying) == 1:
            return varying[0]
    return None, list(range(len(names)))
