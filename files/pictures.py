"""A picture as a source: its greys, as a viewer shows them."""

import io
import re
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common import limits
from polarcoord.common.arrays import MISSING, Symbols
from polarcoord.common.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image

SUFFIX = re.compile(r"\.(png|jpe?g|p[bgpnf]m|bmp|gif|tiff?|webp)", re.IGNORECASE)
_FORMATS = ("PNG", "JPEG", "PPM", "BMP", "GIF", "TIFF", "WEBP")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_BITS, _PHOTOMETRIC, _SAMPLE_FORMAT = 258, 262, 339  # the tags of TIFF 6.0


class Picture(NamedTuple):
    """Upright rows of greys in the file's own unit. The larger number is the lighter grey."""

    greys: NDArray[Any]
    white: int | None  # None if the format fixes no white, as with floats and signed numbers
    remarks: list[str]  # what the user should know of how it was read

    def steps(self, count: int) -> tuple[Symbols, str]:
        """Cut black to white into equal steps, from 0. Say which greys these are, if in doubt."""
        if self.white is not None:
            steps = np.arange(self.white + 1) * count // (self.white + 1)
            return steps.astype(np.uint8).take(self.greys, mode="clip"), ""
        known = np.isfinite(self.greys)
        if not known.any():
            raise InputError("no pixel of the picture has a value")
        black, white = float(self.greys[known].min()), float(self.greys[known].max())
        if black >= 0 and white <= 1:
            black, white = 0, 1
        shares = (self.greys.astype(float) - black) / (white - black or 1)
        symbols = np.where(np.isnan(shares), MISSING, np.clip(shares * count, 0, count - 1))
        return symbols.astype(np.uint8), f" Black is {black:g}, and white is {white:g}."


def read_picture(data: bytes) -> Picture:
    """Return the picture in a file's content. Colours become greys."""
    from PIL import Image, UnidentifiedImageError  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):
            return _picture(Image.open(io.BytesIO(data), formats=_FORMATS))
    except UnidentifiedImageError:
        if data.startswith(_TIFF_MARKS):
            raise InputError(
                "this TIFF is damaged, or of a rare kind such as 64 bits a pixel; "
                "save it with 8, 16 or 32 bits, or as .npy"
            ) from None
        raise InputError("this is no picture in a known format; save it as PNG or JPEG") from None
    except Exception as error:  # on a damaged file, Pillow fails with errors of every type
        raise InputError(f"the picture cannot be read: {error}") from None


def _picture(image: "Image") -> Picture:
    from PIL import ImageOps

    if image.width * image.height > limits.MAX_SYMBOLS:
        raise InputError("it has too many pixels")
    pages = getattr(image, "n_frames", 1)
    remarks = [f"It has {pages:,} pages or frames, and only the first is read."] * (pages > 1)
    tags = dict(getattr(image, "tag_v2", {}))
    upright = ImageOps.exif_transpose(image)
    if upright.mode[0] in "IF" or tags.get(_SAMPLE_FORMAT) == (2,):
        greys, white = _deep_greys(np.asarray(upright), tags)
        clear = upright.info.get("transparency")
        opacity = None if clear is None else greys != clear
    else:
        shown = upright.convert("RGBA") if upright.has_transparency_data else upright
        greys, white = np.asarray(shown.convert("L")), 255
        opacity = np.asarray(shown.getchannel("A")) / 255 if shown.mode == "RGBA" else None
    if white and opacity is not None and opacity.min() < 1:
        is_light = greys[opacity > 0].min(initial=white) > white / 2 and opacity.any()
        paper = 0 if is_light else white  # light ink would vanish on white
        greys = np.rint(opacity * greys + (1.0 - opacity) * paper).astype(greys.dtype)
        remarks.append(f"What is transparent is read as {'white' if paper else 'black'}.")
    return Picture(greys, white, remarks)


def _deep_greys(stored: NDArray[Any], tags: dict[int, Any]) -> tuple[NDArray[Any], int | None]:
    """Return the greys that Pillow leaves as they are stored, and their white."""
    bits, form = tags.get(_BITS, (16,))[0], tags.get(_SAMPLE_FORMAT, (1,))[0]
    if stored.dtype.kind == "f":
        greys, white = stored, None
    elif form == 2:
        greys, white = stored.astype(f"i{bits // 8}"), None
    else:
        greys, white = stored.astype(np.uint32), 2**bits - 1 if bits <= 16 else None
    if tags.get(_PHOTOMETRIC) == 0:  # WhiteIsZero
        return (-greys.astype(float) if white is None else white - greys), white
    return greys, white
