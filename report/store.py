"""A result as files: writing them, and reading them back."""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import MISSING
from polarcoord.common.errors import InputError
from polarcoord.common.events import Event
from polarcoord.common.notices import notices
from polarcoord.common.paths import user_path
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.values import shown
from polarcoord.common.version import UNRECORDED
from polarcoord.construction.model import Design
from polarcoord.files.cells import write_column
from polarcoord.files.scenarios import dump_scenario
from polarcoord.files.text import read_text
from polarcoord.files.writing import write_atomically
from polarcoord.report.command import join_command
from polarcoord.report.folder import (
    ACTIONS,
    DESIGN,
    PAYLOAD,
    RECORD,
    REPORT,
    RESULT,
    SCENARIO,
    TRACE,
)
from polarcoord.report.result import FORMAT, Result
from polarcoord.report.trace import OWN, Trace

# A payload may have arrived damaged, and version 0.1 did not store the others.
_OPTIONAL = ("payload", "source", "signals", "outputs")


@dataclass(frozen=True)
class _Record:
    """What a result holds besides its arrays."""

    format: int
    command: str
    seed: int
    role_seeds: dict[str, int]
    distrusted: list[int]
    events: list[Event]


def save_result(result: Result, folder: Path, command: str) -> None:
    """Write the data, then `result.json`, which marks them as complete, and then draw the page."""
    _write_all_or_none(folder, _writers(result, command))
    write_atomically(folder / RESULT, json.dumps(result.to_dict(), indent=2) + "\n")
    try:
        from polarcoord.report.pictures.page import render_report  # matplotlib is slow to import

        write_atomically(folder / REPORT, render_report(result, command))
    except Exception as error:  # the page can be drawn again, but the run may have taken hours
        notices.warning(
            "The results are saved, but %s could not be drawn (%s: %s). To try again: %s",
            *(REPORT, type(error).__name__, error),
            join_command(["polarcoord", "report", str(folder)]),
        )


def _writers(result: Result, command: str) -> dict[str, Callable[[BinaryIO], object]]:
    trace, payload = result.trace, result.payload
    arrays = {
        name: array
        for name in _layout(result.design.plan)
        if (array := getattr(trace, name)) is not None
    }
    if payload is not None:  # here too, as payload.bin is the file that people take away
        arrays["payload"] = np.frombuffer(payload, np.uint8)
    seeds, distrusted = dict(result.role_seeds), list(map(int, trace.distrusted))
    record = _Record(FORMAT, command, result.seed, seeds, distrusted, list(result.events))
    design: dict[str, Any] = result.design.to_arrays()
    writers: dict[str, Callable[[BinaryIO], object]] = {
        TRACE: lambda file: np.savez(file, **arrays),
        DESIGN: lambda file: np.savez(file, **design),
        RECORD: lambda file: file.write(json.dumps(vars(record)).encode()),
        SCENARIO: lambda file: file.write(dump_scenario(result.scenario).encode()),
        ACTIONS: lambda file: write_column(
            file, "action", result.scenario.labels.shat, result.actions
        ),
    }
    if payload is not None:
        writers[PAYLOAD] = lambda file: file.write(payload)
    return writers


def _write_all_or_none(folder: Path, writers: dict[str, Callable[[BinaryIO], object]]) -> None:
    """Create the files, none of which may exist. A failure leaves the folder free to use."""
    created = []
    try:
        for name, write in writers.items():
            with (folder / name).open("xb") as file:
                created.append(folder / name)
                write(file)
    except BaseException:
        for path in created:
            path.unlink(missing_ok=True)
        raise


def load_result(folder: str | Path) -> tuple[Result, str]:
    """Return a saved result, and the command that repeats it."""
    folder = user_path(folder)
    if not folder.is_dir():
        cause = "this is a file; give its folder" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder}: {cause}")
    if not (folder / RESULT).exists():
        raise InputError(f"{folder}: there are no finished results here ({RESULT} is missing)")
    version = str(_read_json(folder / RESULT).get("version", UNRECORDED))
    record = _read_record(folder / RECORD)
    with _reading(folder / DESIGN):
        design = Design.from_arrays(_read_arrays(folder / DESIGN))
    with _reading(folder / TRACE):
        trace = _trace(_read_arrays(folder / TRACE), design.plan, record.distrusted)
    result = Result(design, record.seed, trace, record.events, record.role_seeds, version)
    return result, record.command


@contextmanager
def _reading(path: Path) -> Iterator[None]:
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


def _read_json(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.MAX_DATA_FILE_BYTES)
    with _reading(path):
        data = json.loads(text)
    if not isinstance(data, dict) or not isinstance(data.get("format"), int):
        raise InputError(f"{path}: polarcoord did not write this: it has no format number")
    if data["format"] != FORMAT:
        raise InputError(
            f"{path}: its format is {shown(data['format'])}, and this version of polarcoord "
            f"reads format {FORMAT}; upgrade it"
        )
    return data


def _read_record(path: Path) -> _Record:
    from pydantic import TypeAdapter, ValidationError  # slow to import, and only needed here

    try:
        return TypeAdapter(_Record).validate_python(_read_json(path))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path}: the file is damaged: {first['loc'][0]}: {first['msg']}"
        ) from None


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(path) as archive:
        if broken := archive.testzip():
            raise ValueError(f"{broken} fails its checksum")
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


def _layout(plan: Plan) -> dict[str, tuple[tuple[int, ...], int]]:
    """Return the shape and the alphabet's size of each array in `trace.npz`."""
    settings, labels = plan.settings, plan.scenario.labels
    layout: dict[str, tuple[tuple[int, ...], int]] = {
        name: ((plan.total_symbols,), len(getattr(labels, name)))
        for name in ("s", "x", "y", "shat")
    }
    layout["u"] = layout["uhat"] = (settings.k, settings.n), len(labels.u)
    if settings.source_length is not None:
        for name, letter in OWN.items():
            layout[name] = (settings.source_length,), layout[letter][1]
    if settings.payload_length is not None:
        layout["payload"] = (settings.payload_length,), 256
    return layout


def _trace(arrays: dict[str, np.ndarray], plan: Plan, distrusted: list[int]) -> Trace:
    fields: dict[str, Any] = {}
    for name, (shape, size) in _layout(plan).items():
        if name in _OPTIONAL and name not in arrays:
            continue
        array = arrays[name]
        known = array != MISSING if name == "source" else True
        largest = int(array.max(initial=0, where=known))
        if array.dtype != np.uint8 or array.shape != shape or largest >= size:
            raise ValueError(f"its array {name} does not belong to the design in {DESIGN}")
        fields[name] = array.tobytes() if name == "payload" else array
    return Trace(**fields, distrusted=distrusted)
