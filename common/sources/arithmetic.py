"""An arithmetic coder for kernels, whose model may change after every symbol.

It follows Rissanen and Langdon (1979), in integers. A symbol is the part from `start` to `stop` of
a `total` of at most 2^44. An index is at most one bit longer than its symbols' information. Any
bits decode to some symbols, and the decoder reads zeros past the end.

>>> coder = encoder(8)
>>> put(coder, 2, 3, 4), put(coder, 1, 2, 2), finish(coder)
(None, None, array([1, 0, 1], dtype=uint8))
>>> peek(decoder(finish(coder)), 4)
2
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Bits
from polarcoord.common.polar.jit import inline

_PRECISION = 60
_HALF = 1 << (_PRECISION - 1)


class Coder(NamedTuple):
    """One end of the code. To take an encoder back, restore an earlier copy of its `state`."""

    state: NDArray[np.int64]  # the interval's foot (or the index above it), its width, the place
    digits: Bits  # an encoder's may exceed 1, since it carries only when it finishes


def encoder(bits: int) -> Coder:
    """Start an index of at most so many bits. Past them the encoder only counts."""
    return Coder(np.array([0, 2 * _HALF, 0], np.int64), np.zeros(bits, np.uint8))


def length(coder: Coder) -> int:
    """Return the most bits that an encoder's index would have, if it finished now."""
    return int(coder.state[2]) + 1


def finish(coder: Coder) -> Bits:
    """Return the index, without the zeros at its end. It must have fitted."""
    low, _, place = map(int, coder.state)
    digits, number = np.append(coder.digits[:place], np.uint8(-(-low // _HALF))), 0
    for weight in range(3):
        number += int.from_bytes(np.packbits(digits >> weight & 1).tobytes(), "big") << weight
    packed = np.frombuffer(number.to_bytes(place // 8 + 1, "big"), np.uint8)
    return np.trim_zeros(np.unpackbits(packed), "b")


def decoder(index: Bits) -> Coder:
    """Start to read an index."""
    head = sum(int(bit) << (_PRECISION - 1 - place) for place, bit in enumerate(index[:_PRECISION]))
    return Coder(np.array([head, 2 * _HALF, _PRECISION], np.int64), np.array(index, np.uint8))


@inline
def put(coder: Coder, start: int, stop: int, total: int) -> None:
    """Encode a symbol."""
    state, digits = coder
    step = state[1] // total
    low, width, place = state[0] + start * step, (stop - start) * step, state[2]
    while width <= _HALF:
        if place < len(digits):
            digits[place] = low >> (_PRECISION - 1)
        low, width, place = 2 * (low & (_HALF - 1)), 2 * width, place + 1
    state[0], state[1], state[2] = low, width, place


@inline
def peek(coder: Coder, total: int) -> int:
    """Return a number below `total` that lies in the next symbol's part."""
    return min(int(coder.state[0] // (coder.state[1] // total)), total - 1)


@inline
def take(coder: Coder, start: int, stop: int, total: int) -> None:
    """Pass over the symbol that `peek` fell in."""
    state, digits = coder
    step = state[1] // total
    width, place = (stop - start) * step, state[2]
    above = min(state[0] - start * step, width - 1)  # only a garbled index lies outside
    while width <= _HALF:
        above = 2 * above + (np.int64(digits[place]) if place < len(digits) else 0)
        width, place = 2 * width, place + 1
    state[0], state[1], state[2] = above, width, place
