"""Finished designs on disk. Whatever goes wrong here costs only the time to design again."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from polarcoord.common.cache import cache_folder, source_digest
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.settings import Settings
from polarcoord.construction.model import Design
from polarcoord.files.writing import replacing

_MOST_BYTES = 2**29
# The construction, and every package that it is allowed to import.
_SHAPING = ("construction", "keys", "node1", "channel", "node2", "files", "common")


def fetch(scenario: Scenario, settings: Settings) -> Design | None:
    try:
        with _path(scenario, settings).open("rb") as file, np.load(file) as arrays:
            return Design.from_arrays(arrays)
    except Exception:  # zipfile and numpy have a dozen ways to say that a file is damaged
        return None


def keep(design: Design) -> None:
    path = _path(design.plan.scenario, design.plan.settings)
    with suppress(OSError):
        with replacing(path) as file:
            np.savez(file, allow_pickle=False, **design.to_arrays())
        _drop_oldest(path.parent)


def _path(scenario: Scenario, settings: Settings) -> Path:
    question = json.dumps([scenario.to_dict(), asdict(settings), _code_digest()])
    return cache_folder("designs") / f"{hashlib.sha256(question.encode()).hexdigest()[:32]}.npz"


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
