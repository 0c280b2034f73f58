"""Lets a collector that was killed while saving its results be started again."""

import json
from pathlib import Path

from polarcoord.common.paths import user_path
from polarcoord.files.atomic import write_atomically
from polarcoord.report.folder import FILES, RESULT, check_folder, claim_folder
from polarcoord.report.result import Result
from polarcoord.report.store import load_run, save_result

MARKER = ".unfinished"


class Destination:
    """The folder for a collector's results.

    It holds a marker from the first file written until the roles know that the run is over. Only
    a collector with the same `options` may take up a folder that has one.
    """

    def __init__(self, out: Path | None, options: str) -> None:
        self._out = None if out is None else user_path(out)
        self._options = options
        self._folder: Path | None = None
        self._interrupted = self._read_marker()
        if self._interrupted is None:
            check_folder(out)

    @property
    def saved_manifest(self) -> str | None:
        """The digest of the run's manifest, if only the goodbyes are left to do."""
        done = self._out is not None and (self._out / RESULT).exists()
        return self._interrupted if done else None

    def load(self) -> Result:
        assert self._out is not None
        self._folder = self._out
        return load_run(self._out)[0]

    def save(self, result: Result, command: str, manifest: str | None) -> None:
        if self._out is not None and self._interrupted and not self.saved_manifest:
            for name in FILES:
                (self._out / name).unlink(missing_ok=True)
        self._folder = claim_folder(self._out)
        marker = {"format": 1, "options": self._options, "manifest": manifest}
        write_atomically(self._folder / MARKER, json.dumps(marker))
        save_result(result, self._folder, command)

    def release(self) -> Path:
        """Remove the marker, and return the folder."""
        assert self._folder is not None
        (self._folder / MARKER).unlink(missing_ok=True)
        return self._folder

    def _read_marker(self) -> str | None:
        if self._out is None:
            return None
        try:
            marker = json.loads((self._out / MARKER).read_bytes())
            return str(marker["manifest"]) if marker["options"] == self._options else None
        except (OSError, ValueError, KeyError, TypeError):
            return None
