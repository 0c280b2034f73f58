"""Decoding trials, for what the union bound cannot tell. All are seeded, so designs repeat."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from polarcoord.common.arrays import BATCH_SYMBOLS, Bits, Floats, Mask, Symbols
from polarcoord.common.polar.density import Profile
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.construction.chain.profiles import Profiles
from polarcoord.construction.error_curve import ErrorCurve
from polarcoord.node1.chain import Sampler

# Enough to expect three losses at the default budget, in about half a second.
_MOST_TRIALS, _MOST_BITS = 5000, 2**24
_FEWEST_TRIALS = 16
_UNLIKELY = 1e-3
_SMALL_LIST = 8  # one vector of paths, so no shorter list is quicker

Block = tuple[Symbols, Bits, Symbols]  # Y, V and the codes of U


def survives(code: MultilevelCode, y: Symbols, v: Bits, codes: Symbols, list_size: int) -> bool:
    """Whether the true path is in the decoder's list.

    A path that a short list keeps is all but never lost by a longer one, so those go first.
    """
    if np.array_equal(code.decode(y, v.copy()), codes):
        return True
    sizes = sorted({min(_SMALL_LIST, list_size), list_size} - {1})
    return any((code.search(y, v, size)[0] == codes).all(axis=1).any() for size in sizes)


def keeps_budget(
    profiles: Profiles, very_high: Mask, high: Mask, table: Floats, given_y: Profile
) -> bool:
    """Whether a decoder that assumes the table reads what the sampling encoder really sends.

    A short list is quick and fails often, so it tells a long one's fate sooner. Where it loses far
    more blocks than `given_y` foretells, the table is wrong. Where it does as foretold with the
    scenario's own table, a part of the trials is enough.
    """
    from scipy.special import bdtrc  # SciPy is slow to import

    budget, size = profiles.block_budget, profiles.settings.list_size
    count = int(min(3 / budget, _MOST_TRIALS, _MOST_BITS / len(high)))
    allowed = 0.6 * count * budget  # so that a code at twice the budget seldom passes
    if size <= _SMALL_LIST:
        totals = accumulate(map(int, losses(profiles, very_high, high, table, count)))
        return all(total <= allowed for total in totals)
    decoder, chance = MultilevelCode(table, high), ErrorCurve(given_y, _SMALL_LIST).error(high)
    hard: list[Block] = []
    for done, block in enumerate(encoded_blocks(profiles, very_high, count), 1):
        if not survives(decoder, *block, _SMALL_LIST):
            hard.append(block)
            if bdtrc(len(hard) - 1, done, chance) < _UNLIKELY:
                return False
        is_early = given_y is profiles.given_y and done == max(count // 4, _FEWEST_TRIALS)
        if is_early and len(hard) <= done * chance + 1:
            break
    totals = accumulate(int(not survives(decoder, *block, size)) for block in hard)
    return all(total <= allowed for total in totals)


def losses(
    profiles: Profiles, very_high: Mask, high: Mask, table: Floats, count: int
) -> Iterator[bool]:
    """Yield, for each of so many blocks from the sampler, whether the decoder loses it."""
    decoder, list_size = MultilevelCode(table, high), profiles.settings.list_size
    for block in encoded_blocks(profiles, very_high, count):
        yield not survives(decoder, *block, list_size)


def encoded_blocks(profiles: Profiles, very_high: Mask, count: int) -> Iterator[Block]:
    """Yield blocks from Node 1's sampler, with uniform bits where it has no choice."""
    scenario, labelling, n = profiles.scenario, profiles.labelling, profiles.settings.n
    code = MultilevelCode(labelling.spread(scenario.p_us), very_high)
    sampler = Sampler(code, RandomStream(0, "trials/u"), len(very_high), count)
    source = ConditionalSampler(scenario.p_s, RandomStream(0, "trials/s"))
    channel = ConditionalSampler(scenario.p_y_given_us, RandomStream(0, "trials/y"))
    frozen = RandomStream(0, "trials/v")
    for span in _spans(n, count):
        s = source.draw(span).reshape(-1, n)
        v = frozen.bits(span, labelling.levels).reshape(len(s), -1)
        codes = np.array(list(map(sampler.sample, range(span.start // n + 1, count + 1), s, v)))
        y = channel.draw(span, labelling.read(codes.ravel()), s.ravel())
        yield from zip(y.reshape(-1, n), v, codes, strict=True)


def _spans(n: int, count: int) -> Iterator[slice]:
    step = max(n, BATCH_SYMBOLS)
    return (slice(start, min(start + step, count * n)) for start in range(0, count * n, step))
