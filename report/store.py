"""A result as files: writing them, and reading them back with a clear message for any damage."""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.common.events import Event
from polarcoord.common.notices import notices
from polarcoord.common.paths import user_path
from polarcoord.common.values import shown
from polarcoord.common.version import UNRECORDED
from polarcoord.construction.design import Design
from polarcoord.files.atomic import write_atomically, writing_to
from polarcoord.files.models import dump_scenario
from polarcoord.files.sequences import write_column, write_readings
from polarcoord.files.text import read_text
from polarcoord.report import folder as names
from polarcoord.report.command import join_command
from polarcoord.report.folder import REPORT, RESULT
from polarcoord.report.outcome import FORMAT, Outcome
from polarcoord.report.photograph import actions_png
from polarcoord.report.result import Result
from polarcoord.report.stream import StreamResult
from polarcoord.report.trace import Trace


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


Writers = dict[str, Callable[[BinaryIO], object]]


def save_result(result: Outcome, folder: Path, command: str) -> None:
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


def _writers(outcome: Outcome, command: str) -> Writers:
    record = Record(FORMAT, command, outcome.seed, dict(outcome.role_seeds), [], [])
    if isinstance(outcome, StreamResult):
        record = replace(record, stream=True)
        writers: Writers = {names.COUNTS: lambda file: np.savez(file, **outcome.to_arrays())}
    else:
        assert isinstance(outcome, Result)
        distrusted, events = list(map(int, outcome.trace.distrusted)), list(outcome.events)
        record = replace(
            record, distrusted=distrusted, events=events, source_shape=outcome.source_shape
        )
        writers = _trace_writers(outcome)
    design: dict[str, Any] = outcome.design.to_arrays()
    return writers | {
        names.DESIGN: lambda file: np.savez(file, **design),
        names.RECORD: lambda file: file.write(json.dumps(vars(record)).encode()),
        names.SCENARIO: lambda file: file.write(dump_scenario(outcome.scenario).encode()),
    }


def _trace_writers(result: Result) -> Writers:
    trace, labels, payload = result.trace, result.scenario.labels, result.payload
    writers: Writers = {
        names.TRACE: lambda file: np.savez(file, **trace.to_arrays(result.design.plan)),
        names.ACTIONS: lambda file: write_column(file, "action", labels.shat, result.actions),
    }
    if result.scenario.readings:
        writers[names.ACTIONS] = lambda file: write_readings(file, "action", result.actions)
    if (signals := trace.x if result.design.plan.keeps_order else trace.signals) is not None:
        writers[names.SIGNALS] = lambda file: write_column(file, "signal", labels.x, signals)
    if result.source_shape:
        writers[names.PICTURE] = lambda file: file.write(actions_png(result))
    if payload is not None:
        writers[names.PAYLOAD] = lambda file: file.write(payload)
    return writers


def _write_all_or_none(folder: Path, writers: Writers) -> None:
    """Create the files, none of which may exist. A failure leaves the folder free to use."""
    created = []
    try:
        for name, write in writers.items():
            with writing_to(folder / name), (folder / name).open("xb") as file:
                created.append(folder / name)
                write(file)
    except BaseException:
        for path in created:
            path.unlink(missing_ok=True)
        raise


def load_run(folder: str | Path) -> tuple[Result, str]:
    """Return the saved result of a run, and the command that repeats it."""
    result, command = load_outcome(folder)
    if not isinstance(result, Result):
        raise InputError(f"{folder}: these are the results of a live stream, which has no trace")
    return result, command


def load_outcome(folder: str | Path) -> tuple[Result | StreamResult, str]:
    """Return the saved result of a run or a stream, and the command that repeats it."""
    folder = user_path(folder)
    if not folder.is_dir():
        cause = "this is a file; give its folder" if folder.exists() else "there is no such folder"
        raise InputError(f"{folder}: {cause}")
    if not (folder / RESULT).exists():
        raise InputError(f"{folder}: there are no finished results here ({RESULT} is missing)")
    version = str(read_json(folder / RESULT).get("version", UNRECORDED))
    record = read_record(folder / names.RECORD)
    with reading(folder / names.DESIGN):
        design = Design.from_arrays(read_arrays(folder / names.DESIGN))
    if record.stream:
        stream = StreamResult(design, record.seed, record.role_seeds)
        stream.version = version
        with reading(folder / names.COUNTS):
            stream.restore(read_arrays(folder / names.COUNTS))
        return stream, record.command
    with reading(folder / names.TRACE):
        trace = Trace.from_arrays(read_arrays(folder / names.TRACE), design.plan, record.distrusted)
    if (shape := record.source_shape) and (
        len(shape) != 2 or min(shape) < 1 or prod(shape) != design.plan.settings.source_length
    ):
        raise InputError(f"{folder / names.RECORD}: the file is damaged: source_shape does not fit")
    result = Result(design, record.seed, trace, record.events, record.role_seeds, version, shape)
    return result, record.command


def load_result(folder: str | Path) -> Result | StreamResult:
    """Return the result that `run`, `simulate` or `stream` saved, by this or an earlier version.

    `folder` is the command's `--out`. A run gives a `Result`. A live stream gives a `StreamResult`,
    which has the same figures but no trace. A folder with no finished result, or with a damaged
    file, raises `InputError`.

    >>> import tempfile, polarcoord
    >>> with tempfile.TemporaryDirectory() as folder:  # as `polarcoord simulate --out` fills it
    ...     save_result(polarcoord.simulate("lanes", seed=1), Path(folder), "")
    ...     result = polarcoord.load_result(folder)
    >>> result.seed, result.coordinated
    (1, True)
    """
    return load_outcome(folder)[0]
