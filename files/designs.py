"""A design's file: a NumPy archive with a format number, which holds no pickles."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.errors import InputError, naming
from polarcoord.common.paths import user_path
from polarcoord.common.values import shown
from polarcoord.files.atomic import new_file, replacing

FORMAT = 2  # in format 1, a block's check could leave out some of its bits
_MARK = "design_format"
_MOST_BYTES = 2**28  # unpacked; the longest block, with a U of 8 bits, takes half of this
_DAMAGED = "the file is damaged, or is not a design; save it again with polarcoord design"

Arrays = Mapping[str, NDArray[Any]]


def design_destination(path: str | Path) -> Path:
    """Return the path if a design can be written there. It may replace only another design."""
    file = _as_path(path)
    try:
        with zipfile.ZipFile(file if file.is_file() else "") as archive:
            archive.getinfo(f"{_MARK}.npy")
    except (OSError, KeyError, zipfile.BadZipFile):
        return new_file(path, "link.design")
    return file


def write_design(arrays: Arrays, path: str | Path) -> None:
    file, marked = design_destination(path), {_MARK: np.array(FORMAT), **arrays}
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as draft:
            np.savez_compressed(draft, allow_pickle=False, **marked)
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror})") from None


def read_design(path: str | Path) -> Arrays:
    """Return what `write_design` was given. The archive's checksums vouch for every array."""
    file = _as_path(path)
    with naming(path):
        try:
            if not file.is_file():
                raise InputError("this is no file" if file.exists() else "there is no such file")
            with file.open("rb") as opened, np.load(opened, allow_pickle=False) as archive:
                if sum(entry.file_size for entry in archive.zip.infolist()) > _MOST_BYTES:
                    raise InputError(_DAMAGED)
                if not 1 <= (found := int(archive[_MARK])) <= FORMAT:
                    raise InputError(
                        f"the design has format {found}, and this version reads formats 1 to "
                        f"{FORMAT}; upgrade polarcoord"
                    )
                if archive.zip.testzip():
                    raise InputError(_DAMAGED)
                return dict(archive)
        except InputError:
            raise
        except PermissionError as error:
            raise InputError(f"cannot read it ({error.strerror})") from None
        except Exception:  # zipfile, zlib and numpy have a dozen ways to say so
            raise InputError(_DAMAGED) from None


def _as_path(path: object) -> Path:
    if not isinstance(path, str | Path):
        raise InputError(f"give the path of a design's file, not {shown(path)}")
    return user_path(path)
