"""A picture as a source: its greys, row by row."""

import io
import warnings

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Symbols
from polarcoord.common.errors import InputError

SUFFIXES = (
    ".png",
    ".jpg",
    ".jpeg",
    ".pgm",
    ".pbm",
    ".ppm",
    ".bmp",
    ".gif",
    ".tif",
    ".tiff",
    ".webp",
)
_FORMATS = ("PNG", "JPEG", "PPM", "BMP", "GIF", "TIFF", "WEBP")


def read_greys(data: bytes, levels: int) -> Symbols:
    """Return the picture, upright, with black to white cut into equal steps. 0 is the darkest."""
    from PIL import Image, ImageOps, UnidentifiedImageError  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > limits.MAX_SYMBOLS:
                raise Image.DecompressionBombError("it has too many pixels")
            upright = ImageOps.exif_transpose(image)
            deep = upright.mode.startswith("I")  # 16 bits, which `convert` would clip to 8
            greys = np.asarray(upright if deep else upright.convert("L"))
    except UnidentifiedImageError:
        raise InputError("this is no picture in a known format; save it as PNG or JPEG") from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"the picture cannot be read: {error}") from None
    white = 2**16 if deep else 2**8
    steps = (np.arange(white) * levels // white).astype(np.uint8)
    return steps.take(greys, mode="clip")
