"""Where compiled kernels and finished designs are kept between runs."""

import atexit
import hashlib
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder(name: str) -> Path:
    """Return a writable folder under `POLARCOORD_CACHE`, or else in the user's cache.

    Where that cannot be written, the folder lasts only as long as this process.
    """
    root = os.environ.get("POLARCOORD_CACHE") or platformdirs.user_cache_path("polarcoord")
    folder = Path(os.path.expanduser(root), name).absolute()  # noqa: PTH111 (this never raises)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="polarcoord-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def claim(marker: Path) -> bool:
    """Return True to the one process, of all that ever ask, which makes this file."""
    try:
        marker.touch(exist_ok=False)
    except OSError:
        return False
    return True


def source_digest(*packages: Path) -> str:
    """Identify the code in and below these folders, so that no other code's work is reused."""
    digest = hashlib.sha256()
    for package in packages:
        for source in sorted(package.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
