"""Example files that ship with the package, and are known by name."""

import os
from pathlib import Path
from typing import NamedTuple

from polarcoord.common.errors import InputError
from polarcoord.common.paths import user_path
from polarcoord.common.values import suggestion


class Bundle(NamedTuple):
    folder: Path
    kind: str  # what one of its files is called in a message

    def files(self) -> dict[str, Path]:
        """Return the files by name."""
        return {path.stem: path for path in sorted(self.folder.glob("*.toml"))}

    def text(self, name: str) -> str:
        """Return a file as it stands, comments and all."""
        if name.lower() not in self.files():
            raise InputError(f"{name}: there is {self._none_called(name)}")
        return self.files()[name.lower()].read_text(encoding="utf-8")

    def locate(self, name_or_path: str | Path) -> str | Path:
        """Return the user's file of that name, or else the bundled one."""
        name = str(name_or_path)
        exists = os.path.lexists(user_path(name))
        # The folder of an earlier run may well be called after its scenario.
        if name.lower() in self.files() and (not exists or Path(name).is_dir()):
            return self.files()[name.lower()]
        if not exists:
            raise InputError(f"{name}: there is no such file, and {self._none_called(name)}")
        return name

    def _none_called(self, name: str) -> str:
        names = list(self.files())
        return f"no such {self.kind} ({', '.join(names)}){suggestion(name, names)}"
