"""What the six containers of one `docker compose up` know of each other, outside MQTT.

The broker's container opens a run in the shared volume, and the roles join it. A container shows
that it is alive by a file lock, which the kernel frees however it dies. A container that ends by
itself also leaves its exit status; one that is stopped or killed does not, and may join again.
"""

import fcntl
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from polarcoord.common.settings import choose_seed

STATE = Path("/state")
ROLE_USER = "polarcoord"
FAILED, BAD_INPUT = 1, 2


def setting(name: str) -> str:
    """Return the user's choice from the environment, or "" for the default."""
    return os.environ.get(f"POLARCOORD_{name}", "")


@dataclass(frozen=True)
class Run:
    """One experiment. Its folder has the name of its results folder."""

    folder: Path

    @classmethod
    def open(cls, name: str) -> "Run":
        """Begin a run, with a fresh seed in case the user gave none, and forget earlier ones."""
        for earlier in STATE.iterdir():
            shutil.rmtree(earlier)
        run = cls(STATE / name)
        run.work.mkdir(parents=True)
        shutil.chown(run.folder, ROLE_USER)
        (run.folder / "seed").write_text(str(choose_seed(None)))
        (run.folder / "settings").write_text(_settings())
        return run

    @classmethod
    def last(cls) -> "Run | None":
        """Return the run that was opened last, whether or not it is over."""
        return next((cls(path.parent) for path in STATE.glob("*/settings")), None)

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def work(self) -> Path:
        """The roles' working folder."""
        return self.folder / "work"

    @property
    def seed(self) -> str:
        return setting("SEED") or (self.folder / "seed").read_text()

    def can_resume(self) -> bool:
        """Tell whether a broker that starts now is coming back to this run."""
        return self.has_roles() and (self.folder / "settings").read_text() == _settings()

    def serve(self) -> None:
        """Let the roles in, for as long as this process lives."""
        self._hold("broker.lock", fcntl.LOCK_EX)

    def is_served(self) -> bool:
        return self._blocks("broker.lock", fcntl.LOCK_SH)

    def join(self, role: str) -> bool:
        """Count this process as a living role, unless another one is that role already."""
        self._hold("roles.lock", fcntl.LOCK_SH)
        try:
            self._hold(f"{role}.joined", fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def has_roles(self) -> bool:
        return self._blocks("roles.lock", fcntl.LOCK_EX)

    def joined(self) -> set[str]:
        """Return the roles that have been here, alive or not."""
        return {path.stem for path in self.folder.glob("*.joined")}

    def leave(self, member: str, status: int) -> None:
        (self.folder / f"{member}.{status}.left").touch()

    def statuses(self) -> dict[str, int]:
        """Return the exit status of each member that has ended by itself."""
        marks = (path.stem.split(".") for path in self.folder.glob("*.left"))
        return {member: int(status) for member, status in marks}

    def outcome(self) -> int | None:
        """Return the run's exit status, once anyone has refused its input or the collector ends."""
        statuses = self.statuses()
        return BAD_INPUT if BAD_INPUT in statuses.values() else statuses.get("collector")

    def _hold(self, name: str, kind: int) -> None:
        fcntl.flock(os.open(self.folder / name, os.O_CREAT | os.O_RDONLY, 0o644), kind)

    def _blocks(self, name: str, kind: int) -> bool:
        try:
            with (self.folder / name).open() as file:
                fcntl.flock(file, kind | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False


def _settings() -> str:
    return json.dumps(sorted(pair for pair in os.environ.items() if "POLARCOORD_" in pair[0]))
