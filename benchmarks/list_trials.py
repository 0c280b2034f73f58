"""Seeded trials of the SCL decoder: how often it loses the true path, on a ladder of codes."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from polarcoord import transform
from polarcoord.common.arrays import Bits, Floats, Mask, Symbols
from polarcoord.common.polar.density import Profile, evolve
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.construction.sets import unreadable

LIST_SIZES = (2, 4, 8, 32, 128)
LADDER = 64 * 0.5 ** (np.arange(36) / 2)  # union bounds, the boldest first
ENOUGH = 25  # failures that settle a rung, to a fifth
HOPELESS = 0.3  # no design asks for a greater error rate


class Count(NamedTuple):
    profile: Profile
    frozen: Mask
    list_size: int
    trials: int
    failures: int


def random_law(rng: np.random.Generator) -> Floats:
    """Return joint[code, side] for one or two levels, with 5 % to 95 % of them to be learnt."""
    for _ in range(1000):
        codes, sides = rng.choice([2, 2, 4]), rng.choice([2, 3, 4, 16])
        channel = rng.dirichlet(np.full(sides, rng.choice([0.1, 0.3, 1])), codes)
        joint = rng.dirichlet(np.full(codes, rng.choice([3, 100])))[:, None] * channel
        if 0.05 < evolve(joint, 1).entropy.mean() < 0.95:
            return joint
    raise AssertionError("no law was drawn")


def blocks(joint: Floats, n: int, count: int, seed: int) -> Iterator[tuple[Symbols, Bits, Symbols]]:
    """Yield the side symbols, V and the codes of blocks drawn from the law."""
    rng, shifts = np.random.default_rng(seed), np.arange(len(joint).bit_length() - 1)[::-1, None]
    edges = np.cumsum(joint.ravel())[:-1]
    for _ in range(count):
        cells = np.searchsorted(edges, rng.random(n)).astype(np.uint8)
        codes, side = np.divmod(cells, joint.shape[1])
        yield side, transform((codes >> shifts.astype(np.uint8)) & 1).ravel(), codes


def measure(joint: Floats, n: int, trials: int, seed: int) -> list[Count]:
    """Count the failures of each list size on each rung.

    The codes are nested. A block that survives is counted as surviving every safer code and
    every longer list, so most blocks cost one or two decodings.
    """
    profile = evolve(joint, n)
    masks = [unreadable(profile.error, bound) for bound in LADDER]
    decoders = [MultilevelCode(joint, mask) for mask in masks]
    tried, failed = np.zeros((2, len(LIST_SIZES), len(LADDER)), int)
    tops = [0] * len(LIST_SIZES)
    for side, v, codes in blocks(joint, n, trials, seed):

        @cache
        def survives(rung: int, size: int, block=(side, v, codes)) -> bool:
            (side, v, codes), decoder = block, decoders[rung]
            if size == 1:
                return np.array_equal(decoder.decode(side, v.copy()), codes)
            return survives(rung, size // 4 if size > 8 else 1) or bool(
                (decoder.search(side, v, size)[0] == codes).all(axis=1).any()
            )

        safe = len(LADDER)
        for i, size in enumerate(LIST_SIZES):
            top = tops[i]
            safe = next((rung for rung in range(top, safe) if survives(rung, size)), safe)
            tried[i, top:] += 1
            failed[i, top:safe] += 1
            tops[i] += np.count_nonzero(
                np.cumprod(failed[i, top:] >= np.minimum(ENOUGH, 2 + HOPELESS * tried[i, top:]))
            )
    return [
        Count(profile, masks[rung], LIST_SIZES[i], tried[i, rung], failed[i, rung])
        for i, rung in np.argwhere(tried >= 20)
    ]
