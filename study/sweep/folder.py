"""A sweep's folder, which can be stopped at any moment and resumed.

sweep.json holds the settings and the seed. trials.jsonl is the record: it only grows, a line for
each finished trial. sweep.csv is written from the record, so a spreadsheet may round or rearrange
it without harm.
"""

import itertools
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.files.atomic import unless_locked, write_atomically, writing_to
from polarcoord.files.text import read_text
from polarcoord.study.sweep.grid import Grid, Request, digest
from polarcoord.study.sweep.ledger import Ledger, Row, columns_of, csv_text

FORMAT = 1
SETTINGS, RECORD, TABLE, PAGE = "sweep.json", "trials.jsonl", "sweep.csv", "report.html"
_HOME, _LOCK = Path("sweeps"), ".lock"
_RESERVED = re.compile(
    rf"{TABLE}|{RECORD}|{PAGE}|result.json"
    r"|(distance|errors|randomness|payoff|distortion|payload_rate)(-\d)?.(svg|pdf)"
)


def default_folder(grid: Grid, seed: int | None) -> Path:
    """Return a folder named after the settings, so that the same command finds it again."""
    settings = grid.to_dict() | {"scenario": grid.scenario.to_document()}
    return _HOME / f"{_stem(grid.scenario.name)}-{digest(settings, seed) >> 16:08x}"


def default_folders(name: str) -> list[Path]:
    """Return the folders that earlier sweeps of this name have made."""
    return sorted(_HOME.glob(f"{_stem(name)}-{'?' * 8}"))


def _stem(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", Path(name).stem)[:40].strip("-") or "sweep"


def read_ledger(folder: Path, with_rows: bool = True) -> Ledger:
    """Return what the folder holds. A line that a crash cut short is a trial still to do."""
    path = folder / SETTINGS
    text = read_text(path, 64 * limits.MAX_TABLE_FILE_BYTES)
    try:
        stored = json.loads(text)
        version = stored["format"]
        if version == FORMAT:
            grid = Grid.from_dict(stored["grid"])
            errors = max(0, int(stored.get("errors") or 0)) or None
            ledger = Ledger(grid, int(stored["trials"]), int(stored["seed"]), errors)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}); choose another --out") from None
    if version != FORMAT:
        raise InputError(f"{path} has format {version!r}, which needs a newer polarcoord")
    if with_rows and (folder / RECORD).exists():
        with (folder / RECORD).open("rb") as lines:
            ledger.add([row for line in lines if (row := _parse(line)) and ledger.owns(row)])
    return ledger


def _parse(line: bytes) -> Row | None:
    try:
        row = Row(**json.loads(line))
    except (ValueError, TypeError, RecursionError):
        return None
    return row if row.is_sound else None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep other sweeps out. The system drops the lock when its holder ends, however it does."""
    lock = filelock.FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another sweep is running in {folder}; wait for it, or stop it") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_folder(folder: Path, request: Request, notify: Callable[[str], None]) -> Iterator[Ledger]:
    """Yield the folder's ledger, old or new, which saves every row that is added to it."""
    _prepare(folder)
    with _locked(folder):
        if (folder / SETTINGS).exists():
            ledger = _resume(folder, request)
        else:
            ledger = Ledger(request.grid, request.trials, request.seed, request.errors)
        stored = {"format": FORMAT, "seed": ledger.seed, "trials": ledger.trials}
        stored |= {"errors": ledger.errors} if ledger.errors else {}
        write_atomically(folder / SETTINGS, json.dumps(stored | {"grid": ledger.grid.to_dict()}))
        _end_torn_line(folder / RECORD)
        with suppress(PermissionError):  # it may be free by the end
            _write_table(folder, ledger, notify)
        ledger.on_add = lambda rows: _append(folder, rows, columns_of(ledger.grid))
        try:
            yield ledger
        finally:
            with unless_locked(folder / TABLE, notify):
                _write_table(folder, ledger, notify)


def _prepare(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = sorted(path.name for path in folder.iterdir() if _RESERVED.fullmatch(path.name))
        if taken and not (folder / SETTINGS).exists():
            raise InputError(
                f"{folder} holds {taken[0]} but no {SETTINGS}, so it is not a sweep to resume; "
                "choose another --out"
            )
        (folder / _LOCK).touch()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write to the folder {folder}: {reason}") from None


def _resume(folder: Path, request: Request) -> Ledger:
    ledger = read_ledger(folder)
    differences = ledger.grid.differences(request.grid)
    if request.seed not in (None, ledger.seed):
        differences.append(f"--seed {ledger.seed}")
    if differences:
        raise InputError(
            f"{folder} holds a sweep with other settings: {'; '.join(differences)}. "
            "Repeat those to resume it, or choose another --out"
        )
    ledger.grid, ledger.trials = request.grid, request.trials  # the scenario's name may be new
    ledger.errors = request.errors
    return ledger


def _end_torn_line(path: Path) -> None:
    with writing_to(path), path.open("a+b") as file:
        file.seek(max(file.tell() - 1, 0))
        if file.read(1) not in (b"", b"\n"):
            file.write(b"\n")


def _append(folder: Path, rows: Sequence[Row], columns: Sequence[str]) -> None:
    lines = (json.dumps({name: getattr(row, name) for name in columns}) for row in rows)
    record = "".join(line + "\n" for line in lines)
    with writing_to(folder / RECORD), (folder / RECORD).open("ab") as file:
        file.write(record.encode())
    table = folder / TABLE  # Excel may hold it
    with suppress(PermissionError), writing_to(table), table.open("ab") as file:
        file.write(csv_text(rows, columns).encode())


def _write_table(folder: Path, ledger: Ledger, notify: Callable[[str], None]) -> None:
    """Write the rows in their final order. A table that someone has edited is set aside."""
    path, columns = folder / TABLE, columns_of(ledger.grid)
    oldest = columns[: columns.index("version")]  # those of polarcoord 0.1.0
    ours = "".join(csv_text(ledger.recorded, names, header=True) for names in (columns, oldest))
    if path.exists() and not _is_part_of(path.read_bytes(), ours.encode()):
        names = (folder / f"sweep-edited-{number}.csv" for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        notify(f"{TABLE} was changed by something else. That version is kept as {kept.name}.")
    write_atomically(path, csv_text(ledger.rows, columns, header=True))


def _is_part_of(found: bytes, ours: bytes) -> bool:
    *lines, torn = found.split(b"\n")
    return set(lines) <= set(ours.split(b"\n")) and torn in ours
