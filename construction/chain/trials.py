"""Decoding trials, for what the union bound cannot tell. All are seeded, so designs repeat."""

from collections.abc import Iterator

import numpy as np

from polarcoord.common.arrays import BATCH_SYMBOLS, Bits, Floats, Mask, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.polar.transform import transform
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.streams import Stream
from polarcoord.construction.chain.profiles import Profiles
from polarcoord.node1.sampling import Sampler

_MOST_TRIALS = 30_000
_MOST_SYMBOLS = 2**26
_SMALL_LIST = 8

Block = tuple[Symbols, Bits, Symbols]  # Y, V and the codes of U


def affordable(bits: int) -> int:
    """Return how many blocks of so many bits a design may decode."""
    return min(_MOST_TRIALS, _MOST_SYMBOLS // bits)


def survives(code: MultilevelCode, y: Symbols, v: Bits, codes: Symbols, list_size: int) -> bool:
    """Whether the true word is in the decoder's list.

    A word that a short list keeps is all but never lost by a longer one, so those go first.
    """
    if np.array_equal(code.decode(y, v.copy()), codes):
        return True
    sizes = sorted({min(_SMALL_LIST, list_size), list_size} - {1})
    return any((code.search(y, v, size)[0] == codes).all(axis=1).any() for size in sizes)


def keeps_budget(profiles: Profiles, very_high: Mask, high: Mask, table: Floats) -> bool:
    """Whether a decoder that assumes the table reads what the sampling encoder really sends."""
    decoder, budget = MultilevelCode(table, high), profiles.block_budget
    count = int(min(3 / budget, _MOST_TRIALS / 6, _MOST_SYMBOLS / 4 / len(high)))
    failures = 0
    for y, v, codes in encoded_blocks(profiles, very_high, count):
        failures += not survives(decoder, y, v, codes, profiles.settings.list_size)
        if failures > 0.6 * count * budget:
            return False
    return True


def ideal_blocks(table: Floats, n: int, count: int) -> Iterator[Block]:
    """Yield blocks whose symbols are independent draws from the table."""
    source = Drawer(table.sum(axis=1), Stream(0, "trials/u"))
    # An impossible code is never drawn, but its row must still be a law.
    channel = Drawer(table + ~table.any(axis=1, keepdims=True), Stream(0, "trials/y"))
    shifts = np.arange(len(table).bit_length() - 1, dtype=np.uint8)[::-1, None]
    for span in _spans(n, count):
        codes = source.draw(span).reshape(-1, n)
        v = transform((codes[:, None] >> shifts) & 1).reshape(len(codes), -1)
        yield from zip(channel.draw(span, codes.ravel()).reshape(-1, n), v, codes, strict=True)


def encoded_blocks(profiles: Profiles, very_high: Mask, count: int) -> Iterator[Block]:
    """Yield blocks from Node 1's sampler, with uniform bits where it has no choice."""
    scenario, labelling, n = profiles.scenario, profiles.labelling, profiles.settings.n
    code = MultilevelCode(labelling.spread(scenario.p_us), very_high)
    sampler = Sampler(code, Stream(0, "trials/u"), len(very_high), count)
    source = Drawer(scenario.p_s, Stream(0, "trials/s"))
    channel = Drawer(scenario.p_y_given_us, Stream(0, "trials/y"))
    frozen = Stream(0, "trials/v")
    for span in _spans(n, count):
        s = source.draw(span).reshape(-1, n)
        v = frozen.bits(span, labelling.levels).reshape(len(s), -1)
        codes = np.array(list(map(sampler.sample, range(span.start // n + 1, count + 1), s, v)))
        y = channel.draw(span, labelling.read(codes.ravel()), s.ravel())
        yield from zip(y.reshape(-1, n), v, codes, strict=True)


def _spans(n: int, count: int) -> Iterator[slice]:
    step = max(n, BATCH_SYMBOLS)
    return (slice(start, min(start + step, count * n)) for start in range(0, count * n, step))
