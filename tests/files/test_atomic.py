import errno
import os
from pathlib import Path

import pytest

from polarcoord.common.errors import InputError
from polarcoord.files.atomic import replacing, write_atomically


def refuse(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    path = tmp_path / "a.toml"
    with pytest.raises(InputError, match="never overwritten"), replacing(path, overwrite=False):
        path.write_text("theirs")
    (tmp_path / "empty").touch()
    for name in ("empty", "new"):
        write_atomically(tmp_path / name, "ours", overwrite=False)
    found = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert found == {"a.toml": "theirs", "empty": "ours", "new": "ours"}


def test_a_full_disk_is_named_with_the_file_and_leaves_the_old_one(tmp_path, monkeypatch):
    (path := tmp_path / "a.json").write_text("old")
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(OSError, match=r"No space.*a\.json"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
