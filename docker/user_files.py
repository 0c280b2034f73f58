"""The user's files on the host: those that come in, and the results that go out.

The roles run as a user that the host does not know, so the broker's container does this for them.
"""

import itertools
import os
import shutil
import stat
import time
from contextlib import suppress
from pathlib import Path

from run_state import ROLE_USER, Run, setting

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.files.documents import read_document
from polarcoord.files.text import read_bytes

CLONE = Path("/clone")
FILES = Path("/files") if setting("FILES") else CLONE
RESULTS = Path("/results")
COMPOSE_FILE = CLONE / "docker-compose.yml"
INPUTS = ("SCENARIO", "SOURCE", "SIDE", "PAYLOAD", "CHANNEL")  # the settings that may name a file


def stage(run: Run) -> None:
    """Fill the roles' working folder, so that the paths they print are right on the host too."""
    (run.work / RESULTS.name).symlink_to(RESULTS)
    if not FILES.is_dir():
        raise InputError(f"POLARCOORD_FILES must be a folder, and {setting('FILES')} is none")
    os.chdir(FILES)
    for name in INPUTS:
        _copy_in(run, Path(setting(name)), f"POLARCOORD_{name}")
    with suppress(InputError, OSError):  # the collector says what is wrong with a scenario
        scenario = Path(setting("SCENARIO"))
        if isinstance(channel := read_document(scenario).get("channel"), str):
            _copy_in(run, Path(os.path.normpath(scenario.parent / channel)), "channel")


def _copy_in(run: Run, path: Path, variable: str) -> None:
    if path.is_absolute() or {"..", "~"} & set(path.parts):
        raise InputError(
            f"{path}: the containers see only the folder POLARCOORD_FILES, by default the one with "
            f"docker-compose.yml; set POLARCOORD_FILES to {path.parent} "
            f"and {variable} to {path.name}"
        )
    if os.path.isfile(path) and path.parts[0] != RESULTS.name:  # noqa: PTH113
        (run.work / path).parent.mkdir(parents=True, exist_ok=True)
        (run.work / path).write_bytes(read_bytes(path, limits.MAX_DATA_FILE_BYTES))


def new_results_folder() -> str:
    """Make an empty folder that the user owns and the collector can fill, and return its name."""
    _take_results_from_docker()
    started = time.strftime("%Y%m%d-%H%M%S")
    names = itertools.chain([started], (f"{started}-{count}" for count in itertools.count(2)))
    folder = next(RESULTS / name for name in names if not (RESULTS / name).exists())
    folder.mkdir()
    with suppress(PermissionError):  # some shared file systems have no owners to change
        shutil.chown(folder, RESULTS.stat().st_uid, ROLE_USER)
        folder.chmod(0o775)
    return folder.name


def hand_over(run: Run) -> None:
    """Give the run's results to the user, or remove their folder if there are none."""
    folder, owner = RESULTS / run.name, RESULTS.stat()
    with suppress(OSError):
        folder.rmdir()
    with suppress(FileNotFoundError, PermissionError):
        for path in (*folder.iterdir(), folder):
            os.lchown(path, owner.st_uid, owner.st_gid)


def _take_results_from_docker() -> None:
    """Docker makes a missing results/ as root. One that the user made may be closed to others."""
    status, user = RESULTS.stat(), COMPOSE_FILE.stat()
    with suppress(PermissionError):
        if status.st_uid == 0:
            os.chown(RESULTS, user.st_uid, user.st_gid)
        RESULTS.chmod(status.st_mode | stat.S_IXOTH)
