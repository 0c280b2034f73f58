"""The folder of an experiment's results: the names in it, and finding one that is free."""

import itertools
import os
import tempfile
import time
from pathlib import Path

from polarcoord.common.errors import InputError, naming
from polarcoord.common.paths import user_path

RESULT, REPORT, ACTIONS, PAYLOAD = "result.json", "report.html", "actions.csv", "payload.bin"
TRACE, DESIGN, RECORD, SCENARIO = "trace.npz", "design.npz", "record.json", "used-scenario.toml"
SIGNALS, PICTURE, COUNTS = "signals.csv", "actions.png", "counts.npz"
FILES = RESULT, REPORT, ACTIONS, PAYLOAD, TRACE, DESIGN, RECORD, SCENARIO, SIGNALS, PICTURE, COUNTS
DEFAULT_PARENT = Path("results")


def check_folder(out: Path | None) -> None:
    """Refuse a folder that holds results or cannot be written. Nothing is created."""
    folder = DEFAULT_PARENT if out is None else user_path(out)
    with naming(folder):
        try:
            taken = [name for name in (*FILES, "sweep.csv") if (folder / name).exists()]
            if taken and out is not None:
                raise InputError(
                    f"the folder already holds results ({taken[0]}), which are never overwritten; "
                    "choose another --out"
                )
            nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
            if not nearest.is_dir():
                raise InputError(f"{nearest} is not a folder; choose another --out")
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise InputError(
                f"cannot write here ({error.strerror}); choose another --out"
            ) from None


def claim_folder(out: Path | None) -> Path:
    """Create the folder for the results: `out`, or else a new one named after the time."""
    check_folder(out)
    if out is not None:
        user_path(out).mkdir(parents=True, exist_ok=True)
        return user_path(out)
    stamp = time.strftime("%Y%m%d-%H%M%S")
    for attempt in itertools.count(1):
        folder = DEFAULT_PARENT / (stamp if attempt == 1 else f"{stamp}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError as error:
            if error.filename != str(folder):
                raise
    return folder
