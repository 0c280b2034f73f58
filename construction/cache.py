"""Finished designs on disk. Whatever goes wrong here costs only the time to design again."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from polarcoord.common.cache import cache_folder, source_digest
from polarcoord.construction.design import Design
from polarcoord.files.atomic import replacing

_MOST_BYTES = 2**29
# Every package that has a say in a design.
_SHAPING = ("study", "construction", "keys", "node1", "channel", "node2", "files", "common")


def recall(question: object, compute: Callable[[], Design], keep: bool = True) -> Design:
    """Return the design that was kept for this question, or compute it. The question is JSON."""
    text = json.dumps([question, _code_digest()], default=lambda array: array.tolist())
    path = cache_folder("designs") / f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.npz"
    # zipfile and numpy have a dozen ways to say that a file is damaged.
    with suppress(Exception), path.open("rb") as kept, np.load(kept) as arrays:
        return Design.from_arrays(arrays)
    design = compute()
    if keep:
        with suppress(OSError):
            with replacing(path) as file:
                np.savez(file, allow_pickle=False, **design.to_arrays())
            _drop_oldest(path.parent)
    return design


@cache
def _code_digest() -> str:
    """Identify the code that designs, so that no other version's answers are reused."""
    folders = (import_module(f"polarcoord.{name}").__path__[0] for name in _SHAPING)
    return source_digest(*map(Path, folders))


def _drop_oldest(folder: Path) -> None:
    total = 0
    for entry in sorted(os.scandir(folder), key=lambda entry: -entry.stat().st_mtime):
        total += entry.stat().st_size
        if total > _MOST_BYTES:
            Path(entry.path).unlink()
