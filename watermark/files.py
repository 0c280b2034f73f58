"""Covers, costs and keys in files. A cover is a picture or a NumPy array, kept to the last bit."""

import codecs
import io
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from polarcoord.common.errors import InputError, naming
from polarcoord.common.limits import MAX_SYMBOLS
from polarcoord.files.atomic import new_file
from polarcoord.files.text import read_bytes

_MOST_BYTES, _MOST_KEY_BYTES = 2**32, 2**16
_READ = ("PNG", "JPEG", "PPM", "BMP", "GIF", "TIFF", "WEBP")
_LOSSLESS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP"}
_LOSSLESS |= dict.fromkeys((".pbm", ".pgm", ".ppm"), "PPM")
_MODES = ("1", "L", "LA", "RGB", "RGBA", "CMYK", "I", "I;16", "I;16L", "I;16B")
_KEPT = ("icc_profile", "exif", "dpi")
_BITS, _PHOTOMETRIC = 258, 262  # tags of TIFF 6.0


class CoverFile(NamedTuple):
    values: NDArray[Any]
    mode: str | None = None  # a picture's
    info: dict[str, Any] | None = None

    def costs(self, path: str | None) -> NDArray[Any] | None:
        """Return the costs in this file. A pixel's goes for each colour, and opacity is kept."""
        shape = self.values.shape
        costs = None if path is None else _array(path, read_bytes(path, _MOST_BYTES))
        if self.mode is None or len(shape) == 2:
            return costs
        if costs is not None and costs.shape in (shape[:2], (2, *shape[:2])):
            costs = np.repeat(costs[..., None], shape[2], axis=-1)
        if self.mode.endswith("A") and (costs is None or costs.shape[-3:] == shape):
            costs = np.ones(shape, np.float32) if costs is None else costs
            with suppress(TypeError):  # no numbers, as `embed` will say
                costs = np.where(np.arange(shape[2]) == shape[2] - 1, np.inf, costs)
        return costs

    def encoded(self, values: NDArray[Any], file: Path) -> bytes:
        """Return the content of a file like this one with other values, which it must keep."""
        content, suffix = io.BytesIO(), file.suffix.lower()
        if suffix == ".npy":
            np.save(content, values, allow_pickle=False)
            return content.getvalue()
        with suppress(OSError, TypeError, ValueError, KeyError, IndexError):
            image = Image.fromarray(values)
            if self.mode == "CMYK":
                image = Image.frombytes("CMYK", image.size, values.tobytes())
            image.save(content, _LOSSLESS[suffix], **self.info or {})
            if np.array_equal(_picture(content.getvalue()).values, values):
                return content.getvalue()
        what = f"an array of {values.dtype.name} in the shape {values.shape}"
        what = what if self.mode is None else f"a picture of the mode {self.mode}"
        raise InputError(f"{file}: {suffix} cannot hold {what} exactly; .npy can")


def marked_destination(path: str) -> Path:
    """Return the path, if it is new and its format loses nothing."""
    if Path(path).suffix.lower() not in (".npy", *_LOSSLESS):
        raise InputError(
            f"{path}: a lossy format such as JPEG would destroy the mark, so the name must end in "
            f"one of {', '.join(_LOSSLESS)} or .npy"
        )
    return new_file(path, "marked.png")


def read_cover(path: str) -> CoverFile:
    data = read_bytes(path, _MOST_BYTES)
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return CoverFile(_array(path, data))
    with naming(path):
        return _picture(data)


def read_key(path: str) -> bytes:
    """Return a file's bytes; or if it is a line of text, that line however an editor saved it."""
    data = read_bytes(path, _MOST_KEY_BYTES)
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and 0 in data
    with suppress(UnicodeError):
        if (text := data.decode("utf-16" if is_wide else "utf-8-sig").strip()).isprintable():
            return text.encode()
    return data


def _array(path: str, data: bytes) -> NDArray[Any]:
    try:
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except Exception:  # NumPy has a dozen ways to say so
        raise InputError(
            f"{path}: this is no whole .npy array of numbers, as numpy.save writes it"
        ) from None


def _picture(data: bytes) -> CoverFile:
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_READ)
            _check(image)
            values = np.array(image)
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError("this is neither a picture in a known format nor a .npy array") from None
    except Exception as error:  # on a damaged file, Pillow fails with errors of every type
        raise InputError(f"the picture cannot be read: {error}") from None
    if image.mode == "1":
        values = values.view(np.uint8) > 0  # Pillow's true is 255
    elif image.mode == "I" and image.format != "TIFF":
        values = values.astype(np.uint16)
    kept = {name: image.info[name] for name in _KEPT if image.info.get(name)}
    return CoverFile(values, image.mode, kept)


def _check(image: Image.Image) -> None:
    """Refuse a picture that could not be written back as it looks."""
    tags, stored = getattr(image, "tag_v2", {}), [tile[3] for tile in getattr(image, "tile", [])]
    is_deep = ";16" in str(stored) or 16 in tags.get(_BITS, ()) or "65535" in str(stored)
    if image.width * image.height > MAX_SYMBOLS:
        raise InputError("it has too many pixels")
    if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":  # a photograph and its preview
        raise InputError("it has several pages or frames; save one, or save all as .npy")
    if image.mode in ("P", "PA") or "transparency" in image.info:
        raise InputError(
            "it has a palette or a transparent colour, so a move by 1 could change a pixel "
            "entirely; convert it to grey, RGB or RGBA first"
        )
    if image.mode not in _MODES:
        raise InputError(f"its mode is {image.mode}; a cover has whole numbers, in grey or RGB")
    is_inverted = image.mode[0] == "I" and tags.get(_PHOTOMETRIC) == 0
    if is_inverted or (is_deep and image.mode[0] != "I" and image.format != "BMP"):
        raise InputError("16 bits are read only as plain greys; save the pixels as .npy")
