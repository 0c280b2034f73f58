"""Names for the kinds of array that travel through the scheme."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]  # zeros and ones, one to a byte
Symbols = NDArray[np.uint8]  # indices into an alphabet
Words = NDArray[np.uint32]  # uniform random numbers
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Floats = NDArray[np.float64]
Values = NDArray[Any]  # of a source or of actions: `Symbols`, or `Floats` for readings

MISSING = 255  # in a source, the symbol of a row that has no value
BLANK = 254  # and that of an empty line

BATCH_SYMBOLS = 2**16  # the temporaries of this many symbols stay in the processor's cache
