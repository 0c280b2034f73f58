"""Channel files, and channels by name or path."""

from contextlib import suppress
from dataclasses import replace
from os.path import lexists
from pathlib import Path
from typing import Any

from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import ChannelModel, only_one
from polarcoord.common.model.keys import CHANNEL_KEYS
from polarcoord.common.model.named_channels import examples, is_name, named_channel
from polarcoord.common.paths import user_path
from polarcoord.common.values import integer
from polarcoord.files.documents import dump_document, format_of, read_document

FORMAT = 1
_HEAD = 2**16  # bytes, in which a channel file has named its table


def load_channel(name_or_path: str | Path, folder: Path = Path()) -> ChannelModel:
    """Return the channel of a name such as "bsc:0.06", or of a channel file.

    A relative path starts at `folder`. `Scenario`, `Scenario.with_channel`, `simulate` and `sweep`
    take the result as their `channel`. A bad name or file raises `InputError`.

    >>> load_channel("z:0.25").table.tolist()
    [[1.0, 0.0], [0.25, 0.75]]
    """
    if isinstance(name_or_path, str) and is_name(name_or_path):
        return named_channel(name_or_path)
    path = folder / user_path(name_or_path)
    if not (lexists(path) or format_of(path)):
        hint = f"nor is it a name such as {examples()}"
        raise InputError(f"{path}: there is no such file, {hint}")
    if is_log(path):
        raise InputError(
            f"{path}: this is no channel file, for it has no p_y_given_x; "
            "`polarcoord measure LOG --out FILE` makes one of a log"
        )
    document = read_document(path)
    with naming(path):
        with naming("format"):
            if (version := integer(document.pop("format", FORMAT), 1, 2**31)) > FORMAT:
                raise InputError(f"{version} needs a newer polarcoord; this one reads {FORMAT}")
        return replace(ChannelModel.from_document(document), name=str(name_or_path))


def is_log(path: str | Path) -> bool:
    """Tell a log or a results folder from a channel file, whose name may have any ending."""
    with suppress(OSError, ValueError):
        path = user_path(path)
        if path.is_dir():
            return True
        if not format_of(path) and path.is_file():
            with path.open("rb") as file:
                return b"p_y_given_x" not in file.read(_HEAD).replace(b"\0", b"").lower()
    return False


def dump_channel(channel: ChannelModel, suffix: str = ".toml") -> str:
    """Return the text of a channel file: YAML or JSON if the suffix says so, or else TOML."""
    document = {"format": FORMAT} | replace(channel, name="").to_document()
    return dump_document(document, format_of(suffix.removeprefix(".")) or "TOML")


def with_channel_loaded(entries: dict[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """Return the entries of a scenario or a problem, with the file that `channel` names read."""
    key = only_one(entries, CHANNEL_KEYS)
    if key != "channel" or not isinstance(entries[key], str | Path):
        return entries
    with naming(key):
        return entries | {key: load_channel(entries[key], folder)}
