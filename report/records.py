"""Reading a result's files, with one clear message for each kind of damage."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.common.events import Event
from polarcoord.common.values import shown
from polarcoord.files.text import read_text
from polarcoord.report.outcome import FORMAT


@dataclass(frozen=True)
class Record:
    """What a result holds besides its arrays."""

    format: int
    command: str
    seed: int
    role_seeds: dict[str, int]
    distrusted: list[int]
    events: list[Event]
    source_shape: tuple[int, ...] | None = None
    stream: bool = False


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a damaged file makes a parser raise into one message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file") from None
    except KeyError as error:
        raise InputError(f"{path}: the file is damaged: it lacks {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path}: the file is damaged: {error}") from None


_DAMAGE = (ValueError, TypeError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def read_json(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.MAX_DATA_FILE_BYTES)
    with reading(path):
        data = json.loads(text)
    if not isinstance(data, dict) or not isinstance(data.get("format"), int):
        raise InputError(f"{path}: polarcoord did not write this: it has no format number")
    if data["format"] != FORMAT:
        raise InputError(
            f"{path}: its format is {shown(data['format'])}, and this version of polarcoord "
            f"reads format {FORMAT}; upgrade it"
        )
    return data


def read_record(path: Path) -> Record:
    from pydantic import TypeAdapter, ValidationError  # slow to import, and only needed here

    try:
        return TypeAdapter(Record).validate_python(read_json(path))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path}: the file is damaged: {first['loc'][0]}: {first['msg']}"
        ) from None


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(path) as archive:
        if broken := archive.testzip():
            raise ValueError(f"{broken} fails its checksum")
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)
